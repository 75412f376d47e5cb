"""Who enters, what they do, and how their traits go together."""

import math
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy.stats import multivariate_normal

import microsim
from microsim.readers.inputs import prepare
from microsim.scenario.values.surprise import RATES, Surprise
from microsim.studies.run.projection import Options, project
from tests.support import assert_close, assert_share, certain_death
from tests.whole.country import every_year, of_generation, plain, rich

col = pl.col

UPPER_HALF = math.sqrt(2 / math.pi)  # The mean of a standard normal number that is above 0.


def test_generations_and_migrants_come_by_their_size(tmp_path):
    scenario = plain(
        scale=0.5,
        mortality__table=certain_death(tmp_path, 100),
        population__women=0.3,
        lives__generations={"born": {"1960": 400, "1965": 1_000}},
        lives__migrants=200,
        lives__migrant_age={"25": 0.5, "30": 0.5},
    )
    result = microsim.run(scenario)
    is_migrant = col("id").str.starts_with("migrant")
    born, migrants = result.people.filter(~is_migrant), result.people.filter(is_migrant)
    sizes = born.group_by("birth_year").agg(col("weight").sum()).sort("birth_year")
    assert sizes.rows() == [(year, 400 if year < 1965 else 1_000) for year in range(1960, 1978)]
    assert (born["entry_year"] == born["birth_year"] + 20).all()
    assert (born["sex"] == "F").mean() == pytest.approx(0.3, abs=0.003)

    # Migrants who are older than the first generation are left out, as its elders are.
    arrivals = migrants.group_by("entry_year").agg(col("weight").sum()).sort("entry_year")
    assert arrivals.rows() == [(year, 100 if year < 1991 else 200) for year in range(1986, 1998)]
    assert set(migrants["entry_year"] - 1 - migrants["birth_year"]) == {25, 30}
    assert result.years["population_20_64"][-1] == 5 * 400 + 12 * 1_000 + 5 * 100 + 7 * 200


def test_each_spell_has_its_rate_although_attachment_ties_them(tmp_path):
    rates = {"inactivity": 0.3, "unemployment": 0.2, "sickness": 0.1, "part_time": 0.25}
    scenario = plain(
        start=1989,
        years=1,
        mortality__table=certain_death(tmp_path, 100),
        lives__generations={"born": {"1960": 20_000}},
        lives__lasting=dict.fromkeys(rates, 0.7),
        lives__elsewhere={"rate": 0.2, "multiplier": 1.5, "persistence": 0.9},
        **{f"careers__{name}": {"rate": rate, "persistence": 0.5} for name, rate in rates.items()},
    )
    year = microsim.run(scenario, people=False).years.row(0, named=True)
    assert year["population_20_64"] == 200_000
    assert year["unemployment_rate"] == pytest.approx(0.2, abs=0.004)
    assert year["employment"] / 200_000 == pytest.approx(0.7 * 0.8, abs=0.004)
    assert year["contributors"] / year["employment"] == pytest.approx(0.9 * 0.7, abs=0.005)
    assert year["part_time"] / year["contributors"] == pytest.approx(0.25, abs=0.006)


def test_a_spell_lasts_by_its_share_for_life_and_its_persistence(tmp_path):
    scenario = plain(
        start=1982,
        years=1,
        mortality__table=certain_death(tmp_path, 100),
        lives__generations={"born": {"1960": 40_000, "1961": 0}},
        lives__lasting={"inactivity": 0.4},
        careers__inactivity={"rate": 0.5, "persistence": 0.5},
    )
    year = microsim.run(scenario, people=False).years.row(0, named=True)
    # Sheppard's formula for two normal scores, whose correlation is 0.4 + 0.6 × 0.5.
    assert year["leavers"] / 40_000 == pytest.approx(math.acos(0.7) / (2 * math.pi), abs=0.006)


@cache
def linked_people():
    """Their log pay is their skill. Half of them start late, have a child, or are unfit."""
    scenario = plain(
        years=1,
        lives__generations={"born": {"1960": 20_000, "1961": 0}},
        lives__links={
            **{"attachment": 0.8, "first_job": 0.6, "unfit": -0.5},
            "children": {"F": -0.7, "M": 0},
        },
        lives__lasting={"salary": 1},
        lives__unfit={"share": 0.5, "age": 29},
        careers__first_job_age={"20": 0.5, "22": 0.5},
        careers__salary__dispersion=0.5,
        family__children={"0": 0.5, "1": 0.5},
        mortality__by_income={"1": 20, "20": 27},
    )
    skill = ((col("last_salary") / 30_000).log() + 0.5**2 / 2) / 0.5
    return of_generation(microsim.run(scenario)).with_columns(skill=skill)


