"""One affiliate as a Mesa agent."""

from typing import Any, ClassVar

import numpy as np

from microsim.affiliates.population import Population
from microsim.affiliates.records import STATUS_NAMES
from microsim.careers.quarters import UNKNOWN_QUARTERS
from microsim.careers.salaries import fill_relative_salaries
from microsim.careers.statuses import DEAD, PAID_OFF
from microsim.mesa_agent import Agent
from microsim.vocabulary import CONTRIBUTOR, SEXES

_SHOWN = (
    *("status", "is_paid_off", "is_due", "weight", "points", "quarters", "children"),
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
            PAID_OFF if self._state("is_paid_off") else min(self._state("status"), DEAD)
        ]

    @property
    def weight(self) -> float:
        """The number of real people that the agent stands for."""
        return float(self._state("weight"))

    @property
    def points(self) -> float:
        """The points on their account."""
        return float(self._state("points"))

    @property
    def salary(self) -> float:
        """A contributor's latest full-time salary: on 1 January, last year's. 0 for the others."""
        if self._state("status") != CONTRIBUTOR:
            return 0.0
        law = self._population.laws.cohorts[self._kind, self.age]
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
        store, account = self._population.store, self._population.accounts[0]
        if not store.keeps(column, account):
            return 0
        return store.line(column, self._place[0], account).item(self._place[1])

    def _detach(self) -> None:
        """Keep a copy of their last state, since their row will go to someone else."""
        self._last_state = {column: self._state(column) for column in _SHOWN}
