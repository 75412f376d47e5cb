"""The bundled scenarios are what their targets give, and meet figures they were not fitted to."""

import re

import numpy as np
import polars as pl
import pytest

import microsim
from microsim.language import warnings_in
from microsim.readers.inputs import read_inputs
from microsim.review.notes import notes_on
from microsim.review.use import Use
from microsim.scenario.loading import load
from microsim.scenario.sources.files import bundled
from microsim.studies.calibrate.targets import read_problem
from microsim.studies.calibrate.trial import figures_of
from microsim.studies.compare.reforms import changed_keys
from tests.support import ROOT, assert_close

THESIS = {
    "rate-doubled": (0.0397, 2026, 2074),
    "call-rate": (0.0397, 2022, 2090),
    "later-liquidation": (0.0486, 2022, 2097),
    "later-career": (0.0483, 2021, 2068),
    "idle-years": (0.0510, 2025, 2107),
    "dearer-points": (0.0397, 2017, 2058),
    "slower-pensions": (0.0397, 2022, 2107),
}


def numbers(document, prefix=""):
    if isinstance(document, dict | list):
        for name, part in document.items() if isinstance(document, dict) else enumerate(document):
            yield from numbers(part, f"{prefix}.{name}")
    elif not isinstance(document, str):
        yield prefix, document


@pytest.mark.slow
@pytest.mark.parametrize("name", list(bundled("calibration")))
def test_refitting_gives_the_bundled_scenario(name):
    refitted = dict(numbers(microsim.calibrate(name).scenario.document()))
    shipped = dict(numbers(load(name).document()))
    for key in {*refitted, *shipped}:  # An age whose share is all but 0 may be left out of either.
        assert refitted.get(key, 0) == pytest.approx(shipped.get(key, 0), rel=0.005, abs=2e-5), key


@pytest.mark.parametrize("expected", [True, False])
def test_the_reference_case(expected):
    findings = microsim.run("reference", expected=expected, people=False).findings
    assert findings.equilibrium_yield == pytest.approx(0.0397, abs=0.0005)
    assert findings.first_deficit == pytest.approx(2017, abs=1)
    assert findings.reserves_exhausted == pytest.approx(2048, abs=1)


@pytest.mark.parametrize("name", THESIS)
def test_a_reform_of_the_thesis(name):
    findings, (equilibrium, deficit, gone) = (
        microsim.run(name, expected=True).findings,
        THESIS[name],
    )
    assert findings.equilibrium_yield == pytest.approx(
        equilibrium, abs=0.0025 if name == "idle-years" else 0.0008
    )
    assert findings.first_deficit == pytest.approx(deficit, abs=4 if name == "later-career" else 3)
    assert (findings.reserves_exhausted or 2107) == pytest.approx(gone, abs=(gone - 2007) / 4)


def test_the_reforms_that_repeat_a_law_repeat_the_references():
    reference = load("reference").assumptions.careers
    entry, exit_age = (
        getattr(load(name).assumptions.careers, key).at(2008).only
        for name, key in (("later-career", "entry_age"), ("idle-years", "exit_age"))
    )
    assert_close(entry, np.roll(reference.entry_age.at(2008).only, 5), atol=1e-12)
    assert_close(exit_age, reference.liquidation_age.at(2008).only)


@pytest.mark.parametrize(
    ("name", "contributors", "retirees", "contributions", "benefits"),
    [
        ("agirc-2006", 3.73e6, 1.697e6, 15_130e6, 15_840e6),
        ("arrco-2006", 18.045e6, 9.52e6, 31_860e6, 29_950e6),
        ("ircantec-2006", 2.41e6, 1.34e6, 1_970e6, 1_462e6),
        ("nrco-2006", 762_648, 23_706, 800.9e6, 354.2e6),
        ("rco-2006", 565_149, 471_860, 816.6e6, 710e6),
    ],
)
def test_the_agents_of_2006_have_the_published_counts_and_flows(
    name, contributors, retirees, contributions, benefits
):
    """A year in which nothing grows, and nobody liquidates or moves, repeats the flows of 2006."""
    still = {
        "years": 1,
        "economy.wages": 0,
        "careers.liquidation_age": 100,
        "careers.leaving": 0,
        "careers.returning": 0,
        "population.entrants": 0,
        "careers.salary.by_age": {26: 0.75, 46: 1.05, 61: 1.15},  # They were a year younger.
    }
    first = microsim.run(name, overrides=still).years.row(0, named=True)
    assert_close([first["contributors"], first["retirees"]], [contributors, retirees], 1e-9)
    assert_close(first["contributions"], contributions, 0.02)
    # Those who died in 2006 had half a year's pension too: as many again as those who die now.
    died = first["deaths"] / (first["retirees"] + first["survivors"])
    assert benefits * (1 - min(died, 0.05) - 0.02) < first["benefits"] < benefits


def test_the_backtest_gives_the_retirees_and_benefits_of_2023_within_4_percent():
    expected, sample = (
        microsim.run("agirc-arrco-2018", expected=each).years.filter(pl.col("year") >= 2023)
        for each in (True, False)
    )
    assert_close(expected["retirees"], [12.62e6] * 2, 0.04)
    assert_close(expected["benefits"][0], 92.4e9, 0.04)
    for name in ("retirees", "benefits"):  # A sample adds its noise to those gaps.
        assert_close(sample[name], expected[name], 0.005)


