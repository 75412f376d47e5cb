"""A change in any key that holds numbers either moves a result, or is named as playing no part."""

from functools import cache

import pytest

import microsim
from microsim.scenario.loading import load
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.schema.walk import all_keys
from microsim.vocabulary import GROUPS
from tests.support import of_kind, small
from tests.whole import country

WORDS = {
    *("name", "description", "mortality.table", "population.members", "risk.paths", "risk.luck"),
    *("population.careers", "observed"),
    *("scheme.kind", "scheme.points_rule", "scheme.annuity.reference_salary"),
    *("scheme.inheritance_gains", "scheme.coefficients.combine"),
    *(f"scheme.divisor.{name}" for name in ("table", "basis", "payment", "by_sex", "survivors")),
    *(".".join(key) for key in all_keys() if key[-1] in ("columns", "decimal", "values")),
}
# A good scenario has these for `compare`, so a run only remarks on them.
OF_A_COMPARISON = ("economy.incidence", "scheme.employer_share")
OF_A_GROUP = {
    **{"count": 77, "age": 66, "points": 1234, "points_spread": 0.5, "merged_points": 50},
    **{"women": 0.9, "categories": {"a": 0.9, "b": 0.1}},
}
OF_A_SPELL = {"rate": 0.4, "multiplier": 2, "persistence": 0.9}
CHANGES = {
    **{"start": 2001, "years": 5, "seed": 2, "replication": 1, "scale": 0.5},
    "economy": {
        **{"prices": 0.03, "wages": 0.04, "reserve_return": 0.05, "discount": 0.06},
        **{"series": {"turnover": 0.02}, "gdp": {"2000": 1e9}, "incidence": 0.5},
    },
    "mortality": {
        **{"multiplier": 2, "improvement": 0.05},
        **{"by_category": 3, "by_income": {"1": 19, "20": 29}},
    },
    "population": {
        **dict.fromkeys(GROUPS, OF_A_GROUP),
        **{"women": 0.2, "growth": 0.02, "target": {"2003": 900}, "entrants": 3},
        "categories": {"a": 0.2, "b": 0.8},
    },
    "careers": {
        **{"entry_age": 40, "liquidation_age": 58, "liquidation_shift": 2, "exit_age": 50},
        **{"leaving": 0.3, "returning": 0.5, "first_job_age": 30, "deferred_quarters": 0},
        "liquidation": {"age_law": 0.2, "legal_age": 0.8},
        "waiting": {"share": 0.9, "replacement_rate": 0.1, "spread": 0.5, "until_age": 61},
        "salary": {
            **{"level": 1e4, "by_age": 2, "multiplier": 2},
            **{"dispersion": 0.9, "persistence": 0.1, "tail": 0.1},
        },
        **dict.fromkeys(("inactivity", "unemployment", "sickness"), OF_A_SPELL),
        "part_time": OF_A_SPELL | {"pay": 0.2},
    },
    "lives": {
        **{"generations": {"born": {"1960": 300}}, "from_age": 18},
        **{"migrants": 90, "migrant_age": 22},
        "links": dict.fromkeys(
            ("attachment", "first_job", "spouse_income", "children", "unfit"), 0.9
        ),
        "lasting": dict.fromkeys(("salary", *SPELLS), 0.9),
        "elsewhere": {"rate": 0.5, "multiplier": 2, "persistence": 0.2, "accrual": 0.1},
        "quarters": {"pay": {"1979": 9_000}, "credited": 1, "per_child": 5, "abroad": 0.9},
        "at_home": {"pay": {"1979": 3e3}, "share": 0.2, "from_age": 27, "years": {"1": 2}},
        "long_career": {"ages": {"21": 29.5}, "first_quarters": 12, "credited": 40, "at_home": 40},
        "unfit": {"share": 0.6, "age": 27},
        "staying_on": {"share": 0.9, "again": 0.1},
        "spouse_income": {"level": 3e4, "dispersion": 1.5},
    },
    "family": {"children": 1, "spouse": 0.3, "husband_older_by": 9},
    "scheme": {
        **{"ceiling": 2e4, "purchase_value": 9, "service_value": 2, "merged_service_value": 3},
        **{"reserves": 5, "call_rate": 1.3, "called_rate_decimals": 3, "flat_contribution": 90},
        **{name: [{"from": 0, "to": 2, "rate": 0.1}] for name in ("tranches", "extra_tranches")},
        **{"minimum_points": 300, "purchase_multiplier": 2, "mean_salary": 3e4, "legal_age": 65},
        **{"minimum_age": 64, "required_quarters": 180, "full_rate_age": 62, "service_month": 7},
        **{"levy": 0.1, "transfers": 1e5, "advance_rate": 0.02},
        **{"tranches_overlap": True, "prorated_ceiling": True},
        **{"covers": [], "transfers_to": {"other": 1e5}},
        **{"other_resources": 0.05, "contractual_rates": "minimum"},
        **{name: {"1990": [{"above": 0, "rate": 0.1}]} for name in ("levy_by_size", "tax_by_size")},
        **{"indexation_by_size": {"1990": [{"above": 0, "share": 0}]}, "employer_share": 0.3},
        "refund": {"below_years": 30, "share": 0.5, "follows": "wages"},
        "annuity": {
            **{"rate": 0.7, "best_years": 2, "fewer_years": {"1": 3}, "least_quarters": 4},
            **{"proration_quarters": 300, "late_claim": 0.1},
            "cap": 0.1,
        },
        "minimum": {
            **{"amount": {"1979": 2e4}, "supplement": {"1979": 2e4}, "cap": {"1979": 3e3}},
            **{"supplement_quarters": 1, "at_home": 40, "follows": "prices"},
        },
        "merged": {
            **{"tranches": [{"from": 0, "rate": 0.1}], "purchase_value": {"1979": 9}},
            **{"call_rate": 2, "minimum_points": 500, "ratio": 2},
        },
        "free_points": dict.fromkeys(
            ("unemployment", "sickness", "unemployment_funded", "sickness_funded"), 0.3
        ),
        "coefficients": {
            **{"by_age": 0.5, "by_missing_quarters": {"20": 0.5}, "pivot_age": 63, "early": 0.1},
            **{"late": 0.1, "per_extra_quarter": 0.05, "temporary": 0.5, "temporary_years": 1},
            "per_missing_quarter": 0.03,
        },
        "child_bonus": {"rates": {"1": 0.3}, "cap": 5, "on_pension": True},
        "survivors": {
            **{"rate": 0.3, "minimum_age": 85, "minimum": {"1979": 9e3}, "minimum_quarters": 200},
            "means_limit": {"1979": 900},
        },
        "lump_sum": {"up_to_points": 9000, "years": 3},
        "costs": {"management": 0.1, "social_action": 0.1, "fixed": 1e4},
    },
    "steering": {
        **dict.fromkeys(("ceiling", "purchase_value", "service_value"), 0.05),
        **dict.fromkeys(("call_rate", "accounts", "pensions"), 0.05),
        "horizon": {
            **{"years": 3, "reserve_years": 2, "review_every": 1, "max_correction": 0.001},
            **{"min_correction": -0.1, "levers": {"call_rate": 0.5, "purchase_value": 0.5}},
        },
    },
    "valuation": {"technical_rate": 0.03, "counted": 0.5, "reserve_years": 9},
    "risk": {
        **{"run": 1, "correlations": {"prices": {"real_wages": 0.5}}},
        "laws": [{"key": "scheme.levy", "law": "uniform", "min": 0, "max": 0.1}],
        **{name: {"sd": 0.01, "persistence": 0.5} for name in ("prices", "real_wages")},
        **{name: {"sd": 0.01, "persistence": 0.5} for name in ("employment", "reserve_return")},
        "mortality": {"sd": 0.01, "drift": 0.01, "by_age": 2},
    },
    "files": {
        "members": {"first_birth_year": 1920, "sha256": "0"},
        "careers": {"sha256": "0"},
        "life_tables": {
            **{"per": 1000, "years": "periods", "measure": "mx", "ages": "reached"},
            "as_given": True,
        },
        "paths": {"levels": True, "steps_per_year": 12},
    },
}
EVERYTHING = {
    "population__categories": {"a": 0.5, "b": 0.5},
    "mortality__table": {"F": "TF00-02", "M": "TH00-02"},
    **{f"population__{name}": {"count": 99, "age": 55, "points": 900} for name in GROUPS[1::2]},
    **{"careers__leaving": 0.05, "careers__returning": 0.1, "careers__first_job_age": 21},
    "careers__liquidation": {"age_law": 0.5, "full_rate": 0.5},
    **{f"careers__{name}": {"rate": 0.1} for name in ("unemployment", "sickness", "part_time")},
    "family": {"children": 3, "spouse": 0.8},
    **{"scheme__legal_age": 60, "scheme__required_quarters": 168, "scheme__call_rate": 1.234},
    "scheme__free_points": {"unemployment": 1, "sickness": 1},
    **{"scheme__child_bonus": {"rates": {"3": 0.1}}, "scheme__survivors": {"rate": 0.6}},
}
# Whole lives need amounts that have a date, and the ages of their short careers.
IN_WHOLE_LIVES = {
    **{"start": 1994, "careers.first_job_age": 23, "careers.liquidation_age": 31},
    **{"scheme.legal_age": 32, "scheme.minimum_age": 31, "scheme.full_rate_age": 31},
    **{"scheme.required_quarters": 48, "scheme.coefficients.pivot_age": 32},
    **{"scheme.ceiling": {"1979": 2e4}, "scheme.purchase_value": {"1979": 9}},
    **{"scheme.service_value": {"1979": 2}, "scheme.flat_contribution": {"1979": 90}},
    **{"scheme.mean_salary": {"1979": 3e4}, "scheme.transfers": {"1979": 1e5}},
    **{"scheme.child_bonus.cap": {"1979": 5}, "scheme.costs.fixed": {"1979": 1e4}},
    "careers.liquidation": {"legal_age": 0.8, "full_rate": 0.2},
    "scheme.coefficients.by_age": 0.95,
    "scheme.child_bonus.on_pension": {"1980": True, "1993": False},
}
UNEVEN = {
    "economy": {"prices": 0.01, "wages": 0.02, "reserve_return": 0.03},
    "careers__first_job_age": {"19": 0.5, "27": 0.5},
    "careers__salary__by_age": {"19": 0.5, "29": 1.5, "30": 0.3},
    "careers__liquidation": {"legal_age": 0.5, "full_rate": 0.5},
}
KEYS = [key for key in all_keys() if ".".join(key) not in WORDS]


