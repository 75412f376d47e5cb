"""What people call each column of the results, and which columns are rates or money."""

import re

from microsim.language import french, spoken, tr
from microsim.scenario.schema.schemes import TOTAL

MONEY = (
    *("contributions", "benefits", "technical_result", "overall_result", "reserves"),
    *("purchase_value", "service_value", "pension_value", "paid_service_value", "ceiling"),
    *("wage_bill", "contribution_base", "third_party_contributions", "own_right_benefits"),
    *("survivor_benefits", "bonus_benefits", "lump_sums", "levy", "management_costs"),
    *("social_action_costs", "transfers", "liabilities", "horizon_shortfall"),
    *("mean_wage", "gdp", "taxes", "net_benefits"),
)
"""The yearly columns that are in current euros."""

_ENGLISH = {
    "purchase_value": "Purchase value (VA)",
    "service_value": "Service value (VS)",
    "reserve_years": "Years of reserves",
    "population_20_64": "Population aged 20 to 64",
    "relative_pension": "Mean pension over mean wage",
    "gdp": "GDP",
    "benefits_over_gdp": "Benefits over GDP",
    "trade": "Both sides of the trade",
    "floor": "Floor (years of benefits)",
    "below_floor": "Ever below the floor",
    "below_floor_by": "Below the floor by then",
    "pension_gap": "Pension against the first scenario",
    "nominal_cut": "Cut in current euros",
    "real_cut": "Cut in real terms",
    "sd": "Standard deviation",
    "mu_star": "Mean size of effect",
    "mu": "Mean effect",
    "sigma": "Standard deviation of the effect",
}
_IS_RATE = re.compile(
    r"(.*(_yield|_rate|_return|_growth|_correction|_gap|_by)|equilibrium_yield.*|annuity_rate.*"
    r"|charge_ratio|coverage|paired|winners|losers|share_of_total|cost_over_benefits|deficit"
    r"|relative_pension|benefits_over_gdp"
    r"|exhausted|first_order|total|rate|return_over_wages|below_floor|nominal_cut|real_cut)"
    r"(_q[0-9]{2})?(_error|_low|_high)?"
).fullmatch
_IN_A_SCHEME = re.compile(r"(total_cost|mean_cost|members)_(.+)").fullmatch


def label_of(column: str) -> str:
    """A column's name in the language in use. A key of the scenario keeps its own."""
    name, at, year = column.partition("@")
    if at:
        unit = f" ({tr('current euros')})" if name in MONEY else ""
        return tr("{name} in {year}", name=label_of(name), year=year) + unit
    if "." in name:
        return name
    if cost := _IN_A_SCHEME(name):
        return titled_for(label_of(cost[1]), cost[2])
    if spoken() == "fr" and name in french()["columns"]:
        return french()["columns"][name]
    if quantile := re.fullmatch(r"q([0-9]{2})", name):
        return tr("{level}% quantile", level=int(quantile[1]))
    stem, _, end = name.rpartition("_")
    if stem and re.fullmatch(r"q[0-9]{2}", end):
        return f"{label_of(stem)}, {label_of(end)}"
    ends = {
        **{"error": tr("error"), "low": tr("low end"), "high": tr("high end")},
        **{"rule": tr("rule"), "growth": tr("growth"), "correction": tr("correction")},
        "bound": tr("bound"),
    }
    if stem and end in ends and name not in ("at_bound", "horizon_correction", "standard_error"):
        return f"{label_of(stem)}, {ends[end]}"
    return _ENGLISH.get(name, name.replace("_", " ").capitalize())


def is_rate(column: str) -> bool:
    """Whether a column reads best as a percentage."""
    return (
        "." not in column and not _IN_A_SCHEME(column) and bool(_IS_RATE(column.partition("@")[0]))
    )


def scheme_label(name: str) -> str:
    """What a reader sees for a value of the `scheme` column."""
    return tr("All schemes") if name == TOTAL else name


def titled_for(title: str, scheme: str) -> str:
    """The title of one scheme's table or chart. A lone scheme has no name to add."""
    name = scheme_label(scheme).lower() if scheme == TOTAL else scheme
    return f"{title}, {name}" if scheme else title
