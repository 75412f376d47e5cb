"""Multiples of the hazards by category, against a table with one rate of death."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, members, small
from tests.whole import country

col = pl.col

Q, LAST_AGE = 0.1, 89
MULTIPLES = {"category": {"a": {"F": 0.5, "M": 0.8}, "b": {"F": 2, "M": 3}}}
BY_INCOME = {"1": 7, "20": 10}


def flat_table():
    rows = "".join(f"{age},{Q if age < LAST_AGE else 1}\n" for age in range(LAST_AGE + 1))
    Path("flat.csv").write_text(f"age,qx\n{rows}")
    return "flat.csv"


def closed(multiples=MULTIPLES, by_income="none", **changes):
    return small(
        mortality={"table": flat_table(), "by_category": multiples, "by_income": by_income},
        population={"entrants": 0, "categories": {"a": 0.5, "b": 0.5}},
        **changes,
    )


def project(scenario, frame, expected):
    """The yearly table. With agents, a share of them has a standard error of at most 0.0016."""
    options = {"expected": True} if expected else {"scale": 100_000, "people": False}
    return microsim.run(scenario, members=frame, **options).years


def alive(multiple, years):
    return (1 - Q) ** (multiple * np.asarray(years))


both_ways = pytest.mark.parametrize(("expected", "error"), [(True, 1e-12), (False, 0.006)])


@both_ways
@pytest.mark.parametrize(
    ("category", "sex", "status", "multiple"),
    [("a", "M", "retiree", 0.8), ("b", "F", "survivor", 2)],
)
def test_survival_is_that_of_the_table_to_the_power_of_the_multiple(
    category, sex, status, multiple, expected, error
):
    frame = members(age=70, status=status, sex=sex, category=category, points=1.0)
    deaths = project(closed(years=8), frame, expected)["deaths"]
    assert_close(deaths.cum_sum(), 1 - alive(multiple, range(1, 9)), 0, error)


@both_ways
def test_a_multiple_goes_by_age_and_by_date(expected, error):
    multiples = {"2000": {"category": {"a": 1, "b": {"70": 1, "72": 3}}}, "2005": 0.5}
    frame = members(age=70, status="retiree", category="b", points=1.0)
    deaths = project(closed(multiples, years=6), frame, expected)["deaths"]
    assert_close(deaths.cum_sum(), 1 - alive(1, np.cumsum([1, 2, 3, 3, 0.5, 0.5])), 0, error)


@both_ways
def test_nobody_outlives_the_table(expected, error):
    frame = members(age=LAST_AGE - 1, status="retiree", category="a", points=1.0)
    deaths = project(closed(0.05, years=3), frame, expected)["deaths"]
    assert_close(deaths[0], 1 - alive(0.05, 1), 0, error)
    assert_close(deaths[:2].sum(), 1)


@both_ways
def test_a_spouse_is_of_the_same_category_and_the_other_sex(expected, error):
    """She dies in the first year, and he is a survivor from the second for as long as he lives."""
    scenario = closed(years=6, scheme__survivors__rate=0.6, family__husband_older_by=-20)
    frame = members(age=LAST_AGE, status="retiree", category="b", points=1.0, has_spouse="yes")
    survivors = project(scenario, frame, expected)["survivors"]
    assert_close(survivors[1:], alive(3, range(1, 6)), 0, error)


@both_ways
def test_it_multiplies_the_hazards_of_a_twentieth_of_income(expected, error):
    frame = members(age=60, status="retiree", category="b", points=1.0, income_rank=0.01)
    without = project(closed(1, BY_INCOME, years=6), frame, True)["deaths"].cum_sum()
    assert without[0] > 1.2 * Q
    deaths = project(closed(by_income=BY_INCOME, years=6), frame, expected)["deaths"]
    assert_close(deaths.cum_sum(), 1 - (1 - without) ** 2, 0, error)


def test_liabilities_are_the_annuities_of_each_category():
    frame = members(2, age=70, status="retiree", sex=["M", "F"], category=["a", "b"], points=100.0)
    years = project(closed(years=1), frame, True)
    lived = np.arange(1, LAST_AGE - 70 + 1)
    served = 0
    for multiple in (0.8, 2):
        there = alive(multiple, lived)
        served += (there + np.append(there[1:], 0)).sum() / 2
    assert_close(years["liabilities"], 100 * 1.2 * 1.01 * served)


def test_liabilities_are_what_a_closed_scheme_pays_to_members_and_to_their_spouses():
    scenario = closed(years=45, scheme__survivors__rate=0.6, family__spouse=1)
    scenario["steering"]["service_value"] = 0
    frame = members(2, age=[50, 70], status=["deferred", "retiree"], category=["b", "a"], points=9)
    years = project(scenario, frame, True)
    # Spouses who are widowed in the first year wait for their pension, and are not valued.
    widowed = 0
    for age, hers, his in ((50, 2, 3), (70, 0.5, 0.8)):
        there = alive(his, np.arange(1, LAST_AGE - age + 1))
        widowed += 0.6 * (1 - alive(hers, 1)) * (there + np.append(there[1:], 0)).sum() / 2
    assert_close(years["liabilities"][0] + 9 * 1.2 * widowed, years["benefits"][1:].sum())


def test_those_whose_multiple_is_1_live_the_same_lives():
    changes = {"population__categories": {"a": 0.5, "b": 0.5}, "family__spouse": 0.8}
    scenario = small(scheme__survivors__rate=0.6, population__entrants=20, **changes)
    before, after = (
        microsim.run(scenario, overrides=each).people
        for each in ({}, {"mortality.by_category": {"category": {"a": 3, "b": 1}}})
    )
    assert before.filter(category="b").equals(after.filter(category="b"))
    assert (after["death_year"] <= before["death_year"]).all()
    assert after["death_year"].count() > before["death_year"].count()


@pytest.mark.slow
def test_whole_lives_follow_it_from_their_first_year():
    scenario = country.plain(
        mortality={"table": flat_table(), "by_category": {"category": {"a": 0.1, "b": 0.5}}},
        population__categories={"a": 0.5, "b": 0.5},
    )
    people = microsim.run(scenario, scale=250).people.filter(birth_year=1960)
    shares = people.group_by("category").agg(col("death_year").is_null().mean()).sort("category")
    assert_close(shares["death_year"], alive(np.array([0.1, 0.5]), 1997 - 1979), 0, 0.009)
