"""Each optional draw meets its stated rate, and leaves the other draws alone."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from tests.support import assert_close, assert_share, certain_death, members, small

col = pl.col
AGE = col("liquidation_year") - 1 - col("birth_year")


@pytest.fixture
def run(tmp_path):
    """Run some copies of a few members, who are alone and die at 100."""

    def call(frame, copies, panel=False, **changes):
        given = {"mortality__table": certain_death(tmp_path, 100), "population__entrants": 0}
        return microsim.run(small(**given | changes), members=frame, scale=copies, panel=panel)

    return call


def test_entrants_follow_the_shares_and_the_laws_of_their_sex_and_category():
    scenario = small(
        years=1,
        population={
            "entrants": 400_000,
            "women": 0.4,
            "categories": {"F": {"cadre": 0.15, "other": 0.85}, "M": {"cadre": 0.3, "other": 0.7}},
        },
        careers__entry_age={"category": {"cadre": {"23": 0.4, "25": 0.6}, "other": 20}},
        careers__salary={
            "level": {"category": {"cadre": 60_000, "other": 25_000}},
            "dispersion": {"category": {"cadre": 0.5, "other": 0.2}},
        },
    )
    rows = microsim.run(scenario, panel=True).panel.filter(~col("dies")).collect()
    assert_share(rows["sex"] == "F", 0.4)
    assert_share(rows.filter(sex="F")["category"] == "cadre", 0.15)
    assert_share(rows.filter(sex="M")["category"] == "cadre", 0.3)
    assert_share(rows.filter(category="cadre")["age"] == 23, 0.4)
    for category, level, dispersion in (("cadre", 60_000, 0.5), ("other", 25_000, 0.2)):
        salaries = rows.filter(category=category)["salary"]
        assert_close(salaries.mean(), level * 1.02, 0.008)
        assert_close(salaries.log().std(), dispersion, 0.01)


def test_the_tail_gives_the_top_of_french_wages_and_keeps_the_mean(run):
    """INSEE, men's full-time private wages in 2024, over their mean."""
    published = np.array([0.858, 1.183, 1.706, 2.199, 4.029]) / 1.056
    law = {"level": 1, "dispersion": 0.43, "tail": 0.09}
    frame = members(salary=None)
    salaries = run(frame, 400_000, True, years=1, careers__salary=law).panel.collect()["salary"]
    assert_close(salaries.mean(), 1.02, 0.01)
    assert_close(np.quantile(salaries / 1.02, [0.5, 0.75, 0.9, 0.95, 0.99]), published, 0.07)


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("inactivity", "inactive"),
        ("unemployment", "unemployed"),
        ("sickness", "sick"),
        ("part_time", "part_time"),
    ],
)
def test_a_spell_has_its_rate_and_its_persistence(run, key, name):
    spell = {"rate": {"F": 0.2, "M": {"40": 0.1, "42": 0.3}}, "persistence": 0.6}
    result = run(members(2, sex=["F", "M"]), 80_000, True, years=3, **{f"careers__{key}": spell})
    rows = result.panel.select("id", "year", "sex", is_in=col("spell").eq_missing(name)).collect()
    assert_share(rows.filter(sex="M", year=2001)["is_in"], 0.1)
    assert_share(rows.filter(sex="M", year=2003)["is_in"], 0.3)
    women = rows.filter(sex="F").pivot("year", index="id", values="is_in")
    assert_share(women["2003"], 0.2)
    assert_share(women.filter("2002")["2003"], 0.6 + 0.4 * 0.2)
    assert_close(result.years[name][2], rows.filter(year=2003)["is_in"].sum() / 80_000)


def test_unemployment_is_a_share_of_the_labour_force(run):
    spells = {"careers__inactivity__rate": 0.15, "careers__unemployment__rate": 0.093}
    spell = run(members(), 100_000, True, years=1, **spells).panel.collect()["spell"].fill_null("")
    assert_share(spell == "inactive", 0.15)
    assert_share(spell.filter(spell != "inactive") == "unemployed", 0.093)


def test_people_leave_and_come_back_at_their_rates_and_keep_their_points(run):
    frame = members(2, status=["contributor", "deferred"], points=50.0)
    result = run(frame, 80_000, True, years=1, careers__leaving=0.1, careers__returning=0.25)
    rows = result.panel.collect()
    assert_share(rows.filter(col("id").str.starts_with("m0"))["leaves"], 0.1)
    assert_share(rows.filter(col("id").str.starts_with("m1"))["returns"], 0.25)
    assert set(rows.filter(status="deferred")["points"]) == {50}


def test_work_can_stop_years_before_liquidation(run):
    ages = {"careers__exit_age": 60, "careers__liquidation_age": 65, "careers__returning": 1}
    years = run(members(age=58), 1, years=8, **ages).years
    assert years["contributors"].to_list() == [1, 1, 0, 0, 0, 0, 0, 0]
    assert years["deferred"].to_list() == [0, 0, 1, 1, 1, 1, 1, 0]
    assert years["retirees"][-1] == 1


