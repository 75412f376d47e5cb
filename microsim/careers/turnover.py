"""Who leaves work and who comes back, on 1 January. Leavers become deferred members."""

import numpy as np

from microsim import measures
from microsim.careers.processes.plans import move_as_observed
from microsim.careers.statuses import recount
from microsim.engine.compiling import rule
from microsim.engine.draws import single_uniform
from microsim.engine.elementary import f32
from microsim.engine.finding import select
from microsim.engine.steps import Bytes, Feature, Keys, Rows, Stream, Table, Yearly
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats, Singles

TURNOVER = Feature(lambda run: run.features.turnover, moves=Yearly(np.uint8))


@rule
def changes_status(
    status: int, has_stopped: bool, draw: np.float32, leaving: float, returning: float
) -> bool:
    """A contributor may leave, and a deferred member may return unless they have stopped work."""
    leaves = (status == CONTRIBUTOR) & (has_stopped | (draw < f32(leaving)))
    return bool(leaves | ((status == DEFERRED) & (not has_stopped) & (draw < f32(returning))))


@TURNOVER.step
def _mark_who_moves(
    moves: Bytes,
    status: Bytes,
    liquidation_quantile: Singles,
    stopped_by: float,
    leaving: float,
    returning: float,
    yearly_turnover_stream: Stream,
    key: Keys,
) -> None:
    """A person has one place in the laws of exit and liquidation: who stops early retires early."""
    for i in range(len(key)):
        has_stopped = liquidation_quantile[i] <= f32(stopped_by)
        draw = single_uniform(yearly_turnover_stream, key[i])
        moves[i] = changes_status(status[i], has_stopped, draw, leaving, returning)


@TURNOVER.step
def _move(status: Bytes, career_sums: Table, found: Rows, weight: Floats) -> None:
    leavers = returners = 0.0
    for i in found:
        leaves = status[i] == CONTRIBUTOR
        status[i] = DEFERRED if leaves else CONTRIBUTOR
        leavers += weight[i] * leaves
        returners += weight[i] * (not leaves)
    career_sums[DEFERRED, measures.LEAVERS] = leavers
    career_sums[CONTRIBUTOR, measures.RETURNS] = returners


turn_over = (
    _mark_who_moves,
    move_as_observed,
    TURNOVER.step(select).on(codes="moves", code=1, span=1),
    _move,
    TURNOVER.step(recount).on(first=CONTRIBUTOR, last=DEFERRED),
)
