"""Who leaves work and who comes back, on 1 January."""

from microsim.careers.laws import Law, YearlyStreams
from microsim.careers.statuses import Bytes, People, Scratch
from microsim.engine.compiling import compiled, vectorised
from microsim.engine.draws import single_uniform
from microsim.engine.elementary import f32
from microsim.engine.finding import rows_with
from microsim.scheme import measures
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats


@vectorised
def _mark_who_moves(people: People, moves: Bytes, law: Law, streams: YearlyStreams) -> None:
    """A contributor may leave, and a deferred member may return.

    A person has the same place in the law of exit as in that of liquidation: whoever stops
    work early also liquidates early. Once they have stopped, they do not come back.
    """
    leaving, returning, stopped_by = f32(law.leaving), f32(law.returning), f32(law.stopped_by)
    stream = streams.turnover
    for i in range(len(people.key)):
        works, is_away = people.status[i] == CONTRIBUTOR, people.status[i] == DEFERRED
        draw = single_uniform(stream, people.key[i])
        has_stopped = people.liquidation_quantile[i] <= stopped_by
        leaves = works & (has_stopped | (draw < leaving))
        returns = is_away & (not has_stopped) & (draw < returning)
        moves[i] = leaves | returns


@compiled
def turn_over(
    people: People, scratch: Scratch, law: Law, streams: YearlyStreams, sums: Floats
) -> None:
    """Leavers become deferred members, who keep their points."""
    moves, leavers, returners = scratch.activity[: len(people.key)], 0.0, 0.0
    _mark_who_moves(people, moves, law, streams)
    for i in rows_with(moves, 1, scratch.found):
        leaves = people.status[i] == CONTRIBUTOR
        people.status[i] = DEFERRED if leaves else CONTRIBUTOR
        leavers += people.weight[i] * leaves
        returners += people.weight[i] * (not leaves)
    sums[DEFERRED, measures.LEAVERS] = leavers
    sums[CONTRIBUTOR, measures.RETURNS] = returners
