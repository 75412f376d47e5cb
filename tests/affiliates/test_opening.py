import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small


def frozen(tmp_path, **changes):
    """One year in which nobody joins, liquidates, dies or buys a point."""
    return small(
        years=1,
        mortality__table=certain_death(tmp_path, 120),
        population__entrants=0,
        careers__liquidation_age=110,
        scheme__tranches=[{"from": 0, "rate": 0}],
        **changes,
    )


def totals(people, status):
    group = people.filter(status_at_start=status)
    count = group["weight"].sum()
    return count, group["weight"].dot(group["points"]) / count


@pytest.mark.parametrize("scale", [0.001, 0.037, 1, 2.5])
def test_counts_and_mean_points_are_met_exactly_at_any_scale(tmp_path, scale):
    others = {"count": 77.5, "age": {"50": 0.25, "70": 0.75}, "points": {"50": 0, "70": 40}}
    scenario = frozen(tmp_path, population__deferred=others, population__survivors=others)
    scenario["population"]["contributors"]["points"] = {"20": 0, "70": 5000}
    people = microsim.run(scenario, scale=scale).people
    assert_close(totals(people, "contributor"), [600, 100 * (45 - 20)])
    assert_close(totals(people, "retiree"), [300, 3500])
    assert_close(totals(people, "deferred"), [77.5, 30])
    assert_close(totals(people, "survivor"), [77.5, 30])


def test_ages_and_sexes_follow_their_laws(tmp_path):
    scenario = frozen(tmp_path, population__women=0.3, population__retirees__women=0.6)
    people = microsim.run(scenario, scale=50).people
    by_status = people.group_by("status_at_start").agg(
        women=(pl.col("sex") == "F").mean(),
        age=(2000 - pl.col("birth_year")).mean(),
        sd=pl.col("birth_year").std(),
    )
    assert_close(by_status.sort("age").drop("status_at_start"), [[0.3, 45, 11], [0.6, 75, 8]], 1e-3)


def test_a_members_agents_number_their_weight_times_the_scale_and_draw_apart():
    frame = members(2, age=85, status="retiree", weight=[1.0, 2.5])
    people = microsim.run(small(years=40), members=frame, scale=20).people
    assert people.filter(pl.col("id").str.starts_with("m1")).height == 50
    assert {"m0", "m0#2", "m0#20"} < set(people["id"])
    assert people["id"].is_unique().all()
    assert_close(people["weight"], 0.05)
    assert people["death_year"].n_unique() > 10


def test_a_sample_of_members_keeps_each_head_count_and_is_unbiased(tmp_path):
    frame = members(20_001, status=["contributor"] * 20_000 + ["survivor"]).with_columns(
        weight=1 + 3 * (pl.int_range(pl.len()) % 2), points=100 * (pl.int_range(pl.len()) % 2)
    )
    people = microsim.run(frozen(tmp_path), members=frame, scale=0.1).people
    assert people.height == pytest.approx(5000, rel=0.05)
    count, mean_points = totals(people, "contributor")
    assert_close([count, totals(people, "survivor")[0]], [50_000, 1])
    assert mean_points == pytest.approx(80, abs=2.5)


@pytest.mark.parametrize("expected", [False, True])
def test_opening_members_past_the_legal_age_are_those_who_wait_for_the_full_rate(expected):
    """A first job at 20 or 24 gives the full rate at 62 or 66. Those left at 64 began at 24."""
    scenario = small(
        years=4,
        mortality__multiplier=0.05,
        population={"entrants": 0, "contributors": {"count": 1000, "age": 64, "points": 1}},
        careers__liquidation={"legal_age": 0.5, "full_rate": 0.5},
        careers__first_job_age={"20": 0.5, "24": 0.5},
        scheme__legal_age=62,
        scheme__required_quarters=168,
    )
    new = microsim.run(scenario, expected=expected).years["new_retirees"]
    assert_close(new, [0, 0, 1000, 0], atol=3)
