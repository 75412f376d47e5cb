"""Observed careers: past years build rights, and later ones replace the draws."""

import numpy as np
import polars as pl
import pytest

import microsim
from tests.several import pair, together
from tests.support import assert_close, assert_share, certain_death, members, of_kind, small

col = pl.col

STILL = {
    "economy": {"prices": 0, "wages": 0, "reserve_return": 0},
    "population__entrants": 0,
    "careers__salary": {"level": 20_000},
    "careers__liquidation_age": 60,
}
SPELLS = {
    **{f"careers__{name}": {"rate": 0.12} for name in ("unemployment", "part_time", "inactivity")},
    **{"careers__leaving": 0.05, "careers__returning": 0.2, "careers__first_job_age": 21},
    "scheme__required_quarters": 160,
    "scheme__coefficients": {"per_missing_quarter": 0.005},
}


def career(first, salaries, id="m0", **columns):
    years = range(first, first + len(salaries))
    return pl.DataFrame({"id": id, "year": years, "salary": salaries} | columns)


def since(year, value, growth=0.0):
    return {str(each): value * (1 + growth) ** (each - 2000) for each in range(year, 2001)}


PAST = {
    "scheme__ceiling": since(1995, 40_000),
    "scheme__purchase_value": since(1995, 18.0, 0.1),
    "scheme__service_value": since(1995, 1.2),
}


def crowd(count=300):
    draws = np.random.default_rng(1)
    return members(
        count,
        age=draws.integers(25, 64, count).tolist(),
        sex=draws.choice(["F", "M"], count).tolist(),
        salary=draws.uniform(1e4, 9e4, count).tolist(),
    )


def observed(result):
    panel = result.panel.filter(col("id").str.starts_with("m"), col("status") != "survivor")
    return panel.select("id", "year", "salary", "spell").collect()


@pytest.mark.parametrize("kind", ["points", "annuity"])
def test_a_runs_own_panel_gives_its_members_the_same_pensions(kind):
    """Even where the scenario would draw other pay, spells and exits."""
    make = small if kind == "points" else lambda **keys: of_kind(kind, **keys)
    first = microsim.run(make(years=45, **SPELLS), members=crowd(), panel=True)
    rules = {key: SPELLS[key] for key in SPELLS if key.startswith(("scheme", "careers__first"))}
    other = make(years=45, **rules, careers__salary={"level": 1e4, "dispersion": 0.9})
    again = microsim.run(other, members=crowd(), careers=observed(first))
    before, after = (
        each.people.filter(col("entry_year").is_null()).sort("id") for each in (first, again)
    )
    assert before["first_pension"].count() > 200
    for name in ("first_pension", "contributions_pv", "benefits_pv", "quarters", "death_year"):
        assert_close(after[name].fill_null(0), before[name].fill_null(0), 1e-9)


def test_with_free_points_too():
    scenario = small(years=45, **SPELLS, scheme__free_points={"unemployment": 0.8})
    first = microsim.run(scenario, members=crowd(), panel=True)
    again = microsim.run(scenario, members=crowd(), careers=observed(first))
    assert first.years["free_points"].sum() > 0
    assert_close(*(each.people["first_pension"].fill_null(0) for each in (again, first)), 1e-6)


def test_past_years_build_the_points_in_place_of_the_opening_ones():
    past = career(1998, [30_000.0, 0.0, 50_000.0])
    frame = members(2, age=60, points=[999.0, 7.0])
    result = microsim.run(small(**STILL | PAST), members=frame, careers=past)
    points = 0.06 * 30_000 / (18 / 1.21) + (0.06 * 40_000 + 0.17 * 10_000) / 18
    people = result.people.sort("id")
    assert_close(people["first_pension"], [1.2 * points, 1.2 * 7])
    assert people["contributions_pv"].sum() == 0
    expected = microsim.run(small(**STILL | PAST), members=frame, careers=past, expected=True)
    assert_close(expected.years["points_served"][0], points + 7, 0.01)


def test_each_scheme_builds_its_own():
    scenario = together(**pair(**STILL | PAST))
    frame = members(age=60).drop("points")
    result = microsim.run(scenario, members=frame, careers=career(2000, [30_000.0]))
    assert_close(result.accounts.sort("scheme")["points"], [100, 0.04 * 30_000 / 18])


def test_past_years_give_quarters_free_points_and_the_salary_to_go_on_from():
    rules = SPELLS | {
        f"careers__{name}": None for name in ("unemployment", "inactivity", "leaving")
    }
    rules |= {"careers__part_time": {"pay": 0.5}, "careers__deferred_quarters": 1}
    scenario = small(**STILL | PAST | rules, years=1, scheme__free_points={"unemployment": 1})
    past = career(
        1996,
        [18_000.0, 0.0, 0.0, 0.0, 0.0],
        activity=["part_time", "inactive", None, "away", "unemployed"],
    )
    result = microsim.run(scenario, members=members(salary=None), careers=past)
    points = 0.06 * (18_000 / (18 / 1.1**4) + 2 * 36_000 / 18)
    assert_close(result.people.select("points", "quarters").row(0), [points, 4 + 1 + 1 + 4 + 4])


