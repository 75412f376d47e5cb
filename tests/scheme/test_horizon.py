from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim.analysis.findings import saving
from tests.rulebooks import random_rulebook
from tests.support import assert_close, outside, small

SHARED = {"purchase_value": 0.2, "service_value": 0.5, "call_rate": 0.3}


def ailing(**rule):
    horizon = {"years": 15, "reserve_years": 0.5, "review_every": 15} | rule
    return small(
        years=30, scheme__service_value=1.5, scheme__reserves=4e6, steering__horizon=horizon
    )


@pytest.mark.parametrize("levers", ["service_value", "call_rate", SHARED])
def test_the_correction_is_steady_shared_and_just_enough(levers):
    years = microsim.run(ailing(levers=levers), expected=True).years
    for period in (years[:15], years[15:]):
        (correction,) = set(period["horizon_correction"])
        lowest = period["reserve_years"].min()
        assert lowest >= 0.5
        assert correction == 0 or lowest < 0.50001
    shares, correction = (
        levers if isinstance(levers, dict) else {levers: 1},
        years["horizon_correction"][0],
    )
    assert correction > 0
    for name, index, sign in (
        ("purchase_value", 1.02, 1),
        ("service_value", 1.01, -1),
        ("call_rate", 1, 1),
    ):
        assert_close(
            years[f"{name}_growth"][:15] + 1, index * (1 + sign * shares.get(name, 0) * correction)
        )
        assert years[f"{name}_rule"][0] == ("index+horizon" if name in shares else "index")


def test_the_look_ahead_is_exact_with_survivors_turnover_and_other_rules():
    scenario = random_rulebook(7, chance=1) | {"years": 40}
    for key in (
        "minimum_points",
        "child_bonus",
        "called_rate_decimals",
    ):  # They bend with the values.
        del scenario["scheme"][key]
    scenario["scheme"] |= {"call_rate": 1.0, "service_value": 1.2, "reserves": 4e7}
    scenario["steering"] |= {
        "service_value": {"index": "mean_base", "demographic": 0.25, "balance_ratio": 0.02},
        "pensions": "prices",
        "horizon": {
            "years": {"2011": 30},
            "reserve_years": 12,
            "review_every": 30,
            "levers": SHARED,
            "min_correction": -0.2,
            "max_correction": 0.2,
        },
    }
    years = microsim.run(scenario, expected=True).years
    assert years["horizon_correction"].is_null().to_list() == [True] * 10 + [False] * 30
    assert 0.001 < abs(years["horizon_correction"][-1]) < 0.2
    assert years["reserve_years"][10:].min() == pytest.approx(12, abs=1e-3)


def test_agents_are_steered_to_the_floor_too():
    years = microsim.run(ailing(review_every=1), scale=100).years
    assert years["reserve_years"].min() > 0.48
    assert microsim.run(ailing(years="none"), scale=100).years["reserve_years"].min() < 0


def test_it_is_reviewed_every_few_years_and_whenever_it_changes():
    years = microsim.run(ailing(review_every=4, reserve_years={"2000": 0.5, "2011": 1})).years
    reviews = years.filter(pl.col("horizon_shortfall").is_not_null())["year"]
    assert reviews.to_list() == [2001, 2005, 2009, 2011, 2015, 2019, 2023, 2027]


def test_it_sees_the_present_and_not_the_draws_to_come():
    class AllGoIn2010(microsim.Affiliate):
        decides_from_age = 50

        def liquidates(self):
            return self.model.year == 2010 or super().liquidates()

    scenario = ailing(review_every=1, max_correction=0.3)
    calm, shaken = microsim.run(scenario).years, microsim.run(scenario, affiliate=AllGoIn2010).years
    assert_frame_equal(calm[:9], shaken[:9])
    assert_close(shaken["horizon_correction"][9], calm["horizon_correction"][9])
    assert shaken["horizon_correction"][10] > calm["horizon_correction"][10] + 0.005


def test_a_floor_out_of_reach_is_reported_with_its_shortfall_and_the_run_goes_on():
    result = microsim.run(ailing(max_correction=0.001), expected=True)
    years = result.years
    assert_close(years["horizon_correction"], np.full(30, 0.001))
    missing = (0.5 * years["benefits"] - years["reserves"]).to_numpy()
    assert_close(years["horizon_shortfall"].drop_nulls(), [missing[:15].max(), missing[15:].max()])
    assert f"review of 2016: €{years['horizon_shortfall'][15]:,.0f}" in result.notes[-1]


