"""Twins who earn the same given salaries and never die. They differ only by when they liquidate.

They take the steps of the population, under laws that leave nothing to chance.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates.columns import Columns, layout_of
from microsim.careers.laws import Lawgiver
from microsim.engine.store import BLOCK, Store
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, STATUSES, Floats

_BLOCK = np.zeros(1, np.int64)


class Twins(Columns):
    """One block of them, with nothing on their accounts."""

    def __init__(
        self, inputs: Inputs, count: int, kind: int, born: int, quarters: int, children: int
    ) -> None:
        store, self._laws = Store(0, BLOCK, 1.0, layout_of(inputs)), Lawgiver(inputs).opening
        super().__init__(inputs, store, Threads(1), range(born, born + 1))
        store.blocks.size[0], store.blocks.birth_year[0], store.blocks.kind[0] = count, born, kind
        store.clear_newcomers()
        store.column("heads")[0, CONTRIBUTOR] = count
        # `dies_before` is 0, an age that never comes. This key makes the lowest draw of birthday,
        # so they are born on 31 December.
        key = self.streams.word_of("birthday_stream")
        given = {"key": key, "liquidation_quantile": 1, "quarters": quarters, "children": children}
        for name in filter(store.keeps, given):
            store.line(name, 0)[:] = given[name]

    def live(self, year: int, salary: float, liquidating: Any, terms: Sequence[Terms]) -> None:
        """Those who are marked liquidate. The others earn the salary or, with none, are away."""
        law, store = np.zeros_like(self._laws.cohorts), self.store
        law["median_salary"] = salary
        self.put_laws(self._laws._replace(year=year, cohorts=law))
        self.put_terms(terms)
        with store.recording(_BLOCK, ["is_due"]):
            self.take("choosing", _BLOCK)
            store.line("is_due", 0)[:] = liquidating
            self.take("liquidating as marked", _BLOCK)
        status = store.line("status", 0)
        status[status < RETIREE] = CONTRIBUTOR if salary else DEFERRED
        store.column("heads")[0] = np.bincount(status, minlength=len(STATUSES))
        self.take("living", _BLOCK)

    def column(self, name: str, scheme: int = 0) -> Floats:
        """A figure of each twin's account."""
        return self.store.line(name, 0, self.accounts[scheme]).astype(float)
