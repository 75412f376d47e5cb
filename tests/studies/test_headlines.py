"""Headlines that must mean what a board would take them to mean."""

import re

import numpy as np
import polars as pl
import pytest

import microsim
from microsim.scenario.loading import load
from microsim.studies.compare import findings as comparison_words
from microsim.studies.montecarlo import findings as risk_words
from microsim.studies.run.result import findings_in_words
from microsim.studies.sensitivity import findings as sensitivity
from microsim.studies.solve import findings as solution
from tests.support import assert_close, small

col = pl.col

INDEXED = small(
    economy={"prices": 0.01, "wages": "prices", "reserve_return": "prices", "discount": 0.03},
    scheme__costs={"fixed": 10_000},
)
STEERED = small(
    years=30,
    scheme__service_value=1.6,
    steering__service_value="wages",
    steering__horizon={"years": 15, "reserve_years": 0.5},
    risk={"reserve_return": {"sd": 0.1}, "employment": {"sd": 0.01}},
)


def words_of(base, **changes):
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    comparison = microsim.compare(base, load(base, overrides | {"name": "It"}))
    return comparison, " ".join(comparison_words.sentences(comparison))


def test_when_everything_is_indexed_inflation_costs_nobody_anything():
    comparison, words = words_of(INDEXED, economy__prices={"2003": 0.06})
    assert comparison.people["cost"].abs().max() < 1e-6
    assert comparison.people["first_pension_change"].abs().max() < 1e-6
    assert abs(comparison.summary["saving"][1]) < 1e-3
    assert words.endswith("Nobody gains or loses.")
    (warning,) = (each for each in comparison.warnings if "no reform" in each)
    assert "economy.prices" in warning


def test_inflation_costs_a_pension_that_is_not_indexed_what_it_erodes():
    base = INDEXED | {"steering": INDEXED["steering"] | {"service_value": 0}}
    comparison, _ = words_of(base, economy__prices={"2001": 0.06})
    before = comparison.years.filter(~col("extension"), scenario="Small")
    eroded = 1 - (1.01 / 1.06) ** np.arange(1, 13)
    expected = (before["benefits"] * eroded / 1.03 ** np.arange(1, 13)).sum()
    assert_close(comparison.summary["saving"][1], expected)


def test_a_reform_has_no_discount_of_its_own():
    comparison, _ = words_of(small(), economy__discount=0.05, scheme__call_rate={"2003": 1.2})
    assert any("economy.discount is not the base's" in each for each in comparison.warnings)


def test_reserves_come_first_and_a_saving_of_the_other_sign_is_explained():
    comparison = microsim.compare("reference", "rate-doubled", scale=0.02)
    base, reform = comparison.summary.rows(named=True)
    assert reform["saving"] < 0 < reform["reserves_exhausted"] - base["reserves_exhausted"]
    told = (
        "leaves a debt",
        f"run out in {reform['reserves_exhausted']}, instead of {base['reserves_exhausted']}",
        "It costs the scheme",
        "at the growth of wages, 1.5% a year",
        "it brings money in at first",
        "Reserves and debt grow at 4.0% a year",
    )
    headline, finances, _ = comparison_words.sentences(comparison)
    assert "of their lifetime pension" in headline
    places = [finances.index(each) for each in told]
    assert places == sorted(places)


def test_a_burden_that_grows_up_to_the_horizon_is_not_said_to_peak_there():
    base = small(years=25)
    _, rising = words_of(base, steering__purchase_value={"2002": "wages + 0.02"})
    assert "rises with each generation" in rising
    assert "heaviest" not in rising
    _, passing = words_of(base, scheme__levy={"2002": 0.1, "2008": 0})
    assert "heaviest for those born" in passing


@pytest.mark.parametrize(
    ("base", "value"),
    [(STEERED, "VS"), (small(steering__service_value={"rule": "balance"}), "VS")],
)
def test_a_rule_that_offsets_a_reform_says_what_it_did(base, value):
    comparison, words = words_of(base, scheme__call_rate={"2002": 1.05})
    year, gap = re.search(rf"offset it.*? in (\d+), .*\({value}\) by (\S+)%", words).groups()
    before, after = comparison.years.filter(year=int(year))["service_value"]
    assert float(gap) == pytest.approx(100 * (after / before - 1), abs=0.051)
    assert float(gap) > 1


def test_a_rule_that_is_the_reform_does_not_offset_it():
    _, words = words_of(small(), steering__service_value={"2003": {"rule": "balance"}})
    assert "offset" not in words


def test_a_run_says_that_a_rule_holds_its_finances():
    steered, balanced = (
        " ".join(findings_in_words(microsim.run(each, expected=True)))
        for each in (STEERED, small(steering__call_rate={"rule": "balance"}))
    )
    assert "the horizon rule takes measures" in steered
    assert "the pension for a point (VS)" in steered
    assert "balances each year through the call rate" in balanced


