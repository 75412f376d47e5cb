"""`report.xlsx`: the findings, then each table with its labels and formats."""

import io
import math
from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import polars as pl
import xlsxwriter

from microsim.language import said, tr
from microsim.report.columns import is_rate, label_of
from microsim.report.page import Page

_MOST_ROWS = 1_048_575  # Those of a sheet, less its header.
_LINE = 90  # Characters.
_DATES = (
    *("year", "generation", "decade"),
    *("first_deficit", "first_overall_deficit", "reserves_exhausted", "maturity"),
)
_HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#dcebf5", "bottom": 1}


def workbook_of(page: Page, tables: Mapping[str, pl.DataFrame]) -> bytes:
    """Every cell is written with its own type, so no text is taken for a formula or a number."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        too_long = [name for name, table in tables.items() if table.height > _MOST_ROWS]
        notes = [tr("{name} is too long for a sheet: see its CSV file.", name=n) for n in too_long]
        _write_findings(book, page, notes)
        names = []
        for name, table in tables.items():
            if table.height and name not in too_long:
                sheet = label_of(name)[:31]
                _write_table(book, sheet, table)
                names += [(sheet, label_of(column), column) for column in table.columns]
        headers = ["sheet", "label", "column"]
        _write_table(book, label_of("columns"), pl.DataFrame(names, headers, orient="row"))
    return content.getvalue()


def _write_findings(book: Any, page: Page, notes: list[str]) -> None:
    sheet = book.add_worksheet(tr("Findings"))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, _LINE + 10)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    title, heading = (book.add_format({"bold": True, "font_size": size}) for size in (16, 12))
    plain = book.add_format({"text_wrap": True, "valign": "top"})
    alert = book.add_format({"text_wrap": True, "valign": "top", "bg_color": "#fff6e0"})
    lines = [(page.title, title), *((text, plain) for text in (*page.lead, ""))]
    lines += [(tr("Warning: {text}", text=text), alert) for text in page.warnings]
    lines += [(text, plain) for text in page.findings]
    for table in page.assumptions:
        lines += [("", plain), (table.title, heading)]
        lines += [
            (tr("{label}: {text}", label=row[0], text=" → ".join(row[1:])), plain)
            for row in table.rows
        ]
    lines += [("", plain), (tr("Notes on method"), heading)]
    lines += [(text, plain) for text in (*page.remarks, *notes)]
    for row, (text, style) in enumerate(lines):
        sheet.write_string(row, 0, said(text), style)
        if style in (plain, alert):  # Not every spreadsheet fits a row to its text.
            sheet.set_row(row, 15.5 * max(len(wrap(said(text), _LINE)), 1))


def _write_table(book: Any, name: str, table: pl.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    sheet.set_row(0, 48)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    for position, column in enumerate(table.get_columns()):
        form, width = _format_of(column)
        style = book.add_format({"num_format": form})
        sheet.set_column(position, position, width)
        header = book.add_format(_HEADER | {"align": "left" if form == "@" else "right"})
        sheet.write_string(0, position, label_of(column.name), header)
        for row, value in enumerate(column.to_list(), start=1):
            if isinstance(value, bool):
                sheet.write_boolean(row, position, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, position, value, style)
            elif value is not None:
                sheet.write_string(row, position, str(value), style)


def _format_of(column: pl.Series) -> tuple[str, int]:
    """A column's format and width. The spreadsheet itself chooses the separators."""
    if not column.dtype.is_numeric():
        longest = max(map(len, column.cast(pl.String).drop_nulls().unique()), default=0)
        return "@", min(max(longest + 2, 14), 60)
    if is_rate(column.name):
        return "0.00%", 14
    if column.name in _DATES or column.dtype.is_integer():
        return "0", 14
    sizes = column.filter(column.is_finite() & (column != 0)).abs().to_numpy()
    least, most = sizes.min(initial=math.inf), sizes.max(initial=0)
    if most >= 1000 and least < 1:  # It mixes amounts and rates.
        return "[>=1000]#,##0;[<=-1000]-#,##0;0.0000", 20
    form = "#,##0" if least >= 100 else "#,##0.00" if least >= 1 else "0.0000"
    return form, max(14, len(f"{most:,.0f}") + 5)
