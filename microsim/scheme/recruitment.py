"""How many people the scheme takes in each year."""

from microsim.scenario.schema import Assumptions


class Recruitment:
    """The target count of contributors, and the entrants that it calls for."""

    def __init__(self, scenario: Assumptions, opening_contributors: float) -> None:
        self._population, self._start = scenario.population, scenario.start
        self._last = self._target(self._start, opening_contributors)
        self.target: float | None = None
        """The latest year's target, or None if the flow of entrants was given instead."""

    def entrants(self, year: int, contributors: float) -> float:
        """The year's entrants, given the contributors who remain from last year."""
        flow = self._population.entrants.at(year)
        if flow is not None:
            self.target, self._last = None, contributors + flow
            return flow
        grown = self._last * (1 + self._population.growth.at(year))
        self.target = self._last = self._target(year, grown)
        return max(self.target - contributors, 0.0)

    def _target(self, year: int, otherwise: float) -> float:
        given = self._population.target
        fact = None if given is None else given.fact(year, self._start)
        return otherwise if fact is None else fact
