"""The pension of a surviving spouse (réversion): a share of the points, before any coefficient."""

import numpy as np

from microsim import measures
from microsim.careers.deaths import bury
from microsim.careers.family import spouse_age
from microsim.careers.statuses import DEAD, DYING, WAITING, WIDOWED, recount
from microsim.engine.compiling import rule
from microsim.engine.finding import find
from microsim.engine.steps import (
    ByBlock,
    Bytes,
    Column,
    Feature,
    Rows,
    Selection,
    Shorts,
    Table,
    when,
)
from microsim.rights.pensions import HELD, copy, serve_retirees
from microsim.vocabulary import RETIREE, Floats, Integers

SURVIVORS = Feature(
    lambda run: run.features.spouses,
    spouse_status=Column(np.uint8, otherwise=0),  # 0 while the spouse has no claim.
    survivor_points=Column(np.float64),  # Until `survivor_year`, those of which they get a share.
    survivor_year=Column(np.int16),
    spouses=ByBlock(np.float64, (DEAD,)),  # The head count of each of their statuses.
    spouses_held=HELD,
)


@rule
def leaves_a_claim(points: float, rate: float, has_living_spouse: bool) -> bool:
    """Whether a member who dies leaves a right to a survivor's pension."""
    return has_living_spouse and points > 0 and rate > 0


@rule
def can_claim(spouse_age: int, minimum_age: float, rate: float) -> bool:
    """Whether a spouse who has that right starts to draw it."""
    return (spouse_age >= minimum_age) & (rate > 0)


@SURVIVORS.step
def fix_the_base(
    survivor_points: Floats, points: Floats, conversion: float, worth: float, liquidating: Rows
) -> None:
    """At liquidation, the points of which a spouse would get a share become points in payment."""
    for i in liquidating:
        survivor_points[i] = points[i] * (conversion * worth)


@SURVIVORS.step
def _leave_claims(
    spouse_status: Bytes,
    survivor_points: Floats,
    standing: Bytes,
    points: Floats,
    conversion: float,
    worth: float,
    survivors_rate: float,
    spouse_dies_before: Bytes,
    next_age: int,
    dying: Rows,
) -> None:
    """On 31 December, the living spouse of a member who has died waits for a pension."""
    for i in dying:
        if DYING <= standing[i] < RETIREE + DYING:
            survivor_points[i] = points[i] * (conversion * worth)
        is_member = DYING <= standing[i] <= RETIREE + DYING
        if is_member and leaves_a_claim(
            points[i], survivors_rate, spouse_dies_before[i] > next_age
        ):
            spouse_status[i] = WAITING


@SURVIVORS.step
def _start(
    spouse_status: Bytes,
    survivor_points: Floats,
    survivor_year: Shorts,
    spouses_held: Floats,
    sums: Table,
    next_age: int,
    spouse_gap: int,
    year: int,
    survivors_rate: float,
    survivors_minimum_age: float,
    weight: Floats,
    found: Selection,
) -> None:
    """On 1 January, those who wait and are old enough get their share."""
    if not can_claim(spouse_age(next_age - 1, spouse_gap), survivors_minimum_age, survivors_rate):
        return
    for n in range(find(spouse_status, WAITING, WAITING + 1, found)):
        i = found[n + 1]
        spouse_status[i], survivor_year[i] = WIDOWED, year
        survivor_points[i] *= survivors_rate
        sums[WIDOWED, measures.NEW_PENSIONERS] += weight[i]
        sums[WIDOWED, measures.POINTS_GRANTED] += weight[i] * survivor_points[i]
        spouses_held[0] += weight[i] * survivor_points[i] * (spouses_held[0] > 0)


@SURVIVORS.step
def lose_spouses(
    spouse_status: Bytes, sums: Table, spouses: Floats, spouses_dying: Rows, weight: Floats
) -> None:
    """Count those who draw a pension, and mark those who die in the year."""
    sums[WIDOWED, measures.HEADS] = spouses[WIDOWED]
    for i in spouses_dying:
        sums[WIDOWED, measures.DEATHS] += weight[i] * (spouse_status[i] == WIDOWED)
        spouse_status[i] += DYING * (WIDOWED <= spouse_status[i] <= WAITING)


@SURVIVORS.step
def keep_the_block(stays_active: Integers, spouses: Floats) -> None:
    """Spouses may outlive all the members of their block."""
    stays_active[0] |= spouses[WIDOWED] + spouses[WAITING] > 0


_recount = SURVIVORS.step(recount).on(
    heads="spouses", status="spouse_status", first=WIDOWED, last=WAITING
)
_serve = SURVIVORS.step(serve_retirees).on(
    held="spouses_held",
    pension_points="survivor_points",
    standing="spouse_status",
    code=WIDOWED,
    dying="spouses_dying",
)

open_bases = SURVIVORS.step(copy).on(into="survivor_points", values="points")
ARE_WAITING = ("spouses", WAITING)
start_pensions = (_start, _recount)
live = (
    SURVIVORS.step(bury).on(status="spouse_status"),
    lose_spouses,
    when(("spouses", WIDOWED), _serve),
    _leave_claims,
    _recount,
)