def test_studies_of_risk_say_what_the_rule_absorbs():
    study = microsim.montecarlo(STEERED, runs=9, expected=True, workers=1)
    middle = re.search(r"absorb.*\(VS\) by (\S+)%", " ".join(risk_words.sentences(study)))[1]
    last = study.runs.filter(year=2030)
    expected = (last["service_value"] / last["wage_index"] / 1.6 - 1).median()
    assert float(middle) == pytest.approx(100 * expected, abs=0.051)
    varied = microsim.sensitivity(STEERED, "population.growth=-0.01:0", expected=True, workers=1)
    assert "absorb" in sensitivity.sentences(varied)[-1]


def test_studies_of_a_scheme_with_no_reserves_never_say_that_they_run_out():
    scenario = small(scheme__reserves=0, scheme__service_value=2.0)
    reform = load(scenario, {"scheme.call_rate": {"2003": 1.1}})
    study = microsim.montecarlo(scenario, reform, runs=3, workers=1)
    for words in (
        findings_in_words(microsim.run(scenario)),
        comparison_words.sentences(microsim.compare(scenario, reform)),
        risk_words.sentences(study),
    ):
        assert "debt" in " ".join(words)
        assert not re.search("run(ning)? out", " ".join(words))


LEVERS = ["scheme.call_rate+=0:0.9", "steering.service_value+=-0.05:0"]


def test_reforms_of_equal_cost_cost_people_the_same_in_a_comparison():
    rival = load(small(), {"scheme.levy": {"2002": 0.05}, "name": "Levy"})
    found = microsim.solve(small(), LEVERS, same_cost_as=rival)
    groups = microsim.compare(small(), rival, *found.reforms).groups
    goal, *costs = groups.filter(by="all", line="paired")["total_cost"]
    assert_close(found.values["goal"], goal)
    assert_close(found.values["reached"], costs)
    assert_close(costs, goal, rel=0.02)
    assert "That leaves a debt of" in solution.sentences(found)[0]
    with pytest.raises(microsim.InputError, match="Leave out --expected"):
        microsim.solve(small(), LEVERS, same_cost_as=rival, expected=True)


def test_reforms_of_equal_saving_but_of_other_sizes_are_warned_of():
    rival = load(small(), {"scheme.call_rate": {"2001": 1.05}})
    alike, unlike = (
        microsim.solve(small(), levers, same_saving_as=rival, expected=True).warnings
        for levers in (LEVERS[:1], LEVERS)
    )
    assert not any("--same-cost-as" in each for each in alike)
    assert any("--same-cost-as" in each for each in unlike)


def test_a_sampled_run_gives_the_noise_that_other_seeds_show():
    scenario = small(population__contributors__count=60_000, population__retirees__count=30_000)
    runs = [microsim.run(scenario, scale=0.2, seed=seed, people=False) for seed in range(30)]
    sd = np.std([each.years["reserves"][-1] for each in runs], ddof=1)
    said = (re.search(r"within about €([\d.]+)M", findings_in_words(each)[2]) for each in runs[:5])
    assert np.mean([float(each[1]) for each in said]) * 1e6 == pytest.approx(2.57 * sd, rel=0.4)
    assert "sample" not in " ".join(findings_in_words(microsim.run(small())))


def test_a_change_in_costs_alone_is_explained():
    _, words = words_of(small(), scheme__costs__management={"2003": 0.05})
    assert "saves the scheme €0" in words
    assert "The saving counts contributions and benefits only" in words


def test_where_people_and_the_scheme_both_gain_the_findings_say_who_pays():
    """Cheaper points bring nothing in and cost later, and a small levy pays until the horizon."""
    changes = {"steering__purchase_value": 0.0, "scheme__levy": {"2001": 0.03, "2013": 0.0}}
    comparison, words = words_of(small(), **changes)
    assert comparison.summary["saving"][1] > 0
    assert "their net gain is" in words
    assert re.search(r"does not mirror the saving.*the scheme's saving is -€", words)


def test_what_inflation_still_moves_is_sized_and_explained():
    late = INDEXED | {"steering": INDEXED["steering"] | {"service_value": 0.01}}
    assert "of the benefits, in real terms" in words_of(late, economy__prices={"2003": 0.06})[1]


def test_reserves_that_are_built_from_nothing_can_run_out():
    result = microsim.run("reference", overrides={"scheme.reserves": 0}, expected=True)
    first_debt = result.years.filter(col("reserves") < 0)["year"][0]
    assert f"which run out in {first_debt}." in " ".join(findings_in_words(result))


def test_solve_says_when_the_goal_is_missed_before_the_reform_starts():
    with pytest.raises(microsim.InputError, match=r"is -[\d,]+, against 0.*earlier with --from"):
        microsim.solve(
            small(scheme__reserves=-1e7),
            "scheme.call_rate=4:5",
            no_exhaustion_until=2012,
            from_year=2005,
            expected=True,
        )
