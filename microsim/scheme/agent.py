"""The Scheme agent: it sets each year's terms and keeps the books."""

from typing import Any

import numpy as np

from microsim.mesa_agent import Agent
from microsim.scenario.schema import INDEXED_VALUES, Assumptions
from microsim.scheme.economy import EconomicYear
from microsim.scheme.formulas import closing_reserves, technical_result
from microsim.scheme.terms import Terms


class Scheme(Agent):
    """The pension scheme. Its attributes are those of the latest year."""

    ceiling: float
    purchase_value: float
    service_value: float
    call_rate: float
    reserves: float

    def __init__(self, model: Any, assumptions: Assumptions) -> None:
        super().__init__(model)
        self._start = assumptions.start
        self._rules = assumptions.scheme
        self._steering = assumptions.steering
        for name in (*INDEXED_VALUES, "call_rate"):
            setattr(self, name, getattr(self._rules, name).at(self._start))
        self.reserves = self._rules.reserves

    def set_terms(self, economy: EconomicYear) -> Terms:
        """Set the year's ceiling, VA, VS and call rate, and publish them."""
        for name in INDEXED_VALUES:
            setattr(self, name, self._indexed(name, economy))
        self.call_rate = self._rules.call_rate.at(economy.year)
        lower, upper, rate = np.array(self._rules.tranches.at(economy.year)).T.copy()
        return Terms(
            purchase_value=self.purchase_value,
            service_value=self.service_value,
            call_rate=self.call_rate,
            tranche_lower=lower * self.ceiling,
            tranche_upper=upper * self.ceiling,
            tranche_rate=rate,
        )

    def close_books(
        self, economy: EconomicYear, contributions: float, benefits: float
    ) -> dict[str, Any]:
        """Add the year's result and return to the reserves, and give the year's accounts."""
        result = technical_result(contributions, benefits)
        self.reserves = closing_reserves(self.reserves, economy.reserve_return, result)
        outside = ("year", "reserve_return", "wage_index", "price_index", "discount_index")
        return (
            {name: getattr(economy, name) for name in outside}
            | {name: getattr(self, name) for name in (*INDEXED_VALUES, "call_rate", "reserves")}
            | {"contributions": contributions, "benefits": benefits, "technical_result": result}
        )

    def _indexed(self, name: str, economy: EconomicYear) -> float:
        """The value that the scenario gives for the year, or else last year's, grown."""
        fact: float | None = getattr(self._rules, name).fact(economy.year, self._start)
        if fact is not None:
            return fact
        growth: float = getattr(self._steering, name).at(economy.year).growth(economy.growth)
        return float(getattr(self, name)) * (1 + growth)
