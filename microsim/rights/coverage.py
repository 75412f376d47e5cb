"""Whom a scheme counts, where it does not cover everybody.

Its members are those whom it covers at the start or who hold its points then, and those whose pay
it has taken since. A member whose pay it does not take now is one of its deferred members.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from microsim import measures
from microsim.careers.statuses import DEAD, DYING
from microsim.engine.finding import count_people
from microsim.engine.steps import Bytes, Column, Feature, Table, Yearly
from microsim.measures import HEADS, LABELS, column
from microsim.rights.points import add_up_points as _add_up_points
from microsim.scenario.schema.assumptions import Assumptions
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, STATUSES, SURVIVOR, Floats, older

_OF_WORK = slice(len(LABELS) + measures.INACTIVE, len(LABELS) + measures.LAST_SALARY)


PARTIAL = Feature(
    lambda run: not run.assumptions.covers_everybody or run.features.whole_lives,
    is_member=Column(np.uint8, otherwise=1),
    counted_as=Yearly(np.uint8),
)


@PARTIAL.step
def open_membership(is_member: Bytes, covered: float, points: Floats) -> None:
    """Of the opening population."""
    for i in range(len(points)):
        is_member[i] = (covered > 0) | (points[i] > 0)


@PARTIAL.step
def count_members(
    is_member: Bytes,
    sums: Table,
    career_sums: Table,
    counted_as: Bytes,
    covered: float,
    points: Floats,
    standing: Bytes,
    weight: Floats,
    weight_line: int,
) -> None:
    """Whoever first pays, or first gets rights, is an entrant. Non-members are left out."""
    sums[CONTRIBUTOR, measures.ENTRANTS] = sums[DEFERRED, measures.ENTRANTS] = 0
    if covered > 0 and career_sums[CONTRIBUTOR, HEADS] + career_sums[DEFERRED, HEADS] > 0:
        for i in range(len(standing)):
            status = np.uint8(standing[i] & (DYING - 1))
            has_rights = (status == CONTRIBUTOR) | ((status == DEFERRED) & (points[i] > 0))
            joins = has_rights & (is_member[i] == 0)
            counted_as[i] = status if joins else np.uint8(DEAD)
            is_member[i] |= np.uint8(joins)
        for code in range(DEFERRED + 1):
            sums[code, measures.ENTRANTS] = count_people(counted_as, code, weight, weight_line)
    for i in range(len(standing)):
        theirs = standing[i]
        counted_as[i] = theirs if is_member[i] else np.uint8(DEAD)
    for code in range(SURVIVOR + 1):
        if career_sums[code, HEADS] > 0:
            deaths = count_people(counted_as, code + DYING, weight, weight_line)
            sums[code, HEADS] = deaths + count_people(counted_as, code, weight, weight_line)
            sums[code, measures.DEATHS] = deaths


# Where it takes no pay, nothing else adds up the points of those at work.
_UNCOVERED = Feature(lambda run: not run.assumptions.covers_everybody)
add_up_points = _UNCOVERED.step(_add_up_points).on(code=CONTRIBUTOR)


class Coverage:
    """The same for whole cohorts, of one scheme or of several together, year after year."""

    _MEMORY = ("_was_covered", "_members")

    def __init__(self, schemes: Sequence[Assumptions]) -> None:
        self._schemes, self._start = schemes, schemes[0].origin
        self.is_whole = any(each.covers_everybody for each in schemes)
        self._was_covered = self._covered(self._start, self._start + 1)
        self._members = self._was_covered.copy()

    def cells(self, everybody: Floats, year: int, accounts: Sequence[Floats]) -> Floats:
        """Its own cells, from everybody's. `accounts` are the cells that have its points."""
        if self.is_whole:
            return everybody
        cells, covered = everybody.copy(), self._covered(year, year)
        status, kind, age = measures.labels_of(cells)
        held = self._held_before(accounts)
        self._members |= held[:SURVIVOR].any(axis=0) * (year == self._start + 1)
        were_members, works = self._members[kind, age], status == CONTRIBUTOR
        self._members[kind[works], age[works]] |= covered[kind[works], age[works]]
        is_new, is_away = self._members[kind, age] & ~were_members, ~covered[kind, age]
        people = column(cells, measures.HEADS) + column(cells, measures.PAID_OFF)
        stayed = (people - column(cells, measures.ENTRANTS)) * works * ~is_new
        was_covered = self._was_covered[kind, age]
        for measure, at_the_change in (
            (measures.LEAVERS, was_covered),
            (measures.RETURNS, ~is_away),
        ):
            moves = column(cells, measure)
            moves[:] = np.where(was_covered & ~is_away, moves, stayed * at_the_change)
        is_spouse = status == SURVIVOR  # Their cell is that of their own sex and age.
        np.copyto(column(cells, measures.ENTRANTS), people, where=is_new & ~is_spouse)
        cells[works & is_away, 0], cells[is_away, _OF_WORK] = DEFERRED, 0
        is_kept = np.where(is_spouse, held[status, kind, age], self._members[kind, age])
        self._members, self._was_covered = older(self._members), older(covered)
        return np.asarray(cells[is_kept])

    def _covered(self, date: int, year: int) -> NDArray[np.bool_]:
        return np.asarray(np.any([each.covered(date, year) for each in self._schemes], axis=0))

    def _held_before(self, accounts: Sequence[Floats]) -> NDArray[np.bool_]:
        """The cells that hold more points than the year's pay has brought."""
        held = np.zeros((len(STATUSES), *self._members.shape), bool)
        for cells in accounts:
            points = column(cells, measures.POINTS_OUTSTANDING) + column(
                cells, measures.POINTS_EXTINGUISHED
            )
            earned = column(cells, measures.POINTS_BOUGHT) + column(cells, measures.FREE_POINTS)
            held[measures.labels_of(cells)] |= points > earned * (1 + 1e-9)
        return held
