"""Both sides of a steering rule's trade, and how far the run without risks lies from the median."""

import json
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim import InputError
from microsim.analysis.trade import deepest_cut, trade_of
from microsim.studies.execution import tasks
from microsim.studies.montecarlo.findings import sentences
from tests.by_hand import closed
from tests.several import pair, together
from tests.support import assert_close, members, small

col = pl.col
QUICK = {"workers": 1, "expected": True}
RETURNS = {"reserve_return": {"sd": 0.1}}


@pytest.fixture(autouse=True)
def _few_columns(monkeypatch):
    columns = ["reserves", "reserve_years", "overall_result", "transfers"]
    monkeypatch.setattr("microsim.studies.montecarlo.study._NUMBERS", columns)


RETIREE = {"members": members(age=70, status="retiree", points=1000.0)}


def on_paths(scenario, **rates):
    """A study with a run for each list of yearly rates."""
    ((name, paths),) = rates.items()
    rows = [(n, 2001 + t, rate) for n, path in enumerate(paths) for t, rate in enumerate(path)]
    pl.DataFrame(rows, ["path", "year", name], orient="row").write_csv("paths.csv")
    scenario = scenario | {"risk": {"paths": "paths.csv"}}
    return microsim.montecarlo(scenario, runs=len(paths), **RETIREE, **QUICK)


def distance(study):
    return next((each for each in sentences(study) if "without risks lies far" in each), "")


def test_a_cut_is_the_deepest_fall_from_a_peak():
    factors = np.array([[1.1, 0.9, 0.9, 2.0], [0.8, np.nan, 1.1, 1], [1, 1 - 1e-14, 1.1, 1]])
    assert_close(deepest_cut(factors), [0.19, 0.2, 0])


def test_rules_that_cut_pensions_by_a_quarter_say_so():
    base = closed(risk=RETURNS, economy__prices=0.02)
    levy = base | {"name": "Levy", "scheme": base["scheme"] | {"levy": {"2000": 0, "2001": 0.25}}}
    frozen = base | {"name": "Frozen", "steering": base["steering"] | {"service_value": 0}}
    found = microsim.montecarlo(base, levy, frozen, runs=2, **RETIREE, **QUICK)
    trade, eroded = found.trade, np.mean(1.02 ** -np.arange(1, 5))
    assert_close(trade["pension_q50"], [1000, 750, 1000 * eroded])
    assert_close(trade["pension_gap_q05"], [0, -0.25, eroded - 1], atol=1e-12)
    assert_close(trade["nominal_cut"], [0, 1, 0])
    assert_close(trade["nominal_cut_q50"], [0, 1 - 1.02 * 0.75, 0])
    assert_close(trade["real_cut"], [0, 1, 1])
    assert_close(trade["real_cut_q95"], [0, 0.25, 1 - 1.02**-4])
    assert re.match(r"Levy: .*ever fall below zero.*€750.* is -25\.0%", sentences(found)[1])
    table, by_generation = found._page().tables[:2]
    assert table.headers[1:] == ["Small", "Levy", "Frozen"]
    assert ["Against Small", "", "-25.0% [-25.0%]", "-4.8% [-4.8%]"] in table.rows
    assert by_generation.rows == [["1930", "1,000 [1,000]", "750 [750]", "952 [952]"]]


def test_a_dip_below_the_floor_counts_even_if_the_reserves_recover():
    """A return of -64% leaves 1,200 of 5,000, and one of 200% then brings them to 1,868."""
    scenario = closed(years=2, steering__horizon={"years": 1, "reserve_years": 1.5})
    scenario["steering"]["horizon"]["max_correction"] = 0
    found = on_paths(scenario, reserve_return=[[0, 0], [-0.64, 2], [0, 0], [0, 0]])
    row = found.trade.row(0, named=True)
    assert (row["floor"], row["below_floor"]) == (1.5, 0.25)
    assert_close([row["below_floor_low"], row["below_floor_high"]], [0.045587, 0.699358], rel=1e-4)
    assert_close(row["lowest_reserve_years_q05"], 1.2 + 0.15 * (3 - 1.2))
    assert_close(found.probabilities["below_floor_by"], [0.25, 0.25])
    assert_close(found.probabilities["exhausted_by"], [0, 0])


def test_each_scheme_and_the_total_have_the_figures_of_their_runs():
    changes = {
        "schemes.extra.steering.service_value": {"2001": -0.1},
        "schemes.basic.steering.service_value": {"2001": 0},
        "schemes.basic.steering.horizon": {"years": 1, "reserve_years": 0.5, "max_correction": 0},
    }
    scenario = together(**pair(years=1, risk={"real_wages": {"sd": 0.02}}))
    found = microsim.montecarlo(scenario, runs=3, overrides=changes, **QUICK)
    assert found.trade["scheme", "floor"].rows() == [("basic", 0.5), ("extra", 0), ("total", 0)]
    for row in found.trade.rows(named=True):
        runs = found.runs.filter(scheme=row["scheme"]).partition_by("run")
        ours = [row[f"{name}_q50"] for name in trade_of(runs[0])._fields]
        assert_close(ours, np.median([trade_of(each) for each in runs], axis=0))
    basic, extra, total = found.runs.filter(run=1)["benefits"]
    assert_close(found.trade["nominal_cut_q50"], [0, 0.1, 1 - total / (basic + extra / 0.9)])


@pytest.mark.parametrize("floor", [float("nan"), float("inf"), "six months", True])
def test_a_floor_that_is_no_number_is_refused(floor):
    with pytest.raises(InputError, match=r"floor is .*0\.5 for six months"):
        microsim.montecarlo(small(), floor=floor)
    with pytest.raises(InputError, match=r"never_below is .*0\.5 for six months"):
        microsim.solve(small(), "scheme.call_rate=1:2", never_below=floor)


