"""The expected projection, against an independent program and against the agents."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import microsim
from tests.rulebooks import random_rulebook
from tests.support import assert_close, exact_expectation, members, outside, small

FLOWS = ("contributors", "deferred", "retirees", "survivors", "contributions", "benefits")


@pytest.mark.parametrize("name", ["benchmark", "textbook"])
def test_it_equals_an_independent_expectation(name):
    path = outside(f"scenarios/{name}.toml")
    result = microsim.run(path, expected=True)
    for column, exact in exact_expectation(path).items():
        assert_close(result.years[column], exact, 1e-9)
    assert result.notes == []


def exact_rulebook(seed):
    """A random rulebook with none of the features that the expected projection approximates."""
    scenario = random_rulebook(seed, chance=0.9) | {"years": 60}
    scenario["careers"]["liquidation"] = "age_law"
    scenario["careers"].pop("exit_age", None)
    scheme = scenario["scheme"]
    scheme.pop("lump_sum", None), scheme.pop("minimum_points", None)
    scheme.get("child_bonus", {}).pop("cap", None)
    scheme.get("coefficients", {}).pop("by_missing_quarters", None)
    scenario["population"]["deferred"] = {
        "count": 200,
        "age": {"40": 0.5, "61": 0.5},
        "points": 900,
    }
    scenario["population"]["survivors"] = {"count": 50, "age": 80, "points": 900}
    return scenario


def gaps(agents, expected, columns):
    """For each column, the mean distance between the two, over the mean level."""
    return {
        name: (agents[name] - expected[name]).abs().mean() / (expected[name].abs().mean() or 1)
        for name in columns
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_the_agents_converge_to_it_as_the_scale_grows(seed):
    scenario = exact_rulebook(seed)
    expected = microsim.run(scenario, expected=True)
    assert not any("expected projection" in note for note in expected.notes)
    few, many = (microsim.run(scenario, scale=scale, people=False).years for scale in (5, 1000))
    near, far = gaps(many, expected.years, FLOWS), gaps(few, expected.years, FLOWS)
    assert max(near.values()) < 0.004, near
    assert sum(near.values()) < sum(far.values()) / 6  # The square root of 200 is 14.
    for name in many.select(pl.col(pl.Float64)).columns:  # Over all the years, noise cancels out.
        scale = max(many[name].abs().sum(), many["benefits"].sum() * ("result" in name))
        if name != "required_return":
            assert expected.years[name].sum() == pytest.approx(
                many[name].sum(), abs=0.01 * scale
            ), name


_QUARTERS = {
    "careers__first_job_age": {"mean": 21, "sd": 2.5, "min": 16, "max": 30},
    "scheme__legal_age": {"born": {"1940": 62, "1960": 62.75}},
    "scheme__required_quarters": 170,
    "scheme__coefficients": {"by_missing_quarters": {"12": 0.88, "20": 0.78}},
}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"mortality__by_income": {"1": 18, "10": 23, "20": 27}}, "points and mortality"),
        ({"scheme__minimum_points": 120}, "minimum of points"),
        (
            {
                "careers__exit_age": {"56": 0.3, "60": 0.4, "65": 0.3},
                "careers__leaving": 0.05,
                "careers__returning": 0.2,
            },
            "stop work",
        ),
        (_QUARTERS, "quarters"),
        (
            _QUARTERS
            | {"careers__liquidation": {"full_rate": 0.6, "legal_age": 0.3, "age_law": 0.1}},
            "behaviours",
        ),
        (
            {
                "family__children": {"1": 0.7, "3": 0.3},
                "scheme__child_bonus": {"rates": {"3": 0.1}, "cap": 600},
            },
            "capped",
        ),
    ],
)
def test_an_approximation_is_named_and_within_one_percent(changes, named):
    scenario = small(years=70, **changes)
    expected = microsim.run(scenario, expected=True)
    assert named in expected.notes[-1]
    agents = microsim.run(scenario, scale=500, people=False).years
    assert max(gaps(agents, expected.years, FLOWS).values()) < 0.01


def test_lump_sums_are_named_as_left_out():
    result = microsim.run(small(scheme__lump_sum={"up_to_points": 100, "years": 25}), expected=True)
    assert "lump sums are left out" in result.notes[-1]


def test_it_follows_a_member_files_own_salaries_families_and_quarters():
    rng = np.random.default_rng(1)
    frame = members(
        400,
        age=rng.integers(25, 62, 400),
        sex=rng.choice(["F", "M"], 400),
        salary=np.r_[np.zeros(20), np.full(20, np.nan), 70_000 * rng.lognormal(0, 0.7, 360)],
        points=rng.uniform(1, 3000, 400),
        weight=rng.uniform(1, 3, 400),
        has_spouse=rng.choice(["yes", "no", "no"], 400),
        children=rng.choice([0, 4], 400),
    ).with_columns(quarters=4 * (pl.col("age") - 24))
    scenario = small(
        years=50,
        population__entrants=0,
        careers__salary__persistence=0.97,
        careers__liquidation="full_rate",
        scheme__survivors={"rate": 0.6},
        scheme__child_bonus={"rates": {"3": 0.1}},
        **_QUARTERS,
    )
    expected = microsim.run(scenario, members=frame, expected=True).years
    agents = microsim.run(scenario, members=frame, scale=500, people=False).years
    assert max(gaps(agents, expected, FLOWS).values()) < 0.01


def test_it_does_not_depend_on_the_seed_or_the_scale():
    first, second = (microsim.run(small(), expected=True, seed=n, scale=n).years for n in (1, 2))
    assert first.equals(second)


def test_the_command_writes_no_people(cli):
    status, out, _ = cli("run", "reference", "--expected", "--out", "out")
    assert status == 0
    assert "The first deficit comes in" in out
    assert not Path("out/people.parquet").exists()
    assert json.loads(Path("out/manifest.json").read_text())["options"]["expected"]
    assert "one draw" not in Path("out/report.html").read_text("utf-8")
    status, _, error = cli("run", "reference", "--expected", "--panel")
    assert (status, "no panel" in error) == (2, True)
