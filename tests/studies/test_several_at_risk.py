"""`montecarlo` and `sensitivity` on several schemes."""

import json
from pathlib import Path

import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim import InputError
from microsim.analysis.indicators import COLUMNS, WORDS
from microsim.analysis.schemes import by_scheme, rows_of
from microsim.scenario.loading import load
from microsim.studies.execution import checkpoint, tasks
from microsim.studies.montecarlo.findings import sentences
from microsim.studies.sensitivity import findings as sensitivity_words
from microsim.studies.sensitivity.figures import read_figure, read_scheme
from tests.several import pair, together
from tests.support import assert_close

col = pl.col
RISK = {"prices": {"sd": 0.01}, "reserve_return": {"sd": 0.05}, "mortality": {"sd": 0.02}}
ALONE = pair(years=6, risk=RISK)
BOTH = together(**ALONE)
TABLES = ("runs", "quantiles", "probabilities", "differences", "generations", "noise")
QUICK = {"workers": 1, "expected": True}
LAW = {"key": "schemes.extra.call_rate", "law": "uniform", "min": 1, "max": 2}


@pytest.fixture(autouse=True)
def _few_columns(monkeypatch):
    columns = ["reserves", "reserve_years", "overall_result", "real_yield"]
    monkeypatch.setattr("microsim.studies.montecarlo.study._NUMBERS", columns)


def same(ours, theirs):
    assert_frame_equal(ours, theirs, rel_tol=1e-7, abs_tol=1e-6)


def reformed(scenario, key, value=1.5):
    return load(scenario, {key: {"2003": value}, "name": "Reform"})


@pytest.mark.parametrize("expected", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_each_scheme_has_the_risks_that_it_has_alone_and_the_total_their_sum(expected):
    options = {"runs": 2, "workers": 1, "expected": expected}
    both = microsim.montecarlo(BOTH, reformed(BOTH, "schemes.extra.call_rate"), **options)
    for name, key in (("basic", "scheme.levy"), ("extra", "scheme.call_rate")):
        reform = reformed(ALONE[name], key, 1.5 * (name == "extra"))
        one = microsim.montecarlo(ALONE[name], reform, **options)
        for table in TABLES:
            same(rows_of(getattr(both, table), name), getattr(one, table))
    basic, extra, total = by_scheme(both.runs).values()
    assert_close(total["reserves"], basic["reserves"] + extra["reserves"])
    _, extra, total = by_scheme(both.differences.filter(variable="reserves")).values()
    assert_close(total["mean"], extra["mean"], atol=1e-6)
    basic, extra, total = by_scheme(both.generations.drop_nulls("mean")).values()
    added = basic["mean"] + extra["mean"] * (extra["variable"] != "retired_years")
    assert_close(total["mean"], added)


def test_a_generations_total_is_over_all_its_people_where_a_scheme_covers_some():
    scenario = together(**pair(years=6, risk=RISK, population__categories={"a": 0.3, "b": 0.7}))
    found = microsim.montecarlo(
        scenario, runs=2, overrides={"schemes.extra.covers": ["a"]}, **QUICK
    )
    rates = found.generations.filter(variable="contribution_rate", generation=1965)
    basic, extra, total = rates["mean"]
    assert total == pytest.approx(basic + 0.3 * extra)


def test_a_total_does_not_hide_a_schemes_debt():
    changes = {"schemes.basic.reserves": 1e9, "schemes.extra.reserves": 1e3}
    changes["schemes.extra.service_value"] = 20
    found = microsim.montecarlo(BOTH, runs=2, overrides=changes, **QUICK)
    chances = [each.split(" is ")[1][:6] for each in sentences(found)]
    assert [each.split(":")[0] for each in sentences(found)] == ["basic", "extra", "All schemes"]
    assert chances == ["0.0% (", "100.0%", "0.0% ("]


def test_a_lone_scheme_is_paired_with_the_total_and_a_new_scheme_with_nothing():
    scenarios = ALONE["basic"], BOTH | {"name": "Both"}, reformed(BOTH, "schemes.extra.call_rate")
    found = microsim.montecarlo(*scenarios, runs=2, **QUICK)
    assert found.differences["scheme"].unique().to_list() == ["total"]
    reserves = {"scenario": "Both", "variable": "reserves"}
    added = found.quantiles.filter(scheme="extra", **reserves)
    assert_close(found.differences.filter(**reserves)["mean"], added["mean"])
    paired = [each.split(":")[0] for each in sentences(found) if "same draws" in each]
    assert paired == ["Both, all schemes", "Reform, all schemes"]


def test_a_run_is_replayed_with_its_laws_and_its_rules_in_python():
    scenario = BOTH | {"risk": RISK | {"laws": [LAW]}}
    rules = {"steering": {"extra": {"service_value": lambda history: history.prices / 2}}}
    found = microsim.montecarlo(scenario, runs=2, **QUICK, **rules)
    again = microsim.run(scenario, overrides={"risk.run": 2}, expected=True, **rules).years
    same(found.runs.filter(run=2).drop("scenario", "run"), again)
    basic, extra, _ = by_scheme(again).values()
    assert_close(extra["call_rate"], found.parameters[LAW["key"]][1])
    assert_close(basic["call_rate"], 1)
    assert_close(extra["service_value_growth"], basic["service_value_growth"] / 2)


@pytest.mark.slow
def test_what_steering_absorbs_is_said_of_its_own_scheme():
    rule = {"schemes.extra.steering.call_rate": {"rule": "balance"}}
    found = microsim.montecarlo(BOTH, runs=3, overrides=rule, **QUICK)
    assert ["absorb" in each for each in sentences(found)] == [False, True, False]
    for scheme, heads in (("basic", []), ("extra", ["The"]), ("total", ["extra:"])):
        varied = microsim.sensitivity(
            BOTH, "population.growth=-0.02:0", overrides=rule, scheme=scheme, **QUICK
        )
        said = sensitivity_words.sentences(varied)
        assert [each.split()[0] for each in said if "absorb" in each] == heads


def test_a_sensitivity_is_that_of_the_scheme_alone_or_of_the_sum():
    def effects(scenario, key, **more):
        figures = ["reserves", *["real_yield"] * (more != {})]
        return microsim.sensitivity(scenario, f"{key}=1:2", figures=figures, **QUICK | more).effects

    one = effects(ALONE["extra"], "scheme.call_rate", scheme=None)
    extra = effects(BOTH, LAW["key"], scheme="extra")
    same(by_scheme(extra)["extra"].drop("key"), one.drop("key"))
    total = by_scheme(effects(BOTH, LAW["key"]))["total"]
    assert_close(total["change"], one["change"][:2])
    basic = microsim.run(ALONE["basic"], expected=True).years["reserves"][-1]
    assert_close(total["base"], one["base"][0] + basic)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (BOTH, {"scheme": "extr"}, 'no such scheme. Did you mean "extra"'),
        (BOTH, {"scheme": ""}, "no such scheme"),
        (ALONE["basic"], {"scheme": "total"}, r"has a lone \[scheme\]"),
        (
            BOTH,
            {"figures": "real_yield"},
            "has no real_yield. Name one with --scheme: basic, extra",
        ),
        (BOTH, {"figures": "maturity"}, "has no maturity"),
        (BOTH, {"figures": "service_value@2003", "scheme": "total"}, "has no service_value"),
    ],
)
def test_a_figure_of_no_scheme_is_refused_before_any_run(monkeypatch, scenario, options, message):
    monkeypatch.setattr(tasks, "attempt", None)
    with pytest.raises(InputError, match=message):
        microsim.sensitivity(scenario, "economy.prices=0:0.02", **QUICK, **options)


