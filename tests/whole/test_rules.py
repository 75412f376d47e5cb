"""Quarters, routes and pensions, worked out by hand. Each case is a category of one run.

A full career pays €30,000 from 1981 to 1990. Its basic pension is 50% of that, and its 900 points
are worth €1,125.
"""

import math
from functools import cache

import polars as pl
import pytest
from scipy.special import ndtr

import microsim
from tests.support import assert_close, assert_share, certain_death
from tests.whole.country import alone, every_year, of_generation, plain, with_cases

col = pl.col


def at_ages(first, last):
    """A rate that is 1 from one age to another, and 0 at the others."""
    return {str(first - 1): 0, str(first): 1, str(last): 1, str(last + 1): 0}


FULL = {
    **{"careers__salary__level": 30_000, "careers__salary__by_age": 1, "family__children": 0},
    **{"careers__first_job_age": 20, "careers__liquidation": "full_rate"},
    **{f"careers__{name}__rate": 0 for name in ("inactivity", "unemployment", "part_time")},
    **{"careers__sickness__rate": 0, "lives__elsewhere__rate": 0, "lives__at_home__share": 0},
    **{"lives__quarters__per_child": 0, "lives__unfit__share": 0, "lives__staying_on__share": 0},
    "lives__long_career__ages": "none",
}
LATE = {"careers__first_job_age": 22}
HURRIED = {"careers__liquidation": "legal_age"}
EARLY = {"careers__first_job_age": 19, "lives__long_career__ages": {"21": 28}}
AT_HOME = {"careers__inactivity__rate": at_ages(23, 29), "lives__at_home__share": 1}
RISING = {"careers__salary__by_age": {"20": 0.4, "29": 1.3}}  # By €3,000 a year, to €39,000.


def pensions_of(scenario, **cases):
    """Each case's people, with their pension in each scheme."""
    result = microsim.run(with_cases(scenario, full=FULL, **cases))
    basic, points = (of_generation(result, scheme=name) for name in ("basic", "points"))
    people = basic.rename({"first_pension": "basic"}).drop("points")
    return people.join(points.select("id", points="first_pension"), on="id")


def assert_case(people, case, **expected):
    theirs = people.filter(category=case)
    assert len(theirs) > 5
    for name, value in expected.items():
        if isinstance(value, str):
            assert set(theirs[name]) == {value}
        else:
            assert_close(theirs[name].fill_null(0), value, rel=1e-6)


CAREERS = {
    "low pay": ({"careers__salary__level": 5_999}, 1994, 26, "age", 2_999.5 * 26 / 40),
    "on the threshold": ({"careers__salary__level": 6_000}, 1994, 39, "age", 3_000 * 39 / 40),
    "part time": ({"careers__part_time__rate": 1}, 1991, 40, "quarters", 7_500),
    "above the ceiling": ({"careers__salary__level": 90_000}, 1991, 40, "quarters", 20_000),
    "rising pay": (RISING, 1991, 40, "quarters", 33_000 / 2),
    "unemployed": ({"careers__unemployment__rate": at_ages(22, 28)}, 1991, 40, "quarters", 15_000),
    "sick": ({"careers__sickness__rate": at_ages(22, 23)}, 1991, 40, "quarters", 15_000),
    "unemployed before any job": (
        {"careers__unemployment__rate": at_ages(20, 21)},
        *(1993, 40, "quarters", 15_000),
    ),
    "inactive": ({"careers__inactivity__rate": at_ages(22, 22)}, 1992, 40, "quarters", 15_000),
    "elsewhere": ({"lives__elsewhere__rate": at_ages(20, 23)}, 1991, 40, "quarters", 9_000),
    "mother": (
        LATE | {"family__children": 2, "lives__quarters__per_child": 4},
        *(1991, 40, "quarters", 15_000),
    ),
    # Three years of €30,000, and seven at home, of which two are among the five best.
    "at home": (AT_HOME | {"family__children": 2}, 1991, 40, "quarters", 106_000 / 5 / 2),
    "at home for three years": (
        AT_HOME | {"family__children": 1},
        *(1994, 36, "age", 15_000 * 36 / 40),
    ),
    "at home with no child": (AT_HOME, 1994, 24, "age", 15_000 * 24 / 40),
    "long career": (EARLY, 1990, 40, "long_career", 15_000),
    "started too late": (
        EARLY | {"lives__long_career__ages": {"19": 28}},
        *(1991, 44, "quarters", 15_000),
    ),
    "one credited year": (
        EARLY | {"careers__unemployment__rate": at_ages(25, 25)},
        *(1990, 40, "long_career", 15_000),
    ),
    "two credited years": (
        EARLY | {"careers__unemployment__rate": at_ages(25, 26)},
        *(1991, 44, "quarters", 15_000),
    ),
    "unfit": (LATE | {"lives__unfit__share": 1}, 1990, 28, "unfit", 15_000 * 28 / 40),
    "décote": (LATE | HURRIED, 1991, 32, "reduced", 15_000 * 0.9 * 32 / 40),
}


