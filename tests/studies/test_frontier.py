"""A search on one year with a closed form.

One contributor pays 1,800 × the call rate, and one retiree gets 2,000 × VS. Reserves of 2,000 earn
a return that a file gives for each path. The result comes in at mid-year, so they end the year at
2,000 (1 + r) + (1,800 c − 2,000 VS) √(1 + r).
"""

import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal
from scipy.stats import binomtest

import microsim
from microsim import InputError
from microsim.studies.execution import forecast, tasks
from microsim.studies.frontier import ranking
from tests.by_hand import one_year
from tests.several import pair, together
from tests.support import assert_close, small

VS, CALL = "scheme.service_value", "scheme.call_rate"
RETURNS = [0.1, -0.3, 0.2, -0.1]


@pytest.fixture(autouse=True)
def _no_drawing(monkeypatch):
    monkeypatch.setattr("microsim.report.drawing.svg_of", lambda _: "")
    monkeypatch.setattr("microsim.studies.frontier.charts.figures", lambda _: [])


def scenario(returns):
    paths = {"path": range(1, len(returns) + 1), "year": 2001, "reserve_return": returns}
    pl.DataFrame(paths).write_csv("paths.csv")
    return one_year(scheme__reserves=2000, scheme__service_value=1.5, risk={"paths": "paths.csv"})


def search(vary=f"{VS}=1:1.4", fresh=RETURNS, **options):
    usual = {"runs": 4, "probability": 0.5, "candidates": 6, "expected": True, "workers": 1}
    return microsim.frontier(scenario(RETURNS + fresh), vary, **{"floor": 0.5} | usual | options)


def reserve_years(service_value, returned, call_rate=1):
    return (
        1 + returned + (0.9 * call_rate - service_value) * np.sqrt(1 + returned)
    ) / service_value


def highest_value(returned, floor=0.5):
    """The VS that leaves just the floor."""
    half_year = np.sqrt(1 + returned)
    return (1 + returned + 0.9 * half_year) / (floor + half_year)


def words(found):
    return " ".join(found._page().findings)


