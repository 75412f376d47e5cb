"""The affiliates as columns: a career each, and an account in each scheme."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates.year import PROGRAMS
from microsim.careers.laws import Laws
from microsim.engine.draws import Streams
from microsim.engine.program import Calendar, Program
from microsim.engine.scope import By
from microsim.engine.store import Layout, Store
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, Integers

_ALL_STEPS = tuple(step for steps in PROGRAMS.values() for step in steps)
_AXES = {"rules": (By.KIND, By.AGE)} | {
    name: (By.KIND,) for name in Terms._fields if name.endswith("_tranches")
}


def layout_of(inputs: Inputs) -> Layout:
    """The columns that a run needs."""
    return Layout(_ALL_STEPS, inputs, [*inputs.schemes.values()])


class Columns:
    """A store, with the year's laws and terms under the names that its steps use."""

    def __init__(self, inputs: Inputs, store: Store, threads: Threads, born: range) -> None:
        self.store, self.careers, self.accounts = store, store.people, store.parts
        self.streams = Streams(inputs.assumptions.seed, inputs.assumptions.replication)
        self._threads, self._born = threads, np.array(born)
        self._programs: dict[str, Program] = {}
        self.careers.put("age", AGES, By.AGE)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_programs": {}}  # They hold addresses of this process.

    def put_laws(self, laws: Laws) -> None:
        """Turn to a year, and take up its laws."""
        self._calendar, self._discount = Calendar(laws.year, int(self._born[0])), laws.discount
        self.streams.turn_to(laws.year)
        self.careers.put("law", laws.cohorts, By.KIND, By.AGE)
        self.careers.put("next_age", laws.year - self._born, By.GENERATION)
        self.careers.put("spouse_gap", laws.spouse_gaps, By.SEX)
        for name in ("year", "discount", "wage_index"):
            self.careers.put(name, getattr(laws, name))

    def put_terms(self, terms: Sequence[Terms]) -> None:
        """Take up each scheme's terms of that year."""
        for account, theirs in zip(self.accounts, terms, strict=True):
            for name, value in zip(Terms._fields, theirs, strict=True):
                account.put(name, value, *_AXES.get(name, ()))
            account.put("called_cost", theirs.call_rate * self._discount)

    def take(self, name: str, blocks: Integers, newcomers: bool = False) -> None:
        """Have some blocks take one of the `PROGRAMS`: all their rows, or their newcomers."""
        if name not in self._programs:
            self._programs[name] = Program(PROGRAMS[name], self.store, self.streams)
        if (program := self._programs[name]).prepare():
            self._threads.share_out(
                blocks,
                self.store.blocks.size,
                lambda share, thread: program.run(share, thread, self._calendar, newcomers),
            )