def test_the_backtest_inherits_nothing_that_was_fitted_later():
    backtest, later = read_problem("agirc-arrco-2018"), read_problem("agirc-arrco")
    assert all(target.check or target.year <= 2019 for target in backtest.targets)
    for parameter in later.parameters:
        if not parameter.key.startswith("past."):
            key = tuple(parameter.key.split("."))
            sources = {backtest.scenario.draft.source(key[:n]) for n in (2, 3)} - {None}
            assert sources == {"agirc-arrco-2018.toml"}
    for key in backtest.scenario.draft.timelines:
        assert not backtest.scenario.draft.source(key).endswith("openings/agirc-arrco.toml")


def test_agirc_arrco_shows_the_baby_boom_and_its_agents_follow_the_expectation():
    result, expected = (
        microsim.run("agirc-arrco", scale=0.01),
        microsim.run("agirc-arrco", expected=True),
    )
    born = dict(result.people.group_by("birth_year").agg(pl.col("weight").sum()).rows())
    assert born[1950] > 1.5 * born[1942]
    for name in ("retirees", "survivors", "contributions", "benefits"):
        assert_close(result.years[name], expected.years[name], 0.03)
    problem = read_problem("agirc-arrco")
    (benefits,) = figures_of(
        problem.scenario, [t for t in problem.targets if t.label == "benefits"], {}, False
    )
    assert_close(benefits, 92.4e9, 0.005)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, path in bundled().items()
        if 'extends = "agirc-arrco"' in path.read_text("utf-8")
    ],
)
def test_a_reform_of_agirc_arrco_saves_money_from_2027_only(name):
    base, reform = (
        microsim.run(each, expected=True, overrides={"years": 12}).years
        for each in ("agirc-arrco", name)
    )
    saved = (reform["technical_result"] - base["technical_result"]).to_numpy()
    assert (saved[:3] == 0).all()
    assert saved[-1] > 1e7


@pytest.mark.parametrize(
    "path",
    sorted([*ROOT.glob("scenarios/*.toml"), *ROOT.glob("scenarios/parts/*.toml")]),
    ids=lambda path: path.stem,
)
def test_each_section_of_a_bundled_scenario_says_where_its_numbers_come_from(path):
    head, *sections = re.split(r"^(?=\[)", path.read_text("utf-8"), flags=re.MULTILINE)
    mark = re.compile(
        r"#.*(thesis|assumption|published|fitted|source|plays no part)", re.IGNORECASE
    )
    is_reform = re.match(r"# (Source|Assumption):", head)
    assert is_reform or [text for text in sections if not mark.search(text)] == []


DIFFERENCES = {
    "agirc-arrco-call-rate": {"scheme.call_rate"},
    "agirc-arrco-dearer-point": {"steering.purchase_value"},
    "agirc-arrco-freeze": {"scheme.service_value"},
    "agirc-arrco-later-age": {"scheme.legal_age"},
    "family-cut": {"scheme.child_bonus.rates", "scheme.survivors.rate"},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_reform_of_agirc_arrco_differs_from_it_only_as_it_says(name):
    assert set(changed_keys(load("agirc-arrco"), load(name))) == DIFFERENCES[name]
    base, reform = (microsim.run(each, expected=True).years for each in ("agirc-arrco", name))
    moved = {
        "agirc-arrco-call-rate": {"call_rate": {2027: 1.30 / 1.27 - 1}},
        "agirc-arrco-dearer-point": {"purchase_value": dict.fromkeys((2027, 2028, 2029), 0.02)},
        "agirc-arrco-freeze": {"service_value": {2027: -base["service_value_growth"][3]}},
    }.get(name, {})
    for value in ("purchase_value", "service_value", "call_rate"):
        expected = [moved.get(value, {}).get(year, 0) for year in base["year"]]
        assert_close(reform[f"{value}_growth"] - base[f"{value}_growth"], expected, atol=1e-12)


def test_agirc_arrco_follows_the_cors_rule_from_2038_and_has_its_costs():
    years = microsim.run("agirc-arrco", expected=True).years
    for year, margin in ((2037, 0.0116), (2038, 0.0086), (2070, 0.0086)):
        assert_close(years.filter(year=year)["service_value_growth"], 0.0245 - margin)
    assert_close(years.filter(year=2050)["purchase_value_growth"], 0.0245 - 0.0086)
    assert_close(years["management_costs"][0], 1.736e9, 0.02)  # The accounts of 2024.


@pytest.mark.parametrize(
    ("name", "ratio"), [("agirc-arrco", 0.48), ("arrco-2006", 0.57), ("agirc-2006", 0.40)]
)
def test_the_agents_pensions_have_the_published_gap_between_the_sexes(name, ratio):
    people = microsim.run(name, overrides={"years": 1}).people.filter(status_at_start="retiree")
    women, men = (people.filter(sex=sex)["points"].mean() for sex in "FM")
    assert women / men == pytest.approx(ratio, abs=0.015)


@pytest.mark.parametrize("name", bundled())
def test_no_bundled_scenario_has_a_key_that_is_ignored_or_overridden(name):
    assert warnings_in(notes_on(read_inputs(load(name)), Use())) == []
