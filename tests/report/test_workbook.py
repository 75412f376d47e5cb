"""The workbook of every command."""

import math
from io import BytesIO

import altair as alt
import openpyxl
import polars as pl
import pytest
import tomli_w

import microsim
from microsim.language import french, said, speaking
from microsim.report.columns import label_of
from microsim.report.drawing import bars, fan, heat_map, lines, marked, pyramid
from microsim.report.page import Figure, Page
from microsim.report.workbook import workbook_of
from microsim.scenario.loading import load
from tests.report.test_results import COMMANDS
from tests.support import small


@pytest.fixture(scope="module", params=COMMANDS)
def result(request, tmp_path_factory):
    return COMMANDS[request.param](out=tmp_path_factory.mktemp("out"), lang="fr", xlsx=True)


def as_in_a_cell(value):
    if not isinstance(value, float):
        return value
    return str(value) if math.isinf(value) else pytest.approx(value, rel=1e-14)


@pytest.mark.slow
def test_a_workbook_has_every_figure_and_no_formula(result):
    book = openpyxl.load_workbook(result.folder / "report.xlsx")
    assert book.sheetnames[0] == book.active.title == "Constats"
    left_out = {(sheet, column) for sheet, _, column, why in book["Colonnes"].values if why}
    for name in result._TABLES:
        table, sheet = getattr(result, name), french()["columns"][name]
        if table.height:
            gone = [column for column in table.columns if (sheet, column) in left_out]
            assert {value for column in gone for value in table[column]} <= {None, 0}
            header, *rows = book[sheet].values
            assert len(rows) == table.height
            for row, expected in zip(rows, table.drop(gone).rows(), strict=True):
                assert list(row) == list(map(as_in_a_cell, expected))
            english = {label_of(column) for column in table.columns if "." not in column}
            same_in_french = set(french()["columns"].values())
            assert english & set(header) <= same_in_french
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]

    with speaking("fr"):
        page = result._page()
        figures = [said(text) for each in page.key_figures for text in each if text]
        findings = [said(each.finding or each.title) for each in page.figures]
    assert set(figures) <= {value for row in book.active.values for value in row}
    titles = [title for title, _ in charts_in(book)]
    assert titles[0] == findings[0]
    assert set(titles) <= set(findings)


def cells(book, reference):
    sheet, _, place = reference.f.rpartition("!")
    found = book[sheet.strip("'")][place.replace("$", "")]
    return [cell.value for (cell,) in found] if isinstance(found, tuple) else [found.value]


def charts_in(book):
    """The title of each chart and the points of each series, read from the cells that it names."""
    for chart in book.active._charts:
        series = {}
        for each in chart.series:
            x, y = (each.xVal, each.yVal) if each.yVal else (each.cat, each.val)
            points = zip(cells(book, x.numRef or x.strRef), cells(book, y.numRef), strict=True)
            series[cells(book, each.tx.strRef)[0]] = [p for p in points if p[1] is not None]
        yield cells(book, chart.title.tx.strRef)[0], series


def book_of(*charts, tables=None, texts=None):
    figures = [Figure(str(n), "T", "", each, finding="=Sheet1!A1") for n, each in enumerate(charts)]
    page = Page("Title", [], [], figures, [], scenario_texts=texts or {})
    return openpyxl.load_workbook(BytesIO(workbook_of(page, tables or {})))


def long_table(*rows):
    return pl.DataFrame(rows, ["year", "series", "value"], orient="row")


def test_lines_keep_their_marks_and_their_observed_figures():
    data = long_table((2001, "=a", 1.0), (2002, "=a", 3.0), (2001, "b", None), (2002, "b", 2.0))
    chart = lines(data, ["=a", "b"], "Unit")
    chart = marked(chart, {"Gone": 2002}, {"Floor": 0.5}, long_table((2000, "b", 1.5)))
    ((title, series),) = charts_in(book_of(chart))
    assert title == "=Sheet1!A1"
    assert series == {
        "=a": [(2001, 1), (2002, 3)],
        "b": [(2002, 2)],
        "b, observed": [(2000, 1.5)],
        "Gone": [(2002, 0), (2002, 3)],
        "Floor": [(2000, 0.5), (2002, 0.5)],
    }


def test_a_fan_has_a_line_for_each_quantile():
    levels = {f"q{n:02}": [float(n)] for n in (5, 25, 50, 75, 95)}
    ((_, series),) = charts_in(book_of(fan(pl.DataFrame({"year": [2001], **levels}), "Unit")))
    assert series == {f"{n}% quantile": [(2001, n)] for n in (5, 25, 50, 75, 95)}


