"""Some living people, and their values as plain arrays."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates.population import Population
from microsim.careers.processes.copying import fill_rows, gathered, scatter
from microsim.careers.salaries import fill_relative_salaries
from microsim.engine.scope import By, Scope
from microsim.vocabulary import CONTRIBUTOR, RETIREE, SURVIVOR, Floats, Integers


class Rows:
    """`numbers` are their rows in the store."""

    def __init__(self, population: Population, numbers: NDArray[np.integer]) -> None:
        self.population, self._store = population, population.store
        self.numbers = np.ascontiguousarray(numbers, np.uint32)

    @classmethod
    def among(cls, population: Population, blocks: Integers, highest: int = SURVIVOR) -> "Rows":
        """The affiliates of some blocks, up to a status. Their order is the same in any run."""
        store, sizes = population.store, population.store.blocks.size
        blocks = blocks[store.blocks.first_serial[blocks].argsort(kind="stable")]
        numbers, status = np.empty(sizes[blocks].sum(), np.uint32), store.column("status").ravel()
        count = fill_rows(numbers, blocks, sizes, status, store.width, highest)
        rows = cls(population, numbers[:count])
        if highest >= RETIREE and population.inputs.features.lump_sums:
            return rows.where(gathered(population.paid_off(), rows.numbers) == 0)
        return rows

    def where(self, is_wanted: NDArray[np.bool_]) -> "Rows":
        """Some of them."""
        return Rows(self.population, self.numbers[is_wanted])

    @cached_property
    def blocks(self) -> Integers:
        """That of each."""
        return self.numbers.astype(np.int64) // self._store.width

    def read(self, name: str, scope: Scope | None = None) -> NDArray[Any]:
        """A copy of their values in a column, or in what stands in for it."""
        array, by, _ = (scope or self.population.careers).find(name)
        if by == (By.WEIGHT_LINE,):
            places = self.numbers % self._store.width
            return np.asarray(array[self._store.blocks.weight_line[self.blocks], places])
        if array.ndim == 3:  # Each has a line of numbers.
            return np.asarray(array[self.blocks, :, self.numbers % self._store.width])
        if not by:
            return np.full(len(self.numbers), array[0])
        return gathered(array, self.numbers)

    def write(self, name: str, values: Any) -> None:
        """Set their values in a column of their careers."""
        scatter(self._store.column(name), self.numbers, values)

    def kinds(self) -> Integers:
        """Their sex and category, as one code."""
        return self._of_blocks(self._store.blocks.kind)

    def birth_years(self) -> Integers:
        """Theirs."""
        return self._of_blocks(self._store.blocks.birth_year)

    def ages(self) -> Integers:
        """Completed on 1 January of the year in hand, which is at least the first of the run."""
        year = max(self.population.laws.year, self.population.inputs.assumptions.start + 1)
        return self._of_blocks(year - 1 - self._store.blocks.birth_year)

    def _of_blocks(self, labels: Integers) -> Integers:
        return gathered(labels, self.numbers, self._store.width)

    def of_laws(self, name: str) -> Floats:
        """A field of the latest year's laws, for their kind and age."""
        laws = self.population.laws
        return np.asarray(laws.cohorts[name][self.kinds(), laws.year - 1 - self.birth_years()])

    def latest_salaries(self, may_be_planned: bool = True) -> Floats:
        """Full time, and on 1 January last year's. It is 0 for those who are not contributors."""
        population, works = self.population, self.read("status") == CONTRIBUTOR
        inputs, earned_in = population.inputs, population.laws.year - (not population.has_earned)
        if may_be_planned and inputs.features.planned and earned_in > inputs.assumptions.start:
            return np.asarray(self.read("planned_salary") * works)
        prefix, relative = "" if population.has_earned else "last_", np.empty(len(works))
        fill_relative_salaries(relative, self.read("salary_gap"), self.of_laws(f"{prefix}tail"))
        trim = 1 + self.read("salary_trim").astype(float)
        return np.asarray(self.of_laws(f"{prefix}median_salary") * relative * trim * works)

    def pensions(self) -> Floats:
        """The yearly total of those that they draw now, over all schemes and before levies."""
        total, year = np.zeros(len(self.numbers)), self.population.laws.year
        for account in self.population.accounts:

            def read(name: str, account: Scope = account) -> NDArray[Any]:
                return self.read(name, account)

            points = (read("pension_points") + read("bonus_points")) * (1 - read("held_back"))
            points += read("temporary_points") * (read("temporary_end") > year)
            total += points * (read("is_paid_off") == 0) * account.find("paid_point_value").array
        return np.asarray(total * (self.read("status") >= RETIREE))

    def pensions_by_claiming(self) -> Floats:
        """What they would draw if they liquidated now. They do so on trial, and it is undone."""
        blocks = np.unique(self.blocks)
        with self._store.undoing(blocks):
            self.write("is_due", 1)
            self.population.take("liquidating as marked", blocks)
            return self.pensions()
