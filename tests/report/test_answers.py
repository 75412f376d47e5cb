"""A page opens with its answer, and each chart's heading says what it shows."""

import re
from functools import partial
from pathlib import Path

import polars as pl
import pytest

import microsim
from microsim.report.drawing import lines, svg_of
from microsim.report.words import at_the_end, trend
from microsim.studies.compare.headline import heaviest
from tests import by_hand
from tests.support import members, small

RETIREE = {"members": members(age=70, status="retiree", points=1200.0)}  # €1,200 a year.
closed = partial(by_hand.closed, years=5, scheme__reserves=3000)


def marks(chart):
    """The names on a chart, with the date or the level of each."""
    layers = (each for each in chart.to_dict()["layer"] if "text" in each.get("mark", {}))
    return {each["mark"]["text"]: next(iter(each["encoding"].values()))["datum"] for each in layers}


def test_a_run_opens_with_its_deficit_its_reserves_and_its_pensions():
    scenario = closed(economy__prices=0.25, steering__service_value=0)
    result = microsim.run(scenario, out="out", **RETIREE)
    page = result._page()
    assert [each[:2] for each in page.key_figures] == [
        ("First deficit", "2001"),
        ("Reserves run out", "2003"),
        ("Mean pension in 2005", "€33 a month"),  # 100 / 1.25⁵.
    ]
    assert "falls from €80 a month in 2001 to €33 a month in 2005" in " ".join(page.findings)
    assert page.figures[0].finding == "The reserves run out in 2003"
    assert marks(result.charts()["reserves"]) == {"First deficit": 2001, "Reserves run out": 2003}
    html = Path("out/report.html").read_text("utf-8")
    places = [html.index(each) for each in ("First deficit", "<svg", "Findings", "with seed 1")]
    assert places == sorted(places)
    assert html.index("with seed 1") > html.rindex("<svg")


def test_a_comparison_opens_with_what_people_lose_and_the_scheme_saves():
    base = closed(scheme__reserves=1e6)
    levy = base | {"name": "Levy", "scheme": base["scheme"] | {"levy": {"2000": 0, "2001": 0.25}}}
    page = microsim.compare(base, levy, **RETIREE)._page()
    assert [each[:2] for each in page.key_figures] == [
        ("Pension", "-€25 a month"),
        ("Net cost to people", "25.0%"),
        ("People who lose", "100%"),
        ("Saving up to 2005", "€1.5k"),
    ]
    assert page.figures[0].finding.endswith("the 1930s pay most: 25.0% of their pension")


def test_a_study_of_risks_opens_with_each_scenarios_safety_and_pensions():
    base = closed(years=2, risk={"reserve_return": {"sd": 0.001}})
    levy = base | {"name": "Levy", "scheme": base["scheme"] | {"levy": {"2000": 0, "2001": 0.25}}}
    found = microsim.montecarlo(base, levy, runs=2, floor=1, workers=1, expected=True, **RETIREE)
    page = found._page()
    values = [each.value for each in page.key_figures]
    assert values == ["100% / 0.0%", "€1,200 / €900", "€1,200 / €900", "0.0% / 25.0%"]
    assert re.match(r"Levy misses the floor in 0.0%.*25.0% lower$", page.figures[0].finding)
    assert marks(found.charts()["reserve_years/Levy"]) == {"Floor": 1}


def observed(**changes):
    series = {
        "measure": "benefits",
        "years": [2000, 2002],
        "values": [1100, 1331],
        "source": "Books",
    }
    return [series | changes]


def test_observed_figures_are_drawn_in_the_euros_of_the_chart_and_change_nothing():
    scenario = closed(economy__prices=0.1)
    microsim.run(scenario | {"observed": observed()}, out="out", **RETIREE)
    result = microsim.load("out")
    assert result.years.equals(microsim.run(scenario, **RETIREE).years)
    for euros, values in (("current", [1100, 1331]), ("constant", [1100, 1100])):
        chart = result.charts(euros=euros)["flows"]
        assert chart.layer[-1].data["value"].to_list() == pytest.approx(values)
        assert marks(chart)["Projection"] == 2000.5
        assert "(Books)" in " ".join(chart.title["subtitle"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"measure": "benefit"}, r"observed\[0\]\.measure .*benefits"),
        ({"values": [1]}, "one value for each year"),
        ({"years": [2000, 2000]}, "each year once"),
        ({"years": 2000}, "Write a list"),
        ({"scheme": "cnav"}, 'names the scheme "cnav"'),
    ],
)
def test_an_observed_series_that_cannot_be_drawn_is_refused(changes, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(small(observed=observed(**changes)))


def test_rounding_is_not_drawn_as_a_curve():
    data = pl.DataFrame({"year": [1, 2, 3], "series": "", "value": [1e-12, -3e-13, 0]})
    (path,) = re.findall(r'mark-line[^>]*><path[^>]* d="([^"]*)"', svg_of(lines(data, [""], "")))
    assert len(set(re.findall(r",([\d.]+)", path))) == 1


def test_a_heading_follows_the_figures_as_they_are_shown():
    def values(*each):
        return pl.DataFrame({"year": range(1, len(each) + 1), "value": each}, strict=False)

    assert trend("X", values(1.0, None, 3.0), "{:.0f}".format) == "X rises from 1 in 1 to 3 in 3"
    assert trend("X", values(1.2, 0.9), "{:.0f}".format) == "X is 1 in 2, as in 1"
    many = pl.DataFrame({"year": 9, "series": [*"abcd"], "value": [2, 4, 1, 3]})
    assert at_the_end("X", many, str) == "X in 9 goes from 1 (c) to 4 (b)"
    assert at_the_end("X", many[:2], str) == "X in 9 is 2 (a) and 4 (b)"


def test_decades_that_only_noise_would_rank_are_named_together():
    def born(*shares):
        decades = pl.DataFrame({"decade": [1960, 1970, 1980], "cost_over_benefits": shares})
        return (peak := heaviest(decades, "cost_over_benefits")) and peak.born

    assert born(0.01, 0.174, 0.175) == "between the 1970s and the 1980s"
    assert born(-0.3, 0.02, 0.01) == "in the 1970s"
    assert born(-0.3, -0.02, 0.0) == "in the 1960s"
    assert born(0.0001, 0.0, 0.0) is None
