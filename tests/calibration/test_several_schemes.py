"""Targets on several schemes."""

import re
import tomllib
from pathlib import Path

import polars as pl
import pytest
import tomli_w

import microsim
from microsim import InputError
from microsim.actuary.opening import OPENING_MEASURES
from microsim.analysis.indicators import COLUMNS, WORDS
from microsim.analysis.schemes import by_scheme
from microsim.studies.calibrate.targets import OF_THE_TOTAL
from tests.several import pair, together
from tests.support import assert_close, small

CATEGORIES = {"population__categories": {"cadre": 0.3, "other": 0.7}}
DERIVED = {"derive": ["age", "points"]}


def target(measure, scheme=None, value=1, **more):
    given = {"measure": measure, "value": value, "tolerance": value / 1000, "source": "A test"}
    return given | ({"scheme": scheme} if scheme else {}) | more


def written(scenario, targets, **more):
    Path("targets.toml").write_text(
        tomli_w.dumps({"scenario": scenario, "targets": targets} | more)
    )
    return "targets.toml"


def figures(scenario, targets, **more):
    checks = [each | {"check": True} for each in targets]
    return microsim.calibrate(written(scenario, checks, **more)).targets["fitted"].to_list()


def covering(**covers):
    schemes = pair(**CATEGORIES)
    for name, categories in covers.items():
        schemes[name]["scheme"]["covers"] = categories
        for group in ("contributors", "retirees"):
            points = {each: 500 * (each in categories) for each in ("cadre", "other")}
            schemes[name]["population"][group]["points"] = {"category": points}
    return schemes


def test_the_fit_recovers_the_true_parameters_of_each_scheme():
    scenario = together(**pair(years=3))
    years = by_scheme(microsim.run(scenario, expected=True).years)
    asked = [("wage_bill", None), ("contributions", "extra"), ("benefits", "total")]
    targets = [target(m, name, years[name or "total"][m][-1], year=2003) for m, name in asked]
    del scenario["schemes"]["extra"]["call_rate"]
    del scenario["population"]["retirees"]["points"]["scheme"]["extra"]
    parameters = [
        {"key": "careers.salary.level", "prior": 25_000, "min": 10_000, "max": 50_000},
        {"key": "schemes.extra.call_rate", "prior": 1, "min": 0.5, "max": 2},
        {"key": "population.retirees.points.scheme.extra", "prior": 500, "min": 0, "max": 2000},
    ]
    found = microsim.calibrate(written(scenario, targets, parameters=parameters))
    assert_close(found.parameters["fitted"], [30_000, 1.25, 800], 1e-3)
    assert found.targets["scheme"].to_list() == ["total", "extra", "total"]


def test_each_scheme_has_the_figures_that_it_has_alone():
    alone = covering(extra=["cadre"])
    asked = [target(measure) for measure in (*OPENING_MEASURES, "first_deficit")]
    asked += [target("wage_percentile", percentile=90), target("reserves", year=2005)]
    both = figures(together(**alone), [t | {"scheme": name} for name in alone for t in asked])
    assert both == pytest.approx([x for each in alone.values() for x in figures(each, asked)])


@pytest.mark.parametrize(
    ("basic", "share"), [(["cadre", "other"], 1), (["other"], 1), (["cadre"], 0.3)]
)
def test_the_opening_total_counts_a_person_once_and_adds_the_euros(basic, share):
    asked = [target(measure) for measure in ("contributors", "deferred", "retirees", "mean_salary")]
    asked += [target("benefits", name) for name in ("basic", "extra", "total")]
    asked += [target("reserve_years", "total")]
    *people, salary, first, second, total, held = figures(
        together(**covering(basic=basic, extra=["cadre"])), asked
    )
    assert_close(people, [600 * share, 0, 300 * share])
    assert_close([salary], figures(small(), [target("mean_salary")]))
    assert_close([total, held], [first + second, 6e6 / (first + second)])


def test_the_measures_of_the_total_are_those_that_a_run_gives_it():
    both = together(**pair(economy__gdp=1e9))
    total = microsim.run(both, expected=True).years.filter(scheme="total")
    for name in {*COLUMNS} - {*WORDS, "survivors_mean_age", "liabilities", "coverage"}:
        assert (name in OF_THE_TOTAL) == bool(total[name].count()), name


def test_the_past_gives_each_scheme_the_points_that_it_gives_it_alone():
    def retirees(scenario, level, drift):
        past = {"retirees": DERIVED | {"level": level}, "drift": drift}
        found = microsim.calibrate(written(scenario, [], past=past))
        return found.scenario.document()["population"]["retirees"]

    alone = covering(extra=["cadre"])
    scenario = together(**alone)
    scenario["schemes"]["extra"]["transfers_to"] = {"basic": 1000}
    del scenario["population"]["retirees"]["points"]
    both = retirees(scenario, {"scheme": {"extra": 2}}, {"scheme": {"basic": 0.01}})
    for name, level, drift in (("basic", 1, 0.01), ("extra", 2, 0)):
        theirs = retirees(alone[name], level, drift)
        assert both["points"]["scheme"][name] == theirs["points"]
        assert both["age"] == theirs["age"]


