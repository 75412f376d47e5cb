"""Stocks of people and of points by cohort, and the moves of a year, which apply to both."""

from dataclasses import dataclass, field
from typing import Any, Final

import numpy as np

from microsim.vocabulary import Floats, Integers, older

# A stock has the axes (layer, status, behaviour, kind, age).
ALL, MARRIED, KNOWN_PAY, COVERED = range(4)
"""The layers: everybody, those with a living spouse, those whose salary was given and, in a scheme
that does not cover everybody, its own members."""
WORKING, AWAY, STOPPED, RETIRED, WAITING, SURVIVING = range(6)
"""Deferred members are away, or have stopped for good. A spouse may wait for their pension."""
UNLIQUIDATED: Final = slice(RETIRED)
MEMBERS: Final = slice(WAITING)

PLACES: Final = np.array([WORKING, AWAY, RETIRED, SURVIVING])
"""Where contributors, deferred members, retirees and survivors start."""
IN_STATUS: Final = np.array(
    [[1, 0, 0, 0, 0, 0], [0, 1, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 0, 1]], float
)
"""Which places make up each of these four statuses."""


@dataclass
class Moves:
    """The shares of each cohort that move in a year. Those of a feature that is off are None."""

    liquidating: Floats  # By status and behaviour.
    coefficient: Floats  # By behaviour.
    carried: Floats | None = None  # What each point on the account becomes on 1 January.
    conversion: Any = 1.0  # What it is worth at liquidation, over VS.
    bonus: Floats | None = None  # As a share of the points.
    temporary: Floats | None = None  # As a share of the pension, by year since liquidation.
    stopping: Floats | None = None
    leaving: Floats | None = None
    returning: Floats | None = None
    starting: Floats | None = None  # 1 at the ages at which a survivor's pension starts.
    survivor_rate: float = 0.0
    spouse_dying: Floats | None = None
    spouse_cell: Integers | None = None  # The spouse's kind and age, as a position in the table.
    dying: Floats = field(init=False)  # By status.
    points_dying: Floats = field(init=False)  # The rich hold more points, and may live longer.
    earned: Floats = field(init=False)  # The points of a full year's work, by layer and behaviour.


def by_status(layer: Floats) -> Floats:
    """One layer of a stock by status, kind and age, as cells have it."""
    amounts = layer.sum(axis=1)
    summed: Floats = IN_STATUS @ amounts.reshape(len(amounts), -1)
    return summed.reshape(-1, *amounts.shape[1:])


def take_liquidators(stock: Floats, moves: Moves) -> Floats:
    """Take out those who liquidate, and return them by layer and status."""
    leaving = stock[:, UNLIQUIDATED] * moves.liquidating
    stock[:, UNLIQUIDATED] -= leaving
    return leaving


def turn_over(stock: Floats, moves: Moves) -> tuple[Any, Any]:
    """Some stop for good, some leave and some come back. Return the leavers and the returners."""
    if moves.stopping is None or moves.leaving is None or moves.returning is None:
        return 0.0, 0.0
    stopping = stock[:, :STOPPED] * moves.stopping
    stock[:, :STOPPED] -= stopping
    stock[:, STOPPED] += stopping.sum(axis=1)
    leaving, returning = stock[:, WORKING] * moves.leaving, stock[:, AWAY] * moves.returning
    stock[:, WORKING] += returning - leaving
    stock[:, AWAY] += leaving - returning
    return (leaving[ALL] + stopping[ALL, WORKING]).sum(axis=0), returning[ALL].sum(axis=0)


def start_survivors(stock: Floats, moves: Moves, share: float) -> Any:
    """Spouses who are old enough start to draw a share of what waited. Return what they draw."""
    if moves.starting is None:
        return 0.0
    starting = stock[ALL, WAITING, 0] * moves.starting
    stock[ALL, WAITING, 0] -= starting
    stock[ALL, SURVIVING, 0] += starting * share
    return starting * share


def die_and_age(stock: Floats, moves: Moves, dying: Floats, conversion: Any) -> Floats:
    """The stock of the next 1 January. A living spouse waits with what the dead held."""
    left = stock * (1 - dying)
    if moves.spouse_dying is not None and moves.spouse_cell is not None:
        left[MARRIED] *= 1 - moves.spouse_dying
        bereaved = stock[MARRIED, MEMBERS] * dying[MEMBERS]
        if len(stock) > COVERED:
            bereaved *= share_of(stock[COVERED, MEMBERS], stock[ALL, MEMBERS])
        bereaved = bereaved.sum(axis=1) * (1 - moves.spouse_dying)
        held = bereaved[UNLIQUIDATED].sum(axis=0) * conversion + bereaved[RETIRED]
        if moves.survivor_rate > 0:
            waiting = np.bincount(moves.spouse_cell.ravel(), held.ravel(), held.size)
            left[ALL, WAITING, 0] += waiting.reshape(held.shape)
    return older(left)


def share_of(part: Any, whole: Floats, otherwise: Any = 0.0) -> Floats:
    """A quotient, with a value for the cohorts in which there is nothing to divide by."""
    is_defined = whole > 0
    return np.asarray(np.where(is_defined, part / np.where(is_defined, whole, 1), otherwise))
