"""Mortality by income, and the spouses who survive."""

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, assert_share, certain_death, members, small

col = pl.col

# INSEE, life expectancy at 60 in 2020-24, by twentieth of living standard.
BY_INCOME = {
    "M": {"1": 18.27, "5": 20.37, "10": 22.87, "15": 24.43, "20": 26.60},
    "F": {"1": 23.94, "5": 26.11, "10": 27.95, "15": 28.70, "20": 29.93},
}


@pytest.mark.parametrize(("sex", "table_at_60"), [("F", 25.278), ("M", 20.136)])
def test_the_gaps_by_income_are_met_and_the_table_is_preserved(sex, table_at_60):
    scenario = small(
        years=60,
        mortality={"table": {"F": "TF00-02", "M": "TH00-02"}, "by_income": BY_INCOME},
        population={"entrants": 0},
    )
    frame = members(sex=sex, age=60, status="retiree")
    people = microsim.run(scenario, members=frame, scale=1_000_000).people
    people = people.select("income_twentieth", years=col("death_year") - 2001)
    assert_close(people["years"].mean(), table_at_60, 0, 0.04)
    assert_share(people["income_twentieth"] == 20, 0.05)
    expectancy = dict(people.group_by("income_twentieth").mean().rows())
    for twentieth, published in BY_INCOME[sex].items():
        gap = expectancy[int(twentieth)] - expectancy[10]
        assert_close(gap, published - BY_INCOME[sex]["10"], 0, 0.25)


def test_the_table_is_preserved_at_each_age_for_entrants():
    scenario = small(
        years=90,
        population={"entrants": {"2001": 400_000, "2002": 0}},
        careers__entry_age=25,
    )
    plain, by_income = (
        microsim.run(scenario, overrides=changes, people=False).years["deaths"].cum_sum()
        for changes in ({}, {"mortality.by_income": BY_INCOME["M"]})
    )
    assert_close(by_income / 400_000, plain / 400_000, 0, 0.002)


def test_the_income_rank_follows_pay_and_no_reform_changes_it():
    scenario = small(mortality__by_income=BY_INCOME, careers__salary__persistence=1)
    base = microsim.run(scenario, panel=True, scale=10)
    ranked = base.panel.filter(year=2001, age=45, dies=False).collect().join(base.people, on="id")
    assert ranked.sort("salary")["income_twentieth"].is_sorted()
    reform = {"careers.salary.dispersion": {2003: 0.1}, "careers.liquidation_shift": {2003: 3}}
    both = base.people.join(microsim.run(scenario, overrides=reform, scale=10).people, on="id")
    assert both.height > 9000
    assert both["income_twentieth"].equals(both["income_twentieth_right"])
    assert both["death_year"].equals(both["death_year_right"])


@pytest.fixture
def couple(tmp_path):
    """Men die at 50, in the second year, and their wives, who are two years younger, at 58."""
    return small(
        years=14,
        mortality__table={"M": certain_death(tmp_path, 50), "F": certain_death(tmp_path, 58)},
        population={"entrants": 0},
        family={"spouse": 1, "husband_older_by": 2},
        scheme__survivors={"rate": 0.6, "minimum_age": 55},
    )


@pytest.mark.parametrize("status", ["contributor", "deferred", "retiree"])
def test_a_spouse_gets_60_percent_of_the_points_from_55(couple, status):
    frame = members(sex="M", age=49, status=status, points=1000.0, salary=0.0)
    years = microsim.run(couple, members=frame).years.filter(col("survivors") > 0)
    assert years["survivors_mean_age"].to_list() == [55, 56, 57, 58]
    assert_close(years["points_served"], [600, 600, 600, 300])
    assert_close(years["survivor_benefits"], years["benefits"])


def test_cuts_spare_the_pensions_that_are_in_payment(couple):
    """One widow starts in 2008 and the other in 2011. One father retires in 2001, one in 2004."""
    frame = members(2, sex="M", age=[50, 47], status="deferred", points=1000.0, children=3)
    cuts = {
        "careers.liquidation_age": 50,
        "scheme.survivors.rate": {2009: 0.3},
        "scheme.child_bonus.rates": {2000: {3: 0.1}, 2002: {3: 0.05}},
    }
    rows = microsim.run(couple, members=frame, overrides=cuts, panel=True).panel.collect()
    held = rows.filter(col("status") != "deferred").select("id", "status", "points").unique()
    assert sorted(held.rows()) == [
        ("m0", "retiree", 1100),
        ("m0", "survivor", 600),
        ("m1", "retiree", 1050),
        ("m1", "survivor", 300),
    ]


def test_someone_who_dies_in_the_same_year_as_their_spouse_has_half_a_year(couple, tmp_path):
    both = {"mortality.table.F": certain_death(tmp_path, 48), "careers.salary.persistence": 1}
    years = microsim.run(couple, members=members(sex="M", age=50), overrides=both).years
    assert (years["deaths"].sum(), years["survivors"].sum()) == (1, 0)
    assert_close(years["wage_bill"][0], 30_000 * 1.02 / 2)


def test_spouses_die_by_the_table_of_their_own_sex(couple):
    frame = members(sex="M", age=50, status="retiree", points=1.0)
    changes = {"mortality.table.F": "TF00-02", "family.husband_older_by": -10, "years": 60}
    people = microsim.run(couple, members=frame, overrides=changes, scale=100_000).people
    assert_close(np.mean(people["spouse_death_year"].to_numpy() - 2001), 25.278, 0, 0.12)


@pytest.mark.parametrize("gap", [-20, 0, 20])
def test_a_spouse_can_outlive_the_last_age_of_the_affiliate(couple, tmp_path, gap):
    """He dies at 124, in the first year, and she at 124 too, or at once if she is the older."""
    last = certain_death(tmp_path, 124)
    changes = {"mortality.table": {"F": last, "M": last}, "family.husband_older_by": gap}
    frame = members(sex="M", age=124, status="retiree", points=1.0)
    people = microsim.run(couple | {"years": 30}, members=frame, overrides=changes).people
    assert people.select("death_year", "spouse_death_year").row(0) == (2001, 2001 + max(gap, 0))


def test_a_death_that_is_still_to_come_is_not_shown(couple):
    model = microsim.PensionModel(couple, members=members(sex="M", age=49))
    (man,) = model.affiliates
    model.step()
    assert man.death_year is None
    assert microsim.Result.from_model(model).people["death_year"].to_list() == [None]
    model.step()
    assert man.death_year == 2002


def test_what_is_in_payment_stays_exact_as_a_generation_dies_out():
    """Pensions that differ by twelve orders of magnitude would leave rounding errors behind."""
    rng, count = np.random.default_rng(0), 300
    points, weights = 10 ** rng.uniform(-4, 8, count), rng.uniform(0.1, 1, count)
    frame = members(count, age=80, status="retiree", points=points, weight=weights)
    result = microsim.run(small(years=45, population={"entrants": 0}), members=frame)
    held = col("points") * col("weight")
    for year, outstanding in result.years.select("year", "points_outstanding").rows():
        expected = result.people.filter(col("death_year") > year).select(held.sum()).item()
        assert outstanding == pytest.approx(expected, rel=1e-7, abs=0)
