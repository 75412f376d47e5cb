"""The years ahead as the horizon rule sees them, where the central projection is a run of agents.

A look ahead follows, for each generation, the ratio of the points that it really holds to the
central ones. A dearer point lowers the ratio of those at work, and they take it into retirement.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from microsim import measures
from microsim.actuary.outlook import FOLLOW_WAGES
from microsim.cohorts.stocks import share_of
from microsim.scenario.schema.assumptions import Economy
from microsim.scheme.accounts import Counts
from microsim.scheme.books import Books, Row
from microsim.vocabulary import AGES, RETIREE, SURVIVOR, Floats, older

_PAID = ("pension_points", "bonus_points", "lump_sum_points")


class CountedYear(NamedTuple):
    """One year of the central run. Its points are by age."""

    books: Row
    acquired: Floats  # On 31 December, as are the next.
    in_payment: Floats
    earned: Floats
    liquidated: Floats  # With last year's accounts added, it is the points that became pensions.
    served: Floats  # To retirees.
    to_survivors: float


def counted_year(cells: Floats, books: Row) -> CountedYear:
    """From its cells."""
    status, _, age = measures.labels_of(cells)

    def by_age(is_theirs: NDArray[np.bool_], *some: int) -> Floats:
        amounts = sum(measures.column(cells, each) for each in some)
        return np.asarray(np.bincount(age, amounts * is_theirs, len(AGES)), float)

    waiting, retired = status < RETIREE, status == RETIREE
    acquired = by_age(waiting, measures.POINTS_OUTSTANDING)
    earned = by_age(waiting, measures.POINTS_BOUGHT, measures.FREE_POINTS)
    return CountedYear(
        books,
        acquired,
        by_age(retired, measures.POINTS_OUTSTANDING),
        earned,
        earned - acquired - by_age(waiting, measures.POINTS_EXTINGUISHED),
        by_age(retired, measures.PENSION_POINTS, measures.BONUS_POINTS, measures.LUMP_SUM_POINTS),
        float(by_age(status == SURVIVOR, measures.PENSION_POINTS).sum()),
    )


class OutlookFromAgents:
    """The central years from the last closed one, whose real cells and counts are given."""

    def __init__(
        self, years: Sequence[CountedYear], economy: Economy, cells: Floats, counts: Counts
    ) -> None:
        self.economy, self._years = economy, years
        real, central = counted_year(cells, {}), years[0]
        theirs = central.books["counts"]
        self._ratios = {name: counts[name] / theirs[name] for name in theirs if theirs[name]}
        self._acquired = share_of(real.acquired, central.acquired, 1.0)
        self._in_payment = share_of(real.in_payment, central.in_payment, 1.0)
        self._survivors = real.to_survivors / central.to_survivors if central.to_survivors else 1.0

    def future(self) -> Callable[[Books], Counts]:
        """A function that gives the counts of each year in turn, at the values in the books."""
        ratios, ahead = [self._acquired, self._in_payment], iter(range(1, len(self._years)))
        level, closed = self._ratios.get("called_dues", 1.0), self._years[0].books

        def counts_of(books: Books) -> Counts:
            position = next(ahead)
            last, year = self._years[position - 1 : position + 1]
            wages = books.level("wage_index", closed["year"]) / closed["wage_index"]
            richer = books.now["wage_index"] / year.books["wage_index"] / wages
            bought = level * richer * year.books["purchase_value"] / books.now["purchase_value"]
            acquired, in_payment = map(older, ratios)
            liquidated = (older(last.acquired) + year.liquidated).clip(min=0)
            converted = acquired * books.conversion / _conversion(year.books)
            kept = older(last.acquired) - liquidated
            ratios[0] = _blend(acquired, kept.clip(min=0), bought, year.earned)
            ratios[1] = _blend(in_payment, older(last.in_payment), converted, liquidated)
            served = ratios[1] * year.served
            counts = {
                name: amount * self._ratios.get(name, 1.0)
                for name, amount in year.books["counts"].items()
            }
            return counts | {
                **{name: counts[name] * richer for name in FOLLOW_WAGES},
                **dict.fromkeys((*_PAID, *(f"{name}_years" for name in _PAID)), 0.0),
                "points_bought": year.books["points_bought"] * bought,
                "pension_points": float(served.sum()) + self._survivors * year.to_survivors,
                "pension_points_years": sum(counts[f"{name}_years"] for name in _PAID),
            }

        return counts_of


def _conversion(books: Row) -> float:
    return float(books["service_value"] / books["pensions"])


def _blend(ratio: Floats, points: Floats, other: Floats | float, more: Floats) -> Floats:
    """The ratio of some points and of more points together."""
    return share_of(ratio * points + other * more, points + more, 1.0)
