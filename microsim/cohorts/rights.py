"""The points of each cohort through a year."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from microsim.cohorts import stocks
from microsim.cohorts.stocks import ALL, MARRIED, RETIRED, SURVIVING, UNLIQUIDATED, WORKING, Moves
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import RETIREE, Floats, older


class NewPensions(NamedTuple):
    """What 1 January puts into payment, by kind and age."""

    liquidated: Floats  # The points on the accounts, by status and behaviour.
    pension: Floats  # What each of those points becomes, by behaviour.
    bonus: Any
    survivors: Any


@dataclass
class Rights:
    """A stock of points, with retirees' bonuses and temporary coefficients beside it."""

    stock: Floats
    bonus: Floats
    temporary: Floats  # By year from now.
    earlier: list["Rights"] = field(default_factory=list)
    """The part of these rights that is in payment in each vintage but the latest."""

    @classmethod
    def opening(cls, stock: Floats) -> Self:
        """Rights with no supplement yet."""
        return cls(stock, np.zeros(stock.shape[-2:]), np.zeros((0, *stock.shape[-2:])))

    def copy(self) -> Self:
        """Rights that can take another path. The supplements are never changed in place."""
        earlier = [each.copy() for each in self.earlier]
        return replace(self, stock=self.stock.copy(), earlier=earlier)

    def times(self, by_place: Floats, of_retirees: Floats) -> "Rights":
        """These rights, multiplied cohort by cohort."""
        earlier = [each.times(by_place, of_retirees) for each in self.earlier]
        supplements = self.bonus * of_retirees, self.temporary * of_retirees
        return Rights(self.stock * by_place[:, None], *supplements, earlier)

    def revalue(self, vintages: Sequence[Vintage]) -> None:
        """Keep the pensions of earlier vintages on their own rule."""
        if len(self.earlier) < len(vintages) - 1:
            closed = Rights(self.stock.copy(), self.bonus, self.temporary)
            closed.stock[:, UNLIQUIDATED] = 0
            for each in self.earlier:
                closed._add(each, -1)
            self.earlier.append(closed)
        for theirs, vintage in zip(self.earlier, vintages[:-1], strict=True):
            self._add(theirs, vintage.revaluation - 1)
            theirs._add(theirs, vintage.revaluation - 1)

    def _add(self, other: "Rights", times: float) -> None:
        self.stock, self.bonus = self.stock + times * other.stock, self.bonus + times * other.bonus
        self.temporary = self.temporary + times * other.temporary

    def outstanding(self) -> Floats:
        """The points by status, kind and age, with the bonuses."""
        points = stocks.by_status(self.stock[ALL])
        points[RETIREE] += self.bonus
        return points

    def open_year(self, moves: Moves, conversion: float) -> NewPensions:
        """Make the moves of 1 January."""
        for each in self.earlier:
            each.open_year(moves, conversion)
        conversion = conversion * moves.conversion
        if moves.carried is not None:
            self.stock[:, UNLIQUIDATED] *= moves.carried
        leaving = stocks.take_liquidators(self.stock, moves)
        points, each = leaving.sum(axis=1), moves.coefficient * conversion
        pensions = points[ALL] * each
        bonus: Any = 0.0
        self.stock[ALL, RETIRED] += pensions
        if len(points) > MARRIED:  # A spouse's share is of the points before any coefficient.
            self.stock[MARRIED, RETIRED] += points[MARRIED] * conversion
        if moves.bonus is not None:
            bonus = moves.bonus * conversion
            self.bonus = self.bonus + points[ALL].sum(axis=0) * bonus
        if moves.temporary is not None:
            new = moves.temporary * pensions.sum(axis=0)
            years = max(len(new), len(self.temporary))
            self.temporary = _lasting(self.temporary, years) + _lasting(new, years)
        stocks.turn_over(self.stock, moves)
        survivors = stocks.start_survivors(self.stock, moves, moves.survivor_rate)
        return NewPensions(leaving[ALL], each, bonus, survivors)

    def earn(self, points: Floats) -> None:
        """Credit contributors with a full year's points. Those who die take theirs away."""
        self.stock[:, WORKING] += points

    def served(self, moves: Moves) -> tuple[Floats, Floats, Floats]:
        """The points served as own pensions, as bonuses and to survivors."""
        own = self.stock[ALL, RETIRED].sum(axis=0)
        if len(self.temporary):
            own += self.temporary[0]
        retirees, _, survivors = 1 - moves.points_dying[RETIRED:, 0] / 2
        return own * retirees, self.bonus * retirees, self.stock[ALL, SURVIVING, 0] * survivors

    def close_year(self, moves: Moves, conversion: float) -> None:
        """Deaths take their points, and the others go on to the next age."""
        for each in self.earlier:
            each.close_year(moves, conversion)
        self.stock = stocks.die_and_age(
            self.stock, moves, moves.points_dying, conversion * moves.conversion
        )
        if moves.bonus is not None or moves.temporary is not None:
            living = 1 - moves.points_dying[RETIRED, 0]
            self.bonus, self.temporary = (
                older(self.bonus * living),
                older(self.temporary[1:] * living),
            )


def _lasting(schedule: Floats, years: int) -> Floats:
    return np.concatenate([schedule, np.zeros((years - len(schedule), *schedule.shape[1:]))])
