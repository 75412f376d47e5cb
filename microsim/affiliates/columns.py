"""The affiliates as columns: a career each, and an account in each scheme."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates.year import PROGRAMS, PROGRAMS_OF_WHOLE_LIVES
from microsim.careers.laws import Laws
from microsim.engine.draws import Streams
from microsim.engine.program import Calendar, Program
from microsim.engine.scope import By
from microsim.engine.steps import Column
from microsim.engine.store import Layout, Store
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.lives import Lasting, Links, Lives
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, SEXES, Integers

_ALL_STEPS = tuple(
    step
    for programs in (PROGRAMS, PROGRAMS_OF_WHOLE_LIVES)
    for steps in programs.values()
    for step in steps
)
_AXES = {"rules": (By.KIND, By.AGE)} | {
    name: (By.KIND,) for name in Terms._fields if name.endswith("_tranches")
}


def layout_of(inputs: Inputs) -> Layout:
    """The columns that a run needs."""
    own = {own_column(name): Column(type(v)) for name, v in inputs.behaviour.columns.items()}
    return Layout(_ALL_STEPS, inputs, [*inputs.schemes.values()], own.items())


def own_column(name: str) -> str:
    """What the store calls a column of a process."""
    return f"own {name}"


class Columns:
    """A store, with the year's laws and terms under the names that its steps use."""

    def __init__(self, inputs: Inputs, store: Store, threads: Threads, born: range) -> None:
        self.store, self.careers, self.accounts = store, store.people, store.parts
        self.streams = Streams(inputs.assumptions.seed, inputs.assumptions.replication)
        self._threads, self._born = threads, np.array(born)
        self._has_whole_lives, self._start = inputs.features.whole_lives, inputs.assumptions.start
        self._programs: dict[str, Program] = {}
        self.careers.put("age", AGES, By.AGE)
        if lives := inputs.assumptions.lives:
            self._put_constants(lives)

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
        self.careers.put("was_planned", int(laws.year > self._start + 1))
        if laws.of_lives:
            self.careers.put("life", laws.of_lives.life, By.KIND, By.AGE)
            self.careers.put("long_career_ages", laws.of_lives.long_career_ages, By.KIND, By.AGE)
            self.careers.put("is_projected", float(laws.year > self._start))
            self.careers.put("at_home_years", laws.of_lives.at_home_years)

    def _put_constants(self, lives: Lives) -> None:
        for name in Links.model_fields:
            link = getattr(lives.links, name)
            by_sex = [link.of(sex, "") if name == "children" else link for sex in range(len(SEXES))]
            self.careers.put(f"{name}_link", np.array(by_sex), By.SEX)
        for name in Lasting.model_fields:
            self.careers.put(f"{name}_lasting", getattr(lives.lasting, name))
        self.careers.put("abroad", lives.quarters.abroad)
        self.careers.put("elsewhere_kept", lives.elsewhere.persistence)
        self.careers.put("spouse_dispersion", lives.spouse_income.dispersion)

    def put_terms(self, terms: Sequence[Terms]) -> None:
        """Take up each scheme's terms of that year."""
        for account, theirs in zip(self.accounts, terms, strict=True):
            for name, value in zip(Terms._fields, theirs, strict=True):
                account.put(name, value, *_AXES.get(name, ()))
            account.put("called_cost", theirs.call_rate * self._discount)

    def take(self, name: str, blocks: Integers, newcomers: bool = False) -> None:
        """Have some blocks take one of the `PROGRAMS`: all their rows, or their newcomers."""
        if name not in self._programs:
            steps = (PROGRAMS_OF_WHOLE_LIVES if self._has_whole_lives else PROGRAMS)[name]
            self._programs[name] = Program(steps, self.store, self.streams)
        if (program := self._programs[name]).prepare():
            self._threads.share_out(
                blocks,
                self.store.blocks.size,
                lambda share, thread: program.run(share, thread, self._calendar, newcomers),
            )
