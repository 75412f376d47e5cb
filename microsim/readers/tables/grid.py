"""Cells as a file lays them out, before anything is known of their meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import TypeAlias

import polars as pl

from microsim.errors import InputError
from microsim.language import phrase
from microsim.limits import MAX_COLUMNS

HEAD = 100
"""The lines in which a header is looked for."""

Score: TypeAlias = Callable[[Sequence[str]], int]
"""How much a row looks like the header that is sought. From `HEADER_SCORE` up, it is one."""
HEADER_SCORE = 2

_BATCH = 50_000


@dataclass(frozen=True)
class Grid:
    """Text is trimmed, and an empty cell is null."""

    source: str
    format: str
    cells: pl.DataFrame
    lines: pl.Series
    """The number by which the user finds each row."""
    line_word: str = phrase("line")
    widths: pl.Series | None = None
    """The cells of each row, where the rows differ in that."""
    headers: Sequence[str] | None = None
    """Given where the header is not one of the rows."""
    decimal: str | None = None
    """The mark that the format itself gives to a number such as 1.234."""
    sheet: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_workbook(self) -> bool:
        """Whether its cells may be true numbers as well as text."""
        return self.sheet is not None

    def head(self) -> list[list[str]]:
        """The first rows, as text."""
        return [["" if c is None else str(c) for c in row] for row in self.cells.head(HEAD).rows()]


def check_width(count: int, source: str) -> None:
    """Refuse a table that has too many columns."""
    if count > MAX_COLUMNS:
        raise InputError(
            f"{source} has {count:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Remove those that are not needed."
        )


def cells_of(rows: Iterable[Sequence[str]], width: int) -> pl.DataFrame:
    """Rows of text, cut or padded to a width."""
    rows, names = iter(rows), [str(n) for n in range(width)]
    frames = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))]
    while batch := [row[:width] for row in islice(rows, _BATCH)]:
        columns = zip(names, zip_longest(*batch), strict=False)
        frames.append(pl.DataFrame([pl.Series(n, column, pl.String) for n, column in columns]))
    return trimmed(pl.concat(frames, how="diagonal"))


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    """With no spaces around text, and null where none is left."""
    texts = (column for column in cells.get_columns() if column.dtype == pl.String)
    return cells.with_columns(_trimmed(column) for column in texts)


def _trimmed(cells: pl.Series) -> pl.Series:
    text = cells.str.strip_chars()
    is_empty = text.str.len_bytes() == 0
    return text.set(is_empty.fill_null(True), None) if is_empty.any() else text


def computed(cells: pl.Series, expression: pl.Expr) -> pl.Series:
    """An expression of `pl.first()` over a column, on all the cores if it is long."""
    if len(cells) < _BATCH:
        return cells.to_frame().select(expression).to_series()
    return cells.to_frame().lazy().select(expression).collect(engine="streaming").to_series()
