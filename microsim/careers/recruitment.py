"""How many people the scheme takes in each year."""

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.surprise import Surprise


class Recruitment:
    """The target count of contributors, and the entrants that it calls for."""

    def __init__(self, scenario: Assumptions, opening_contributors: float) -> None:
        self._population, self._start = scenario.population, scenario.start
        self._has_whole_lives = scenario.lives is not None
        self._last = self._target(self._start, opening_contributors)
        self._employment = 1.0  # What surprises have made of the scenario's own figures.
        self.target: float | None = None
        """The latest year's target, or None if the flow of entrants was given instead."""

    def entrants(self, year: int, contributors: float, surprise: Surprise) -> float:
        """The year's entrants, given the contributors who remain from last year."""
        if self._has_whole_lives:  # Their generations come whatever the count.
            return 0.0
        flow = self._population.entrants.at(year)
        if flow is not None:
            self._employment *= 1 + surprise.rate("employment", 0.0)
            self.target, self._last = None, contributors / self._employment + flow
            return flow * self._employment
        planned = self._target(year, self._last * (1 + self._population.growth.at(year)))
        if planned and self._last:
            growth = planned / self._last - 1
            self._employment *= (1 + surprise.rate("employment", growth)) / (1 + growth)
        self.target, self._last = planned * self._employment, planned
        return max(self.target - contributors, 0.0)

    def _target(self, year: int, otherwise: float) -> float:
        given = self._population.target
        fact = None if given is None else given.fact(year, self._start)
        return otherwise if fact is None else fact