@pytest.mark.slow
def test_a_study_resumes_with_another_floor_and_its_folder_keeps_the_trade(cli, monkeypatch):
    Path("s.toml").write_text(tomli_w.dumps(small(years=2, risk=RETURNS)))
    command = "montecarlo", "s.toml", "--runs", 3, "--workers", 1, "--expected", "--out", "mc"
    attempt = tasks.attempt

    def stopping(job, run):
        if run == 3:
            raise KeyboardInterrupt
        return attempt(job, run)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "attempt", stopping)
        cli(*command, "--floor", 0.1)
    status, output, errors = cli(*command, "--floor", 9)
    assert (status, "Resuming: 2 of the 3" in errors) == (0, True)
    assert "ever fall below 9 years of benefits by 2002 is 100.0%" in output
    assert json.loads(Path("mc/manifest.json").read_text())["options"]["floor"] == 9
    loaded, again = microsim.load("mc"), microsim.montecarlo("s.toml", runs=3, floor=9, **QUICK)
    assert_frame_equal(loaded.trade, again.trade)
    assert sentences(loaded) == sentences(again)
    assert list(loaded.charts(lang="fr"))[:3] == ["reserve_years/Small", "trade", "below_floor_by"]


def test_a_floor_on_vs_that_is_never_caught_up_is_named_and_priced():
    """Prices fall by 20% and come back, so VS ends 25% higher: 3 × 250 more are paid."""
    rule = {"index": "prices", "floor": 0}
    swings = [[-0.2, 0.25, 0, 0]] * 2
    said = distance(on_paths(closed(steering__service_value=rule), prices=swings))
    assert "reserves of 1.0 years of benefits in 2004, and the median run 0.2" in said
    assert "A floor on the pension for a point (VS) binds in 100% of the runs" in said
    assert "by +25.0% in the median run, against +0.0%" in said
    assert "about 1.0 years" in said  # Without it, 1,200 would be left: 1.2 years, and not 0.2.
    assert "Returns" not in said
    caught_up = closed(steering__service_value=rule | {"catch_up": 1})
    assert distance(on_paths(caught_up, prices=swings)) == ""


def test_returns_that_compound_to_less_than_their_mean_are_named():
    """+50% and -50% make -13.4% a year."""
    said = distance(on_paths(closed(years=2), reserve_return=[[0.5, -0.5]] * 2))
    lost = 3 - ((7.5 - 1.5**0.5) * 0.5 - 0.5**0.5)
    assert "compound to -13.40% a year in the median one, against 0.00%" in said
    assert said.endswith(f"about {lost:.1f} years.")
    assert "floor on" not in said


def test_a_cause_that_was_not_measured_is_not_named():
    law = {"key": "scheme.levy", "law": "choice", "values": [0.5]}
    found = microsim.montecarlo(closed(risk={"laws": [law]}), runs=2, **RETIREE, **QUICK)
    assert distance(found).endswith("the median run 6.0 (error 0.0). The results do not show why.")


def test_risks_that_are_not_centred_are_named():
    said = distance(on_paths(closed(years=1), prices=[[0.5]] * 10))
    assert "not centred on the scenario: by then they move prices by +50.0%" in said


def test_a_study_outlives_its_run_without_risks():
    rule = {"service_value": lambda history: 0 / history.prices}
    scenario = closed(years=1, risk={"prices": {"sd": 0.01}})
    found = microsim.montecarlo(scenario, runs=2, steering=rule, **RETIREE, **QUICK)
    assert any(note.startswith("The run without risks fails") for note in found.notes)


@pytest.mark.parametrize(("at", "years"), [(None, 4), (2002, 2)])
def test_solve_keeps_the_reserves_above_a_floor(at, years):
    """5,000 - n × pension = 2 × pension."""
    found = microsim.solve(
        closed(scheme__service_value=1.5),
        "scheme.levy=0:0.5",
        never_below=2,
        at=at,
        expected=True,
        **RETIREE,
    )
    assert_close(found.values["value"], 1 - 5000 / (years + 2) / 1500, rel=1e-4)
    assert f"never below 2 years of benefits until {2000 + years}" in found._goal


def test_never_below_minds_a_dip_that_the_last_year_hides():
    scenario = closed(years=2, economy__reserve_return={"2000": 0, "2002": 0.44})
    scenario["scheme"]["service_value"] = 1.5
    found = microsim.solve(scenario, "scheme.levy=0:0.5", never_below=4, expected=True, **RETIREE)
    assert_close(found.values["value"], 1 / 3, rel=1e-4)


@pytest.mark.slow
def test_solve_holds_a_floor_in_just_enough_of_the_runs(cli):
    Path("s.toml").write_text(tomli_w.dumps(small(years=4, risk={"real_wages": {"sd": 0.05}})))
    odds = "--probability", 0.8, "--runs", 10, "--workers", 1, "--expected", "--out", "found"
    goal = "--vary", "scheme.call_rate=1:3", "--never-below", 0.5
    assert cli("solve", "s.toml", *goal, *odds)[0] == 0
    assert microsim.load("found").warnings == []
    value = microsim.load("found").values["value"].item()
    chances = [
        microsim.montecarlo(
            "s.toml", runs=10, floor=0.5, overrides={"scheme.call_rate": {2001: rate}}, **QUICK
        ).trade["below_floor"][0]
        for rate in (value, value - 0.01)
    ]
    assert chances[0] <= 0.2 < chances[1]