@cache
def careers():
    scenario = plain(
        lives__generations={"born": {"1960": 2_000, "1961": 0}},
        lives__at_home={"pay": {"1979": 8_000}, "from_age": 23, "years": {"1": 3, "2": 7}},
        lives__long_career={"credited": 4},
        lives__unfit={"age": 29},
    )
    return pensions_of(scenario, **{name: case for name, (case, *_) in CAREERS.items()})


@pytest.mark.parametrize("case", CAREERS)
def test_a_career_gives_its_quarters_its_route_and_its_pension(case):
    _, year, quarters, route, pension = CAREERS[case]
    assert_case(
        careers(), case, liquidation_year=year, quarters=quarters, route=route, basic=pension
    )


@pytest.mark.parametrize(
    ("case", "pension"),
    [
        ("full", 1_125),
        ("long career", 1_125),
        ("unfit", 1_125 * 0.7),
        ("décote", 1_125 * 0.8 * 0.92),
        ("at home", 1_125 * 0.3),
        ("elsewhere", 1_125 * 0.6),
    ],
)
def test_the_points_have_no_cut_at_the_full_rate_by_any_route(case, pension):
    assert_case(careers(), case, points=pension)


def test_those_born_from_october_need_one_quarter_fewer_to_start_early():
    scenario = plain(
        lives__generations={"born": {"1960": 40_000, "1961": 0}},
        lives__long_career={"ages": {"20": 28}},
        careers__first_job_age=19,
    )
    assert_share(of_generation(microsim.run(scenario))["route"] == "long_career", 0.25)


@cache
def waiting():
    scenario = plain(
        lives__generations={"born": {"1960": 8_000, "1961": 0}},
        lives__staying_on={"again": 0},
        careers__liquidation_age=32,
        basic__annuity={"rate": 0.5, "best_years": 5, "cap": 0.45, "late_claim": 0.025},
        basic__minimum={"amount": {"1979": 6_000}},
    )
    stays = {"lives__staying_on__share": 1}
    return pensions_of(
        scenario,
        stays=stays,
        rich=stays | {"careers__salary__level": 40_000},
        poor=stays | {"careers__salary__level": 10_000},
        hurried=LATE | HURRIED | {"careers__salary__level": 40_000},
        capped={"careers__salary__level": 40_000},
        late=stays | {"careers__first_job_age": 28},
        on_time={"careers__first_job_age": 28},
        early={"careers__first_job_age": 19},
        by_law={"careers__liquidation": "age_law"},
    )


@pytest.mark.parametrize(
    ("case", "pension"),
    [
        ("stays", 15_000 * 1.05),
        ("early", 15_000),  # They have spare quarters, and go as soon as they can.
        ("by_law", 15_000 * 1.1),
        ("capped", 18_000),
        ("rich", 18_000 * 1.05),  # The rise comes after the cap,
        ("hurried", 20_000 * 0.9 * 0.8),  # and the cut before it.
        ("poor", 6_000 + 5_000 * 0.05),  # It is on the pension before the minimum.
        ("on_time", 15_000 * 20 / 40),
    ],
)
def test_the_surcote_the_cap_and_the_minimum_come_in_order(case, pension):
    assert_case(waiting(), case, basic=pension)


def test_a_late_claim_raises_a_short_duration():
    """They have 24 quarters at 34 and a fraction, so 4 to 7 quarters after the full-rate age."""
    late = waiting().filter(category="late")
    quarters = {math.ceil(24 * (1 + 0.025 * each)) for each in (4, 5, 6, 7)}
    assert set((late["basic"] / 15_000 * 40).round(6)) == quarters == {27, 28, 29}


