"""Spreadsheets: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime

import polars as pl
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from microsim.errors import InputError
from microsim.language import phrase
from microsim.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES, check_memory, size
from microsim.readers.tables.choices import Choices
from microsim.readers.tables.grid import HEAD, HEADER_SCORE, Grid, Score, cells_of, check_width

_FIX = "Save the table alone, as CSV or Parquet."
_BYTES_PER_CELL = 100
_SPARSE_CELLS, _SPARSE_SHARE = 10_000_000, 0.02
_FAR_ROW = re.compile(rb"""r=["'][A-Za-z]*\d{6}""")
_FAR_CELL = re.compile(rb"""r=["'](?:[A-Za-z]{2,}\d|[A-Za-z]*\d{7})""")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?r=["']([A-Za-z]+)(\d{1,12})[^>]*(?<!/)>""")
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/?)>")


def read_workbook(content: bytes, source: str, score: Score, choices: Choices) -> Grid:
    """The grid of the sheet that is chosen, or of the only one that has the header sought."""
    with _explained(source):
        if content.startswith(b"PK"):
            content = _checked_archive(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        name, notes = choices.among([each.name for each in sheets]), []
        if name is None:
            shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
            found = (_sheet(book, each, source) for each in shown)
            scores = {each.name: _score(each, score) for each in found if each.start}
            if not scores:
                raise InputError(f"{source}: the workbook is empty.")
            headed = [each for each in scores if scores[each] >= HEADER_SCORE]
            name = choices.one_of(headed or list(scores), "sheets")
            if others := ", ".join(f'"{each}"' for each in scores if each != name):
                notes = [
                    phrase(
                        '{source}: sheet "{name}" is read. These are not: {others}.',
                        source=source,
                        name=name,
                        others=others,
                    )
                ]
        sheet = _sheet(book, name, source)
        if sheet.end is None:
            raise InputError(f'{source}: sheet "{name}" is empty.')
        numbers: list[int] = []
        cells = cells_of(_rows(sheet, numbers), sheet.width)
    lines = pl.Series(numbers)
    form = f'workbook, sheet "{name}"'
    return Grid(source, form, cells, lines, phrase("row"), sheet=name, notes=tuple(notes))


def with_sheets(content: bytes, names: Collection[str | None]) -> bytes:
    """A new workbook with the values of some sheets, and nothing else."""
    import xlsxwriter

    book, copy = CalamineWorkbook.from_filelike(io.BytesIO(content)), io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(copy, options) as new:
        new.set_properties({"created": datetime(2000, 1, 1)})  # So that two copies are equal.
        for name in (name for name in book.sheet_names if name in names):
            sheet, numbers = new.add_worksheet(name[:31]), list[int]()
            for row in _rows(book.get_sheet_by_name(name), numbers):
                sheet.write_row(numbers[-1] - 1, 0, row)
    return copy.getvalue()


@contextmanager
def _explained(source: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InputError(f"{source} has a password. Save a copy with none.") from None
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can make the library panic.
        raise InputError(
            f"{source} cannot be read as a workbook ({error}). Open it, and save it again."
        ) from None


def _sheet(book: CalamineWorkbook, name: str, source: str) -> CalamineSheet:
    sheet = book.get_sheet_by_name(name)
    _check_cells(sheet.height * sheet.width, source)
    check_width(sheet.width, source)
    return sheet


def _rows(sheet: CalamineSheet, numbers: list[int]) -> Iterator[list[str]]:
    """From the sheet's first column that is used. A long run of empty rows is cut short."""
    empty = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        empty = empty + 1 if row.count("") == len(row) else 0
        if empty <= HEAD:
            numbers.append(number)
            yield [*map(_text, row)]


def _score(sheet: CalamineSheet, score: Score) -> int:
    rows = sheet.to_python(nrows=HEAD)
    return max((score([*map(_text, row)]) for row in rows), default=0)


def _text(cell: object) -> str:
    """A cell as text that can be read only one way: 1.234 is written 1.2340."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell))
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def _checked_archive(content: bytes, source: str) -> bytes:
    """Refuse what would unpack to too much. Errors such as #REF! are made text, to be seen."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source} unpacks to {size(unpacked)}, and the limit is "
                f"{size(MAX_UNPACKED_BYTES)}. {_FIX}"
            )
        check_memory(4 * unpacked, f"Reading {source}", _FIX)
        parts = {name: archive.read(name) for name in archive.namelist()}
    if not any(name.startswith("xl") or name == "content.xml" for name in parts):
        raise InputError(f"{source} is an archive, not a workbook. Unpack it, and name the table.")
    for name, part in parts.items():
        count = _ods_cells(part) if name == "content.xml" else _xlsx_cells(part)
        _check_cells(count, source)
        if count > max(_SPARSE_CELLS, part.count(b"</") / _SPARSE_SHARE):
            raise InputError(
                f"{source} spans {count:,} cells, nearly all empty. Delete the stray cell that is "
                "far from the table: Ctrl+End goes to it."
            )
    if not any(b' t="e"' in part for part in parts.values()):
        return content
    with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(rb'(<(?:\w+:)?c\s[^>]*?)\bt="e"', rb'\1t="str"', part))
    return rewritten.getvalue()


def _xlsx_cells(sheet: bytes) -> int:
    """A sheet is held as a full rectangle, which one stray cell can make huge."""
    if not (_FAR_CELL.search(sheet) or (len(sheet) < _SPARSE_CELLS and _FAR_ROW.search(sheet))):
        return 0
    height, letters = 0, b""
    for cell in _FILLED_CELL.finditer(sheet):
        height = max(height, int(cell[2]))
        letters = max(letters, cell[1].upper(), key=lambda name: (len(name), name))
    return height * sum((c - 64) * 26**n for n, c in enumerate(reversed(letters[:9])))


def _ods_cells(content: bytes) -> int:
    """The rectangles of all the sheets, in which a cell or a row may be marked as repeated."""
    total = row = column = height = width = 0
    for part in _ODS_PART.finditer(content):
        repeated = re.search(rb"""-repeated=["'](\d{1,12})""", part[2])
        count = int(repeated[1]) if repeated else 1
        if part[1] == b"table":
            total, row, height, width = total + height * width, 0, 0, 0
        elif part[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in part[2]:
                height, width = row, max(width, column)
    return total + height * width


def _check_cells(count: int, source: str) -> None:
    if count > MAX_SHEET_CELLS:
        raise InputError(
            f"{source} spans {count:,} cells, and the limit is {MAX_SHEET_CELLS:,}. "
            f"Look for a stray cell far from the table. {_FIX}"
        )
    if count:
        check_memory(_BYTES_PER_CELL * count, f"Reading {source}", _FIX)