def test_a_floor_on_the_value_stops_the_correction():
    scenario = ailing(max_correction=0.1, reserve_years=1)
    scenario["steering"]["service_value"] = {"index": "prices", "floor": 0}
    years = microsim.run(scenario, expected=True).years
    assert_close(years["service_value"][:15], 1.5)
    assert set(years["service_value_bound"][:15]) == {"floor"}
    assert years["horizon_shortfall"][0] > 0


def after_a_return_of(rate, scenario, year=2040):
    """The years of a run in which one return is not the 3% that the scheme foresees."""
    years = range(2001, 2001 + scenario["years"])
    rows = "".join(f"1,{each},{rate if each == year else 0.03}\n" for each in years)
    Path("paths.csv").write_text(f"path,year,reserve_return\n{rows}")
    return microsim.run(scenario | {"risk": {"run": 1, "paths": "paths.csv"}}, expected=True).years


def at_the_floor():
    """Longer lives call for a correction at each review, so reserves stay near their floor."""
    scenario = ailing(review_every=4, levers=SHARED) | {"years": 70}
    scenario["mortality"]["improvement"] = 0.03
    scenario["steering"]["service_value"] = "wages"
    scenario["scheme"]["service_value"] = 1.0
    return scenario


def test_an_unforeseen_loss_brings_measures_that_are_worth_it_by_the_end_of_the_horizon():
    scenario = at_the_floor()
    scenario["steering"]["horizon"]["review_every"] = {"2001": 4, "2041": 15}
    calm, shaken = (after_a_return_of(rate, scenario) for rate in (0.03, -0.2))
    loss = (calm["reserves"] - shaken["reserves"])[39]
    measures = (shaken["technical_result"] - calm["technical_result"])[40:55]
    assert measures @ 1.03 ** -np.arange(0.5, 15) == pytest.approx(loss, rel=0.05)
    assert shaken["reserve_years"][41] < 0.48 < calm["reserve_years"][41]
    assert 0.5 <= shaken["reserve_years"][54] < 0.52


def test_the_correction_grows_smoothly_with_the_loss_and_leaves_no_hoard():
    calm, *shaken = (after_a_return_of(0.03 - 0.05 * n, at_the_floor()) for n in range(5))
    steps = np.diff([years["horizon_correction"][40] for years in (calm, *shaken)])
    # A correction c brings in about c × 15² / 2 years of benefits, and each step loses 0.025.
    assert (np.abs(steps) < 2 * 0.025 / (15**2 / 2)).all()
    assert steps.sum() > 0
    assert_close(shaken[-1]["reserves"][-1], calm["reserves"][-1], 0.25)
    assert_close(shaken[-1]["real_yield"][-1], calm["real_yield"][-1], 0.03)


def test_a_correction_is_given_back_once_the_floor_allows_it_and_no_more():
    scenario = ailing(review_every=4, levers=SHARED) | {"years": 90}
    scenario["scheme"]["transfers"] = {"2000": 0, "2025": 3e6}
    steered = microsim.run(scenario, expected=True).years
    plain = microsim.run(
        scenario, expected=True, overrides={"steering.horizon.years": "none"}
    ).years
    for name, sign in (("service_value", -1), ("purchase_value", 1), ("call_rate", 1)):
        taken = sign * (steered[name] / plain[name] - 1)
        assert taken.max() > 0.01
        assert 0 <= taken[-1] < 0.02 * taken.max()


def test_one_bad_year_of_the_first_releases_agirc_arrco_changes_little():
    calm, shaken = (
        microsim.run(outside(f"faults/studies/{name}.toml"), expected=True).years[-1]
        for name in ("vs-wages", "bad-year")
    )
    assert_close(shaken["reserves"], calm["reserves"], 0.25)
    assert_close(shaken["real_yield"], calm["real_yield"], 0.03)


@pytest.mark.slow
def test_a_samples_noise_does_not_decide_a_reforms_saving():
    scenarios = [outside(f"faults/studies/vs-wages{end}.toml") for end in ("", "-call130")]
    savings = [
        saving(*(microsim.run(each, seed=seed, people=False).years for each in scenarios))
        for seed in (1, 2, 3, 4)
    ]
    assert np.ptp(savings) < 5e9
