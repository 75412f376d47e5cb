"""What a scenario is used for, which decides the keys that count."""

import math
from typing import NamedTuple

from microsim.scenario.schema.assumptions import Assumptions


class Use(NamedTuple):
    """By default, one projection of agents up to the horizon."""

    expected: bool = False
    at_risk: bool = False
    """Its risks are drawn."""
    runs_on: bool = False
    """Lives are followed past the horizon."""

    def last_year(self, scenario: Assumptions) -> float:
        """The last year whose values are read, the horizon rule's look ahead included."""
        ahead = max(years or 1 for years in scenario.steering.horizon.years.values) - 1
        return math.inf if self.runs_on else scenario.horizon[-1] + ahead
