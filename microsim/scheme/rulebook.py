"""From the scenario's rules and the year's values to the terms that affiliates apply."""

import math
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from microsim.scenario.loading import Scenario
from microsim.scenario.schema.rules import INDEXED_VALUES
from microsim.scenario.values.cohort_table import CohortTable, as_records
from microsim.scenario.values.dated import ALWAYS, Dated
from microsim.scenario.values.tranches import Tranche
from microsim.scenario.values.varying import is_ever_used
from microsim.scheme.kinds import Accounts
from microsim.scheme.terms import Rule, Slice, Terms
from microsim.vocabulary import AGES, SCHEME_KINDS, SEXES

Past: TypeAlias = Callable[[str, int], float]
"""The level of a value or an index in a year up to this one."""

_NO_TABLE = np.empty(0)


class Values(NamedTuple):
    """What the scheme has set for a year. A call rate that waits is 0."""

    year: int
    ceiling: float
    purchase_value: float
    call_rate: float
    conversion: float


def revaluation(key: Dated[Any], follows: str, year: int, past: Past) -> float:
    """How much an amount in euros has grown since its date."""
    return past(follows, year) / past(follows, key.since(year))


class Rulebook:
    """The rules of a scenario, year by year."""

    def __init__(self, scenario: Scenario) -> None:
        self._rules, self._categories = scenario.assumptions.scheme, scenario.assumptions.categories
        self._table, self._changes_in = CohortTable(Rule, self._categories), scenario.changes_in
        self._table["carried"] = self._table["conversion"] = 1
        self._scenario = scenario

    def implied_purchase_value(self, year: int, ceiling: float, past: Past) -> float | None:
        """Where points do not depend on VA, what a point of the first tranche costs."""
        if self._rules.points_rule.at(year) == "contributions":
            return None
        first = self._rules.tranches.at(year).of(0, self._categories[0])[0]
        return first.rate / self._points_per_euro_earned(first, year, ceiling, past)

    def terms(self, values: Values, past: Past, accounts: Accounts | None = None) -> Terms:
        """The year's terms. With no `accounts`, all generations are in points."""
        rules, year, free = self._rules, values.year, self._rules.free_points
        slices = self._slices(values, past)
        by_quarters = rules.coefficients.by_missing_quarters.at(year)
        cap, limit = rules.child_bonus.cap.at(year), rules.lump_sum.up_to_points.at(year)
        if self._changes_in(year) or year <= self._scenario.assumptions.start:
            self._table.turn_to(year, year)
            self._update_acquiring(year)
            self._update_serving(year)
        self._update_amounts(values, past)
        if accounts is not None:
            self._update_accounts(accounts, values, past("accounts", year))
        return Terms(
            rules=self._table.copy(),
            slices=slices,
            call_rate=values.call_rate,
            conversion=values.conversion,
            has_extras=bool(slices["extra_called_rate"].any() or slices["extra_rate"].any()),
            free_for_unemployment=free.unemployment.at(year),
            free_for_sickness=free.sickness.at(year),
            funded_for_unemployment=free.unemployment_funded.at(year),
            funded_for_sickness=free.sickness_funded.at(year),
            by_missing_quarters=_NO_TABLE if by_quarters is None else by_quarters,
            stacks_cuts=rules.coefficients.combine.at(year) == "both",
            per_extra_quarter=rules.coefficients.per_extra_quarter.at(year),
            accounts_index=1.0 if accounts is None else past("accounts", year),
            on_last_salary=rules.annuity.reference_salary == "last_salary",
            bonus_rates=rules.child_bonus.rates.at(year),
            bonus_cap=math.inf
            if cap is None
            else cap / past("service_value", self._date_of_cap(year)),
            lump_sum_up_to=-1.0 if limit is None else limit,
            survivor_rate=rules.survivors.rate.at(year),
            survivor_age=rules.survivors.minimum_age.at(year),
        )

    def serving_rules(self, date: int, year: int) -> Any:
        """The rules on liquidation that are in force at a date, for the generations of a year."""
        self._table.turn_to(date, year)
        self._update_serving(date)
        return self._table.copy()

    def frozen_terms(self, year: int) -> Terms:
        """A year's terms if no value or index ever grew, with all generations in points."""
        rules = self._rules

        def level(name: str, _: int) -> float:
            return float(getattr(rules, name).at(year)) if name in INDEXED_VALUES else 1.0

        ceiling = level("ceiling", year)
        price = self.implied_purchase_value(year, ceiling, level) or level("purchase_value", year)
        return self.terms(Values(year, ceiling, price, rules.call_rate.at(year), 1.0), level)

    def _date_of_cap(self, year: int) -> int:
        """A cap that is older than the first points is counted in those."""
        scenario, date = self._scenario.assumptions, self._rules.child_bonus.cap.since(year)
        first = scenario.first_year_of("scheme.service_value")
        return date if first == scenario.start else min(max(date, first), year)

    def _update_acquiring(self, year: int) -> None:
        rules, table = self._rules, self._table
        if table.has_changed("acquiring", rules.purchase_multiplier, rules.flat_contribution):
            self._multiplier = table.spread(rules.purchase_multiplier)
            self._flat = table.spread(rules.flat_contribution)
        if table.has_changed("base", rules.tranches):
            self._base = [table.spread(rules.tranches, bound) for bound in (_lowest, _highest)]
        table.follow("minimum_points", rules.minimum_points)
        has_part_time = is_ever_used(self._scenario.assumptions.careers.part_time.rate)
        table["prorates"] = has_part_time and rules.prorated_ceiling.at(year)

    def _update_amounts(self, values: Values, past: Past) -> None:
        table, flat = self._table, self._rules.flat_contribution
        table["points_per_euro"] = 1 / (values.purchase_value * self._multiplier)
        table["flat_contribution"] = self._flat * revaluation(flat, "ceiling", values.year, past)
        table["base_from"], table["base_to"] = (bound * values.ceiling for bound in self._base)

    def _update_accounts(self, accounts: Accounts, values: Values, index: float) -> None:
        """Contributions build a notional capital. They buy nothing of an annuity."""
        table, formula = self._table, accounts.formula
        table["formula"], table["carried"], table["conversion"] = accounts
        for_points = 1 / (values.purchase_value * self._multiplier)
        table["points_per_euro"] = formula.choose([for_points, 1 / index, 0.0])

    def _update_serving(self, year: int) -> None:
        rules, table, given = self._rules, self._table, self._rules.coefficients
        if table.has_changed("ages", rules.legal_age, rules.minimum_age):
            legal_age = table.spread(rules.legal_age, _or(0))
            table["legal_age"] = np.maximum(legal_age, table.spread(rules.minimum_age))
        table.follow("formula", rules.kind, SCHEME_KINDS.index)
        table.follow("annuity_rate", rules.annuity.rate)
        table.follow("best_years", Dated((ALWAYS,), (rules.annuity.best_years,)))
        table.follow("required_quarters", rules.required_quarters, _or(0))
        table.follow("full_rate_age", rules.full_rate_age)
        table.follow("temporary_coefficient", given.temporary)
        table.follow("temporary_years", given.temporary_years, np.round)
        table.follow("lump_sum_years", rules.lump_sum.years, _or(0))
        if table.has_changed("coefficient", given.by_age, given.pivot_age, given.early, given.late):
            late_by = table.spread(given.pivot_age, lambda age: 0 if age is None else AGES - age)
            slope = np.where(late_by < 0, given.early.at(year), given.late.at(year))
            around_pivot = np.maximum(1 + slope * late_by, 0)
            table["coefficient"] = table.spread(given.by_age) * around_pivot

    def _slices(self, values: Values, past: Past) -> Any:
        rules, year = self._rules, values.year
        by_category = [
            [self._buying(each, values, past) for each in rules.tranches.at(year).of(0, name)]
            + [_extra(each, values.ceiling) for each in rules.extra_tranches.at(year).of(0, name)]
            for name in self._categories
        ]
        slices = np.zeros((len(by_category), max(map(len, by_category)), len(by_category[0][0])))
        for category, rows in enumerate(by_category):
            slices[category, : len(rows)] = rows
        return as_records(slices.repeat(len(SEXES), axis=0), Slice)

    def _buying(self, tranche: Tranche, values: Values, past: Past) -> tuple[float, ...]:
        """The fields of the `Slice` of a tranche that gives points."""
        year, ceiling = values.year, values.ceiling
        buying = tranche.rate
        if self._rules.points_rule.at(year) != "contributions":
            points = self._points_per_euro_earned(tranche, year, ceiling, past)
            buying = points * values.purchase_value
        called = tranche.rate
        decimals = self._rules.called_rate_decimals.at(year)
        if decimals is not None and values.call_rate > 0:
            called = _rounded(tranche.rate * values.call_rate, decimals) / values.call_rate
        return tranche.lower * ceiling, tranche.upper * ceiling, buying, called - buying, 0, 0

    def _points_per_euro_earned(
        self, tranche: Tranche, year: int, ceiling: float, past: Past
    ) -> float:
        """Germany: salary / mean salary. CNAVPL: the tranche's points × the share of it earned."""
        if self._rules.points_rule.at(year) == "top_contribution":
            return (tranche.points or 0) / ((tranche.upper - tranche.lower) * ceiling)
        key = self._rules.mean_salary
        return 1 / ((key.at(year) or math.nan) * revaluation(key, "wage_index", year, past))


def _extra(tranche: Tranche, ceiling: float) -> tuple[float, ...]:
    """The fields of the `Slice` of a tranche that buys nothing."""
    lower, upper, above = (
        bound * ceiling for bound in (tranche.lower, tranche.upper, tranche.above)
    )
    return lower, upper, 0, 0, tranche.rate, above


def _lowest(tranches: tuple[Tranche, ...]) -> float:
    return min(tranche.lower for tranche in tranches)


def _highest(tranches: tuple[Tranche, ...]) -> float:
    return max(tranche.upper for tranche in tranches)


def _rounded(rate: float, decimals: int) -> float:
    """Rounded as a rulebook does: a half goes up, whatever its binary form."""
    return float(Decimal(f"{rate:.14f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))


def _or(otherwise: float) -> Callable[[Any], Any]:
    return lambda value: otherwise if value is None else value
