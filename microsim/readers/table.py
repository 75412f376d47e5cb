"""A table of a user's, read as text and then column by column, with faults reported by line."""

import csv
import io
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from microsim.errors import InputError
from microsim.scenario.files import decode


@dataclass(frozen=True)
class Table:
    """Cells as trimmed text, or null where empty, under lower-case headers."""

    source: str
    cells: pl.DataFrame
    lines: pl.Series
    line_word: str = "line"

    def __contains__(self, column: str) -> bool:
        return column in self.cells.columns

    def require(self, *columns: str) -> None:
        """Refuse a table that lacks one of these columns."""
        missing = [column for column in columns if column not in self]
        if missing:
            raise InputError(
                f'{self.source}: there is no column "{missing[0]}". The first line must name the '
                f"columns {', '.join(columns)}; it has {', '.join(self.cells.columns)[:200]}."
            )

    def unused(self, known: Collection[str]) -> list[str]:
        """A note on the columns that are not read, in case one is misspelt."""
        others = ", ".join(f'"{name}"' for name in self.cells.columns if name not in known)
        return [f"{self.source}: these columns are not used: {others}."] if others else []

    def refuse(self, faulty: pl.Series, column: str, problem: str) -> None:
        """Stop at the first faulty row, if there is one. `problem` follows the cell's text."""
        rows = faulty.fill_null(False).arg_true()
        if rows.is_empty():
            return
        cell = self.cells[column][rows[0]] if column in self else None
        more = f" ({len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
        raise InputError(
            f'{self.source}, {self.line_word} {self.lines[rows[0]]}, column "{column}"{more}: '
            f"{'an empty cell' if cell is None else cell[:80]} {problem}"
        )

    def text(self, column: str) -> pl.Series:
        """A column that must have a value on every line."""
        self.refuse(self.cells[column].is_null(), column, "is not allowed. Fill it in.")
        return self.cells[column]

    def numbers(self, column: str, low: float, high: float, *, optional: bool = False) -> pl.Series:
        """A column of numbers from `low` to `high`. An optional one may be empty or absent."""
        cells = self._cells(column, optional)
        values = cells.cast(pl.Float64, strict=False)
        self.refuse(
            cells.is_not_null() & ~values.is_finite().fill_null(False),
            column,
            "is not a number. Write digits only, with a point for decimals.",
        )
        problem = f"is impossible. It must be from {low:,g} to {high:,g}."
        self.refuse(~values.is_between(low, high), column, problem)
        return values

    def whole_numbers(
        self, column: str, low: int, high: int, *, optional: bool = False
    ) -> pl.Series:
        """A column of whole numbers from `low` to `high`."""
        values = self.numbers(column, low, high, optional=optional)
        self.refuse(values != values.floor(), column, "is not a whole number. Round it down.")
        return values.cast(pl.Int64)

    def codes(self, column: str, words: tuple[str, ...], *, optional: bool = False) -> pl.Series:
        """A column of words from a list, in any case, as their positions in it."""
        positions: Mapping[str, int] = {word.lower(): code for code, word in enumerate(words)}
        lower = self._cells(column, optional).str.to_lowercase()
        codes = lower.replace_strict(positions, default=None, return_dtype=pl.Int64)
        self.refuse(
            codes.is_null() & lower.is_not_null(),
            column,
            f"is not known. Write one of: {', '.join(words)}.",
        )
        return codes

    def _cells(self, column: str, optional: bool) -> pl.Series:
        if not optional:
            return self.text(column)
        nothing = pl.repeat(None, self.cells.height, dtype=pl.String, eager=True)
        return self.cells.get_column(column, default=nothing)


def from_csv(content: bytes, path: Path) -> Table:
    """A comma-separated file whose first line names the columns."""
    text = decode(content, path)
    first_line = text.partition("\n")[0]
    if "," not in first_line:
        raise InputError(
            f"{path}, line 1: this must name the columns, with commas between them. "
            "Save the table as comma-separated CSV, with no title above it."
        )
    records = _records(text, path)
    _, header = next(records)
    lines, rows = [], []
    for line, row in records:
        if len(row) != len(header):
            raise InputError(
                f"{path}, line {line}: it has {len(row)} cells and the header has {len(header)}. "
                "Write decimals with a point, and put quotes around text that holds a comma."
            )
        lines.append(line)
        rows.append(row)
    schema = dict.fromkeys(_headers(header, str(path)), pl.String)
    cells = pl.DataFrame(rows, schema=schema, orient="row")
    return Table(str(path), _trimmed(cells), pl.Series(lines, dtype=pl.Int64))


def from_frame(frame: pl.DataFrame, source: str) -> Table:
    """A frame, held to the same checks as a file. Its rows are counted from 0."""
    try:
        cells = frame.with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None)).with_columns(
            pl.col(pl.Datetime).cast(pl.Date)
        )
        cells = cells.select(pl.all().cast(pl.String))
    except pl.exceptions.PolarsError:
        raise InputError(f"{source}: each column must hold text, numbers or dates.") from None
    cells.columns = _headers(cells.columns, source)
    return Table(source, _trimmed(cells), pl.int_range(cells.height, eager=True), "row")


def _records(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line number."""
    reader = csv.reader(io.StringIO(text), strict=True, skipinitialspace=True)
    blank = True
    try:
        for row in reader:
            if "".join(row).strip():
                blank = False
                yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
    if blank:
        raise InputError(f"{path}: the file is empty.")


def _headers(names: list[str], source: str) -> list[str]:
    headers = [name.strip().lower() or f"column {n}" for n, name in enumerate(names, start=1)]
    for header in headers:
        if headers.count(header) > 1:
            raise InputError(f'{source}: two columns are named "{header}". Keep one.')
    return headers


def _trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.select(pl.all().str.strip_chars().replace("", None))
