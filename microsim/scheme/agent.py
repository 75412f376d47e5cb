"""The Scheme agent: it sets each year's terms and keeps the books."""

from typing import Any

from microsim.mesa_agent import Agent
from microsim.scenario.schema import Assumptions
from microsim.scenario.schema.rules import INDEXED_VALUES
from microsim.scheme import formulas, measures
from microsim.scheme.economy import EconomicYear
from microsim.scheme.rulebook import Rulebook, Values, revaluation
from microsim.scheme.terms import Terms
from microsim.vocabulary import GROUPS, Floats

_FROM_THE_ECONOMY = ("year", "reserve_return", "wage_index", "price_index", "discount_index")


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
        self._rulebook = Rulebook(assumptions)
        for name in (*INDEXED_VALUES, "call_rate"):
            setattr(self, name, getattr(self._rules, name).at(self._start))
        self.reserves = self._rules.reserves
        self._books: list[dict[str, Any]] = []
        self._open_year(EconomicYear(self._start))

    def _set_terms(self, economy: EconomicYear) -> Terms:
        """Set the year's ceiling, VA, VS and call rate, and publish the terms that follow."""
        year = economy.year
        for name in INDEXED_VALUES:
            setattr(self, name, self._indexed(name, economy))
        self.call_rate = self._rules.call_rate.at(year)
        books = self._open_year(economy)
        if implied := self._rulebook.implied_purchase_value(year, self.ceiling, self._past):
            self.purchase_value = books["purchase_value"] = implied
        values = Values(year, self.ceiling, self.purchase_value, self.call_rate)
        return self._rulebook.terms(values, self._past)

    def _close_books(self, cells: Floats) -> dict[str, Any]:
        """Price the year's benefits, add its result to the reserves, and give its accounts."""
        rules, books = self._rules, self._books[-1]
        year, costs = books["year"], rules.costs
        totals = measures.totals_of(cells)
        contributions = totals["contributions"] + totals["third_party_contributions"]
        points_paid = totals["pension_points"] + totals["bonus_points"] + totals["lump_sum_points"]
        books["levy_rate"] = rules.levy.at(year)
        books["paid_service_value"] = formulas.paid_service_value(
            self._past("service_value", year - 1), self.service_value, rules.service_month.at(year)
        )
        benefits = formulas.benefits_for(
            points_paid, books["paid_service_value"], books["levy_rate"]
        )
        fixed, transfers = (
            key.at(year) * revaluation(key, "price_index", year, self._past)
            for key in (costs.fixed, rules.transfers)
        )
        management = costs.management.at(year) * contributions + fixed
        social_action = costs.social_action.at(year) * contributions
        technical = formulas.technical_result(contributions, benefits)
        overall = formulas.overall_result(technical, management + social_action, transfers)
        self.reserves = formulas.closing_reserves(self.reserves, books["reserve_return"], overall)
        books.update(
            {group: totals[group] for group in GROUPS},
            contributions=contributions,
            benefits=benefits,
            technical_result=technical,
            management_costs=management,
            social_action_costs=social_action,
            transfers=transfers,
            reserves=self.reserves,
        )
        return books

    def _open_year(self, economy: EconomicYear) -> dict[str, Any]:
        self._books.append(
            {name: getattr(economy, name) for name in _FROM_THE_ECONOMY}
            | {name: getattr(self, name) for name in (*INDEXED_VALUES, "call_rate")}
        )
        return self._books[-1]

    def _past(self, name: str, year: int) -> float:
        return float(self._books[max(year - self._start, 0)][name])

    def _indexed(self, name: str, economy: EconomicYear) -> float:
        """The value that the scenario gives for the year, or else last year's, grown."""
        fact: float | None = getattr(self._rules, name).fact(economy.year, self._start)
        if fact is not None:
            return fact
        growth: float = getattr(self._steering, name).at(economy.year).growth(economy.growth)
        return float(getattr(self, name)) * (1 + growth)
