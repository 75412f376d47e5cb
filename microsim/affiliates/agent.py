"""One affiliate as a Mesa agent."""

from typing import Any, ClassVar

import numpy as np

from microsim.affiliates import phases
from microsim.affiliates.population import Population
from microsim.mesa_agent import Agent
from microsim.vocabulary import CONTRIBUTOR, DEAD, SEXES, STATUSES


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
    birth_year: int

    def __init__(self, model: Any, place: tuple[int, int], id: str) -> None:
        super().__init__(model)
        self._population: Population = model._population
        self._place = place
        self._last_state: dict[str, Any] | None = None
        blocks = self._population.store.blocks
        self.id = id
        self.sex = SEXES[blocks.sex[place[0]]]
        self.birth_year = int(blocks.birth_year[place[0]])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.status}, born {self.birth_year}>"

    def liquidates(self) -> bool:
        """Whether to liquidate on this 1 January. By default, as the scenario's age law says.

        It is asked each year of each contributor and deferred member, after the scheme has set
        the year's terms.
        """
        liquidated_by = self._population.laws.liquidated_by[self.age]
        return bool(phases.has_reached_age(self._state("liquidation_quantile"), liquidated_by))

    @property
    def age(self) -> int:
        """Completed age on 1 January of the model's year; before any step, of the first year."""
        return int(max(self.model.year, self.model.start + 1)) - 1 - self.birth_year

    @property
    def status(self) -> str:
        """`contributor`, `deferred`, `retiree`, `survivor` or `dead`."""
        return (*STATUSES, "dead")[min(int(self._state("status")), DEAD)]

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
        """A contributor's latest yearly salary: on 1 January, last year's. Zero for the others."""
        if self._state("status") != CONTRIBUTOR:
            return 0.0
        median = self._population.latest_median_salary(self.birth_year)
        (relative,) = phases.relative_salaries(np.array([self._state("salary_gap")], np.float32))
        return float(median * relative * (1 + self._state("salary_trim")))

    @property
    def liquidation_year(self) -> int | None:
        """The year in which they liquidated, if they did during the run."""
        return self._state("liquidation_year") or None

    @property
    def death_year(self) -> int | None:
        """The year in which they died."""
        return self._state("death_year") or None

    def _state(self, column: str) -> Any:
        if self._last_state is not None:
            return self._last_state[column]
        values = getattr(self._population.store.people, column)
        return values.item(self._place) if values.size else 0  # A column that is not in use.

    def _detach(self) -> None:
        """Keep a copy of their last state, since their row will go to someone else."""
        people = self._population.store.people
        self._last_state = {column: self._state(column) for column in people._fields}
