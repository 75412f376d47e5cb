"""The Mesa model. One step is one year."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import mesa
from mesa.agent import AgentSet

from microsim.actuary.actuary import Actuary
from microsim.actuary.outlook import CentralYear
from microsim.affiliates.agent import Affiliate
from microsim.affiliates.individuals import Individuals
from microsim.careers.recruitment import Recruitment
from microsim.cohorts.expectation import Expectation
from microsim.economy import EconomicYear
from microsim.engine.threads import Threads
from microsim.errors import InputError
from microsim.limits import within_memory
from microsim.readers.inputs import Inputs, prepare
from microsim.readers.tables.frames import Frame
from microsim.risk.runs import replayed
from microsim.scenario.functions import FunctionsLike
from microsim.scenario.loading import ScenarioLike
from microsim.scenario.values.surprise import NO_SURPRISE
from microsim.scheme.agent import Scheme
from microsim.scheme.books import Row
from microsim.vocabulary import GROUPS, Floats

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

    @within_memory()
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
        steering: FunctionsLike | None = None,
        people: bool = True,
        expected: bool = False,
    ) -> None:
        options = {"seed": seed, "replication": replication, "scale": scale}
        self._inputs = inputs = replayed(prepare(scenario, overrides, options, members, steering))
        self._assumptions = assumptions = inputs.assumptions
        super().__init__(rng=assumptions.seed + (assumptions.replication << 64))
        if expected and affiliate is not Affiliate:
            raise InputError("The expected projection has no agents to ask. Leave out affiliate.")

        self._economy = EconomicYear(assumptions.start)
        self.scheme = Scheme(self, inputs)
        self._actuary = Actuary(inputs, _central_years)
        self._threads = Threads(threads)
        self._people = (
            Expectation(inputs)
            if expected
            else Individuals(self, inputs, self._threads, affiliate, people)
        )
        self._recruitment = Recruitment(assumptions, inputs.opening_contributors)

        self._cells: list[Floats] = []
        self._books: list[Row] = []
        self.datacollector = mesa.DataCollector(
            {name: partial(_latest, name) for name in _REPORTED}
        )

    @within_memory()
    def step(self) -> None:
        """Project one year."""
        if self.year == self._assumptions.horizon[-1]:
            raise InputError(f"The projection ends in {self.year}. Raise `years` to go further.")
        people, actuary = self._people, self._actuary
        surprise = self._inputs.surprises.get(self.year + 1, NO_SURPRISE)
        self._economy = economy = self._economy.following(self._assumptions.economy, surprise)
        people.new_year(economy)

        # 1. The scheme sets the year's terms. It may have its actuary look ahead.
        terms = self.scheme._set_terms(economy, actuary.look_ahead)
        # 2. On 1 January, those whose time has come liquidate. Others leave work or come back.
        people.liquidate([terms], [self.scheme._vintages])
        people.change_statuses()
        # 3. Entrants bring the contributors up to the target.
        people.recruit(self._recruitment.entrants(self.year, people.contributors(), surprise))
        # 4. Contributors earn and buy points, pensions are served, and some people die.
        (cells,) = people.live()
        # 5. The year's result goes into the reserves.
        counts = actuary.count(cells, people.laws, terms, self.scheme.service_value)
        self._end_year(cells, self.scheme._close_books(counts, cells))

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
        return AgentSet(self._living(), random=self.random)

    @property
    def agents(self) -> Any:
        """The scheme and the living affiliates."""
        self._living()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """The scheme and the living affiliates, by class."""
        self._living()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        """The classes of the agents."""
        return list(self.agents_by_type)

    def _living(self) -> list[Affiliate]:
        return self._people.roster.living() if isinstance(self._people, Individuals) else []

    def _end_year(self, cells: Floats, books: Row) -> None:
        books["target_contributors"] = self._recruitment.target
        self._cells.append(cells)
        self._books.append(books)
        self._people.close_year([books])
        self.datacollector.collect(self)
        if self.year == self._assumptions.horizon[-1]:
            self.running = False
            self._threads.close()

    def _dismantle(self) -> None:
        """Let go of everything at once. A model refers to itself and its agents to it, so it would
        otherwise wait for the garbage collector, which does not know how large it is."""
        self._threads.close()
        self.remove_all_agents()
        self.__dict__.clear()


def _latest(name: str, model: PensionModel) -> Any:
    return model._books[-1][name] if model._books else None


def _central_years(inputs: Inputs) -> list[CentralYear]:
    """The expected projection, year by year, as the actuary needs it."""
    model, years = PensionModel(inputs, expected=True), []
    assert isinstance(model._people, Expectation)
    (cohorts,) = model._people.schemes
    while model.running:
        before = cohorts.rights.copy()
        model.step()
        years.append(CentralYear(before, cohorts.moves, model._books[-1], model._actuary.values))
    return years
