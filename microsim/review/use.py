"""What a scenario is used for, which decides the keys that count."""

import math
from typing import NamedTuple

from microsim.scenario.loading import Scenario


class Use(NamedTuple):
    """By default, one projection of agents up to the horizon."""

    expected: bool = False
    at_risk: bool = False
    """Its risks are drawn."""
    runs_on: bool = False
    """Lives are followed past the horizon."""

    def last_year(self, scenario: Scenario) -> float:
        """The last year whose values are read, the horizon rule's look ahead included."""
        rules = (view.assumptions.steering.horizon for view in scenario.schemes.values())
        ahead = max(years or 1 for rule in rules for years in rule.years.values) - 1
        return math.inf if self.runs_on else scenario.assumptions.horizon[-1] + ahead
