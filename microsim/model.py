"""The Mesa model. One step is one year."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import mesa
from mesa.agent import AgentSet

from microsim.affiliates.agent import Affiliate
from microsim.affiliates.journal import Journal
from microsim.affiliates.opening import opening_contributors
from microsim.affiliates.population import Population
from microsim.affiliates.roster import Roster
from microsim.affiliates.threads import Threads
from microsim.errors import InputError
from microsim.readers.inputs import Frame, Inputs, prepare
from microsim.scenario.loading import ScenarioLike
from microsim.scheme.agent import Scheme
from microsim.scheme.economy import EconomicYear
from microsim.scheme.recruitment import Recruitment
from microsim.vocabulary import CONTRIBUTOR, GROUPS

_REPORTED = (
    "year",
    *GROUPS,
    "purchase_value",
    "service_value",
    "contributions",
    "benefits",
    "technical_result",
    "reserves",
)


class PensionModel(mesa.Model):  # type: ignore[misc]
    """A pension scheme and its affiliates.

    The arguments are those of `microsim.run`. To sweep runs with `mesa.batch_run`, vary
    `replication`: Mesa 3.5 sets `seed` itself, from its own `rng` argument.
    """

    def __init__(
        self,
        scenario: ScenarioLike | Inputs = "reference",
        *,
        seed: int | None = None,
        replication: int | None = None,
        scale: float | None = None,
        threads: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        members: "Frame | None" = None,
        affiliate: type[Affiliate] = Affiliate,
        people: bool = True,
    ) -> None:
        options = {"seed": seed, "replication": replication, "scale": scale}
        self._inputs = prepare(scenario, overrides, options, members)
        self._assumptions = assumptions = self._inputs.assumptions
        super().__init__(rng=assumptions.seed + (assumptions.replication << 64))

        self._economy = EconomicYear(assumptions.start)
        self.scheme = Scheme(self, assumptions)
        self._threads = Threads(threads)
        self._population = Population(self._inputs, self._threads)
        self._roster = Roster(self, self._population, affiliate)
        self._recruitment = Recruitment(assumptions, opening_contributors(self._inputs))

        self._journal = Journal(self._population, keeps_lives=people)
        self.datacollector = mesa.DataCollector(
            {name: partial(_latest, name) for name in _REPORTED}
        )

    def step(self) -> None:
        """Project one year."""
        if self.year == self._assumptions.horizon[-1]:
            raise InputError(f"The projection ends in {self.year}. Raise `years` to go further.")
        population = self._population
        self._economy = economy = self._economy.following(self._assumptions.economy)
        population.new_year(economy)
        self._journal.open_year(self.year)

        # 1. The scheme sets the year's terms.
        terms = self.scheme._set_terms(economy)
        # 2. On 1 January, those whose time has come liquidate. Others leave work or come back.
        marked = population.mark_who_liquidates(terms)
        population.liquidate(self._roster.ask_who_liquidates(marked), terms)
        population.change_statuses(terms)
        # 3. Entrants bring the contributors up to the target.
        population.recruit(self._recruitment.entrants(self.year, population.heads(CONTRIBUTOR)))
        # 4. Contributors earn and buy points, pensions are served, and some people die.
        cells = self._journal.live(terms)
        # 5. The year's result goes into the reserves.
        books = self.scheme._close_books(cells)

        self._end_year(books | {"target_contributors": self._recruitment.target})

    @property
    def start(self) -> int:
        """The year whose 31 December position is known."""
        return self._assumptions.start

    @property
    def year(self) -> int:
        """The year that is being projected, or else the last one that was."""
        return self._economy.year

    @property
    def affiliates(self) -> AgentSet:
        """An agent for each person who is alive now."""
        return AgentSet(self._roster.living(), random=self.random)

    @property
    def agents(self) -> Any:
        """The scheme and the living affiliates."""
        self._roster.living()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """The scheme and the living affiliates, by class."""
        self._roster.living()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        """The classes of the agents."""
        return list(self.agents_by_type)

    def _end_year(self, books: dict[str, Any]) -> None:
        self._roster.remove_the_gone()
        self._journal.close_year(books)
        self.datacollector.collect(self)
        if self.year == self._assumptions.horizon[-1]:
            self.running = False
            self._threads.close()

    def _dismantle(self) -> None:
        """Let go of the people at once. A model and its agents refer to each other, so it would
        otherwise wait for the garbage collector, which does not know how large it is."""
        self._threads.close()
        self.remove_all_agents()
        del self._population, self._roster, self._journal


def _latest(name: str, model: PensionModel) -> Any:
    return model._journal.books[-1][name] if model._journal.books else None
