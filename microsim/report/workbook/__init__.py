"""`report.xlsx`: a summary with charts, each table, the assumptions, and the charts' data."""

import io
from collections.abc import Mapping

import polars as pl
import xlsxwriter

from microsim.language import tr
from microsim.report.page import Page
from microsim.report.workbook.assumptions import write_assumptions
from microsim.report.workbook.charts import native_charts
from microsim.report.workbook.plots import plots_of
from microsim.report.workbook.summary import write_summary
from microsim.report.workbook.tables import MOST_ROWS, write_tables


def workbook_of(page: Page, tables: Mapping[str, pl.DataFrame]) -> bytes:
    """Every cell is written with its own type, so no text is taken for a formula or a number."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        too_long = [name for name, table in tables.items() if table.height > MOST_ROWS]
        notes = [tr("{name} is too long for a sheet: see its CSV file.", name=n) for n in too_long]
        summary = book.add_worksheet(tr("Findings"))
        write_tables(book, {n: t for n, t in tables.items() if t.height and n not in too_long})
        write_assumptions(book, page.scenario_texts)
        write_summary(book, summary, page, native_charts(book, plots_of(page.figures)), notes)
    return content.getvalue()
