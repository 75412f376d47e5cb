"""The affiliates as the model steps them: their columns, their agents and their record."""

from collections.abc import Sequence
from typing import Any

from microsim.affiliates import january, revaluing, year
from microsim.affiliates.agent import Affiliate
from microsim.affiliates.journal import Journal
from microsim.affiliates.population import Population
from microsim.affiliates.room import agents_of, check_room
from microsim.affiliates.roster import Roster
from microsim.careers.laws import Laws
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scheme.economy import EconomicYear
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats


class Individuals:
    """Each person has their own draws. `Cohorts` takes the same steps on their expectation."""

    def __init__(
        self, model: Any, inputs: Inputs, threads: Threads, kind: type[Affiliate], keeps_lives: bool
    ) -> None:
        agents = agents_of(inputs)
        check_room(agents, keeps_lives)
        rows = agents.rows_to_reserve(keeps_lives)
        self.population = Population(inputs, threads, rows, keeps_lives)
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

    def revalue(self, vintages: Sequence[Vintage]) -> None:
        """Keep the pensions of earlier vintages on their own rule."""
        self.population.vintages = vintages
        if len(vintages) > 1:
            revaluing.revalue(self.population, vintages)

    def liquidate(self, terms: Terms) -> None:
        """Those whose time has come liquidate, unless a decision in Python says otherwise."""
        population, asks = self.population, self.roster.decides_in_python
        blocks = population.store.holding(CONTRIBUTOR, DEFERRED)
        if population.inputs.features.accounts:
            population.step(january.carry_over, blocks, terms)
        if asks:
            population.step(january.choose_who_liquidates, blocks, terms)
            self.roster.ask_who_liquidates(blocks)
        population.step(january.liquidate, blocks, terms, asks)

    def change_statuses(self, terms: Terms) -> None:
        """Some leave work, some come back, and survivors' pensions start."""
        self.population.change_statuses(terms)

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        self.population.recruit(people)

    def live(self, terms: Terms) -> Floats:
        """Live through the year, and return its totals, with a line for each cell."""
        store, features = self.population.store, self.population.inputs.features
        if features.call_rate_waits or features.trial_rates:
            self._paying = store.holding(CONTRIBUTOR)
        return self.journal.live(store.in_use(), terms)

    def close_year(self, books: dict[str, Any]) -> None:
        """Charge what waited for the call rate, and put the year on record."""
        inputs = self.population.inputs
        if inputs.features.call_rate_waits:
            waited = books["call_rate"] if books["call_rate_rule"] == "balance" else 0.0
            self.population.step(year.collect, self._paying, waited)
        if rates := inputs.features.trial_rates:
            years = books["year"] - inputs.assumptions.start
            factors = tuple(books["discount_index"] / (1 + rate) ** years for rate in rates)
            self.population.step(year.note_payments, self._paying, factors)
        self.roster.remove_the_gone()
        self.journal.close_year(books)
