"""The affiliates as the model steps them: their columns, their agents and their record."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates.agent import Roster
from microsim.affiliates.country import Country
from microsim.affiliates.population import Population
from microsim.affiliates.processes.turns import Turns
from microsim.affiliates.revaluing import revalue
from microsim.affiliates.room import agents_of, check_room
from microsim.affiliates.tables.journal import Journal
from microsim.careers.laws import Laws
from microsim.economy import EconomicYear
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Row
from microsim.scheme.formulas import benefits_for
from microsim.scheme.present_values import real_index, trial_indices
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, Floats, Integers


class Individuals:
    """Each person has their own draws. `Cohorts` takes the same steps on their expectation."""

    _MEMORY = ("population", "journal")

    def __init__(self, model: Any, inputs: Inputs, threads: Threads, keeps_lives: bool) -> None:
        agents = agents_of(inputs)
        check_room(agents, keeps_lives)
        rows = agents.rows_to_reserve(keeps_lives)
        self.population = (Country if inputs.assumptions.lives else Population)(
            inputs, threads, rows, keeps_lives
        )
        self.roster = Roster(model, self.population)
        self.turns = Turns(model, self.population, self.roster)
        self.journal = Journal(self.population, keeps_lives)

    @property
    def laws(self) -> Laws:
        """The latest year's."""
        return self.population.laws

    def contributors(self) -> float:
        """The number of contributors now."""
        return self.population.heads(CONTRIBUTOR)

    def new_year(self, economy: EconomicYear) -> None:
        """Take up a year's laws."""
        self.population.new_year(economy)
        self.journal.open_year(economy.year)

    def liquidate(self, terms: Sequence[Terms], vintages: Sequence[Sequence[Vintage]]) -> None:
        """Those whose time has come liquidate, unless a process says otherwise."""
        population = self.population
        population.put_terms(terms)
        revalue(population, vintages)
        if not population.inputs.features.decided:
            population.take("liquidating", population.store.in_use())
            return
        blocks = population.holding(CONTRIBUTOR, DEFERRED)
        population.take("choosing", blocks)
        self.turns.decide(blocks)
        population.take("liquidating as marked", blocks)

    def change_statuses(self) -> None:
        """Some leave work, some come back, and survivors' pensions start."""
        self.population.take("changing status", self.population.store.in_use())

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        self.population.recruit(people)
        self.turns.welcome(self.population.arrivals)

    def live(self) -> list[Floats]:
        """Live through the year, and return the cells of each scheme, then of any total."""
        population, features = self.population, self.population.inputs.features
        has_more_to_note = features.call_rate_waits or features.trial_rates or features.refunds
        paying = (CONTRIBUTOR, DEFERRED) if features.whole_lives else (CONTRIBUTOR,)
        self._paying = population.holding(*paying) if has_more_to_note else None
        self._paid = population.holding(RETIREE) if features.by_size else None
        if population.is_planned:
            population.take("planning", population.store.in_use())
            self.turns.plan()
        return self.journal.live(population.store.in_use())

    def close_year(self, books: Sequence[Row]) -> None:
        """Note what waited for the year's values, and put the year on record."""
        population = self.population
        if self._paying is not None:
            self._note_contributions(books, self._paying)
        if self._paid is not None:
            self._note_pensions(books, self._paid)
        if isinstance(population, Country):
            for row, subsamples in zip(books, population.subsamples, strict=True):
                row |= population.census | {"subsamples": subsamples}
        self.roster.remove_the_gone()
        self.journal.close_year(books)

    def _note_contributions(self, books: Sequence[Row], blocks: Integers) -> None:
        population, inputs = self.population, self.population.inputs
        indices = np.array(trial_indices(books[0], inputs))
        population.careers.put("trial_factors", books[0]["discount_index"] / indices)
        population.careers.put("incidence", inputs.assumptions.economy.incidence.at(self.laws.year))
        for account, row in zip(population.accounts, books, strict=True):
            waited = row["call_rate"] if row["call_rate_rule"] == "balance" else 0.0
            account.put("balancing_cost", waited * population.laws.discount)
        population.take("closing", blocks)

    def _note_pensions(self, books: Sequence[Row], blocks: Integers) -> None:
        population, inputs = self.population, self.population.inputs
        indices = np.array([*trial_indices(books[0], inputs), real_index(books[0], inputs)])
        for account, row in zip(population.accounts, books, strict=True):
            value = benefits_for(1.0, row["paid_service_value"], row["levy_rate"])
            account.put("served_value", value * population.laws.discount)
            account.put("served_values", value / indices)
        population.take("closing pensions", blocks)