def test_proration_fewer_years_and_years_that_validate_nothing():
    annuity = {"proration_quarters": 36, "fewer_years": {"1": 1, "2": 2}, "least_quarters": 1}
    scenario = plain(basic__annuity={"rate": 0.5, "best_years": 5} | annuity)
    parent = RISING | {"lives__quarters__per_child": 1}
    people = pensions_of(
        scenario,
        short={"careers__first_job_age": 27},
        one=parent | {"family__children": 1},
        three=parent | {"family__children": 3},
        no_quarters=RISING | {"family__children": 3},
        odd_jobs={"careers__salary__by_age": {"29": 0.05, "30": 1}},
    )
    assert_case(people, "short", basic=15_000 * 24 / 36)
    assert_case(people, "one", basic=34_500 / 2)
    assert_case(people, "three", basic=36_000 / 2)
    assert_case(people, "no_quarters", basic=33_000 / 2)
    assert_case(people, "odd_jobs", quarters=12, basic=15_000 * 12 / 36)


def test_amounts_follow_wages_and_past_salaries_follow_prices():
    scenario = plain(
        economy={"prices": 0.02, "wages": 0.05, "reserve_return": 0},
        basic__minimum={"amount": {"1979": 3_000}},
    )
    # €2,000 in 1979 is €4,365.75 in wages of 1995.
    people = pensions_of(
        scenario, two={"careers__salary__level": 13_000}, three={"careers__salary__level": 13_200}
    )
    best = [30_000 * 1.05 ** (year - 1995) * 1.02 ** (1991 - year) for year in range(1986, 1991)]
    assert_case(people, "full", basic=sum(best) / 5 / 2)
    assert_case(people, "two", quarters=26)
    assert_case(people, "three", quarters=39, basic=3_000 * 1.05**15 * 39 / 40)


def test_the_minimum_its_supplement_its_cap_and_the_child_bonus():
    minimum = {"amount": {"1979": 8_000}, "supplement": {"1979": 2_000}, "cap": {"1979": 10_500}}
    scenario = plain(
        lives__generations={"born": {"1960": 1_000, "1961": 0}},
        lives__at_home={"pay": {"1979": 8_000}, "from_age": 23, "years": {"1": 7}},
        lives__elsewhere={"accrual": 0.1},
        basic__minimum=minimum | {"supplement_quarters": 24, "at_home": 12},
        basic__child_bonus={"rates": {"3": 0.1}, "on_pension": True},
        points__child_bonus={"rates": {"3": 0.1}},
    )
    poor = {"careers__salary__level": 10_000}
    people = pensions_of(
        scenario,
        poor=poor,
        short=poor | {"careers__first_job_age": 26},
        shorter=poor | {"careers__first_job_age": 28},
        hurried=poor | LATE | HURRIED,
        capped={"careers__salary__level": 16_000},
        shared=poor | {"lives__elsewhere__rate": at_ages(20, 20), "careers__first_job_age": 19},
        elsewhere=poor | {"lives__elsewhere__rate": at_ages(20, 26)},
        at_home=poor | AT_HOME | {"family__children": 1},
        parent=poor | {"family__children": 3},
        hurried_parent=LATE | HURRIED | {"family__children": 3},
    )
    assert_case(people, "full", basic=15_000, minimum_top_up=0)
    assert_case(people, "poor", basic=10_000, minimum_top_up=5_000)
    assert_case(people, "short", basic=10_000 * 28 / 40)
    assert_case(people, "shorter", basic=8_000 * 20 / 40)
    assert_case(people, "hurried", basic=5_000 * 0.9 * 0.8)
    assert_case(people, "capped", basic=10_500 - 600, points=600)
    assert_case(people, "shared", basic=10_000 * 40 / 44)
    assert_case(people, "elsewhere", basic=3_000)  # With €7,000 and €112.50, it is under the cap.
    assert_case(people, "at_home", basic=8_000 + 2_000 * 24 / 40)
    assert_case(people, "parent", basic=11_000)
    assert_case(people, "hurried_parent", basic=15_000 * 0.72 * 1.1, points=900 * (0.92 + 0.1))


def test_a_pension_earned_elsewhere_counts_towards_the_minimums_cap():
    scenario = plain(
        lives__elsewhere={"accrual": 0.1},
        basic__minimum={"amount": {"1979": 10_000}, "cap": {"1979": 9_000}},
    )
    case = {"careers__salary__level": 10_000, "lives__elsewhere__rate": at_ages(20, 26)}
    assert_case(pensions_of(scenario, case=case), "case", basic=9_000 - 7_000 - 112.5)


def widows_of(tmp_path, size=400, **changes):
    """Men die at 31, a year after their claim. Their wives live on."""
    tables = {"M": certain_death(tmp_path, 31), "F": certain_death(tmp_path, 100)}
    survivors = {
        "minimum": {"1979": 4_000},
        "minimum_quarters": 60,
        "means_limit": {"1979": 20_000},
    }
    return plain(
        years=1,
        mortality__table=tables,
        population__women=0,
        family__spouse=1,
        lives__generations={"born": {"1960": size, "1961": 0}},
        basic__survivors={"rate": 0.54} | survivors,
        **changes,
    )


