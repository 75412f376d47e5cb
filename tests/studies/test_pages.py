"""The pages of solve, sensitivity, frontier and calibrate open with their answer, in words."""

import json
import re
from itertools import combinations
from pathlib import Path

import polars as pl
import pytest

import microsim
from microsim.language import speaking
from microsim.studies.calibrate.charts import figures as calibration_charts
from microsim.studies.calibrate.findings import parameter_rows
from microsim.studies.calibrate.names import target_name
from microsim.studies.frontier.labels import places_of
from tests.by_hand import one_year
from tests.support import small

CALL, VS = "scheme.call_rate", "scheme.service_value"
A_KEY = re.compile(r"\b(scheme|steering|economy|careers)\.\w")


def key_figures(result):
    return {each.label: each.value for each in result._page().key_figures}


def marks(chart):
    return {
        axis: layer["encoding"][axis]["datum"]
        for layer in chart.to_dict()["layer"][1:]
        for axis in layer["encoding"]
    }


def assert_in_words(result, lang="fr"):
    with speaking(lang):
        page = result._page()
    assert len(page.key_figures) in (3, 4)
    assert all(each.finding and not each.finding.endswith(".") for each in page.figures)
    texts = [page.title, *page.findings, *map(str, page.key_figures)]
    texts += [text for table in page.tables for text in (table.title, *table.headers)]
    texts += [each.finding + each.chart.to_json(validate=False) for each in page.figures]
    assert [text for text in texts if A_KEY.search(text)] == []


@pytest.mark.slow
def test_solve_opens_with_the_value_and_marks_its_goal():
    found = microsim.solve(one_year(), f"{CALL}=1:3", no_deficit_until=2001, expected=True)
    assert key_figures(found) == {
        "Call rate": "150%",
        "Saving up to 2001": "€900",
        "First deficit": "None",
        "Reserves in 2001": "1.0 years of benefits",
    }
    first = found._page().figures[0]
    assert first.finding == "With the call rate at 150%, the goal is met: no deficit until 2001"
    assert marks(first.chart) == {"x": 2001, "y": 0}
    assert set(found.finances["scenario"]) == {"Small", CALL}
    assert_in_words(found)


@pytest.mark.slow
def test_a_goal_on_any_column_is_drawn_from_the_folder_and_an_early_folder_has_none():
    goal = {"reach": "contributions=2700", "expected": True}
    microsim.solve(one_year(), f"{CALL}+=0:2", **goal, out="o")
    chart = microsim.load("o").charts()["goal"]
    assert chart.data["series"].to_list() == ["Small", "Call rate"]
    assert chart.data["value"].to_list() == pytest.approx([1800, 2700], abs=0.05)
    assert marks(chart) == {"x": 2001, "y": 2700}
    manifest = json.loads(Path("o/manifest.json").read_bytes())
    del manifest["result"]["facts"]["mark"], manifest["result"]["facts"]["courses"]
    Path("o/manifest.json").write_text(json.dumps(manifest))
    assert list(microsim.load("o").charts()) == ["technical_result", "reserves"]


@pytest.mark.slow
def test_who_pays_follows_the_answer_of_solve():
    ailing = small(years=5, scheme__service_value=1.5)
    found = microsim.solve(ailing, f"{CALL}=1:5", no_deficit_until=2005, compare=True)
    assert next(iter(key_figures(found))) == "Call rate"
    assert list(found.charts()) == ["goal", *found.comparison.charts()]
    assert found.comparison.summary["scenario"].to_list() == ["Small", CALL]
    assert_in_words(found)


def test_a_tornado_opens_with_its_weightiest_key():
    vary = [f"{VS}=1.3:1.4", f"{CALL}=1:2"]
    found = microsim.sensitivity(
        one_year(), vary, figures="technical_result", expected=True, workers=1
    )
    label = "Technical result in 2001 (current euros)"
    assert key_figures(found) == {
        label: "-€900",
        "Largest effect": "€1.8k",
        "At its lowest": "-€1.0k",
        "At its highest": "€900",
    }
    (figure,) = found._page().figures
    assert figure.finding == f"{label}: the call rate matters most"
    assert found._page().key_figures[-1].detail == "With the call rate at 200%."
    assert_in_words(found)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["grid", "morris", "sobol"])
def test_each_method_is_told_in_words(method):
    options = {"method": method, "samples": 4, "expected": True, "workers": 1}
    assert_in_words(microsim.sensitivity(one_year(), [f"{VS}=1:2", f"{CALL}+=0:1"], **options))


@pytest.mark.slow
def test_a_frontier_opens_with_its_rule():
    paths = {"path": range(1, 9), "year": 2001, "reserve_return": [0.01, -0.01] * 4}
    pl.DataFrame(paths).write_csv("paths.csv")
    options = {"runs": 4, "probability": 0.5, "candidates": 4, "expected": True, "workers": 1}
    scenario = one_year(risk={"paths": "paths.csv"})
    found = microsim.frontier(scenario, f"{VS}=1.4:1.45", floor=0.1, **options)
    best = found.candidates.sort(VS, nulls_last=False).row(-1, named=True)
    assert key_figures(found) == {
        "Best rule": f"Candidate {best['candidate']}",
        "Chance of holding the floor": "100.0%",
        "Mean pension up to 2001": f"€{2000 * best[VS]:,.0f} a year",
        "Contributions over pay": "6.00%",
    }
    assert_in_words(found)


def test_a_label_covers_no_point_and_no_other_label():
    points = [(50, 50), (62, 50), (50, 61), (38, 52), (98, 98)]
    places = places_of([("12", point) for point in points], points, (100, 100))
    assert None not in places
    for x, y in places:  # A label is 14 by 12 pixels, and a point 10 by 10.
        assert 7 <= x <= 93
        assert 6 <= y <= 94
        assert all(abs(x - a) >= 12 or abs(y - b) >= 11 for a, b in points)
    assert all(abs(x - a) >= 14 or abs(y - b) >= 12 for (x, y), (a, b) in combinations(places, 2))


def test_a_label_with_no_room_is_left_out():
    crowd = [(x, y) for x in range(0, 101, 10) for y in range(0, 101, 10)]
    assert places_of([("1", (50, 50))], crowd, (100, 100)) == [None]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("life_expectancy, F, age 60, 2030", "Life expectancy, women, at 60, 2030"),
        ("call-rate, long_run_real_yield", "call-rate, long-run real yield"),
        ("reserve_years in my_report", "years of reserves in my_report"),
    ],
)
def test_a_target_is_named_in_words(label, name):
    assert target_name(label) == name


def test_the_charts_of_a_fit_state_their_findings():
    targets = pl.DataFrame(
        {
            "target": ["benefits", "retirees", "contributors", "deferred"],
            "gap": [1.0, -3.0, 1.0, 9.0],
            "tolerance": 4.0,
            "check": [False, False, True, True],
            "met": [True, True, True, False],
        }
    )
    parameters = pl.DataFrame(
        {"key": ["past.drift", CALL], "prior": 1.0, "sd": [1.0, 0.1], "fitted": [1.5, 0.8]}
    ).with_columns(fitted_sd=0.02)
    assert [each.finding for each in calibration_charts(targets, parameters)] == [
        "Every fitted target is met, and the widest gap takes 75% of its tolerance",
        "The scenario meets 1 of 2 checks that the fit did not use",
        "The fit moves the call rate most: by 2.0 standard deviations",
    ]
    assert parameter_rows(parameters).rows[1] == ["Call rate", CALL, "1", "± 0.1", "0.8", "± 0.02"]
