"""A life table: the probability of dying within the year, by generation and age."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from microsim.errors import InputError
from microsim.readers.table import Table
from microsim.vocabulary import AGES, AGES_AHEAD, MAX_AGE, SEXES, Floats, Integers, ahead


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Death rates with a row for each generation. A period table has one row, for everybody."""

    name: str
    first_generation: int
    first_age: int
    rates: Floats
    notes: tuple[str, ...] = ()
    multiple: Floats | None = None
    """By age, what multiplies the hazards of every generation."""

    @classmethod
    def from_rates(cls, name: str, generations: Integers, ages: Integers, q: Floats) -> Self:
        """Fill the grid from the rates that a table gives.

        Death is certain at a generation's last age. A generation or an age that is not given
        takes the rate, at the same age, of the nearest generation that has one.
        """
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
            if row[given[-1]] < 0.3 and not (row == 1).any():
                notes = [
                    f"{name} stops at age {given[-1]} with a death rate of {row[given[-1]]:g}. "
                    "Everybody who reaches that age dies in the year."
                ]
            row[given[-1] :] = 1
        for column in rates.T[ages.min() :]:
            known = np.flatnonzero(~np.isnan(column))
            column[:] = column[known[np.abs(known - np.arange(len(column))[:, None]).argmin(1)]]
        return cls(name, first, int(ages.min()), np.nan_to_num(rates), tuple(notes))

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
        q = np.asarray(
            self.rates[last and (birth_years - self.first_generation).clip(0, last), ages]
        )
        return q if self.multiple is None else times(q, self.multiple[ages])


def times(q: Floats, multiple: Floats) -> Floats:
    """The death rates whose hazards are a multiple of those of `q`."""
    return 1 - (1 - q) ** multiple


def read_life_table(table: Table, sex: int) -> LifeTable:
    """One sex's table, from the columns `age` and `qx`, and optionally `sex` and `birth_year`."""
    table.require("age", "qx")
    rows = table.cells.select(
        age=table.whole_numbers("age", 0, 150),
        q=table.numbers("qx", 0, 1),
        generation=table.whole_numbers("birth_year", 1700, 2999) if "birth_year" in table else 0,
        sex=table.codes("sex", SEXES) if "sex" in table else sex,
    )
    again = ~rows.drop("q").to_struct().is_first_distinct()
    table.refuse(again, "age", "is there twice. Tell tables apart by a sex or birth_year column.")
    rows = rows.filter((rows["sex"] == sex) & (rows["age"] <= MAX_AGE))
    if rows.is_empty():
        raise InputError(f"{table.source}: there is no death rate for sex {SEXES[sex]}.")
    generations, ages, q = (rows[name].to_numpy() for name in ("generation", "age", "q"))
    return LifeTable.from_rates(table.source, generations, ages, q)
