"""Text files whose cells are split by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.readers.tables.grid import (
    HEAD,
    HEADER_SCORE,
    Grid,
    Score,
    cells_of,
    check_width,
    computed,
    trimmed,
)
from microsim.scenario.encodings import as_utf8

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_HEAD_BYTES = 2_000_000


def read_delimited(content: bytes, source: str, score: Score) -> Grid:
    """The grid of a text file. Its separator is the one under which a header shows."""
    utf8, encoding = as_utf8(content, source)
    if b"\r" in utf8 and _has_lone_returns(utf8):
        utf8 = re.sub(rb"\r+\n|\r", b"\n", utf8)
    head = [line.decode(errors="ignore") for line in utf8[:_HEAD_BYTES].splitlines()[:HEAD]]
    if not "".join(head).strip():
        raise InputError(f"{source}: the file is empty, or its first {HEAD} lines are.")
    separator = _separator(head, score)
    head_widths = [len(_split(line, separator)) for line in head]
    width = max(head_widths)
    check_width(width, source)

    lines = None
    if separator != " " and (b'"' not in utf8 or _is_well_quoted(utf8, separator)):
        cells, widths = _with_polars(utf8, separator, width, head_widths[0])
    else:
        cells, widths, lines = _with_python(utf8, separator, width, source)
    return Grid(
        source,
        f"{encoding} text split by {_SEPARATORS[separator]}",
        cells,
        pl.int_range(1, cells.height + 1, dtype=pl.UInt32, eager=True) if lines is None else lines,
        widths=widths,
        decimal="point" if separator in ", " else None,
    )


def _has_lone_returns(utf8: bytes) -> bool:
    return any(
        ((part[:-1] == ord("\r")) & (part[1:] != ord("\n"))).any() for part in _parts(utf8, 1)
    ) or utf8.endswith(b"\r")


def _parts(content: bytes, overlap: int = 0) -> Iterator[np.ndarray]:
    """The bytes, in pieces that fit in the processor's cache."""
    every, step = np.frombuffer(content, np.uint8), 1 << 18
    return (every[first : first + step + overlap] for first in range(0, len(every), step))


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return line.split(separator)


def _separator(head: list[str], score: Score) -> str:
    *marks, space = _SEPARATORS
    scores = {each: max(score(_split(line, each)) for line in head) for each in _SEPARATORS}
    best = max(marks, key=scores.__getitem__)
    if scores[best] >= HEADER_SCORE:
        return best
    lines_with = {mark: sum(mark in line for line in head) for mark in reversed(marks)}
    commonest = max(lines_with, key=lines_with.__getitem__)
    return space if scores[space] >= HEADER_SCORE and lines_with[commonest] < 3 else commonest


def _lines(utf8: bytes) -> pl.Series:
    return _parsed(b"line\n" + utf8, "\0", None).to_series().slice(1).fill_null("")


def _parsed(utf8: bytes, separator: str, quote: str | None) -> pl.DataFrame:
    return pl.read_csv(
        utf8,
        has_header=False,
        separator=separator,
        quote_char=quote,
        infer_schema=False,
        truncate_ragged_lines=True,
    )


def _is_well_quoted(utf8: bytes, separator: str) -> bool:
    """Whether quotes only ever enclose whole cells, within a line."""
    mark = rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    return computed(_lines(utf8), pl.first().str.contains(rf"^{cell}(?:{mark}{cell})*$")).all()


def _with_polars(
    utf8: bytes, separator: str, width: int, first_width: int
) -> tuple[pl.DataFrame, pl.Series | None]:
    """Polars takes the width from the first line, and does not tell a short or a long one."""
    quote = '"' if b'"' in utf8 else None
    ruler = b"" if first_width == width else separator.join("x" * width).encode() + b"\n"
    cells = _parsed(ruler + utf8, separator, quote).slice(bool(ruler))
    cells.columns = [str(n) for n in range(cells.width)]
    widths = None
    if quote or cells[:, -1].has_nulls() or _count(utf8, separator) != cells.height * (width - 1):
        line = pl.first().str.replace_all('"[^"]*"', "") if quote else pl.first()
        widths = computed(_lines(utf8), line.str.count_matches(separator, literal=True) + 1)
    has_spaces = any(space in utf8 for space in (b" ", b"\t")) or not utf8.isascii()
    return trimmed(cells) if quote or has_spaces else cells, widths


def _count(utf8: bytes, mark: str) -> int:
    return sum(int(np.count_nonzero(part == ord(mark))) for part in _parts(utf8))


def _with_python(
    utf8: bytes, separator: str, width: int, source: str
) -> tuple[pl.DataFrame, pl.Series, pl.Series]:
    lines, widths = list[int](), list[int]()

    def rows() -> Iterator[list[str]]:
        for line, row in _records(utf8, separator, source):
            lines.append(line)
            widths.append(len(row))
            yield row

    return cells_of(rows(), width), pl.Series(widths), pl.Series(lines)


def _records(utf8: bytes, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line on which it starts."""
    text = io.TextIOWrapper(io.BytesIO(utf8), "utf-8")
    if separator == " ":
        yield from enumerate(map(str.split, text), start=1)
        return
    reader, line = csv.reader(text, delimiter=separator, strict=True, skipinitialspace=True), 1
    fix = 'Check its quotes: a quoted cell ends with one, and writes any inside it as "".'
    try:
        for row in reader:
            runs_on = (cell for cell in row if "\n" in cell and separator in cell)
            if any(cell.count(separator) >= max(len(row) - 1, 2) for cell in runs_on):
                raise InputError(f"{source}, line {line}: a quote takes in the next line. {fix}")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}. {fix}") from None