@pytest.mark.parametrize("copies", [1, 3])
def test_an_annuity_has_the_best_of_past_and_later_years(copies):
    """Wages rise by 10%, and revalue the past. In wages of 2000, the best are 50, 40 and 35."""
    scenario = of_kind(
        "annuity",
        **STILL | {"economy": {"prices": 0, "wages": 0.1, "reserve_return": 0}},
        scheme__ceiling=since(1995, 1e6),
        scheme__annuity={"rate": 0.5, "best_years": 3},
    )
    levels = [50_000, 10_000, 35_000, 20_000, 30_000, 40_000, 5_000]
    pay = [each * 1.1 ** (n - 4) for n, each in enumerate(levels)]
    result = microsim.run(
        scenario, members=members(age=58), careers=career(1996, pay), scale=copies
    )
    assert_close(result.people["first_pension"], [0.5 * 7 / 40 * 125_000 / 3 * 1.1**3] * copies)


def test_a_notional_account_is_revalued_by_its_rule():
    economy = {"prices": 0, "wages": 0.1, "reserve_return": 0}
    scenario = of_kind("notional", **STILL | {"economy": economy}, scheme__ceiling=since(1995, 1e6))
    given = members(2, age=60, points=[0.0, 0.06 * 10_000 * (1.21 + 1.1 + 1)])
    people = microsim.run(scenario, members=given, careers=career(1998, [1e4] * 3)).people
    assert_close(*people["first_pension"])


def test_simulation_goes_on_from_the_last_salary_and_waits_for_the_last_year(tmp_path):
    scenario = small(**STILL, mortality__table=certain_death(tmp_path, 90))
    frame = members(2, age=[50, 59])
    later = pl.concat([career(2002, [50_000.0]), career(2001, [1e4] * 4, "m1")])
    result = microsim.run(scenario, members=frame, careers=later, panel=True)
    pay = result.panel.filter(id="m0").collect()["salary"][:4]
    assert_close(pay, [30_000, 50_000, 50_000, 50_000])
    assert result.people.sort("id")["liquidation_year"].to_list() == [2011, 2005]


def test_nobody_dies_before_their_last_observed_year_and_then_they_die_as_the_table_says(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("age,qx\n" + "".join(f"{x},{0.3 if x < 90 else 1}\n" for x in range(91)))
    scenario = small(**STILL, mortality__table=str(path), files={"life_tables": {"as_given": True}})
    people = microsim.run(
        scenario, members=members(), careers=career(2004, [1e4]), scale=2e4
    ).people
    assert people["death_year"].min() == 2004
    assert_share(people["death_year"].fill_null(0) == 2004, 0.3)


def test_a_comparison_gives_both_scenarios_the_same_careers():
    base = small(**STILL | PAST, years=2)
    reform = small(**STILL | PAST, years=2, scheme__call_rate={"2001": 1.5})
    found = microsim.compare(base, reform, members=members(age=58), careers=career(2000, [1e4] * 3))
    assert_close(found.people["cost"], 2 * 0.5 * 600)


def test_the_horizon_rule_looks_ahead_from_the_rebuilt_points():
    horizon = {"years": 5, "reserve_years": 1, "levers": {"service_value": 1}}
    scenario = small(**STILL | PAST, years=3, steering__horizon=horizon, scheme__reserves=45_000)
    frame = members(age=60, points=100.0, weight=100)
    given = microsim.run(scenario, members=frame).years
    built = microsim.run(
        scenario, members=frame.drop("points"), careers=career(2000, [30_000.0, 0.0])
    ).years
    assert given["horizon_correction"][0] > 0
    assert_close(built["service_value"], given["service_value"])


def test_the_expected_projection_refuses_later_years():
    with pytest.raises(microsim.InputError, match="careers after the start"):
        microsim.run(small(), members=members(), careers=career(2001, [1e4]), expected=True)


def test_a_result_that_points_to_the_careers_in_its_own_folder_keeps_them():
    options = {"members": members(), "careers": career(2001, [1e4]), "out": "out"}
    first = microsim.run(small(years=1), **options)
    with pytest.raises(microsim.InputError, match=r"careers\.parquet .* will not delete it"):
        microsim.run("out/scenario.toml", members=members(), out="out", force=True, people=False)
    assert microsim.run("out/scenario.toml").years.equals(first.years)
