"""The affiliates as the model steps them: their columns, their agents and their record."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates.agent import Affiliate, Roster
from microsim.affiliates.country import Country
from microsim.affiliates.population import Population
from microsim.affiliates.revaluing import revalue
from microsim.affiliates.room import agents_of, check_room
from microsim.affiliates.tables.journal import Journal
from microsim.careers.laws import Laws
from microsim.economy import EconomicYear
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Row
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats


class Individuals:
    """Each person has their own draws. `Cohorts` takes the same steps on their expectation."""

    _MEMORY = ("population", "journal")

    def __init__(
        self, model: Any, inputs: Inputs, threads: Threads, kind: type[Affiliate], keeps_lives: bool
    ) -> None:
        agents = agents_of(inputs)
        check_room(agents, keeps_lives)
        rows = agents.rows_to_reserve(keeps_lives)
        self.population = (Country if inputs.assumptions.lives else Population)(
            inputs, threads, rows, keeps_lives
        )
        self.roster = Roster(model, self.population, kind)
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
        """Those whose time has come liquidate, unless a decision in Python says otherwise."""
        population = self.population
        population.put_terms(terms)
        revalue(population, vintages)
        is_past = population.laws.year <= population.inputs.assumptions.start
        if is_past or not self.roster.decides_in_python:
            population.take("liquidating", population.store.in_use())
            return
        blocks = population.holding(CONTRIBUTOR, DEFERRED)
        with population.store.recording(blocks, ["is_due"]):
            population.take("choosing", blocks)
            self.roster.ask_who_liquidates(blocks)
            population.take("liquidating as marked", blocks)

    def change_statuses(self) -> None:
        """Some leave work, some come back, and survivors' pensions start."""
        self.population.take("changing status", self.population.store.in_use())

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        self.population.recruit(people)

    def live(self) -> list[Floats]:
        """Live through the year, and return the cells of each scheme, then of any total."""
        features = self.population.inputs.features
        has_more_to_note = features.call_rate_waits or features.trial_rates
        paying = (CONTRIBUTOR, DEFERRED) if features.whole_lives else (CONTRIBUTOR,)
        self._paying = self.population.holding(*paying) if has_more_to_note else None
        return self.journal.live(self.population.store.in_use())

    def close_year(self, books: Sequence[Row]) -> None:
        """Charge what waited for a call rate, and put the year on record."""
        population, inputs = self.population, self.population.inputs
        if self._paying is not None:
            years = population.laws.year - inputs.assumptions.start
            trial_indices = (1 + np.array(inputs.features.trial_rates)) ** years
            population.careers.put("trial_factors", books[0]["discount_index"] / trial_indices)
            for account, row in zip(population.accounts, books, strict=True):
                waited = row["call_rate"] if row["call_rate_rule"] == "balance" else 0.0
                account.put("balancing_cost", waited * population.laws.discount)
            population.take("closing", self._paying)
        if isinstance(population, Country):
            for row, subsamples in zip(books, population.subsamples, strict=True):
                row |= population.census | {"subsamples": subsamples}
        self.roster.remove_the_gone()
        self.journal.close_year(books)
