"""Which optional features a scenario uses at any date. The others cost nothing."""

from collections.abc import Collection
from dataclasses import astuple, dataclass, replace
from typing import Any

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.schema.rules import BY_SIZE
from microsim.scenario.values.steering_rule import VALUES, following
from microsim.scenario.values.varying import is_ever_used, values_in

_OF_PEOPLE = (
    *("spells", "turnover", "income_mortality", "behaviours", "quarters", "children", "spouses"),
    *("trial_rates", "planned", "decided"),
)


@dataclass(frozen=True)
class Features:
    """A switch for each."""

    spells: tuple[str, ...]
    turnover: bool
    income_mortality: bool
    behaviours: bool
    quarters: bool
    children: bool
    spouses: bool
    third_party: bool
    extra_dues: bool
    """Something may be paid besides what buys points."""
    coefficients: bool
    temporary: bool
    child_bonus: bool
    lump_sums: bool
    pensions_apart: bool
    call_rate_waits: bool
    median_wage: bool
    accounts: bool
    """Some generation, at some date, is in a scheme of another kind than points."""
    annuities: bool
    best_years: int
    """The length of the salary histories."""
    whole_lives: bool
    by_size: bool
    """Some rule depends on a person's total pension."""
    refunds: bool
    decided: bool
    """A process has a say in who liquidates."""
    planned: bool = False
    """A process has a say in each year's pay, activity and deaths."""
    trial_rates: tuple[float, ...] = ()
    """For a comparison, three discount rates at which each life's flows are also added up."""

    @property
    def of_people(self) -> dict[str, Any]:
        """The switches that describe people, whatever their scheme."""
        return {name: getattr(self, name) for name in _OF_PEOPLE}

    def may_be_in(self, *spells: str) -> bool:
        """Whether somebody may be in one of these spells, by a draw or by a process."""
        return self.planned or any(each in self.spells for each in spells)

    def within(self, whole: "Features") -> "Features":
        """One scheme's, with the switches that describe people as all the schemes need them."""
        return replace(self, **whole.of_people)

    def joined(self, other: "Features") -> "Features":
        """Every switch that either of two schemes needs. They have the same spells."""
        return Features(*map(max, astuple(self), astuple(other)))


def features_of(
    scenario: Assumptions, member_columns: list[str], steered_in_python: Collection[str]
) -> Features:
    """The features that a scenario, its member file or a rule in Python turns on."""
    careers, rules, steering = scenario.careers, scenario.scheme, scenario.steering
    all_rules = [rule for name in VALUES for rule in getattr(steering, name).values]
    coefficients, free = rules.coefficients, rules.free_points
    behaviours = list(values_in(careers.liquidation))
    by_quarters = any(table is not None for table in coefficients.by_missing_quarters.values)
    by_quarters |= any(coefficients.per_extra_quarter.values)
    by_quarters |= is_ever_used(coefficients.per_missing_quarter)
    refunds = any(rules.refund.below_years.values)
    is_whole = scenario.lives is not None
    return Features(
        spells=tuple(name for name in SPELLS if is_ever_used(getattr(careers, name).rate)),
        turnover=is_ever_used(careers.leaving)
        or is_ever_used(careers.returning)
        or is_ever_used(careers.exit_age, None),
        income_mortality=is_ever_used(scenario.mortality.by_income, None),
        behaviours=any(shares["age_law"] < 1 for shares in behaviours),
        quarters=is_whole or by_quarters or any(shares["full_rate"] > 0 for shares in behaviours),
        children=any(shares[0] < 1 for shares in values_in(scenario.family.children))
        or "children" in member_columns,
        spouses=is_ever_used(scenario.family.spouse) or "has_spouse" in member_columns,
        third_party=any(free.unemployment_funded.values + free.sickness_funded.values),
        extra_dues=any(values_in(rules.extra_tranches))
        or set(rules.points_rule.values) != {"contributions"}
        or any(rules.called_rate_decimals.values)
        or any(values_in(rules.merged.tranches)),
        coefficients=by_quarters
        or is_ever_used(coefficients.by_age, 1)
        or is_ever_used(coefficients.pivot_age, None),
        temporary=is_ever_used(coefficients.temporary.from_year(scenario.origin + 1), 1),
        child_bonus=any(rates.any() for rates in rules.child_bonus.rates.values),
        by_size=any(any(getattr(rules, name).values) for name in BY_SIZE),
        refunds=refunds,
        decided=is_ever_used(careers.waiting.share),
        lump_sums=refunds or any(limit is not None for limit in rules.lump_sum.up_to_points.values),
        pensions_apart="pensions" in steered_in_python
        or set(steering.pensions.values) != {following("service_value")},
        call_rate_waits=any(rule.rule == "balance" for rule in steering.call_rate.values),
        accounts=set(scenario.kinds) != {"points"},
        annuities="annuity" in scenario.kinds,
        best_years=max(rules.annuity.best_years.leaves()),
        whole_lives=is_whole,
        median_wage=any("median_wage" in rule.series for rule in all_rules),
    )
