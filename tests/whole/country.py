"""A made-up country of whole lives. Its careers last ten years, so that its past is short.

The generation of 1960 enters the run in 1980, at 19. It works from 1981, and has its 40 quarters
on 1 January 1991, at the legal age of 30.
"""

from copy import deepcopy
from functools import cache

import polars as pl

import microsim

_PLAIN = {
    "name": "Country",
    "start": 1995,
    "years": 2,
    "economy": {"prices": 0, "wages": 0, "reserve_return": 0},
    "mortality": {"table": "TF00-02"},
    "lives": {
        "generations": {"born": {"1960": 400}},
        "from_age": 19,
        "quarters": {"pay": {"1979": 2_000}},
    },
    "careers": {"first_job_age": 20, "liquidation": "full_rate", "salary": {"level": 30_000}},
    "schemes": {
        **{"legal_age": 30, "full_rate_age": 33, "required_quarters": 40},
        "basic": {
            "kind": "annuity",
            "ceiling": {"1979": 40_000},
            "tranches": [{"from": 0, "to": 1, "rate": 0.15}],
            "annuity": {"rate": 0.5, "best_years": 5},
            "coefficients": {"per_missing_quarter": 0.0125, "per_extra_quarter": 0.0125},
            "steering": {"ceiling": "wages", "accounts": "prices"},
        },
        "points": {
            "ceiling": {"1979": 40_000},
            "tranches": [{"from": 0, "to": 1, "rate": 0.06}],
            "purchase_value": {"1979": 20},
            "service_value": {"1979": 1.25},
            "coefficients": {"by_missing_quarters": {"20": 0.8}},
            "steering": {"ceiling": "wages", "purchase_value": "wages", "service_value": "prices"},
        },
    },
}
_SPELL = {"rate": 0.15, "persistence": 0.6}
_EVERYTHING = {
    "years": 4,
    "economy": {"prices": 0.01, "wages": 0.02, "reserve_return": 0.03},
    "mortality": {"table": "TD88-90", "multiplier": 10, "by_income": {"1": 3, "20": 5}},
    "population__categories": {"cadre": 0.3, "other": 0.7},
    "careers": {
        "first_job_age": {"19": 0.3, "20": 0.3, "22": 0.2, "24": 0.2},
        "liquidation": {"full_rate": 0.7, "legal_age": 0.3},
        "salary": {
            "level": {"category": {"cadre": 60_000, "other": 16_000}},
            **{"by_age": {"20": 0.7, "35": 1.3}, "dispersion": 0.6, "persistence": 0.8},
        },
        **{name: dict(_SPELL) for name in ("inactivity", "unemployment", "sickness", "part_time")},
    },
    "family": {"children": {"0": 0.2, "1": 0.3, "3": 0.5}, "spouse": 0.8},
    "lives__migrants": 40,
    "lives__quarters__abroad": 0.5,
    "lives__migrant_age": {"mean": 25, "sd": 3, "min": 19, "max": 34},
    "lives__links": {"attachment": 0.4, "first_job": 0.4, "children": -0.3, "unfit": -0.4},
    "lives__lasting": {"salary": 0.5, "inactivity": 0.5, "unemployment": 0.3, "part_time": 0.3},
    "lives__elsewhere": {"rate": 0.25, "persistence": 0.95, "accrual": 0.04},
    "lives__quarters__per_child": {"F": 2, "M": 0},
    "lives__at_home": {"pay": {"1979": 9_000}, "share": 0.7, "from_age": 19, "years": {"1": 8}},
    "lives__long_career": {"ages": {"21": 28}, "credited": 4, "at_home": 4},
    "lives__unfit": {"share": 0.15, "age": 29},
    "lives__staying_on": {"share": 0.4},
    "lives__spouse_income": {"level": 10_000, "dispersion": 0.6},
    "basic__annuity": {
        **{"rate": 0.5, "best_years": 5, "cap": 0.45, "late_claim": 0.025},
        **{"least_quarters": 1, "fewer_years": {"1": 1}},
    },
    "basic__minimum": {
        **{"amount": {"1979": 6_000}, "supplement": {"1979": 1_000}, "cap": {"1979": 8_000}},
        **{"supplement_quarters": 24, "at_home": 4},
    },
    "basic__survivors": {
        **{"rate": 0.54, "minimum": {"1979": 2_000}, "minimum_quarters": 20},
        "means_limit": {"1979": 14_000},
    },
    "basic__child_bonus": {"rates": {"3": 0.1}, "on_pension": True},
    "basic__other_resources": 0.02,
    "points__tranches": [{"from": 0, "to": 1, "rate": 0.06, "minimum_rate": 0.04}],
    "points__merged": {
        "tranches": {"1979": [{"from": 1, "to": 4, "rate": 0.16}], "1990": []},
        **{"purchase_value": {"1979": 5}, "call_rate": 1.1, "minimum_points": 20, "ratio": 0.3},
    },
    "points__call_rate": 1.25,
    "points__free_points": {"unemployment": 1, "unemployment_funded": 0.5, "sickness": 1},
    "points__survivors": {"rate": 0.6},
    "points__child_bonus": {"rates": {"3": 0.1}},
    "points__lump_sum": {"up_to_points": 100, "years": 20},
    "points__reserves": 1e6,
}


def plain(**changes):
    """Equal pay, no spells and no growth. `a__b=1` sets the key a.b, and None removes it.

    A scheme's keys start with its name: `basic__annuity__rate`.
    """
    return _changed(_PLAIN, changes)


def rich(**changes):
    """The same country with every feature of whole lives."""
    return _changed(plain(**_EVERYTHING), changes)


def with_cases(scenario, **cases):
    """A category for each case, which gives its own values to some keys.

    A key that a case leaves out has the value of the first case.
    """
    first = next(iter(cases.values()))
    keys = {
        key: {"category": {name: theirs.get(key, first[key]) for name, theirs in cases.items()}}
        for key in first
    }
    shares = dict.fromkeys(cases, 1 / len(cases))
    return _changed(scenario, {"population__categories": shares, **keys})


def alone(scenario, name):
    """A country with only one of its schemes, as a lone `[scheme]`."""
    scenario = deepcopy(scenario)
    schemes = scenario.pop("schemes")
    shared = {key: value for key, value in schemes.items() if key not in ("basic", "points")}
    return scenario | {"steering": schemes[name].pop("steering"), "scheme": shared | schemes[name]}


@cache
def rich_run():
    """One run of that country, with its panel, for the tests that only read it."""
    return microsim.run(rich(), panel=True)


def of_generation(result, born=1960, scheme=None):
    """Its people who lived to the end, with their pension in one scheme or in all."""
    people = result.people.filter(pl.col("death_year").is_null(), birth_year=born)
    if scheme is None:
        return people
    account = result.accounts.filter(scheme=scheme).select("id", "points", "first_pension")
    return people.drop("points", "first_pension").join(account, on="id")


def every_year(result, scheme):
    """A scheme's rows of the past and of the projection."""
    return pl.concat([result.past, result.years]).filter(scheme=scheme)


def _changed(scenario, changes):
    scenario = deepcopy(scenario)
    for key, value in changes.items():
        *sections, name = key.split("__")
        table = scenario["schemes"] if key.split("__")[0] in ("basic", "points") else scenario
        for section in sections:
            table = table.setdefault(section, {})
        if value is None:
            table.pop(name, None)
        else:
            table[name] = deepcopy(value)
    return scenario
