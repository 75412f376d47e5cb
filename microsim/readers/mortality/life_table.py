"""A life table: the probability of dying within the year, by generation and age."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from microsim.errors import InputError
from microsim.language import warning
from microsim.vocabulary import AGES, AGES_AHEAD, MAX_AGE, Floats, Integers, ahead

KINDS_OF_YEARS = ("periods", "generations")
HIGH_RATE = 0.3
"""A table that stops below this death rate stops early."""


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Death rates with a row for each generation. One year's table has one row, for everybody."""

    name: str
    first_generation: int
    first_age: int
    rates: Floats
    notes: tuple[str, ...] = ()
    multiple: Floats | None = None
    """By age, what multiplies the hazards of every generation."""
    periods: range | None = None
    """The calendar years of a table that is given for each."""
    doubt: str | None = None
    """That its years are generations may be only "hinted" by the file's words, or "unsaid"."""

    @classmethod
    def from_rates(cls, name: str, generations: Integers, ages: Integers, q: Floats) -> Self:
        """Fill the grid from the rates that a table gives.

        Death is certain at the table's last age. A generation or an age that is not given takes
        the rate, at the same age, of the nearest generation that has one.
        """
        kept = ages <= MAX_AGE
        generations, ages, q = generations[kept], ages[kept], q[kept]
        if not len(q):
            raise InputError(f"{name}: there is no death rate. Check the table.")
        first = int(generations.min())
        rates = np.full((generations.max() - first + 1, len(AGES)), np.nan)
        rates[generations - first, ages] = q
        notes = []
        for row in rates:
            given = np.flatnonzero(~np.isnan(row))
            if len(given) == 0:
                continue
            if missing := sorted(set(range(given[0], given[-1])) - set(given)):
                raise InputError(f"{name}: there is no rate at age {missing[0]}. Give every age.")
            if given[-1] < ages.max() and row[given[-1]] < 1:
                continue  # The table has not followed this generation to its end.
            if row[given[-1]] < HIGH_RATE and not (row == 1).any():
                notes = [
                    warning(
                        "{name} stops at age {age} with a death rate of {rate:.3g}. "
                        "Everybody who reaches that age dies in the year.",
                        name=name,
                        age=given[-1],
                        rate=row[given[-1]],
                    )
                ]
            row[given[-1] :] = 1
        for age, column in enumerate(rates.T[ages.min() :], start=ages.min()):
            known = np.flatnonzero(~np.isnan(column))
            if not len(known):
                raise InputError(f"{name}: there is no rate at age {age}. Give every age.")
            column[:] = column[known[np.abs(known - np.arange(len(column))[:, None]).argmin(1)]]
        return cls(name, first, int(ages.min()), np.nan_to_num(rates), tuple(notes))

    def by_period(self, years: Sequence[int]) -> Self:
        """The table whose rows are calendar years instead, of which some are given.

        Rates are interpolated between those years. The first's hold before, and the last's after.
        """
        years = [year for year in years if year in self.generations]
        born = np.arange(years[0] - 1 - MAX_AGE, years[-1])
        given = self.rates[np.array(years) - self.first_generation]
        rates = np.column_stack([np.interp(born + 1 + age, years, given[:, age]) for age in AGES])
        periods = range(years[0], years[-1] + 1)
        return replace(self, first_generation=int(born[0]), rates=rates, periods=periods)

    @property
    def generations(self) -> range:
        """The years of birth that have their own row."""
        return range(self.first_generation, self.first_generation + len(self.rates))

    @property
    def is_steady(self) -> bool:
        """Whether its rates are the same in every year."""
        return len(self.rates) == 1 and self.multiple is None

    def of_generation(self, birth_year: int) -> Floats:
        """Death rates at each age along one generation's life."""
        return self._at(np.full(len(AGES), birth_year))

    def in_year(self, year: int) -> Floats:
        """Death rates at each age in one calendar year."""
        return self._at(year - 1 - AGES)

    def life_expectancy(self, year: int, age: int) -> float:
        """At an age, on a year's death rates, with half a year for that of death."""
        return float(np.cumprod(1 - self.in_year(year)[age:]).sum()) + 0.5

    def ahead_of(self, year: int) -> Floats:
        """For those of each age in a year, the death rate in each of the years that follow."""
        if len(self.rates) == 1:
            return ahead(self.in_year(year))
        return self._at(year - 1 - AGES[:, None], AGES_AHEAD)

    def _at(self, birth_years: Integers, ages: Integers = AGES) -> Floats:
        last = len(self.rates) - 1
        rows = last and (birth_years - self.first_generation).clip(0, last)
        q = np.asarray(self.rates[rows, ages])
        return q if self.multiple is None else times(q, self.multiple[ages])


def times(q: Floats, multiple: Floats) -> Floats:
    """The death rates whose hazards are a multiple of those of `q`."""
    return 1 - (1 - q) ** multiple


def rates_of_survivors(ages: Integers, alive: Floats) -> tuple[Integers, Floats]:
    """The ages at which some are alive, and q(x) = 1 − l(x + 1) / l(x). `ages` are in order.

    An age whose next is not given repeats the rate before it.
    """
    q = np.full(len(ages), np.nan)
    has_next = np.flatnonzero((np.diff(ages) == 1) & (alive[:-1] > 0))
    q[has_next] = 1 - alive[has_next + 1] / alive[has_next]
    q[1:] = np.where(np.isnan(q[1:]), q[:-1], q[1:])
    return ages[alive > 0], np.nan_to_num(q, nan=1.0)[alive > 0]
