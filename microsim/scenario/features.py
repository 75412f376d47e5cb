"""Which optional features a scenario uses at any date. The others cost nothing."""

from dataclasses import dataclass

from microsim.scenario.schema import Assumptions
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.varying import is_ever_used, values_in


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
    coefficients: bool
    temporary: bool
    child_bonus: bool
    lump_sums: bool

    @property
    def adjusts_pensions(self) -> bool:
        """Whether a pension can be anything but the points on the account."""
        return self.coefficients or self.temporary or self.child_bonus or self.lump_sums


def features_of(scenario: Assumptions, member_columns: list[str]) -> Features:
    """The features that a scenario, or its member file, turns on."""
    careers, rules = scenario.careers, scenario.scheme
    coefficients, free = rules.coefficients, rules.free_points
    behaviours = list(values_in(careers.liquidation))
    by_quarters = any(table is not None for table in coefficients.by_missing_quarters.values)
    return Features(
        spells=tuple(name for name in SPELLS if is_ever_used(getattr(careers, name).rate)),
        turnover=is_ever_used(careers.leaving)
        or is_ever_used(careers.returning)
        or is_ever_used(careers.exit_age, None),
        income_mortality=is_ever_used(scenario.mortality.by_income, None),
        behaviours=any(shares["age_law"] < 1 for shares in behaviours),
        quarters=by_quarters or any(shares["full_rate"] > 0 for shares in behaviours),
        children=any(shares[0] < 1 for shares in values_in(scenario.family.children))
        or "children" in member_columns,
        spouses=is_ever_used(scenario.family.spouse) or "has_spouse" in member_columns,
        third_party=any(free.unemployment_funded.values + free.sickness_funded.values),
        coefficients=by_quarters
        or is_ever_used(coefficients.by_age, 1)
        or is_ever_used(coefficients.pivot_age, None),
        temporary=is_ever_used(coefficients.temporary, 1),
        child_bonus=any(rates.any() for rates in rules.child_bonus.rates.values),
        lump_sums=any(limit is not None for limit in rules.lump_sum.up_to_points.values),
    )
