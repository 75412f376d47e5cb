"""The divisors of notional accounts: the value at liquidation of 1 a year for life."""

import numpy as np

from microsim.readers.inputs import Inputs
from microsim.readers.life_table import LifeTable
from microsim.vocabulary import AGES, Floats, ahead

_MONTHS = np.arange(12) / 12


def paid_in_a_year(payment: str, discount: float) -> tuple[float, float]:
    """(a, b) such that someone who is alive on 1 January is paid a − b × q, valued on that day."""
    if payment == "monthly_in_advance":  # Survivors fall in a straight line within the year.
        return float(np.mean(discount**_MONTHS)), float(np.mean(_MONTHS * discount**_MONTHS))
    return 1.0, 0.5 if payment == "half_year_of_death" else 0.0


def annuities(q: Floats, advance_rate: float, payment: str, wait: Floats | int = 0) -> Floats:
    """Σ over the years from `wait` on of survival × what is paid / (1 + advance rate)^years.

    The last axis of `q` is the years ahead.
    """
    discount = 1 / (1 + advance_rate)
    whole, lost = paid_in_a_year(payment, discount)
    counts = np.arange(q.shape[-1]) >= np.asarray(wait)[..., None]
    weights = np.ones_like(q)
    np.cumprod(np.where(counts, (1 - q) * discount, 1)[..., :-1], axis=-1, out=weights[..., 1:])
    return np.asarray((weights * (whole - lost * q) * counts).sum(axis=-1))


class Divisors:
    """Those of each year, by sex and age. They rest on what is known of mortality in that year."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._known = inputs, dict[int, Floats]()

    def of(self, year: int) -> Floats:
        """For those who liquidate in the year."""
        if year not in self._known:
            is_steady = all(table.is_steady for table in self._tables(year))
            is_same = is_steady and not self._inputs.scenario.changes_in(year)
            last = self._known.get(year - 1) if is_same else None
            self._known[year] = self.waiting_until(year, 0) if last is None else last
        return self._known[year]

    def waiting_until(self, year: int, age: int) -> Floats:
        """What each generation will have at an age, or has now if it is past it."""
        scenario = self._inputs.assumptions
        given, advance_rate = scenario.scheme.divisor, scenario.scheme.advance_rate.at(year)
        is_period, q = given.basis.at(year) == "period", []
        for table in self._tables(year):
            now = table.in_year(year)
            q.append(np.column_stack([now, ahead(now) if is_period else table.ahead_of(year)]))
        wait = np.maximum(age - AGES, 0.0)
        by_sex = annuities(np.array(q), advance_rate, given.payment.at(year), wait)
        return by_sex if given.by_sex.at(year) else np.array([self.pooled(year, by_sex)] * 2)

    def pooled(self, year: int, by_sex: Floats) -> Floats:
        """The mean of both sexes, in their shares among entrants."""
        women = self._inputs.assumptions.population.women.at(year)
        return np.asarray(by_sex[1] + women * (by_sex[0] - by_sex[1]))

    def _tables(self, year: int) -> tuple[LifeTable, ...]:
        return self._inputs.divisor_tables.at(year) or self._inputs.tables_in(year)