def test_a_check_can_name_a_scheme_that_its_reform_adds():
    schemes = pair(years=2)
    Path("reform.toml").write_text(tomli_w.dumps(together(**schemes)))
    asked = [target("benefits", "extra", reform="reform.toml"), target("benefits")]
    expected = [figures(schemes[name], [target("benefits")])[0] for name in ("extra", "basic")]
    assert_close(figures(together(basic=schemes["basic"]), asked), expected)


@pytest.mark.parametrize(
    ("asked", "more", "message"),
    [
        (target("benefits"), {}, "targets[0].scheme is missing, and benefits differs by scheme"),
        (target("first_deficit"), {}, "Choose from: basic, extra, total."),
        (target("benefits", "extar"), {}, 'targets[0].scheme is "extar", and there is no such'),
        (target("real_yield", "total"), {}, 'is "total", which has no real_yield'),
        (target("maturity", "total"), {}, "has no maturity. Choose from: basic, extra."),
        (target("implied_retirees", "basic"), {}, "Choose from: total."),
        (target("benefits", "basic"), {"scenario": small()}, "scheme needs several schemes"),
        (
            target("retirees"),
            {"past": {"drift": {"scheme": {"extar": 0}}}},
            "past.drift.scheme.extar names no such scheme",
        ),
        (
            target("retirees"),
            {"parameters": [{"key": "past.drift.scheme.x", "prior": 0, "min": 0, "max": 0.1}]},
            "past.drift.scheme.x names no such scheme",
        ),
        (
            target("retirees"),
            {"parameters": [{"key": "scheme.call_rate", "prior": 1, "min": 1, "max": 2}]},
            "scheme.call_rate cannot be given beside [schemes]",
        ),
        (
            target("retirees"),
            {"scenario": together(**covering(extra=[])), "past": {"retirees": DERIVED}},
            "population.retirees.points cannot be derived: extra gives none",
        ),
        (target("benefits", "extra"), {}, '"benefits, extra" is 1 ± 0.001'),
    ],
)
def test_refusals(asked, more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        microsim.calibrate(written(**{"scenario": together(**pair())} | more, targets=[asked]))


@pytest.mark.slow
def test_the_folder_names_the_schemes_and_its_scenario_meets_the_targets(cli):
    scenario, true = together(**pair()), {"basic": 0.8, "extra": 1.3}
    asked = [target("benefits", name, year=2002) for name in true]
    values = figures(scenario, asked, past={"retirees": DERIVED | {"level": {"scheme": true}}})
    targets = [target("benefits", n, x, year=2002) for n, x in zip(true, values, strict=True)]
    parameters = [
        {"key": f"past.retirees.level.scheme.{name}", "prior": 1, "min": 0.5, "max": 2}
        for name in true
    ]
    targets.append(target("contributions", "total", check=True))
    path = written(scenario, targets, parameters=parameters, past={"retirees": DERIVED})
    status, out, _ = cli("calibrate", path, "--out", "fit", "--xlsx")
    assert status == 0
    assert "Checks that are missed: contributions, total." in out
    assert "Final reserves, in years of benefits, extra:" in out

    found = microsim.load("fit")
    assert_close(found.parameters["fitted"], [*true.values()], 1e-3)
    assert found.ranges["scheme"].to_list() == ["basic"] * 4 + ["extra"] * 4 + ["total"] * 3
    assert found.targets.columns[:2] == ["target", "scheme"]
    assert "Prestations, 2002, extra" in found.charts(lang="fr")["targets"].to_json()
    opening = tomllib.loads(Path("fit/opening.toml").read_text())
    assert [*opening["population"]["retirees"]["points"]["scheme"]] == [*true]
    years = microsim.run("fit/scenario.toml", expected=True).years
    assert_close(years.filter(pl.col("scheme") != "total", year=2002)["benefits"], values, 1e-3)


def test_an_annuity_scheme_is_fitted_on_agents():
    scenario = together(**pair(years=2))
    basic = scenario["schemes"]["basic"]
    del basic["purchase_value"], basic["service_value"]
    basic |= {"kind": "annuity", "annuity": {"rate": 0.5}, "required_quarters": 160}
    basic["steering"] = {"ceiling": "wages", "accounts": "prices"}
    paid = by_scheme(microsim.run(scenario).years)["basic"]["contributions"][-1]
    rate = {"key": "schemes.basic.call_rate", "prior": 1, "min": 0.5, "max": 2}
    targets = [target("contributions", "basic", 1.1 * paid, year=2002)]
    found = microsim.calibrate(written(scenario, targets, parameters=[rate]))
    assert_close(found.parameters["fitted"], [1.1], 1e-3)