def test_bars_show_their_length_and_a_map_its_rows():
    effects = {"key": ["b", "a"], "series": "Up", "origin": 10.0, "value": [14.0, 9.0]}
    tornado = bars(pl.DataFrame(effects | {"low": 0.0, "high": 0.0}), ["Up"], "Unit", "d")
    grid = pl.DataFrame({"x": [1, 2, 1, 2], "y": [5, 5, 6, 6], "value": [1.0, 2.0, 3.0, 4.0]})
    book = book_of(heat_map(grid.reverse(), ("X", "Y", ""), "d"), tornado)
    assert [series for _, series in charts_in(book)] == [
        {"Y: 5": [(1, 1), (2, 2)], "Y: 6": [(1, 3), (2, 4)]},
        {"Up": [("b", 4), ("a", -1)]},
    ]


def test_a_chart_that_a_spreadsheet_cannot_draw_is_passed_over():
    data = pl.DataFrame({"age": [50], "sex": ["F"], "n": [1.0]})
    dots = alt.Chart(data).mark_point().encode(x="n:Q", y="sex:N")
    empty = lines(long_table((2001, "a", math.nan)), ["a"], "Unit")
    assert book_of(pyramid(data, {"n": "n"}, 1), dots, empty).sheetnames == ["Findings", "Columns"]


def test_a_column_that_does_not_apply_is_left_out_and_an_answer_of_zero_is_not():
    columns = {"year": [2001], "gdp": None, "survivors": 0.0, "levy": 2.0, "losers": 0.0}
    book = book_of(tables={"years": pl.DataFrame(columns | {"first_deficit": None})})
    assert next(book["Years"].values) == ("Year", "Levy", "Losers", "First deficit")
    assert {column: why for _, _, column, why in book["Columns"].values if why} == {
        "Column": "Left out",
        "gdp": "It is empty. The CSV file has it.",
        "survivors": "It is always zero. The CSV file has it.",
    }


def assumptions_in(**documents):
    texts = {name: tomli_w.dumps(each) for name, each in documents.items()}
    return book_of(texts=texts)["Assumptions"]


def test_assumptions_are_numbers_with_their_unit_and_a_reform_is_beside_its_base():
    base = small(scheme__legal_age={"born": {"1900": 60, "1950": 62}})
    changes = {
        "call_rate": {"2003": 1.255},
        "legal_age": {"2005": {"born": {"1900": 60, "1950": 63}}},
        "service_value": {"2004": 1.25},
    }
    few = {"extends": "base.toml", "scheme": changes}
    whole = load(load(base), {f"scheme.{key}": raw for key, raw in changes.items()}).document()
    sheet = assumptions_in(base=load(base).document(), few=few, whole=whole)
    header, *rows = sheet.values
    assert header == ("Assumption", "From the year", "base", "few", "whole", "Unit", "Key")
    assert {row[1:] for row in rows[:7]} == {
        (None, 1, 1, 1, "%", "scheme.call_rate"),
        (2003, 1, 1.255, 1.255, "%", "scheme.call_rate"),
        (None, 60, 60, 60, "years", "scheme.legal_age.born.1900"),
        (None, 62, 62, 62, "years", "scheme.legal_age.born.1950"),
        (2005, 62, 63, 63, "years", "scheme.legal_age.born.1950"),
        (2000, 1.2, 1.2, 1.2, "€", "scheme.service_value"),
        (2004, None, 1.25, 1.25, "€", "scheme.service_value"),
    }
    assert all(len(set(row[2:5])) == 1 for row in rows[7:])
    last = {row[-1].value: row for row in sheet.rows}
    name, _, ours, theirs, *_ = last["scheme.call_rate"]
    assert (name.value, theirs.number_format) == ("Call rate", "0.0%")
    assert (ours.font.bold, theirs.font.bold) == (False, True)
    for key, value, form in (
        ("scheme.reserves", 1_000_000, "#,##0"),
        ("scheme.tranches.1.rate", 0.17, "0%"),
        ("careers.liquidation_age.62", 0.3, "0%"),
        ("start", 2000, "0"),
    ):
        assert (last[key][2].value, last[key][2].number_format) == (value, form)


def test_a_part_of_a_rule_that_ends_has_a_row():
    rules = {"2000": {"index": "prices", "floor": 0}, "2005": {"index": "prices"}, "2008": "wages"}
    sheet = assumptions_in(base=small(steering__service_value=rules))
    assert [(*row[1:3], row[4]) for row in sheet.values if "steering.service" in row[4]] == [
        (None, "prices", "steering.service_value.index"),
        (None, 0, "steering.service_value.floor"),
        (2005, "none", "steering.service_value.floor"),
        (2008, "wages", "steering.service_value"),
    ]


def test_a_workbook_needs_a_folder():
    with pytest.raises(microsim.InputError, match="out="):
        microsim.run(small(), xlsx=True)
