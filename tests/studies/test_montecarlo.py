"""What a stochastic study reports."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from scipy import stats

import microsim
from microsim import InputError
from tests.support import assert_close, members, small

col = pl.col
RISK = {
    "prices": {"sd": 0.01, "persistence": 0.5},
    "real_wages": {"sd": 0.02},
    "reserve_return": {"sd": 0.08},
    "mortality": {"sd": 0.02},
    "laws": [{"key": "scheme.call_rate", "law": "uniform", "min": 0.7, "max": 1.3}],
}


def study(*scenarios, **options):
    return microsim.montecarlo(*scenarios, **{"workers": 1} | options)


def last(table, **filters):
    return table.filter(col("year") == col("year").max(), **filters).row(0, named=True)


def test_a_run_is_replayed_alone_and_its_folder_repeats_it(cli):
    Path("s.toml").write_text(tomli_w.dumps(small(years=5, scale=20, risk=RISK)))
    status, output, _ = cli("montecarlo", "s.toml", "--runs", 4, "--workers", 1, "--out", "mc")
    assert (status, "The chance that the reserves run out by" in output) == (0, True)
    runs = pl.read_parquet("mc/runs.parquet")
    assert runs.filter(year=2005)["retirees"].n_unique() == 4
    assert cli("run", "mc/scenario.toml", "--run", 3, "--out", "third")[0] == 0
    third = runs.filter(run=3).drop("scenario", "run")
    assert Path("third/years.csv").read_text() == third.write_csv()
    assert microsim.run("third/scenario.toml").years.equals(third)
    assert sorted(path.name for path in Path().iterdir()) == ["mc", "s.toml", "third"]


def test_the_chance_of_running_out_has_its_closed_form():
    """Reserves of 1,000 earn 3% ± 10% for a year, and must pay a pension of 950 at mid-year."""
    Path("none.csv").write_text("age,qx\n" + "".join(f"{x},{int(x == 99)}\n" for x in range(100)))
    scenario = small(
        years=1,
        mortality__table="none.csv",
        population={"entrants": 0},
        scheme__reserves=1000,
        scheme__service_value=1,
        steering__service_value=0,
        risk={"reserve_return": {"sd": 0.1}},
    )
    retiree = members(age=70, status="retiree", points=950.0)
    found = study(scenario, members=retiree, runs=150, expected=True)
    row, chance = last(found.probabilities), stats.norm(1.03, 0.1).cdf(0.95**2)
    assert row["exhausted_by_low"] < chance < row["exhausted_by_high"] < 2 * chance
    assert row["exhausted_by"] == (found.runs["reserves"] < 0).mean()
    worst = found.runs["reserves"].sort()[:8].to_numpy()  # 5% of 150 is 7.5 runs.
    assert_close(row["expected_shortfall"], (worst[:7].sum() + worst[7] / 2) / 7.5)


@pytest.mark.slow
def test_a_90_percent_interval_covers_90_percent_of_fresh_runs():
    first, fresh = (study(small(years=4, risk=RISK), runs=150, seed=seed) for seed in (1, 2))
    covered = [
        fresh.runs.join(first.quantiles.filter(variable=name), on="year")
        .select(col(name).is_between(col("q05"), col("q95")).mean())
        .item()
        for name in (
            "reserves",
            "wage_index",
            "retirees_mean_age",
            "reserve_return",
            "life_expectancy",
        )
    ]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.035)


def test_scenarios_share_their_draws_and_differences_are_paired():
    found = study(small(risk=RISK), small(risk=RISK, scheme__levy=0.02, name="Levy"), runs=12)
    base, levy = (found.runs.filter(scenario=name, year=2012) for name in ("Small", "Levy"))
    assert base["contributions"].equals(levy["contributions"])
    row = last(found.differences, variable="benefits")
    assert_close(row["mean"], -0.02 * base["benefits"].mean())
    assert_close(row["mean_error"], 0.02 * base["benefits"].std() / 12**0.5)
    ever = found.runs.group_by("scenario", "run").agg((col("reserves") < 0).any())
    chances = dict(ever.group_by("scenario").agg(col("reserves").mean()).rows())
    assert 0 < chances["Small"] < 1
    assert_close(last(found.probabilities, scenario="Levy")["exhausted_by"], chances["Levy"])
    change = last(found.differences, variable="exhausted_by")["mean"]
    assert_close(change, chances["Levy"] - chances["Small"])


def test_a_rule_moves_risk_from_the_reserves_to_the_pensions():
    risk = {"real_wages": {"sd": 0.03}, "prices": {"sd": 0.01}}
    balanced = small(risk=risk, name="Balanced", steering__service_value={"rule": "balance"})
    found = study(small(risk=risk), balanced, runs=6, expected=True)
    on_reserves = [
        last(found.quantiles, variable="reserves", scenario=s) for s in ("Small", "Balanced")
    ]
    pensions = found.generations.filter(generation=1925, variable="real_pension")
    assert on_reserves[0]["sd"] > 1e5 > 1e-3 > on_reserves[1]["sd"]
    assert pensions["sd"][0] < 1e-6 < 100 < pensions["sd"][1]
    assert_close(pensions["mean"][0], 3500 * 1.2)
    wages = found.generations.filter(generation=1925, variable="relative_pension")
    assert wages["sd"][0] > 100 > 1e-6 > wages["sd"][1]


def test_the_noise_of_a_sample_is_measured_and_is_said_to_matter_when_it_does():
    """Benefits have a binomial variance: N q (1 − q) / scale × (pension / 2)²."""
    Path("q.csv").write_text("age,qx\n" + "".join(f"{x},0.3\n" for x in range(125)))
    scenario = small(
        years=1,
        scale=0.25,
        mortality__table="q.csv",
        population={"entrants": 0, "retirees": {"count": 4000, "age": 70, "points": 1000}},
    )
    row = last(study(scenario, runs=20, out="luck").noise, variable="technical_result")
    assert_close(row["luck_sd"], (4000 * 0.21 / 0.25) ** 0.5 * 1212 / 2, rel=0.4)
    assert_close(row["sample_sd"], row["luck_sd"] * 0.75**0.5)
    assert "That matters: use --expected" in Path("luck/report.html").read_text()
    study(scenario | {"risk": {"prices": {"sd": 0.1}}}, runs=8, out="prices")
    assert "too little to matter" in Path("prices/report.html").read_text()
    assert study(small(years=1, risk=RISK), runs=2, expected=True).noise.is_empty()


def test_without_luck_the_same_lives_meet_each_economy():
    runs = study(small(years=3, risk={"luck": False, "prices": {"sd": 0.01}}), runs=3).runs
    assert runs.filter(year=2003).select(col("deaths", "benefits").n_unique()).row(0) == (1, 3)


def test_a_failed_run_is_named_and_widens_the_probabilities():
    law = {"key": "scheme.levy", "law": "uniform", "min": -0.1, "max": 0.3}
    found = study(small(years=2, risk={"laws": [law]}), runs=16, expected=True, out="mc")
    negative = found.parameters.filter(col("scheme.levy") < 0)
    assert found.failures["run"].equals(negative["run"])
    assert f"scheme.levy={negative['scheme.levy'][0]:.6g}" == found.failures["parameters"][0]
    row = last(found.probabilities)
    assert (row["runs"], row["failed"]) == (16 - negative.height, negative.height)
    assert row["exhausted_by"] == 0 < negative.height / 16 < row["exhausted_by_high"]
    assert f"{negative.height} of the 16 runs failed" in Path("mc/report.html").read_text()


def test_a_study_whose_runs_all_fail_says_why_and_leaves_nothing():
    with pytest.raises(InputError, match=r"The first 30 runs all fail\. Run 1: ZeroDivisionError"):
        study(small(), runs=500, steering={"service_value": lambda _: 1 / 0}, out="mc")
    assert list(Path().iterdir()) == []


@pytest.mark.slow
def test_solve_meets_a_goal_in_just_enough_of_the_runs():
    scenario = small(years=6, scheme__reserves=2e5, risk=RISK | {"laws": []})
    options = {"runs": 20, "expected": True, "workers": 1}
    solution = microsim.solve(
        scenario, "scheme.call_rate=0.5:2", no_exhaustion_until=2006, probability=0.9, **options
    )
    value, error = solution.values.select("value", "value_error").row(0)
    chances = [
        last(study(scenario, overrides={"scheme.call_rate": {2001: rate}}, **options).probabilities)
        for rate in (value, value - 0.02)
    ]
    assert chances[0]["exhausted_by"] <= 0.1 < chances[1]["exhausted_by"]
    assert 0 < error < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": 90}, "0.9 for 90%"),
        ({"probability": 0.99, "runs": 50}, "Ask for 200"),
        ({"runs": 50}, "go with --probability"),
    ],
)
def test_a_probability_that_cannot_be_solved_for_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        microsim.solve(small(), "scheme.call_rate=1:2", no_deficit_until=2005, **options)


@pytest.mark.parametrize("name", ["reference", "agirc-arrco"])
def test_the_bundled_risks_spread_the_years_that_are_not_observed(name):
    found = study(name, runs=2, expected=True, overrides={"years": 5}).quantiles
    spread = found.filter(col("variable") == "price_index", col("sd") > 0)
    assert spread["year"][0] == {"reference": 2008, "agirc-arrco": 2026}[name]
