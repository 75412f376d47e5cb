"""Who has a say on people's lives, and in what order.

The scenario comes first, then observed careers, then each process as listed, then the agents.
"""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

import numpy as np

from microsim.affiliates.agent import Roster
from microsim.affiliates.columns import own_column
from microsim.affiliates.population import Population
from microsim.affiliates.processes.observed import ObservedYears
from microsim.affiliates.processes.people import People
from microsim.affiliates.processes.rows import Rows
from microsim.affiliates.processes.waiting import wait_for_pensions
from microsim.errors import InputError
from microsim.scenario.processes import Process, has_hook
from microsim.scenario.values.varying import is_ever_used
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Integers


class Turns:
    """The user's code acts from `start` on, so it never changes the past of whole lives."""

    def __init__(self, model: Any, population: Population, roster: Roster) -> None:
        self._model, self._population, self._roster = model, population, roster
        self._inputs = inputs = population.inputs
        self._processes = [*map(_copy_of, inputs.behaviour.processes)]
        self._some_wait = is_ever_used(inputs.assumptions.careers.waiting.share)
        careers, start = inputs.careers, inputs.assumptions.start
        is_observed = careers and careers.has_years_after(start)
        self._observed = ObservedYears(population, careers) if careers and is_observed else None

    def open(self) -> None:
        """On 31 December of `start`."""
        population, store = self._population, self._population.store
        if self._observed:
            self._observed.keep_alive(Rows.among(population, store.in_use()))
        if self._processes:
            used = np.flatnonzero(store.blocks.size)
            for name, first in self._inputs.behaviour.columns.items():
                store.column(own_column(name))[used] = first
            self._take("on_arrival", Rows.among(population, store.in_use()))

    def welcome(self, entrants: list[Integers]) -> None:
        """Those who have just been given these rows."""
        if self._processes and entrants and self._is_projected:
            rows = Rows(self._population, np.concatenate(entrants))
            for name, first in self._inputs.behaviour.columns.items():
                rows.write(own_column(name), first)
            self._take("on_arrival", rows)

    def decide(self, blocks: Integers) -> None:
        """Change the marks of who liquidates. Only those who have the minimum age are asked."""
        population, labels = self._population, self._population.store.blocks
        ages = population.laws.year - 1 - labels.birth_year[blocks]
        may_liquidate = population.laws.cohorts["may_liquidate"][labels.kind[blocks], ages] > 0
        rows = Rows.among(population, blocks[may_liquidate], DEFERRED)
        if self._some_wait:
            wait_for_pensions(rows.where(rows.read("status") == CONTRIBUTOR))
        if self._observed:
            self._observed.set_statuses(Rows.among(population, blocks, DEFERRED))
        if self._is_projected:
            self._take("before_liquidation", rows)

    def plan(self) -> None:
        """Change the year's pay, activity and hazards."""
        rows = Rows.among(self._population, self._population.store.in_use())
        if self._observed:
            self._observed.set_pay(rows)
        self._take("each_year", rows)

    @property
    def _is_projected(self) -> bool:
        return self._population.laws.year > self._inputs.assumptions.start

    def _take(self, hook: str, rows: Rows) -> None:
        if not len(rows.numbers):
            return
        people = People(self._model, rows, hook)
        for name, act in self._actors(hook):
            try:
                returned = act(people)
                people._write_back()
            except MemoryError:
                raise
            except Exception as error:
                kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                raise InputError(
                    f"{name} stopped the run in {people.year}: {kind}{error}"
                ) from error
            if returned is not None and returned is not people:
                raise InputError(
                    f"{name} returned a value in {people.year}, which would be ignored. "
                    'Set a column instead, as in people["liquidates"] = ....'
                )
        if hook == "before_liquidation":
            self._roster.ask_who_liquidates(people)
        people._finish()

    def _actors(self, hook: str) -> Iterator[tuple[str, Callable[[People], object]]]:
        for process in self._processes:
            if has_hook(process, hook):
                yield f"{type(process).__name__}.{hook}", getattr(process, hook)
        if hook == "each_year" and hook in self._roster.kind._hooks():
            yield f"{self._roster.kind.__name__}.step", self._roster.step


def _copy_of(process: Process) -> Process:
    """Whatever it notes in one run must not reach another, or results would depend on workers."""
    try:
        return deepcopy(process)
    except Exception as error:
        raise InputError(
            f"{type(process).__name__} cannot be copied for each run ({error}). "
            "Keep open files and connections out of its attributes."
        ) from error
