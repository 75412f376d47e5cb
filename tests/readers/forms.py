"""Tables written as programs and people write them."""

import csv
import io
from datetime import date
from pathlib import Path

import polars as pl
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from microsim.readers.inputs import prepare
from tests.support import small


def read(**changes):
    """The inputs of the small scenario, changed."""
    return prepare(small(**changes), None, {}, None)


def read_members(content, **options):
    """The inputs with a member file, which is written first unless it is a path."""
    if not isinstance(content, Path):
        Path("m.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    name = str(content) if isinstance(content, Path) else "m.csv"
    return read(population={"members": name}, files={"members": options})


def write_text(path, rows, separator=",", encoding="utf-8", ending="\n", quoting=0):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    Path(path).write_bytes(text.getvalue().encode(encoding))
    return Path(path)


def write_workbook(path, sheets):
    """`sheets` has the rows of each, by name. Numbers and dates are stored as such."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[Path(path).suffix](str(path), sheets)
    return Path(path)


def write_parquet(path, rows):
    pl.DataFrame(rows[1:], rows[0], orient="row").write_parquet(path)
    return Path(path)


def _xlsx(path, sheets):
    options = {"strings_to_formulas": False, "default_date_format": "dd/mm/yyyy"}
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def _xls(path, sheets):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *[as_date] * isinstance(cell, date))
    book.save(path)


def _ods(path, sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for row in rows:
            sheet.addElement(line := TableRow())
            for cell in row or [None]:
                line.addElement(_ods_cell(cell))
    book.save(path)


def _ods_cell(value):
    if value is None:
        return TableCell()
    if isinstance(value, date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return TableCell(valuetype="float", value=value)
    cell = TableCell(valuetype="string")
    cell.addElement(P(text=value))
    return cell
