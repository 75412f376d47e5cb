"""The Mesa model. One step is one year."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet

from microsim.actuary.actuary import Actuary
from microsim.actuary.from_agents import CountedYear, counted_year
from microsim.actuary.outlook import CentralYear
from microsim.affiliates.agent import Affiliate
from microsim.affiliates.country import Country
from microsim.affiliates.individuals import Individuals
from microsim.affiliates.processes.behaviour import behaviour_of
from microsim.affiliates.processes.replaying import with_observed_past
from microsim.careers.recruitment import Recruitment
from microsim.cohorts.expectation import Expectation
from microsim.cohorts.limits import refuse_processes
from microsim.economy import EconomicYear
from microsim.engine.threads import Threads
from microsim.errors import InputError
from microsim.limits import within_memory
from microsim.measures import HEADS, column, labels_of
from microsim.mesa_agent import Agent
from microsim.pasts import Past, identity_of, memory_of, recall
from microsim.readers.inputs import Inputs, prepare
from microsim.readers.tables.frames import Frame
from microsim.rights.coverage import Coverage
from microsim.risk.runs import replayed
from microsim.scenario.functions import FunctionsLike
from microsim.scenario.loading import ScenarioLike
from microsim.scenario.processes import Process
from microsim.scenario.schema.schemes import TOTAL
from microsim.scenario.values.surprise import NO_SURPRISE
from microsim.scheme.agent import Scheme
from microsim.scheme.books import Row
from microsim.vocabulary import GROUPS, Floats

_IN_EUROS = ("contributions", "benefits", "technical_result", "reserves")
_REPORTED = ("year", *GROUPS, "purchase_value", "service_value", *_IN_EUROS)


class PensionModel(mesa.Model):  # type: ignore[misc]
    """One or several pension schemes, and their affiliates.

    The arguments are those of `microsim.run`. To sweep runs with `mesa.batch_run`, vary
    `replication`: Mesa 3.5 sets `seed` itself, from its own `rng` argument.
    """

    schemes: dict[str, Scheme]
    """Each `Scheme` agent, by its name in `[schemes]`."""

    _MEMORY = ("_economy", "schemes", "_actuaries", "_people", "_coverage", "_cells")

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
        processes: Process | Sequence[Process] = (),
        careers: "Frame | None" = None,
        _before_the_past: "Callable[[PensionModel], None]" = lambda _: None,
    ) -> None:
        options = {"seed": seed, "replication": replication, "scale": scale}
        behaviour = behaviour_of(processes, affiliate)
        given = prepare(scenario, overrides, options, members, steering, careers, behaviour)
        self._inputs = inputs = with_observed_past(replayed(given))
        self._assumptions = assumptions = inputs.assumptions
        super().__init__(rng=assumptions.seed + (assumptions.replication << 64))
        if expected:
            refuse_processes(inputs)

        self._economy = EconomicYear.at_origin(assumptions)
        self.schemes = {name: Scheme(self, each) for name, each in inputs.schemes.items()}
        self._actuaries = [Actuary(each, _central_years) for each in inputs.schemes.values()]
        self._threads = Threads(threads)
        self._people = (
            Expectation(inputs) if expected else Individuals(self, inputs, self._threads, people)
        )
        self._recruitment = Recruitment(assumptions, inputs.opening_contributors)

        self._coverage = Coverage([each.assumptions for each in inputs.schemes.values()])
        names = [*self.schemes, *[TOTAL] * inputs.scenario.has_schemes]
        self._cells: dict[str, list[Floats]] = {name: [] for name in names}
        self._latest: Row = {}
        self.datacollector = mesa.DataCollector(
            {name: partial(_latest, name) for name in _REPORTED}
        )
        _before_the_past(self)
        if assumptions.lives:
            self._reach_the_start()
        if isinstance(self._people, Individuals):
            self._people.turns.open()

    @within_memory()
    def step(self) -> None:
        """Project one year."""
        if self.year == self._assumptions.horizon[-1]:
            raise InputError(f"The projection ends in {self.year}. Raise `years` to go further.")
        self._live_a_year()
        self.datacollector.collect(self)
        if self.year == self._assumptions.horizon[-1]:
            self.running = False
            self._threads.close()

    def _live_a_year(self) -> None:
        people, schemes = self._people, [*zip(self.schemes.values(), self._actuaries, strict=True)]
        surprise = self._inputs.surprises.get(self.year + 1, NO_SURPRISE)
        self._economy = economy = self._economy.following(self._assumptions.economy, surprise)
        people.new_year(economy)

        # 1. Each scheme sets the year's terms. It may have its actuary look ahead.
        terms = [scheme._set_terms(economy, actuary.look_ahead) for scheme, actuary in schemes]

        # 2. On 1 January, those whose time has come liquidate. Others leave work or come back.
        people.liquidate(terms, [scheme._vintages for scheme, _ in schemes])
        people.change_statuses()

        # 3. Entrants bring the contributors up to the target. In whole lives, a generation arrives.
        people.recruit(self._recruitment.entrants(self.year, people.contributors(), surprise))

        # 4. Contributors earn and buy points, pensions are served, and some people die.
        cells = people.live()

        # 5. Each scheme's result goes into its reserves.
        books = []
        for (scheme, actuary), theirs, their_cells in zip(schemes, terms, cells, strict=False):
            counts = actuary.count(their_cells, people.laws, theirs, scheme.service_value)
            books.append(scheme._close_books(counts, their_cells))
        self._end_year(cells, books)

    @property
    def scheme(self) -> Scheme:
        """The `Scheme` agent, where there is only one."""
        first, *others = self.schemes.values()
        if others:
            raise InputError(f'This model has several schemes. Use schemes["{first.name}"].')
        return first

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

    def _reach_the_start(self) -> None:
        """Live through the past, unless another run has and left it on the shelf."""
        people, shelf, identity = self._people, self._inputs.pasts, identity_of(self._inputs)
        assert isinstance(people, Individuals)
        assert isinstance(people.population, Country)
        journal, past = people.journal, shelf.get(identity)
        if past and (past.has_the_dead or not (journal.keeps_lives or journal.write_lives)):
            recall(self, past.memory)
            people.population.resume()
            if not shelf.is_kept:
                shelf.clear()
            return
        while self.year < self.start:
            self._live_a_year()
        if shelf.is_kept or any(each.will_need_the_past for each in self._actuaries):
            shelf[identity] = Past(memory_of(self), journal.keeps_lives)

    def _living(self) -> list[Affiliate]:
        return self._people.roster.living() if isinstance(self._people, Individuals) else []

    def _end_year(self, cells: list[Floats], books: list[Row]) -> None:
        target = self._recruitment.target
        for (name, inputs), actuary, row in zip(
            self._inputs.schemes.items(), self._actuaries, books, strict=True
        ):
            row["target_contributors"] = target if inputs.assumptions.covers_everybody else None
            self._cells[name].append(actuary.cells)
        self._latest = books[0]
        if TOTAL in self._cells:
            self._cells[TOTAL].append(
                total := self._coverage.cells(cells[-1], self.year, cells[:-1])
            )
            if len(books) > 1 and self.year > self.start:
                self._latest = _total_of(books, total)
        self._people.close_year(books)

    def _dismantle(self) -> None:
        """Let go of everything at once. A model refers to itself and its agents to it, so it would
        otherwise wait for the garbage collector, which does not know how large it is."""
        self._threads.close()
        for agent in [*super().agents]:
            agent._leave() if isinstance(agent, Agent) else agent.remove()
        self.__dict__.clear()


def _latest(name: str, model: PensionModel) -> Any:
    return model._latest.get(name)


def _total_of(books: list[Row], cells: Floats) -> Row:
    """What Mesa's collector reports of several schemes. Their points have no common value."""
    heads = np.bincount(labels_of(cells)[0], column(cells, HEADS), len(GROUPS))
    euros = {name: sum(row[name] for row in books) for name in _IN_EUROS}
    return {"year": books[0]["year"], **dict(zip(GROUPS, heads.tolist(), strict=True)), **euros}


def _central_years(inputs: Inputs) -> list[CentralYear] | list[CountedYear]:
    """The central projection, year by year, as the actuary needs it."""
    return _years_of_agents(inputs) if inputs.features.whole_lives else _expected_years(inputs)


def _years_of_agents(inputs: Inputs) -> list[CountedYear]:
    """From `start` on. The other schemes take part, since they share the people."""
    model = PensionModel(inputs.whole, people=False, threads=1)
    name, years = inputs.scenario.scheme_name, []
    while True:
        years.append(counted_year(model._cells[name][-1], model.schemes[name]._books.now))
        if not model.running:
            model._dismantle()
            return years
        model.step()


def _expected_years(inputs: Inputs) -> list[CentralYear]:
    model, years = PensionModel(inputs, expected=True), []
    assert isinstance(model._people, Expectation)
    (cohorts,) = model._people.schemes
    while model.running:
        before = cohorts.rights.copy()
        model.step()
        years.append(CentralYear(before, cohorts.moves, model._latest, model._actuaries[0].values))
    return years
