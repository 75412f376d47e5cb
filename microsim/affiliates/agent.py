"""Affiliates as Mesa agents: views of the columns, made when they are asked for."""

from collections.abc import Callable, Collection
from operator import methodcaller
from typing import Any, ClassVar

import numpy as np

from microsim.affiliates.columns import own_column
from microsim.affiliates.population import Population
from microsim.affiliates.processes.people import People
from microsim.affiliates.processes.rows import Rows
from microsim.affiliates.tables.records import STATUS_NAMES
from microsim.careers.processes.copying import Numbers
from microsim.careers.quarters import UNKNOWN_QUARTERS
from microsim.careers.statuses import DEAD, PAID_OFF
from microsim.errors import InputError
from microsim.mesa_agent import Agent
from microsim.vocabulary import SEXES, Integers

_SHOWN = (
    *("status", "has_left", "is_due", "weight", "quarters", "children"),
    *("liquidation_year", "dies_before"),
)
_SET_IN_STEP = ("salary", "activity", "hazard")
_OF_A_TURN = ("pension", "activity", "hazard")


class Affiliate(Agent):
    """A live view of one person, whose state stays in the model's columns.

    The model makes it on demand, and keeps it until the person dies, so attributes of your own
    last from year to year. Override `liquidates` or `step` in a subclass, and give that to a study
    as `affiliate`. The columns of processes are attributes too.
    """

    decides_from_age: ClassVar[int] = 0
    """Below this age the compiled rule decides, and `liquidates` is not called."""

    id: str
    """Their id in `people.parquet`."""
    sex: str
    """`F` or `M`."""
    category: str
    """One of the scenario's `population.categories`."""
    birth_year: int
    """Their year of birth."""

    _own: Collection[str] = ()
    _turn: tuple[People, int] | None = None

    def __init__(self, model: Any, place: Any = None, id: Any = None) -> None:
        if not (isinstance(place, tuple) and isinstance(id, str)):
            raise InputError(
                "Only the model makes affiliates. To add people, give members, or set "
                "population.entrants in the scenario."
            )
        super().__init__(model)
        self._population: Population = model._people.population
        self._own = model._people.roster.own_columns
        self._place: tuple[int, int] = place
        self._last_state: dict[str, Any] | None = None
        blocks = self._population.store.blocks
        self.id = id
        self._kind = int(blocks.kind[place[0]])
        self.sex = SEXES[self._kind % len(SEXES)]
        self.category = self._population.inputs.assumptions.categories[self._kind // len(SEXES)]
        self.birth_year = int(blocks.birth_year[place[0]])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.status}, born {self.birth_year}>"

    def __getattr__(self, name: str) -> Any:
        if self._turn and (name in self._own or name in _OF_A_TURN):
            people, position = self._turn
            return people[name][position].item()
        if name in self._own:
            return self._state(own_column(name))
        when = " outside step and liquidates" * (name in _OF_A_TURN)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}{when}.")

    def __setattr__(self, name: str, value: Any) -> None:
        if (
            self._turn
            and (name in self._own or name in _SET_IN_STEP)
            and self._turn[0]._can_set(name)
        ):
            self._turn[0]._set_one(name, self._turn[1], value)
        elif name in self._own and self._last_state is None:
            people = People(self.model, self._rows(), "")
            people[name] = value
            people._write_back()
        elif name == "salary":
            raise AttributeError("salary can be set in step only.")
        else:
            super().__setattr__(name, value)

    def step(self) -> None:
        """Called each year for each of the living, after the liquidations of 1 January.

        It can set the year's `salary`, `activity` and `hazard`, as a process can.
        """

    def remove(self) -> None:
        """It cannot act, since the person would stay in the projection."""
        raise InputError(
            "An affiliate cannot be removed. In step, set hazard = math.inf for a death, or "
            'activity = "inactive" for a year with no contribution.'
        )

    def uniform(self, name: str) -> float:
        """Their draw of the year, from 0 to 1. Unlike `random`, it is the same under a reform."""
        return self._draw("uniform", name)

    def normal(self, name: str) -> float:
        """The same draw, as a standard normal one."""
        return self._draw("normal", name)

    def liquidates(self) -> bool:
        """Whether to liquidate on this 1 January. By default, as the scenario says.

        It is asked each year of each contributor and deferred member, after the scheme has set
        the year's terms.
        """
        return bool(self._state("is_due"))

    @property
    def age(self) -> int:
        """Completed age on 1 January of the model's year; before any step, of the first year."""
        return int(max(self.model.year, self.model.start + 1)) - 1 - self.birth_year

    @property
    def status(self) -> str:
        """`contributor`, `deferred`, `retiree`, `survivor`, `paid_off` or `dead`."""
        return STATUS_NAMES[
            PAID_OFF if self._state("has_left") else min(self._state("status"), DEAD)
        ]

    @property
    def weight(self) -> float:
        """The number of real people that the agent stands for."""
        return float(self._state("weight"))

    @property
    def points(self) -> float:
        """The points on their account. With several schemes, see `accounts`."""
        first, *others = self.accounts.values()
        if others:
            raise InputError('Points of several schemes do not add up. Use accounts["NAME"].')
        return first

    @property
    def accounts(self) -> dict[str, float]:
        """Their points in each scheme, by the name that `[schemes]` gives it."""
        if self._last_state is not None:
            return dict(self._last_state["accounts"])
        population, store = self._population, self._population.store
        return {
            name: store.column("points", account).item(self._place)
            for name, account in zip(population.inputs.schemes, population.accounts, strict=True)
        }

    @property
    def salary(self) -> float:
        """A contributor's latest full-time salary: on 1 January, last year's. 0 for the others.

        In `step`, it is the year's, and can be set.
        """
        if self._turn:
            return float(self._turn[0]["salary"][self._turn[1]])
        return 0.0 if self._last_state else float(self._rows().latest_salaries()[0])

    @property
    def quarters(self) -> int | None:
        """The quarters that they have validated, where the scenario counts them and knows them."""
        is_counted, quarters = self._population.inputs.features.quarters, self._state("quarters")
        return max(quarters, 0) if is_counted and quarters != UNKNOWN_QUARTERS else None

    @property
    def children(self) -> int:
        """Their number of children."""
        return int(self._state("children"))

    @property
    def liquidation_year(self) -> int | None:
        """The year in which they liquidated, if they did during the run."""
        return self._state("liquidation_year") or None

    @property
    def death_year(self) -> int | None:
        """The year in which they died."""
        return self.birth_year + self._state("dies_before") if self.status == "dead" else None

    def _state(self, column: str) -> Any:
        if self._last_state is not None:
            return self._last_state[column]
        store, (block, row) = self._population.store, self._place
        if column == "has_left":
            return self._population.paid_off()[block, row]
        return store.line(column, block).item(row) if store.keeps(column) else 0

    def _detach(self) -> None:
        """Keep a copy of their last state, since their row will go to someone else."""
        columns = (*_SHOWN, *map(own_column, self._own))
        self._last_state = {each: self._state(each) for each in columns} | {
            "accounts": self.accounts
        }

    def _rows(self) -> Rows:
        block, row = self._place
        return Rows(self._population, np.array([block * self._population.store.width + row]))

    def _draw(self, law: str, name: str) -> float:
        if self._turn is None:
            raise InputError(f"{law} draws for a year, so call it in step or liquidates.")
        people, position = self._turn
        return float(people._drawn(law, name)[position])

    @classmethod
    def _hooks(cls) -> list[str]:
        """The times of the year at which a subclass acts, as a process would."""
        methods = {"before_liquidation": "liquidates", "each_year": "step"}
        return [hook for hook, n in methods.items() if getattr(cls, n) is not getattr(Affiliate, n)]