def test_a_shift_of_part_of_a_year_moves_that_share_and_nobody_earlier(run):
    frame, law = members(age=55), {"60": 0.5, "64": 0.5}
    base, reform = (
        run(frame, 40_000, careers__liquidation_age=law, careers__liquidation_shift=shift).people
        for shift in (0, {"2003": 1.25})
    )
    delay = reform["liquidation_year"] - base["liquidation_year"]
    assert set(delay) == {1, 2}
    assert_share(delay == 2, 0.25)


def test_the_age_law_can_differ_by_generation_and_by_sex(run):
    law = {"born": {"1900": 60, "1945": {"F": 61, "M": 63}}}
    frame = members(3, age=[56, 55, 55], sex=["M", "F", "M"])
    people = run(frame, 1, careers__liquidation_age=law).people.sort("id")
    assert people.select(AGE).to_series().to_list() == [60, 61, 63]


def test_people_liquidate_at_the_legal_age_or_wait_for_the_full_rate(run):
    """With 150 quarters at 60, the 172nd comes in the sixth year."""
    people = run(
        members(2, age=60, quarters=[150, 100]),
        40_000,
        careers__liquidation={"legal_age": 0.4, "full_rate": 0.6},
        scheme__legal_age=62.25,
        scheme__required_quarters=172,
    ).people.with_columns(age=AGE)
    soon, late = (people.filter(col("id").str.starts_with(m))["age"] for m in ("m0", "m1"))
    assert (set(soon), set(late)) == ({62, 63, 66}, {62, 63, 67})
    assert_share(soon == 66, 0.6)
    assert_share(soon.filter(soon < 66) == 62, 0.75)


def test_quarters_start_from_the_first_job(run):
    people = run(
        members(age=40),
        30_000,
        years=1,
        careers__first_job_age={"18": 0.3, "24": 0.7},
        careers__liquidation="full_rate",
        scheme__legal_age=62,
        scheme__required_quarters=172,
    ).people
    assert set(people["quarters"] - 4) == {*range(64, 68), *range(88, 92)}
    assert_share(people["quarters"] > 80, 0.3)


def test_children_and_spouses_have_their_shares(run):
    family = {"children": {"0": 0.2, "2": 0.5, "3": 0.3}, "spouse": {"F": 0.5, "M": 0.7}}
    people = run(members(2, sex=["F", "M"]), 20_000, years=1, family=family).people
    assert_share(people["children"] == 3, 0.3)
    assert_share(people["children"] == 0, 0.2)
    assert_share(people.filter(sex="F")["has_spouse"], 0.5)
    assert_share(people.filter(sex="M")["has_spouse"], 0.7)


FEATURES = {
    "inactivity": {"careers__inactivity": {"rate": 0.2, "persistence": 0.5}},
    "sickness": {"careers__sickness__rate": 0.1},
    "part time": {"careers__part_time__rate": 0.3},
    "turnover": {"careers__leaving": 0.1, "careers__returning": 0.2},
    "children": {"family__children": {"1": 0.5, "3": 0.5}},
    "spouses": {"family__spouse": 0.6, "scheme__survivors__rate": 0.6},
    "income": {"mortality__by_income": {"1": 20, "20": 27}},
}
# Where each feature's own draws show, whatever the others do.
DRAWN = {
    "children": ["children"],
    "spouses": ["has_spouse"],
    "income": ["income_twentieth", "death_year"],
}


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_switching_a_feature_on_leaves_the_other_draws_alone(feature):
    def lives(names):
        changes = {key: value for name in names for key, value in FEATURES[name].items()}
        result = microsim.run(small(years=40, population__entrants=20, **changes), panel=True)
        return result.people.sort("id"), result.panel.filter(status="contributor").collect()

    others = [name for name in FEATURES if name != feature]
    (before, worked), (after, works) = lives(others), lives(FEATURES)
    same = ["id", "sex", "birth_year", *(c for name in others for c in DRAWN.get(name, []))]
    same += [] if feature == "income" else ["liquidation_year"]
    assert_frame_equal(before.select(same), after.select(same))

    both = worked.join(works, on=["id", "year"]).filter(~col("dies") & ~col("dies_right"))
    new_spell = {"inactivity": "inactive", "sickness": "sick", "part time": "part_time"}
    both = both.filter(col("spell_right").ne_missing(new_spell.get(feature, "")))
    assert both.height > 3000
    assert both["spell"].equals(both["spell_right"])
    assert both["salary"].equals(both["salary_right"])


def test_features_that_do_nothing_change_no_result():
    neutral = small(
        careers__unemployment__rate={"2050": 0.1},
        careers__leaving={"2050": 0.1},
        family={"spouse": 0.5, "children": 3},
        scheme__child_bonus__rates={"2050": {"3": 0.1}},
        scheme__coefficients__by_age={"2050": 0.9},
    )
    assert_frame_equal(microsim.run(neutral).years, microsim.run(small()).years, rel_tol=1e-12)
