"""The divisors of notional accounts: the value at liquidation of 1 a year for life."""

import numpy as np

from microsim.readers.inputs import Inputs
from microsim.readers.mortality.life_table import LifeTable
from microsim.vocabulary import AGES, MAX_AGE, SEXES, Floats, ahead

_MONTHS = np.arange(12) / 12


def paid_in_a_year(payment: str, discount: float) -> tuple[float, float]:
    """(a, b) such that someone who is alive on 1 January is paid a − b × q, valued on that day."""
    if payment == "monthly_in_advance":  # Survivors fall in a straight line within the year.
        return float(np.mean(discount**_MONTHS)), float(np.mean(_MONTHS * discount**_MONTHS))
    return 1.0, 0.5 if payment == "half_year_of_death" else 0.0


def _alive(q: Floats) -> Floats:
    """The chance of being alive on each 1 January. The last axis of `q` is the years ahead."""
    alive = np.ones_like(q)
    np.cumprod(1 - q[..., :-1], axis=-1, out=alive[..., 1:])
    return alive


def yearly_values(q: Floats, advance_rate: float, payment: str) -> Floats:
    """For each year ahead: survival × what is paid / (1 + advance rate)^years."""
    discount = 1 / (1 + advance_rate)
    whole, lost = paid_in_a_year(payment, discount)
    return np.asarray(_alive(q) * (whole - lost * q) * discount ** np.arange(q.shape[-1]))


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
            self._known[year] = self._foreseen(year, year) if last is None else last
        return self._known[year]

    def waiting_until(self, year: int, age: int) -> Floats:
        """What each generation will have at an age, or has now if it is past it."""
        divisors = self.of(year).copy()
        for younger in range(age):
            divisors[:, younger] = self._foreseen(year, year + age - younger)[:, age]
        return divisors

    def _foreseen(self, date: int, year: int) -> Floats:
        """The divisors of a year, under the rules and the life tables of a date."""
        rules = self._inputs.assumptions.scheme
        given, advance_rate = rules.divisor, rules.advance_rate.at(date)
        is_period, rates = given.basis.at(date) == "period", []
        for table in self._tables(date):
            now = table.in_year(year)
            rates.append(np.column_stack([now, ahead(now) if is_period else table.ahead_of(year)]))
        q = np.array(rates)
        values = yearly_values(q, advance_rate, given.payment.at(date))
        by_sex = values.sum(axis=-1)
        if given.survivors.at(date):
            by_sex += rules.survivors.rate.at(date) * self._reversions(date, year, q, values)
        return by_sex if given.by_sex.at(date) else np.array([self.pooled(date, by_sex)] * 2)

    def _reversions(self, date: int, year: int, q: Floats, values: Floats) -> Floats:
        """The share with a spouse × the value of 1 a year to that spouse, once they are widowed."""
        scenario = self._inputs.assumptions
        family, youngest = scenario.family, scenario.scheme.survivors.minimum_age.at(date)
        by_kind = family.spouse.at(date).spread(scenario.categories, year, lambda share: share)
        married = by_kind.reshape(-1, len(SEXES), len(AGES)).mean(axis=0)
        gaps = np.array([[family.husband_older_by], [-family.husband_older_by]])
        their_ages = (AGES + gaps).clip(0, MAX_AGE)
        theirs = values[[[1], [0]], their_ages]
        is_old_enough = their_ages[..., None] + np.arange(q.shape[-1]) >= youngest
        return np.asarray(married * (theirs * (1 - _alive(q)) * is_old_enough).sum(axis=-1))

    def pooled(self, year: int, by_sex: Floats) -> Floats:
        """The mean of both sexes, in their shares among entrants."""
        women = self._inputs.assumptions.population.women.at(year)
        return np.asarray(by_sex[1] + women * (by_sex[0] - by_sex[1]))

    def _tables(self, year: int) -> tuple[LifeTable, ...]:
        return self._inputs.divisor_tables.at(year) or self._inputs.tables_in(year)