@cache
def base_of(kind, is_rich):
    if kind.startswith("whole "):
        whole = country.rich() if is_rich else country.plain(**UNEVEN)
        scenario = load(country.alone(whole, kind.removeprefix("whole ")))
        return scenario, outcome_of(microsim.run(scenario))
    changes = (EVERYTHING if is_rich else {}) | {"years": 6}
    scenario = load(small(**changes) if kind == "points" else of_kind(kind, **changes))
    return scenario, outcome_of(microsim.run(scenario))


def outcome_of(result):
    years = [*result.years.rows(), *(() if result._past is None else result.past.rows())]
    return years, result.people.select("id", "sex", "category", "benefits_pv").rows()


def fault_of(key, kind, is_rich):
    (scenario, before), name, value = base_of(kind, is_rich), ".".join(key), CHANGES
    for part in key:
        value = value[part]
    value = IN_WHOLE_LIVES.get(name, value) if scenario.assumptions.lives else value
    try:
        result = microsim.run(scenario, overrides={name: value})
    except microsim.InputError as error:
        is_clear = ".".join(key[:2]) in str(error) or "is missing" in str(error)
        return None if is_clear else f"{name} is not named in: {error}"
    said = result.notes if name in OF_A_COMPARISON else result.warnings
    is_named = any(name in each.partition("no part")[0] for each in said if "no part" in each)
    if is_named == (outcome_of(result) != before):
        return f"{name} {'is said to do nothing' if is_named else 'does nothing, in silence'}"
    return None


@pytest.mark.slow
@pytest.mark.parametrize("is_rich", [False, True])
@pytest.mark.parametrize("kind", ["points", "notional", "annuity", "whole points", "whole basic"])
def test_a_change_moves_a_result_or_is_named_and_never_both(kind, is_rich):
    faults = [*filter(None, (fault_of(key, kind, is_rich) for key in KEYS))]
    assert not faults, "\n".join(faults)
