"""The years ahead, as the horizon rule sees them.

The scenario's central assumptions are projected once, by cohort. A look ahead starts from the
points that are really held, and takes them through the central moves. Dues and head counts grow
from their latest real level as the central ones do. No draw of the run's future is made or read.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from microsim import measures
from microsim.cohorts import stocks
from microsim.cohorts.rights import Rights
from microsim.cohorts.stocks import Moves, share_of
from microsim.scenario.schema.assumptions import Economy
from microsim.scheme.accounts import Counts
from microsim.scheme.books import Books, Row
from microsim.vocabulary import AGES, DEFERRED, RETIREE, Floats, older

_DUES = ("called_dues", "uncalled_dues", "third_party_dues")
FOLLOW_WAGES = (*_DUES, *(f"{name}_years" for name in _DUES), "contribution_base", "salary")


class CentralYear(NamedTuple):
    """One year of the central projection."""

    before: Rights  # On the last 31 December.
    moves: Moves
    books: Row
    values: Floats  # Of a point on 31 December, by status.


class Outlook:
    """The central years from one on, seen from the cells and counts of the year before."""

    def __init__(
        self,
        years: Sequence[CentralYear],
        economy: Economy,
        position: int,
        cells: Floats | None,
        counts: Counts,
    ) -> None:
        self.economy, self._rights = economy, years[position].before
        self._last_wages = years[position - 1].books["wage_index"] if position else 1.0
        self._years, self._level = years[position:], 1.0
        self._ratios: dict[str, float] = {}
        if cells is not None:
            self._rights = _as_observed(self._rights, cells)
            central = years[position - 1].books["counts"]
            self._ratios = {name: counts[name] / central[name] for name in central if central[name]}
            self._level = self._ratios.get("called_dues", 1.0)
        self._prepared: list[tuple[dict[str, float], Floats]] = []

    def future(self) -> Callable[[Books], Counts]:
        """A function that gives the counts of each year in turn, at the values in the books."""
        rights, ahead = self._rights.copy(), iter(range(len(self._years)))

        def counts_of(books: Books) -> Counts:
            position = next(ahead)
            year, (counts, values) = self._years[position], self._prepare(position)
            # Of the years ahead, only the first can have wages that were not foreseen.
            wages = books.level("wage_index", self._years[0].books["year"] - 1) / self._last_wages
            richer = books.now["wage_index"] / year.books["wage_index"] / wages
            cheaper = year.books["purchase_value"] / books.now["purchase_value"] * richer
            rights.revalue(books.now["vintages"])
            rights.open_year(year.moves, books.conversion)
            rights.earn(year.moves.earned * (self._level * cheaper))
            served = np.add.reduce(rights.served(year.moves), axis=(0, 1))
            rights.close_year(year.moves, books.conversion)
            acquired, in_payment = (values @ rights.stock[stocks.ALL].ravel()).tolist()
            return counts | {
                **{name: counts[name] * richer for name in FOLLOW_WAGES},
                "points_bought": year.books["points_bought"] * self._level * cheaper,
                "pension_points": float(served.sum()),
                "pension_points_years": float(served @ AGES),
                "acquired_liability": acquired,
                "served_liability": in_payment
                + float(np.vdot(rights.bonus, older(year.values[RETIREE]))),
            }

        return counts_of

    def _prepare(self, position: int) -> tuple[dict[str, float], Floats]:
        """What a year has whatever the correction: its dues and heads, and the value of a point."""
        if position == len(self._prepared):
            year = self._years[position]
            counts = {
                name: amount * self._ratios.get(name, 1.0)
                for name, amount in year.books["counts"].items()
            }
            counts.update(bonus_points=0.0, bonus_points_years=0.0)  # They are with the pensions.
            values = np.zeros((2, *self._rights.stock.shape[1:]))
            by_place = older(np.tensordot(stocks.IN_STATUS.T, year.values, 1))[:, None]
            values[0, stocks.UNLIQUIDATED] = by_place[stocks.UNLIQUIDATED]
            values[1, stocks.RETIRED :] = by_place[stocks.RETIRED :]
            self._prepared.append((counts, values.reshape(2, -1)))
        return self._prepared[position]


def _as_observed(central: Rights, cells: Floats) -> Rights:
    """Rights with the points of these cells. What cells do not tell is as it was expected."""
    expected = central.outstanding()
    observed = np.zeros_like(expected)
    observed[measures.labels_of(cells)] = measures.column(cells, measures.POINTS_OUTSTANDING)
    observed = older(observed)
    ratios = share_of(observed, expected)
    by_place = np.tensordot(stocks.IN_STATUS.T, ratios, 1)
    unretired = slice(DEFERRED + 1)
    by_place[stocks.WAITING] = share_of(observed[unretired].sum(), expected[unretired].sum(), 1.0)
    rights = central.times(by_place, ratios[RETIREE])
    rights.stock[stocks.ALL, stocks.PLACES, 0] += observed * (expected <= 0)
    return rights
