"""A sheet for each table of a result, and one that lists their columns."""

import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from microsim.language import tr
from microsim.report.columns import is_rate, label_of
from microsim.report.workbook.cells import HEADER, write_cell

MOST_ROWS = 1_048_575  # Those of a sheet, less its header.
_EVENTS = ("first_deficit", "first_overall_deficit", "reserves_exhausted")
_DATES = ("year", "generation", "decade", "maturity", *_EVENTS)
_OF_A_FEATURE = (
    *("deferred", "leavers", "returns", "inactive", "unemployed", "sick", "part_time"),
    *("survivors", "new_survivors", "survivor_benefits", "bonus_benefits", "child_bonus"),
    *("paid_off", "lump_sum", "lump_sums", "minimum_top_up", "free_points", "points_granted"),
    *("levy", "levy_rate", "taxes", "extra_taxes", "third_party_contributions", "transfers"),
    *("management_costs", "social_action_costs"),
    *("years_unemployed_change", "years_inactive_change"),
)
"""These stay at zero in a scenario that lacks their feature. Elsewhere, zero is an answer."""


def write_tables(book: Any, tables: Mapping[str, pl.DataFrame]) -> None:
    """The columns that do not apply are left out, and the last sheet says which."""
    names = []
    for name, table in tables.items():
        sheet, reasons = label_of(name)[:31], {each.name: _why_left_out(each) for each in table}
        _write_table(book, sheet, table.drop(column for column, why in reasons.items() if why))
        names += [(sheet, label_of(column), column, why) for column, why in reasons.items()]
    headers = dict.fromkeys(["sheet", "label", "column", "left_out"], pl.String)
    _write_table(book, label_of("columns"), pl.DataFrame(names, headers, orient="row"))


def _why_left_out(column: pl.Series) -> str | None:
    if not column.count():  # An event with no date is one that does not happen.
        return None if column.name in _EVENTS else tr("It is empty. The CSV file has it.")
    if column.name in _OF_A_FEATURE or column.name.endswith("_correction"):
        return None if column.abs().max() else tr("It is always zero. The CSV file has it.")
    return None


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
        header = book.add_format(HEADER | {"align": "left" if form == "@" else "right"})
        sheet.write_string(0, position, label_of(column.name), header)
        for row, value in enumerate(column.to_list(), start=1):
            write_cell(sheet, row, position, value, style)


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
