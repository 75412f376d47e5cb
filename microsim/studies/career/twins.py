"""Twins who have the same given career and never die. They differ only by when they liquidate.

They take the steps of the population, under laws that leave nothing to chance.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from microsim.affiliates.columns import Columns, layout_of
from microsim.careers import retirement
from microsim.careers.laws import Lawgiver, Laws
from microsim.careers.spells import AWAY, FULL_TIME, INACTIVE
from microsim.engine.program import Program
from microsim.engine.scope import By, Scope, Source
from microsim.engine.steps import in_each_part
from microsim.engine.store import BLOCK, Store
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.readers.salaries import History
from microsim.rights.coefficients import apply_coefficients
from microsim.scenario.schema.lives import LATEST_EARLY_START
from microsim.studies.career.course import World
from microsim.studies.career.person import Person
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, STATUSES, Floats

_BLOCK = np.zeros(1, np.int64)
_GIVEN = ("is_due", "activity", "salary", "wage", "share", "worked", "credited", "home_pay")
# A coefficient is what becomes of one point.
_NOTING_COEFFICIENTS = (
    retirement.find_who_liquidates,
    in_each_part(apply_coefficients.on(pension_points="coefficient", points="one_point")),
)

Held = list[dict[str, Floats]]
"""For each year, some figures of each twin in one scheme."""


class Twins(Columns):
    """One block of them: one for each of the person's `ages`."""

    def __init__(self, inputs: Inputs, person: Person, history: History) -> None:
        store, count, born = Store(0, BLOCK, 1.0, layout_of(inputs)), len(person.ages), person.born
        super().__init__(inputs, store, Threads(1), range(born, born + 1))
        self._person, self._history = person, history
        blocks = store.blocks
        blocks.size[0], blocks.birth_year[0], blocks.kind[0] = count, born, person.kind
        store.clear_newcomers()
        store.column("heads")[0, CONTRIBUTOR] = count
        # `dies_before` is 0, an age that never comes. This key makes the lowest draw of birthday,
        # so they are born on 31 December.
        key = self.streams.word_of("birthday_stream")
        self._give(key=key, liquidation_quantile=1, children=person.details.children)
        for name, account in zip(inputs.schemes, self.accounts, strict=True):
            if points := person.points.get(name):
                store.line("points", 0, account)[:] = points
                if store.keeps("is_member", account):
                    store.line("is_member", 0, account)[:] = 1

    def live(self, world: World, names: Sequence[str]) -> list[Held]:
        """Live until the last has liquidated. Give, by scheme, the figures that the run has."""
        person, held = self._person, [Held() for _ in self.accounts]
        with self.store.recording(_BLOCK, _GIVEN):
            for year in range(person.first, person.year_at(person.ages[-1]) + 1):
                self.put_laws(self._laws_of(year, world))
                self.put_terms([each.terms[year] for each in world.courses.values()])
                self._liquidate(person.age_in(year))
                self._take_up_work(year in self._history.salaries)
                self._work(year)
                for account, theirs in zip(self.accounts, held, strict=True):
                    theirs.append(self._figures(names, account))
        return held

    def _figures(self, names: Sequence[str], account: Scope) -> dict[str, Floats]:
        figures = {}
        for name in names:
            with suppress(LookupError):  # A scheme in points has no reference salary, for one.
                figures[name] = self.store.line(name, 0, account).astype(float)
        return figures

    def _liquidate(self, age: int) -> None:
        self.take("choosing", _BLOCK)
        self.store.line("is_due", 0)[:] = np.array(self._person.ages) == age
        self.take("liquidating as marked", _BLOCK)

    def _take_up_work(self, is_paid: bool) -> None:
        status = self.store.line("status", 0)
        status[status < RETIREE] = CONTRIBUTOR if is_paid else DEFERRED
        self.store.column("heads")[0] = np.bincount(status, minlength=len(STATUSES))

    def _give(self, **columns: Any) -> None:
        for name in filter(self.store.keeps, columns):
            self.store.line(name, 0)[:] = columns[name]

    def _laws_of(self, year: int, world: World) -> Laws:
        raise NotImplementedError

    def _work(self, year: int) -> None:
        raise NotImplementedError


class PlainTwins(Twins):
    """Where lives are not whole, a law of salaries with no spread gives them theirs."""

    def __init__(self, inputs: Inputs, person: Person, history: History) -> None:
        super().__init__(inputs, person, history)
        self._laws = Lawgiver(inputs).opening
        self._give(quarters=person.details.quarters)

    def _laws_of(self, year: int, world: World) -> Laws:
        law = np.zeros_like(self._laws.cohorts)
        law["median_salary"] = self._history.salaries.get(year, 0.0)
        return self._laws._replace(year=year, cohorts=law)

    def _work(self, year: int) -> None:
        self.take("living", _BLOCK)


class WholeTwins(Twins):
    """In whole lives, they meet each year's real laws, and are handed the facts of their work."""

    def __init__(self, inputs: Inputs, person: Person, history: History) -> None:
        super().__init__(inputs, person, history)
        self._quarters_elsewhere = person.details.quarters
        # Nobody is unfit. They claim on the very day, so no quarter of waiting is taken from them.
        self._give(health=1, years_ready=2)
        for account in self.accounts:
            for name in ("coefficient", "one_point"):
                account.hold(name, Source(np.ones((1, BLOCK)), (By.BLOCK,), has_rows=True))
        self._noting = Program(_NOTING_COEFFICIENTS, self.store, self.streams)

    def _laws_of(self, year: int, world: World) -> Laws:
        law = world.laws[year].cohorts.copy()
        law["has_liquidations"] = 1  # Their route is wanted even where the population has none.
        return world.laws[year]._replace(cohorts=law, discount=1.0)

    def _liquidate(self, age: int) -> None:
        # Quarters from elsewhere have no date, so they come too late to make an early start.
        if age >= min(LATEST_EARLY_START, self._person.ages[0]):
            for name in ("quarters", "paid_quarters"):
                self.store.line(name, 0)[:] += self._quarters_elsewhere
            self._quarters_elsewhere = 0
        super()._liquidate(age)
        if self._noting.prepare():
            self._noting.run(_BLOCK, 0, self._calendar, newcomers=False)

    def _work(self, year: int) -> None:
        """A year with no salary is one of inactivity, which earns no free points."""
        salary, credited, at_home = (each.get(year, 0.0) for each in self._history)
        waits = self.store.line("status", 0) < RETIREE
        facts = {
            "activity": np.where(waits, FULL_TIME if salary else INACTIVE, AWAY),
            "salary": salary * waits,
            "wage": salary * waits,
            "share": waits * (salary > 0),
            "worked": 1.0,
            "credited": min(credited, 4) * waits,
            "home_pay": at_home * waits,
        }
        for name, values in facts.items():
            self.store.line(name, 0)[:] = values
        self.take("living as given", _BLOCK)
