"""What every command's result can do: its page, its charts, and its reloading."""

import re
from pathlib import Path

import altair as alt
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim.language import said, speaking
from microsim.report.columns import label_of
from microsim.report.drawing import pyramid, svg_of
from microsim.storage.csv import read_csv, write_csv
from tests.browser import needs_chromium, opened
from tests.support import of_kind, small

BASE = small(name="=A1 </svg><script>alert(1)</script>", risk={"prices": {"sd": 0.01}})
REFORM = BASE | {"name": "007", "scheme": BASE["scheme"] | {"call_rate": {2003: 1.25}}}
KEYS = ["scheme.call_rate=1:2", "economy.prices=0:0.02"]
COMMANDS = {
    "run": lambda **to: microsim.run(BASE, panel=6, **to),
    "notional": lambda **to: microsim.run(of_kind("notional"), expected=True, **to),
    "compare": lambda **to: microsim.compare(BASE, REFORM, **to),
    "solve": lambda **to: microsim.solve(BASE, KEYS[0], same_saving_as=REFORM, **to),
    "solve-compare": lambda **to: microsim.solve(
        BASE, KEYS[0], same_saving_as=REFORM, from_year=2002, compare=True, **to
    ),
    "montecarlo": lambda **to: microsim.montecarlo(BASE, REFORM, runs=4, workers=1, **to),
    **{
        method: lambda method=method, **to: microsim.sensitivity(
            BASE, KEYS, method=method, samples=None if method == "tornado" else 2, workers=1, **to
        )
        for method in ("tornado", "grid", "morris", "sobol")
    },
    "frontier": lambda **to: microsim.frontier(
        BASE, KEYS, candidates=2, runs=4, probability=0.5, expected=True, workers=1, **to
    ),
    "career": lambda **to: microsim.career(BASE, 1.5, **to),
    "calibrate": lambda **to: microsim.calibrate("nrco-2006", **to),
}


@pytest.fixture(scope="module", params=COMMANDS)
def result(request, tmp_path_factory):
    return COMMANDS[request.param](out=tmp_path_factory.mktemp("out"), lang="fr")


def test_a_result_reloads_as_it_was(result):
    again = microsim.load(result.folder)
    assert type(again) is type(result)
    assert (again.notes, again.folder, repr(again)) == (result.notes, result.folder, repr(result))
    pairs = [(result, again)]
    if getattr(result, "comparison", None):
        pairs.append((result.comparison, again.comparison))
    for one, other in pairs:
        large = () if getattr(one, "_is_expected", False) else one._LARGE_TABLES
        for name in (*one._TABLES, *large):
            assert_frame_equal(getattr(other, name), getattr(one, name), check_exact=True)
    assert again._repr_html_() == result._repr_html_()


def test_a_comparison_with_no_deficit_reloads():
    rich = small(years=2, scheme__call_rate=3)
    summary = microsim.load(microsim.compare(rich, rich | {"name": "b"}, out="out").folder).summary
    assert summary["first_deficit"].to_list() == [None, None]
    assert summary.schema["first_deficit"] == pl.Int64


def test_a_column_with_no_value_and_no_type_is_read_back():
    table = pl.DataFrame({"name": ["=a", "b"], "nothing": [None, None]})
    write_csv(table, Path("table.csv"))
    assert_frame_equal(read_csv(Path("table.csv").read_bytes(), table.schema), table)


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_a_page_has_key_figures_and_speaks_in_words(result, lang):
    with speaking(lang):
        page = result._page()
        texts = [*page.findings, *(text for each in page.key_figures for text in each)]
        texts += [text for each in page.figures for text in (each.finding, each.subtitle)]
        words = "\n".join(map(said, texts))
    assert 3 <= len(page.key_figures) <= 4
    assert all(each.finding for each in page.figures)
    assert not re.findall(r"\b[a-z]+[._][a-z_]{3,}\b(?<!\.csv)|-€?0(?![.,]?\d)|\w\(s\)", words)


def test_a_result_gives_charts_and_pandas(result):
    charts = result.charts()
    assert charts
    assert list(result.charts(lang="fr", euros="constant")) == list(charts)
    for chart in charts.values():
        assert isinstance(chart, alt.Chart | alt.LayerChart)
        assert chart.to_dict(validate=True)["title"]["text"]
    assert alt.vconcat(*charts.values()).to_dict(validate=False)["vconcat"]
    main = getattr(result, next(iter(result._TABLES)))
    assert_frame_equal(pl.from_pandas(result.to_pandas()), main, check_dtypes=False)


@needs_chromium
def test_a_page_in_the_browser(result):
    file = result.folder / "report.html"
    assert file.stat().st_size < 3e6
    with opened(file.as_uri()) as (page, faults):
        headings = page.locator("h2").all_inner_texts()
        assert [headings[0], headings[-1]] == ["Constats", "Hypothèses"]
        assert (headings[1] == "Graphiques") == (len(result.charts()) > 1)
        tops = [page.locator(each).first.bounding_box()["y"] for each in ("dl", "svg", "h2")]
        assert tops == sorted(tops)
        assert page.locator("script").count() == 0
        drawn = page.locator("figure:visible svg")
        assert drawn.count() == len(result.charts())
        for chart in drawn.all():
            assert chart.bounding_box()["width"] > 400
            assert chart.locator(".role-mark path").count() > 0
        assert not re.search(r"\b(the|of|and|NaN|None|undefined)\b", page.inner_text(".figures"))
        for width, media in ((360, "screen"), (680, "print")):
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(media=media)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert faults == []