def test_the_best_is_the_highest_value_that_holds_the_floor():
    returns = np.linspace(-0.35, 0.35, 8).tolist()  # Six of them are at least −0.15.
    options = {"runs": 8, "probability": 0.75, "candidates": 8, "expected": True, "workers": 1}
    found = microsim.frontier(scenario(returns * 2), f"{VS}=1:1.4", floor=0.5, **options)
    table = found.candidates.with_columns(pl.col(VS).fill_null(1.5))
    values = table[VS].to_numpy()
    assert sorted((values[1:] - 1) // 0.05) == [*range(8)]  # One in each eighth of the range.
    assert values[found.best] == values[values <= highest_value(-0.15)].max()
    held = (reserve_years(values[:, None], np.array(returns)) >= 0.5).sum(axis=1)
    assert_close(table["safety"], held / 8)
    assert_close(table["floor_held"], reserve_years(values, -0.15))
    assert_close(table["pension"], 2000 * values)
    assert_close(table["contribution_rate"], 0.06)
    assert table["unbeaten"].to_list() == [
        value == values[held >= count].max() for value, count in zip(values, held, strict=True)
    ]
    best = table.row(found.best, named=True)
    interval = binomtest(int(held[found.best]), 8).proportion_ci(method="wilson")
    assert_close([best["fresh_safety_low"], best["fresh_safety_high"]], interval)
    rule = f"the service value of a point at €{best[VS]}"
    assert f"for pensions is candidate {found.best} ({rule})." in words(found)
    assert "6.00% of pay under every candidate" in words(found)


def test_a_candidate_that_was_lucky_gives_way_even_to_one_that_it_beat():
    found = search(f"{VS}=1:1.08", fresh=[-0.35] * 4, candidates=4)
    table, values = found.candidates[1:], found.candidates[VS][1:]
    assert (table["safety"] == 1).all()
    best = found.candidates.row(found.best, named=True)
    assert best[VS] == values.filter(values <= highest_value(-0.35)).max() < values.max()
    assert (best["unbeaten"], best["fresh_safety"]) == (False, 1)
    assert (table.filter(pl.col(VS) > best[VS])["fresh_safety"] == 0).all()
    assert table.filter(pl.col(VS) < best[VS])["fresh_safety"].is_null().all()
    assert "Set aside, for holding the floor in the search but not on the fresh" in words(found)


def test_a_floor_that_none_holds_comes_with_the_nearest():
    found = search(floor=3, candidates=3)
    nearest = found.candidates.drop_nulls(VS).sort(VS).row(0, named=True)
    assert found.best is None
    assert nearest["candidate"] in found.scenarios
    assert f"The nearest is candidate {nearest['candidate']} (" in words(found)
    assert f"it holds {reserve_years(nearest[VS], 0.1):.2f} years" in words(found)


def test_keys_vary_together_and_a_dearer_rule_is_said_to_be_so():
    found = search([f"{VS}=1:1.4", f"{CALL}=1:1.5"], candidates=4)
    runs = found.runs.join(found.candidates.select("candidate", VS, CALL), on="candidate")
    runs = runs.drop_nulls(VS)
    returns = np.array(RETURNS * 2)[runs["run"] - 1]
    expected = reserve_years(runs[VS].to_numpy(), returns, runs[CALL].to_numpy())
    assert_close(runs["lowest_reserve_years"], expected)
    assert_close(runs["contribution_rate"], 0.06 * runs[CALL].to_numpy())
    assert runs["fresh"].to_list() == (runs["run"] > 4).to_list()
    assert "tends to be the one that pays most" in words(found)


def test_none_is_unbeaten_that_another_equals_or_betters_on_all_three():
    rows = [
        (0.9, 100.0, 0.10),
        (0.9, 100.0, 0.10 - 1e-15),  # The same, but for rounding.
        (0.9, 99.0, 0.10),
        (0.9, 99.0, 0.09),
        (1.0, 50.0, 0.20),
        (0.8, 100.0, 0.10),
        (0.0, None, None),
    ]
    figures = pl.DataFrame(rows, ["safety", "pension", "contribution_rate"], orient="row")
    assert ranking.unbeaten(figures).arg_true().to_list() == [0, 3, 4]


def test_a_failed_run_falls_below_the_floor():
    def rule(history):
        if history.prices > 0.1:
            raise ValueError("too high")
        return 0.0

    base = scenario(RETURNS * 2)
    pl.read_csv("paths.csv").with_columns(prices=0.2 * (pl.col("path") == 3)).write_csv("paths.csv")
    options = {"runs": 4, "probability": 0.5, "candidates": 2, "expected": True, "workers": 1}
    found = microsim.frontier(
        base, f"{VS}=0.5:1", floor=0, steering={"purchase_value": rule}, **options
    )
    assert found.candidates["safety"].to_list() == [0.75] * 3
    assert found.failures.select("candidate", "run").rows() == [(0, 3), (1, 3), (2, 3)]
    assert "3 of the runs failed, and count as falling" in found.warnings[0]


def test_a_candidates_file_gives_its_runs_again():
    rule = {"index": "prices", "floor": 0, "cap": 0.05}
    base = small(years=3, risk={"prices": {"sd": 0.02}}, steering__service_value=rule)
    vary = ["steering.service_value.floor=-0.01:0.01", "steering.service_value+=-0.01:0.01"]
    options = {"runs": 4, "probability": 0.5, "candidates": 2, "expected": True, "workers": 1}
    found = microsim.frontier(
        base, [*vary, f"{CALL}=0.5:0.9"], floor=-9, from_year=2002, out="out", **options
    )
    number = max(found.scenarios)
    file = f"out/candidate-{number}.toml"
    written = tomllib.loads(Path(file).read_text("utf-8"))
    assert set(written) == {"extends", "name", "description", "steering", "scheme"}
    lowest = found.runs.filter(candidate=number, run=7)["lowest_reserve_years"]
    for again in (file, found.scenarios[number], microsim.load("out").scenarios[number]):
        years = microsim.run(again, run=7, expected=True).years
        assert_close(lowest, years["reserve_years"].min())


def test_one_of_several_schemes_gives_its_own_figures():
    base = together(**pair(years=1, risk={"prices": {"sd": 0.01}}))
    name = list(base["schemes"])[-1]
    options = {"runs": 4, "probability": 0.5, "candidates": 2, "expected": True, "workers": 1}
    found = microsim.frontier(base, f"schemes.{name}.call_rate=1:2", scheme=name, **options)
    years = microsim.run(base, run=2, expected=True).years.filter(scheme=name)
    assert_close(found.runs["lowest_reserve_years"][1], years["reserve_years"].item())
    assert set(found.candidates["scheme"]) == {name}
    assert words(found).startswith(f"{name}: ")


def test_both_stages_resume(monkeypatch):
    done, attempt, stops = [], tasks.attempt, [10, 6]  # In the search, and then in the check.

    def watched(job, task):
        if task in stops:
            stops.remove(task)
            raise KeyboardInterrupt
        done.append(task)
        return attempt(job, task)

    whole = search(candidates=2)
    monkeypatch.setattr(tasks, "attempt", watched)
    monkeypatch.setattr("microsim.studies.execution.campaign._REPEATED", 0)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            search(candidates=2, out="out")
    with pytest.raises(InputError, match="--vary or --from has changed"):
        search(f"{VS}=1:1.3", candidates=2, out="out")
    resumed = search(candidates=2, out="out")
    assert len(done) == len(set(done)) == whole.runs.height
    assert_frame_equal(resumed.candidates, whole.candidates, check_exact=True)
    assert not Path("out.unfinished").exists()


@pytest.mark.slow
def test_workers_change_nothing():
    base = small(years=3, risk={"prices": {"sd": 0.01}})
    one, two = (
        microsim.frontier(base, f"{CALL}=1:2", runs=4, probability=0.5, candidates=3, workers=n)
        for n in (1, 2)
    )
    assert_frame_equal(one.runs, two.runs, check_exact=True)
    assert_frame_equal(one.candidates, two.candidates, check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": []}, "Name each key once, and at least one"),
        ({"vary": [f"{VS}=1:2", f"{VS}=2:3"]}, "Name each key once"),
        ({"vary": "scheme.cal_rate=1:2"}, "call_rate"),
        ({"vary": "seed=1:9"}, "frames the study"),
        ({"floor": float("nan")}, "floor is nan"),
        ({"probability": 95}, "Write a fraction"),
        ({"probability": 0.95}, "4 runs cannot tell a chance of 0.95. Ask for 40"),
        ({"candidates": 1}, "candidates is 1"),
        ({"runs": 1}, "runs is 1"),
        ({"runs": 5}, "its check as many fresh ones.* has 8 paths"),
        ({"scheme": "cnav"}, "has a lone"),
        ({"from_year": 2050}, "starts in 2050"),
        ({"overrides": {"risk.paths": "none"}}, "no source of risk"),
        (
            {"runs": 1000, "candidates": 1000, "overrides": {"risk.paths": "none"}},
            "may take 2,002,000 runs",
        ),
        (
            {"overrides": {"risk.laws": [{"key": VS, "law": "uniform", "min": 1, "max": 2}]}},
            f"risk.laws draws {VS}",
        ),
    ],
)
def test_a_refusal_comes_before_any_run(options, message, monkeypatch):
    monkeypatch.setattr(tasks, "attempt", None)
    with pytest.raises(InputError, match=message):
        search(**options)