class Roster:
    """Makes each person's agent when it is first needed, and removes it when they are gone."""

    def __init__(self, model: Any, population: Population) -> None:
        self._model, self._population = model, population
        self.kind: type[Affiliate] = population.inputs.behaviour.affiliate or Affiliate
        self.own_columns = frozenset(population.inputs.behaviour.columns)
        self._agents: dict[int, Affiliate] = {}

    def living(self) -> list[Affiliate]:
        """An agent for each living affiliate."""
        store = self._population.store
        rows = Rows.among(self._population, store.in_use())
        return self._agents_of(np.sort(rows.numbers))

    def ask_who_liquidates(self, people: People) -> None:
        """Let a subclass's decision change the marks of these people."""
        if "before_liquidation" in self.kind._hooks():
            asked = np.flatnonzero(people["age"] >= self.kind.decides_from_age)
            asked = asked[people._rows.numbers[asked].argsort()]  # As `living` lists them.
            people["liquidates"][asked] = self._each(people, asked, _decision)
            people._write_back()

    def step(self, people: People) -> None:
        """The process that a subclass's `step` amounts to."""
        self._each(people, np.arange(len(people)), methodcaller("step"))

    def remove_the_gone(self) -> None:
        """Take the agents of those who have died, or been paid off, out of the model."""
        if not self._agents:
            return
        status, paid_off = self._population.store.column("status"), self._population.paid_off()
        for row, agent in [*self._agents.items()]:
            if status.item(row) >= DEAD or paid_off[agent._place]:
                self._agents.pop(row)._detach()
                agent._leave()

    def _each(
        self, people: People, positions: Integers, act: Callable[[Affiliate], Any]
    ) -> list[Any]:
        """All the agents have their turn at once, so that one can read another's values."""
        agents = self._agents_of(people._rows.numbers[positions])
        try:
            for agent, position in zip(agents, positions.tolist(), strict=True):
                agent.__dict__["_turn"] = people, position
            return [*map(act, agents)]
        finally:
            for agent in agents:
                agent.__dict__["_turn"] = None

    def _agents_of(self, numbers: Numbers) -> list[Affiliate]:
        store, rows = self._population.store, numbers.tolist()
        if new := [row for row in rows if row not in self._agents]:
            ids = self._population.register.identify(store.column("serial").ravel()[new])["id"]
            for row, name in zip(new, ids, strict=True):
                self._agents[row] = self.kind(self._model, divmod(row, store.width), name)
        return [self._agents[row] for row in rows]


def _decision(agent: Affiliate) -> bool:
    decision = agent.liquidates()
    if not isinstance(decision, bool | np.bool_):  # A forgotten `return` must not mean "never".
        raise InputError(
            f"{type(agent).__name__}.liquidates returned {decision!r} for {agent.id}. "
            "It must return True or False."
        )
    return bool(decision)