@needs_chromium
def test_the_reader_chooses_the_euros():
    result = microsim.run(small(economy__prices=0.1), out="out")
    last = result.years.row(-1, named=True)
    with opened((result.folder / "report.html").as_uri()) as (page, _):
        for choice, unit, prices in (
            ("Euros of 2000", "€k of 2000", 1.1**12),
            ("Current euros", "Current €k", 1),
        ):
            page.get_by_label(choice).check()
            assert unit in page.locator(".figures figure:visible").first.text_content()
            row = page.locator("section:visible").first.locator("tr").last.inner_text()
            assert row.split("\t")[4] == f"{last['benefits'] / prices / 1000:,.1f}"


def test_the_charts_of_a_run():
    result = microsim.run(small(economy__prices=0.1))
    charts = result.charts(euros="constant")
    assert set(charts) == {
        *("flows", "reserves", "yields", "demographic_ratio", "affiliates", "replacement_rate"),
        *("purchase_value", "service_value", "average_points_bought", "average_points_served"),
        *("pyramid_2001", "pyramid_2012", "mean_pension", "relative_pension", "liabilities"),
    }
    assert charts["service_value"].data["value"].to_list() == pytest.approx([1.2] * 12)
    assert "service_value" not in microsim.run(of_kind("annuity")).charts()
    with pytest.raises(microsim.InputError, match="constant"):
        result.charts(euros="real")


def test_a_pyramid_counts_the_people_of_the_panel():
    result = microsim.run(small(scale=2), panel=True)
    counted = result.panel.group_by("year", "sex", "age").agg(
        contributors=(pl.col("weight") * (pl.col("status") == "contributor")).sum(),
        retirees=(pl.col("weight") * (pl.col("status") == "retiree")).sum(),
    )
    assert_frame_equal(
        result.pyramids.drop("deferred", "survivors"),
        counted.sort("year", "sex", "age").collect(),
        check_dtypes=False,
    )


def test_a_page_says_what_a_reform_changes():
    microsim.compare(small(), small(name="R", scheme__call_rate={2003: 1.25}), out="out")
    page = re.sub(r"<[^>]+>", "|", Path("out/report.html").read_text("utf-8"))
    assert re.search(r"What R changes.*scheme.call_rate\|+default\|+\{.*2003 = 1.25\}", page, re.S)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda: Path("out/manifest.json").unlink(), "not a finished result"),
        (lambda: Path("out/manifest.json").write_text("[]"), "not a finished result"),
        (lambda: Path("out/manifest.json").write_text('{"format": 99}'), "Upgrade"),
        (lambda: Path("out/manifest.json").write_text('{"format": 1}'), "damaged"),
        (lambda: Path("out/years.csv").write_text("year;x\n2001;1,5\n"), "has been changed"),
        (lambda: Path("out/years.csv").unlink(), "years.csv cannot be read"),
    ],
)
def test_a_harmed_folder_is_refused(harm, message, monkeypatch):
    monkeypatch.setattr("microsim.studies.run.charts.figures", lambda *_: [])
    microsim.run(small(years=1), out="out")
    harm()
    with pytest.raises(microsim.InputError, match=message):
        microsim.load("out")


def test_a_folder_opens_after_a_move_and_a_change_of_line_endings():
    years = microsim.run(small(years=2), out="out").years
    moved = Path("out").rename("é [1]")
    (moved / "years.csv").write_bytes((moved / "years.csv").read_bytes().replace(b"\n", b"\r\n"))
    again = microsim.load(moved)
    assert again.years.equals(years)
    assert again.people.height > 900


def test_an_age_is_drawn_from_that_birthday_to_the_next():
    chart = pyramid(pl.DataFrame({"age": [50], "sex": ["F"], "n": [1.0]}), {"n": "n"}, 1)
    chart = chart.properties(width=200, height=101)
    outline = re.findall(r'<path d="M([^"]{200,})', svg_of(chart))[-1]
    corners = [map(float, corner.split(",")) for corner in outline.rstrip("Z").split("L")]
    assert {101 - y for x, y in corners if x == 200} == {50, 51}


def test_every_yearly_column_has_its_own_french_label():
    columns = microsim.run(small(years=1)).years.columns
    with speaking("fr"):
        assert len({label_of(name) for name in columns}) == len(columns)


def test_only_a_scheme_under_the_automatic_balance_charts_its_ratio():
    balanced = of_kind("notional", steering__accounts={"index": "wages", "balance_ratio": 0.5})
    for scenario, is_charted in ((balanced, True), (of_kind("notional"), False)):
        assert ("balance_ratio" in microsim.run(scenario, expected=True).charts()) == is_charted
