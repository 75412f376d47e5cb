"""Twins who earn the same given salaries and never die. They differ only by when they liquidate.

They go through the compiled steps of the population, under laws that leave nothing to chance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from microsim.affiliates import january
from microsim.affiliates import year as steps
from microsim.affiliates.work import Work
from microsim.careers.laws import Lawgiver
from microsim.careers.statuses import BLOCK
from microsim.engine.store import Store, new_scratch, unused_columns
from microsim.readers.inputs import Inputs
from microsim.scheme.measures import MEASURES
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, Floats


class Twins:
    """One block of them, with nothing on their accounts."""

    def __init__(
        self, inputs: Inputs, count: int, kind: int, born: int, quarters: int, children: int
    ) -> None:
        features, self._laws = inputs.features, Lawgiver(inputs).opening
        self._store = store = Store(
            BLOCK, BLOCK, 1.0, unused_columns(features, False), features.best_years
        )
        self._count, self._scratch = count, new_scratch()
        people, blocks = store.people, store.blocks
        for column in (column for column in people if column is not people.weight):
            column[0] = 0
        people.liquidation_quantile[0] = 1
        people.quarters[0], people.children[0] = quarters, children
        # `dies_before` is 0, an age that never comes. This key makes the lowest draw of birthday,
        # so they are born on 31 December.
        people.key[0] = self._laws.streams.birthday
        blocks.size[0], blocks.birth_year[0], blocks.kind[0] = count, born, kind
        blocks.heads[0, CONTRIBUTOR] = count

    def live(self, year: int, salary: float, liquidating: Any, terms: Terms) -> None:
        """Those who are marked liquidate. The others earn the salary or, with none, are away."""
        law = np.zeros_like(self._laws.cohorts)
        law["median_salary"], law["leaving"], law["returning"] = salary, salary == 0, salary > 0
        self._laws = self._laws._replace(year=year, cohorts=law)
        self._store.people.is_due[0, : self._count] = liquidating
        self._step(january.carry_over, terms)
        self._step(january.liquidate, terms, True)
        self._step(january.turn_over)
        no_panel = steps.Panel(np.empty((1, len(MEASURES), 0)), np.empty((1, 0), np.uint8))
        self._step(steps.live, terms, no_panel)

    def column(self, name: str) -> Floats:
        """A figure of each twin. One that the scenario has no use for is 0."""
        rows = self._store.line(name, 0)
        return rows.astype(float) if len(rows) else np.zeros(self._count)

    def _step(self, step: Callable[..., None], *arguments: object) -> None:
        store = self._store
        work = Work(np.zeros(1, np.int64), store.people, store.blocks, self._scratch, self._laws)
        step(work, *arguments)