def test_no_column_that_the_total_has_is_refused():
    total = by_scheme(microsim.run(BOTH, expected=True).years)["total"]
    names = [name for name in COLUMNS[1:] if name not in WORDS and total[name].count()]
    figures = [read_figure(name, range(2001, 2007)) for name in names]
    assert read_scheme(None, load(BOTH), figures) == "total"


@pytest.mark.slow
def test_both_studies_resume_and_a_sensitivity_only_for_the_same_scheme(monkeypatch):
    monkeypatch.setattr("microsim.report.page.Page.html", lambda *_: "")
    monkeypatch.setattr(checkpoint, "_MOST_RUNS_HELD", 1)
    attempt = tasks.attempt

    def stopped(job, run):
        if run == 3:
            raise KeyboardInterrupt
        return attempt(job, run)

    def varied(out=None, scheme="extra"):
        return microsim.sensitivity(BOTH, f"{LAW['key']}=1:2", out=out, scheme=scheme, **QUICK)

    def drawn(out=None):
        return microsim.montecarlo(BOTH, runs=3, out=out, **QUICK)

    for study in (varied, drawn):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
            patch.setattr(tasks, "attempt", stopped)
            study(study.__name__)
    with pytest.raises(InputError, match="scheme has changed"):
        varied("varied", "basic")
    for study in (varied, drawn):
        same(study(study.__name__).runs, study().runs)


@pytest.mark.slow
def test_both_commands_write_a_folder_that_loads(cli):
    scenario = BOTH | {"risk": RISK | {"laws": [LAW]}}
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    usual = ("s.toml", "--expected", "--xlsx", "--lang", "fr", "--workers")
    status, output, _ = cli("montecarlo", *usual, 2, "--runs", 3, "--out", "drawn")
    assert (status, "Tous régimes" in output) == (0, True)
    loaded, kept = microsim.load("drawn"), microsim.montecarlo(scenario, runs=3, **QUICK)
    for table in TABLES:
        same(getattr(loaded, table), getattr(kept, table))
    assert sentences(loaded) == sentences(kept)
    assert loaded.charts().keys() >= {"exhausted_by/Small", "reserve_years/Small/extra"}

    grid = ("--vary", f"{LAW['key']}=1:2", "--vary", "economy.prices=0:0.02", "--method", "grid")
    grid += ("--samples", 2, "--scheme", "extra", "--out", "varied")
    assert cli("sensitivity", *usual, 1, *grid)[0] == 0
    assert json.loads(Path("varied/manifest.json").read_text())["options"]["scheme"] == "extra"
    assert "(extra) runs from" in sensitivity_words.sentences(microsim.load("varied"))[0]