def test_a_range_that_outgrows_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr(tasks, "attempt", None)
    monkeypatch.setattr("microsim.limits.machine_memory", lambda: 10**9)
    with pytest.raises(InputError, match=r"needs about .* of memory"):
        microsim.frontier(small(), "population.contributors.count=600:100000000", workers=1)


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "expected"), [(0.1, []), (30, ["4 minutes"])])
def test_a_long_search_says_how_long_it_will_take(cli, monkeypatch, seconds, expected):
    now, attempt = [0.0], tasks.attempt

    def timed(job, task):
        now[0] += seconds
        return attempt(job, task)

    monkeypatch.setattr(tasks, "attempt", timed)
    monkeypatch.setattr(forecast, "monotonic", lambda: now[0])
    Path("s.toml").write_text(tomli_w.dumps(scenario(RETURNS * 2)), "utf-8")
    options = "--floor 0.5 --runs 4 --probability 0.5 --candidates 2 --expected --workers 1"
    status, output, errors = cli("frontier", "s.toml", "--vary", f"{VS}=1:1.2", *options.split())
    assert status == 0
    assert "the best rule found for pensions is candidate" in output
    # After five of the twelve runs, seven are left.
    said = [line for line in errors.splitlines() if "should take" in line]
    assert [line.split("about ")[1].split(" more")[0] for line in said] == expected
