"""From the scenario's rules and the year's values to the terms that affiliates apply."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Decimal
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from microsim.scenario.loading import Scenario
from microsim.scenario.schema.bands import Band
from microsim.scenario.schema.rules import BY_SIZE, INDEXED_VALUES
from microsim.scenario.values.cohort_table import CohortTable, or_zero
from microsim.scenario.values.dated import ALWAYS, Dated
from microsim.scenario.values.tranches import Tranche
from microsim.scheme.formulas import paid_service_value
from microsim.scheme.kinds import Accounts
from microsim.scheme.terms import PLAIN_KEYS, RATE, Rule, Terms
from microsim.vocabulary import AGES, ANNUITY, POINTS, SCHEME_KINDS, SEXES, Floats

Past: TypeAlias = Callable[[str, int], float]
"""The level of a value or an index in a year up to this one."""

_NO_TABLE = np.empty(0)
_INDICES = {"prices": "price_index", "wages": "wage_index", "pensions": "pensions"}
_FOLLOWED = {
    "minimum.cap": "wage_index",
    "survivors.minimum": "price_index",
    "survivors.means_limit": "wage_index",
}


class Values(NamedTuple):
    """What the scheme has set for a year. A call rate that waits is 0."""

    year: int
    ceiling: float
    purchase_value: float
    call_rate: float
    conversion: float
    euros_per_point: float = 1.0
    point_values: tuple[float, float] = (1.0, 1.0)
    """What a point in payment pays a year, last December and next."""


def revaluation(key: Dated[Any], follows: str, year: int, past: Past) -> float:
    """How much an amount in euros has grown since its date."""
    return past(follows, year) / past(follows, key.since(year))


class Rulebook:
    """The rules of a scenario, year by year."""

    def __init__(self, scenario: Scenario) -> None:
        self._rules, self._categories = scenario.assumptions.scheme, scenario.assumptions.categories
        self._table, self._changes_in = CohortTable(Rule, self._categories), scenario.changes_in
        self._table["carried"] = self._table["worth"] = 1
        self._scenario = scenario
        self._plain_keys = {
            field: attrgetter(key)(self._rules) for field, key in PLAIN_KEYS.items()
        }
        keys = (getattr(self._rules, name) for name in BY_SIZE)
        dates = (year for key in keys for year in key.years if key.at(year))
        self._first_bands = min(dates, default=math.inf)
        self.on_last_salary = int(self._rules.annuity.reference_salary == "last_salary")

    def implied_purchase_value(self, year: int, ceiling: float, past: Past) -> float | None:
        """Where points do not depend on VA, what a point of the first tranche costs."""
        if self._rules.points_rule.at(year) == "contributions":
            return None
        first = self._rules.tranches.at(year).of(0, self._categories[0])[0]
        return first.rate / self._points_per_euro_earned(first, year, ceiling, past)

    def terms(self, values: Values, past: Past, accounts: Accounts | None = None) -> Terms:
        """The year's terms. With no `accounts`, all generations are in points."""
        rules, year = self._rules, values.year
        buying, called, uncalled, employers = self._tranches(values, past)
        merged = self._merged_tranches(values)
        by_quarters = rules.coefficients.by_missing_quarters.at(year)
        follows = _INDICES.get(rules.refund.follows)
        cap, limit = rules.child_bonus.cap.at(year), rules.lump_sum.up_to_points.at(year)
        if self._changes_in(year) or year <= self._scenario.assumptions.start:
            self._update_rules(year, year)
        self._update_amounts(values, past, accounts)
        if self._scenario.assumptions.lives:
            self._update_limits(values, past)
            self._update_merged(values, past, merged)
        return Terms(
            self._table.copy(),
            buying,
            called,
            uncalled,
            merged,
            employers,
            has_extras=float(any(each[..., RATE].any() for each in (called, uncalled, merged))),
            call_rate=float(values.call_rate),
            conversion=values.conversion,
            by_missing_quarters=_NO_TABLE if by_quarters is None else by_quarters,
            stacks_cuts=int(rules.coefficients.combine.at(year) == "both"),
            accounts_index=1.0 if accounts is None else past("accounts", year),
            on_last_salary=self.on_last_salary,
            fewer_years=rules.annuity.fewer_years.at(year),
            bonus_rates=rules.child_bonus.rates.at(year),
            bonus_cap=math.inf
            if cap is None
            else cap / past("service_value", self._date_of_cap(year)),
            lump_sum_up_to=-1.0 if limit is None else float(limit),
            refund_index=1.0 if follows is None else past(follows, year),
            **self._by_size(values, past),
        )

    def _by_size(self, values: Values, past: Past) -> dict[str, Any]:
        """The bands in the year's euros, with what each does to a pension."""
        rules, year, (last, now) = self._rules, values.year, values.point_values
        month, terms = rules.service_month.at(year), dict[str, Any]()
        paid = paid_service_value(last, now, month)

        def kept(band: Band) -> tuple[float, float]:
            theirs = last * (1 + band.rise(now / last - 1))
            return paid_service_value(last, theirs, month) / paid, theirs / now

        for name in BY_SIZE:
            key, is_a_rise = getattr(rules, name), name == "indexation_by_size"
            lines = [
                (
                    each.above * revaluation(key, "price_index", year, past),
                    *(kept(each) if is_a_rise else (each.rate, 0)),
                )
                for each in key.at(year)
            ]
            terms[name.replace("by_size", "bands")] = np.array(lines).reshape(-1, 3)
        has_had_bands = float(year >= self._first_bands)
        return terms | {
            "last_point_value": last,
            "paid_point_value": paid,
            "has_had_bands": has_had_bands,
        }

    def opening_rules(self) -> Any:
        """The rules before the first year, for the ages of that year, without amounts in euros."""
        origin = self._scenario.assumptions.origin
        self._update_rules(origin, origin + 1)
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
        return date if first == scenario.origin else min(max(date, first), year)

    def _update_rules(self, date: int, year: int) -> None:
        """Take up the keys in force at a date, for the generations of a year."""
        rules, table, given = self._rules, self._table, self._rules.coefficients
        table.turn_to(date, year)
        for field, key in self._plain_keys.items():
            table.follow(field, key)
        # One that has the same value for all time and all generations is needed only once.
        self._plain_keys = {
            field: key
            for field, key in self._plain_keys.items()
            if len(key.values) > 1 or getattr(key.values[0], "is_generational", False)
        }
        if table.has_changed("covered", rules.covers):
            table["covered"] = self._scenario.assumptions.covered(date, year)
        if table.has_changed("flat", rules.flat_contribution):
            self._flat = table.spread(rules.flat_contribution)
        if table.has_changed("base", rules.tranches, rules.merged.tranches):
            tops = (
                table.spread(each, _highest) for each in (rules.tranches, rules.merged.tranches)
            )
            self._base = [table.spread(rules.tranches, _lowest), np.maximum(*tops)]
        if table.has_changed("ages", rules.legal_age, rules.minimum_age):
            legal_age = table.spread(rules.legal_age, or_zero)
            table["legal_age"] = np.maximum(legal_age, table["minimum_age"])
        table.follow("formula", rules.kind, SCHEME_KINDS.index)
        table.follow("is_annuity", rules.kind, lambda kind: kind == "annuity")
        table.follow("best_years", Dated((ALWAYS,), (rules.annuity.best_years,)))
        table.follow("required_quarters", rules.required_quarters, or_zero)
        if table.has_changed(
            "proration", rules.annuity.proration_quarters, rules.required_quarters
        ):
            own = table.spread(rules.annuity.proration_quarters, or_zero)
            table["proration_quarters"] = np.where(own > 0, own, table["required_quarters"])
        table.follow("lump_sum_years", rules.lump_sum.years, or_zero)
        if table.has_changed("coefficient", given.by_age, given.pivot_age, given.early, given.late):
            late_by = table.spread(given.pivot_age, lambda age: 0 if age is None else AGES - age)
            slope = np.where(late_by < 0, given.early.at(date), given.late.at(date))
            around_pivot = np.maximum(1 + slope * late_by, 0)
            table["age_coefficient"] = table["coefficients_by_age"] * around_pivot

    def _update_amounts(self, values: Values, past: Past, accounts: Accounts | None) -> None:
        table, flat, year = self._table, self._rules.flat_contribution, values.year
        table["flat_contribution"] = self._flat * revaluation(flat, "ceiling", year, past)
        table["base_from"], table["base_to"] = (bound * values.ceiling for bound in self._base)
        table["points_per_euro"] = per_euro = 1 / (
            values.purchase_value * table["purchase_multiplier"]
        )
        table["least_due"] = table["minimum_points"] / per_euro
        table["euros_per_point"] = values.euros_per_point
        if accounts is not None:
            table["formula"], table["carried"], table["worth"] = accounts
            table["is_annuity"] = accounts.formula == ANNUITY
            table["least_due"] *= accounts.formula == POINTS
            # Contributions build a notional capital. They buy nothing of an annuity.
            table["points_per_euro"] = accounts.formula.choose(
                [per_euro, 1 / past("accounts", year), 0.0]
            )

    def _update_limits(self, values: Values, past: Past) -> None:
        """The floors and caps on pensions, in the year's euros."""
        table, year = self._table, values.year
        chosen = _INDICES[self._rules.minimum.follows.at(year)]
        followed = _FOLLOWED | dict.fromkeys(("minimum.amount", "minimum.supplement"), chosen)
        for name, index in followed.items():
            key = attrgetter(name)(self._rules)
            amount = math.inf if key.at(year) is None else key.at(year)
            table[name.replace(".", "_")] = amount * revaluation(key, index, year, past)
        table["annuity_cap"] = (self._rules.annuity.cap.at(year) or math.inf) * values.ceiling

    def _update_merged(self, values: Values, past: Past, tranches: Floats) -> None:
        table, year, merged = self._table, values.year, self._rules.merged
        table["has_merged"] = tranches[..., RATE].any(axis=1, keepdims=True)
        if price := merged.purchase_value.at(year):
            price *= revaluation(merged.purchase_value, "wage_index", year, past)
            own_price = values.purchase_value * table["purchase_multiplier"]
            called = merged.call_rate.at(year) / values.call_rate if values.call_rate else 1.0
            table["merged_least_due"] = merged.minimum_points.at(year) * price
            table["merged_buying"] = buying = merged.ratio * own_price / price
            table["merged_called"] = called - buying

    def _paid(self, key: Dated[Any], category: str, year: int) -> list[Tranche]:
        """A category's tranches, at the mean rates or at the legal minimum."""
        is_least = self._rules.contractual_rates.at(year) == "minimum"
        return [each.at_minimum() if is_least else each for each in key.at(year).of(0, category)]

    def _merged_tranches(self, values: Values) -> Floats:
        key, year = self._rules.merged.tranches, values.year
        by_category = [
            [(each, each.rate) for each in self._paid(key, name, year)] for name in self._categories
        ]
        return np.asarray(_by_kind(by_category, 1, values.ceiling)[0])

    def _tranches(self, values: Values, past: Past) -> Floats:
        """By kind of person, the tranches that buy points, that are called, and that are not.

        Then come the employer's own rates, at last year's call rate if this year's must wait.
        """
        rules, year = self._rules, values.year
        call_rate = values.call_rate or past("call_rate", year)
        by_category = [
            [
                (each, *self._rates(each, values, past), 0, self._excess(each, year) * call_rate)
                for each in self._paid(rules.tranches, name, year)
            ]
            + [
                (each, 0, 0, each.rate, self._excess(each, year))
                for each in rules.extra_tranches.at(year).of(0, name)
            ]
            for name in self._categories
        ]
        return _by_kind(by_category, 4, values.ceiling)

    def _excess(self, tranche: Tranche, year: int) -> float:
        if tranche.employer_share is None:
            return 0.0
        return tranche.rate * (tranche.employer_share - self._rules.employer_share.at(year))

    def _rates(self, tranche: Tranche, values: Values, past: Past) -> tuple[float, float]:
        """Of a tranche that gives points: the rate that buys them, and what is called besides."""
        year, buying, called = values.year, tranche.rate, tranche.rate
        if self._rules.points_rule.at(year) != "contributions":
            points = self._points_per_euro_earned(tranche, year, values.ceiling, past)
            buying = points * values.purchase_value
        decimals = self._rules.called_rate_decimals.at(year)
        if decimals is not None and values.call_rate > 0:
            called = _rounded(tranche.rate * values.call_rate, decimals) / values.call_rate
        return buying, called - buying

    def _points_per_euro_earned(
        self, tranche: Tranche, year: int, ceiling: float, past: Past
    ) -> float:
        """Germany: salary / mean salary. CNAVPL: the tranche's points × the share of it earned."""
        if self._rules.points_rule.at(year) == "top_contribution":
            return (tranche.points or 0) / ((tranche.upper - tranche.lower) * ceiling)
        key = self._rules.mean_salary
        return 1 / ((key.at(year) or math.nan) * revaluation(key, "wage_index", year, past))


def _by_kind(by_category: Sequence[Sequence[Any]], count: int, ceiling: float) -> Floats:
    """Some tables by kind and tranche, from each category's tranches and their rate in each."""
    tables = np.zeros((count, len(by_category), max(1, *map(len, by_category)), RATE + 1))
    for category, tranches in enumerate(by_category):
        for n, (each, *rates) in enumerate(tranches):
            bounds = each.lower * ceiling, each.upper * ceiling, each.above * ceiling
            tables[:, category, n, :RATE], tables[:, category, n, RATE] = bounds, rates
    return tables.repeat(len(SEXES), axis=1)


def _lowest(tranches: tuple[Tranche, ...]) -> float:
    return min(tranche.lower for tranche in tranches)


def _highest(tranches: tuple[Tranche, ...]) -> float:
    return max((tranche.upper for tranche in tranches), default=0.0)


def _rounded(rate: float, decimals: int) -> float:
    """Rounded as a rulebook does: a half goes up, whatever its binary form."""
    return float(Decimal(f"{rate:.14f}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))
