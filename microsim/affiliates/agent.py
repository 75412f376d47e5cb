"""Affiliates as Mesa agents: views of the columns, made when they are asked for."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from microsim.affiliates.population import Population
from microsim.affiliates.tables.records import STATUS_NAMES
from microsim.careers.quarters import UNKNOWN_QUARTERS
from microsim.careers.salaries import fill_relative_salaries
from microsim.careers.statuses import DEAD, PAID_OFF
from microsim.errors import InputError
from microsim.mesa_agent import Agent
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, SEXES, STATUSES, Integers

_SHOWN = (
    *("status", "has_left", "is_due", "weight", "quarters", "children"),
    *("liquidation_year", "dies_before"),
)


class Affiliate(Agent):
    """A live view of one person, whose state stays in the model's columns.

    The model makes it on demand, and keeps it until the person dies, so attributes of your own
    last from year to year. To change when people liquidate, override `liquidates` in a subclass
    and give that to the model as `affiliate`.
    """

    decides_from_age: ClassVar[int] = 0
    """Below this age the compiled rule decides, and `liquidates` is not called."""

    id: str
    """Their id in `people.parquet`."""
    sex: str
    category: str
    birth_year: int

    def __init__(self, model: Any, place: tuple[int, int], id: str) -> None:
        super().__init__(model)
        self._population: Population = model._people.population
        self._place = place
        self._last_state: dict[str, Any] | None = None
        blocks = self._population.store.blocks
        self.id = id
        self._kind = int(blocks.kind[place[0]])
        self.sex = SEXES[self._kind % len(SEXES)]
        self.category = self._population.inputs.assumptions.categories[self._kind // len(SEXES)]
        self.birth_year = int(blocks.birth_year[place[0]])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.status}, born {self.birth_year}>"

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
        """A contributor's latest full-time salary: on 1 January, last year's. 0 for the others."""
        if self._state("status") != CONTRIBUTOR:
            return 0.0
        laws = self._population.laws  # Before any step, those of whole lives are the start's.
        law = laws.cohorts[self._kind, laws.year - 1 - self.birth_year]
        prefix = "" if self._population.has_earned else "last_"
        relative, gap = np.empty(1), np.array([self._state("salary_gap")], np.float32)
        fill_relative_salaries(relative, gap, np.array([law[f"{prefix}tail"]]))
        return float(law[f"{prefix}median_salary"] * relative[0] * (1 + self._state("salary_trim")))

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
        self._last_state = {column: self._state(column) for column in _SHOWN} | {
            "accounts": self.accounts
        }


class Roster:
    """Makes each person's agent when it is first needed, and removes it when they are gone."""

    def __init__(self, model: Any, population: Population, kind: type[Affiliate]) -> None:
        if not (isinstance(kind, type) and issubclass(kind, Affiliate)):
            raise InputError(f"affiliate is {kind!r}. Give a subclass of microsim.Affiliate.")
        self._model, self._population, self._kind = model, population, kind
        self.decides_in_python = kind.liquidates is not Affiliate.liquidates
        self._agents: dict[tuple[int, int], Affiliate] = {}

    def living(self) -> list[Affiliate]:
        """An agent for each living affiliate."""
        return self._agents_in(self._population.store.in_use(), range(len(STATUSES)))

    def ask_who_liquidates(self, blocks: Integers) -> None:
        """Let the decision in Python change the marks in these blocks."""
        population = self._population
        store = population.store
        kinds, ages = (
            store.blocks.kind[blocks],
            population.laws.year - 1 - store.blocks.birth_year[blocks],
        )
        may_liquidate = population.laws.cohorts["may_liquidate"][kinds, ages] > 0
        blocks = blocks[may_liquidate & (ages >= self._kind.decides_from_age)]
        for agent in self._agents_in(blocks, [CONTRIBUTOR, DEFERRED]):
            store.line("is_due", agent._place[0])[agent._place[1]] = _decision(agent)

    def remove_the_gone(self) -> None:
        """Take the agents of those who have died, or been paid off, out of the model."""
        if not self._agents:
            return
        status, paid_off = self._population.store.column("status"), self._population.paid_off()
        for place in [each for each in self._agents if status.item(each) >= DEAD or paid_off[each]]:
            agent = self._agents.pop(place)
            agent._detach()
            agent.remove()

    def _agents_in(self, blocks: Integers, statuses: Sequence[int]) -> list[Affiliate]:
        store = self._population.store
        is_there = store.is_filled(blocks)
        is_there &= self._population.paid_off()[blocks] == 0
        line, row = np.nonzero(is_there & np.isin(store.column("status")[blocks], statuses))
        places = list(zip(blocks[line].tolist(), row.tolist(), strict=True))
        new = [place for place in places if place not in self._agents]
        if new:
            serials = store.column("serial")[tuple(np.array(new).T)]
            ids = self._population.register.identify(serials)["id"]
            for place, name in zip(new, ids, strict=True):
                self._agents[place] = self._kind(self._model, place, name)
        return [self._agents[place] for place in places]


def _decision(agent: Affiliate) -> bool:
    decision = agent.liquidates()
    if not isinstance(decision, bool | np.bool_):  # A forgotten `return` must not mean "never".
        raise InputError(
            f"{type(agent).__name__}.liquidates returned {decision!r} for {agent.id}. "
            "It must return True or False."
        )
    return bool(decision)