def test_a_survivors_pension_has_a_minimum_and_a_means_test(tmp_path):
    income, level = "lives__spouse_income__level", "careers__salary__level"
    cases = {
        "whole": {income: 10_000, level: 30_000},
        "cut": {income: 15_000},
        "none": {income: 25_000},
        "raised": {level: 8_000},
    }
    result = microsim.run(with_cases(widows_of(tmp_path), **cases), panel=True)
    rows = result.panel.filter(scheme="basic", status="survivor").collect()
    paid = dict(rows.select("category", col("benefits").round(2)).unique().rows())
    assert paid == {"whole": 8_100, "cut": 5_000, "raised": round(4_000 * 40 / 60, 2)}


def test_a_spouses_income_is_lognormal_and_goes_with_skill(tmp_path):
    scenario = widows_of(
        tmp_path,
        20_000,
        lives__spouse_income={"level": 20_000, "dispersion": 1},
        lives__links={"spouse_income": 0.6},
        mortality__by_income=None,
        lives__lasting={"salary": 1},
        careers__salary__dispersion=0.1,
    )
    people = microsim.run(scenario).people
    assert_share(people["survivor_year"].is_not_null(), ndtr(0.5))
    skill = ((col("last_salary") / 30_000).log() + 0.1**2 / 2) / 0.1
    refused = people.filter(col("survivor_year").is_null()).select(skill.mean()).item()
    above_the_limit = math.exp(-(0.5**2) / 2) / math.sqrt(2 * math.pi) / ndtr(-0.5)
    assert refused == pytest.approx(0.6 * above_the_limit, abs=0.05)


MERGED = {
    "tranches": {"1979": [{"from": 1, "to": 4, "rate": 0.16, "minimum_rate": 0.08}], "1986": []},
    **{"purchase_value": {"1979": 5}, "call_rate": 1.1, "minimum_points": 120, "ratio": 0.3},
}


@pytest.mark.parametrize(
    ("rates", "salary", "own_due", "merged_due"),
    [
        ("mean", 60_000, 2_400, 3_200),
        ("mean", 41_000, 2_400, 120 * 5),
        ("minimum", 60_000, 1_600, 1_600),
    ],
)
def test_a_merged_scheme_has_its_own_rates_prices_and_minimum(rates, salary, own_due, merged_due):
    scenario = plain(
        lives__generations={"born": {"1960": 400, "1961": 0}},
        careers__salary__level=salary,
        points__tranches=[{"from": 0, "to": 1, "rate": 0.06, "minimum_rate": 0.04}],
        points__call_rate=1.25,
        points__contractual_rates=rates,
        points__merged=MERGED,
    )
    people = of_generation(microsim.run(alone(scenario, "points")))
    assert_close(people["points"], 10 * own_due / 20 + 5 * 0.3 * merged_due / 5)
    assert_close(people["contributions_pv"], 10 * own_due * 1.25 + 5 * merged_due * 1.1)


def test_other_resources_are_a_share_of_pay_and_reserves_start_as_given(tmp_path):
    scenario = plain(
        mortality__table=certain_death(tmp_path, 100),
        basic__other_resources=0.03,
        basic__reserves=5e6,
    )
    years = every_year(microsim.run(scenario, people=False), "basic").filter(col("year") >= 1994)
    contributions = 4_000 * 30_000 * 0.15
    results = [1.2 * contributions - 400 * retired * 15_000 for retired in (4, 5, 6, 7)]
    assert_close(years["transfers"], 0.2 * contributions)
    assert_close(years["overall_result"], results)
    assert years["reserves"][0] is None
    assert_close(years["reserves"][1:], [5e6, 5e6 + results[2], 5e6 + sum(results[2:])])


def test_years_abroad_count_towards_the_full_rate_and_give_no_pension():
    scenario = plain(lives__migrants=50, lives__migrant_age=26, lives__quarters__abroad=0.5)
    people = of_generation(microsim.run(scenario), scheme="basic")
    migrants = people.filter(col("id").str.starts_with("migrant"))
    assert migrants.select("liquidation_year", "quarters", "route").unique().rows() == [
        (1994, 12 + 28, "quarters")
    ]
    assert_close(migrants["first_pension"], 15_000 * 28 / 40)