@pytest.mark.parametrize(
    ("who", "link"),
    [
        (col("first_job_year") == 1983, 0.6),
        ((col("children") == 1) & (col("sex") == "F"), -0.7 * 0.8),
        ((col("children") == 1) & (col("sex") == "M"), 0),
        (col("route") == "unfit", -0.5 * 0.8),
        (col("income_twentieth") > 10, 1),
    ],
    ids=["late start", "mothers", "fathers", "unfit", "long life"],
)
def test_a_trait_has_its_link_with_skill(who, link):
    assert linked_people().filter(who)["skill"].mean() == pytest.approx(link * UPPER_HALF, abs=0.04)


def test_the_less_attached_are_more_often_out_of_work():
    scenario = plain(
        start=1981,
        years=1,
        lives__generations={"born": {"1960": 40_000, "1961": 0}},
        lives__links={"attachment": 0.5},
        lives__lasting={"salary": 1, "inactivity": 0.64},
        careers__inactivity={"rate": 0.5},
        careers__salary__dispersion=0.5,
    )
    year = microsim.run(scenario, people=False).years.row(0, named=True)
    # Weighting by pay moves the score by its covariance with log pay: 0.5 × 0.5 × √0.64.
    paid_share = multivariate_normal.cdf(0.2)
    assert year["wage_bill"] / (40_000 * 30_000) == pytest.approx(paid_share, abs=0.01)


def test_mortality_improves_up_to_the_start_too(tmp_path):
    table = tmp_path / "flat.csv"
    table.write_text("age,qx\n" + "".join(f"{x},{0.02 if x < 110 else 1}\n" for x in range(111)))
    scenario = plain(
        lives__generations={"born": {"1960": 200_000, "1961": 0}},
        mortality={"table": str(table), "improvement": {"1980": 0.1, "1990": 0.05}},
    )
    alive = every_year(microsim.run(scenario, people=False), "total")["population_20_64"]
    falls = np.array([0.1 if year < 1990 else 0.05 for year in range(1980, 1998)])
    levels = np.cumprod(1 - falls)
    hazards = -math.log(0.98) * levels / levels[1995 - 1980]
    assert_close(alive[1:] / 200_000, np.exp(-hazards.cumsum())[:-1], atol=0.004)


def test_a_shock_to_employment_puts_people_out_of_work(tmp_path):
    scenario = plain(
        start=1988,
        mortality__table=certain_death(tmp_path, 100),
        lives__generations={"born": {"1960": 10_000}},
        careers__unemployment={"rate": 0.1},
        careers__inactivity={"rate": 0.2},
    )
    inputs = prepare(scenario, None, {}, None)
    calm = project(inputs, Options(people=False)).years.filter(scheme="total")
    inputs.surprises = {1989: Surprise(dict.fromkeys(RATES, 0.0) | {"employment": -0.2}, {}, None)}
    hit = project(inputs, Options(people=False)).years.filter(scheme="total")
    assert_close(hit["employment"] / calm["employment"], [0.8, 0.8], atol=0.006)
    assert_close(hit["unemployment_rate"], [1 - 0.9 * 0.8] * 2, atol=0.006)
    active = col("employment") / (1 - col("unemployment_rate"))
    assert_close(hit.select(active), calm.select(active))


def test_a_later_age_keeps_people_as_they_were_and_changes_nothing_before():
    later = {"schemes__legal_age": {"1980": 30, "1997": 32}}
    base, reform = (microsim.run(rich(**each), panel=True) for each in ({}, later))
    assert reform.past.equals(base.past)
    assert reform.years.filter(year=1996).equals(base.years.filter(year=1996))

    def states(result):
        rows = result.panel.filter(col("status").is_in(["contributor", "deferred"]), scheme="basic")
        return rows.select("id", "year", "status", "spell", "salary").collect()

    assert (
        states(base)
        .join(states(reform), on=states(base).columns, how="anti", nulls_equal=True)
        .is_empty()
    )
    # Those who have to wait are at work, or not, as they would be if nobody could retire.
    never = {"schemes__minimum_age": {"1980": 0, "1997": 45}}
    held = states(reform).join(states(base), on=["id", "year"], how="anti")
    anyway = states(microsim.run(rich(**never), panel=True))
    assert held.join(anyway, on=held.columns, how="anti", nulls_equal=True).is_empty()
    assert min((held["status"] == "contributor").sum(), (held["spell"] == "unemployed").sum()) > 20


def test_some_stay_on_at_work_and_fewer_each_year():
    scenario = plain(
        lives__generations={"born": {"1960": 40_000, "1961": 0}},
        lives__staying_on={"share": 0.6, "again": 0.7},
    )
    people = of_generation(microsim.run(scenario))
    for years in range(3):
        assert_share(people["liquidation_year"].fill_null(2000) > 1991 + years, 0.6 * 0.7**years)
