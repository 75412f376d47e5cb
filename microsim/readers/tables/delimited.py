"""Text files whose cells are split by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeAlias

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
    trimmed,
)
from microsim.scenario.sources.encodings import Text, text_of, utf8_of_windows

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_PIECE = 4_000_000

_Parsed: TypeAlias = tuple[pl.DataFrame, pl.Series, pl.Series]
"""The cells, and the width and the line of each row."""


def read_delimited(content: bytes, source: str, score: Score) -> Grid:
    """The grid of a text file. Its separator is the one under which a header shows."""
    text = text_of(content, source)
    if b"\r" in text.content and _has_lone_returns(text.content):
        text = text._replace(content=re.sub(rb"\r+\n|\r", b"\n", text.content))
    first_lines = text.content[:_PIECE].splitlines()[:HEAD]
    head = [line.decode(text.codec, "ignore") for line in first_lines]
    if not "".join(head).strip():
        raise InputError(f"{source}: the file is empty, or its first {HEAD} lines are.")
    separator = _separator(head, score)
    width = max(len(_split(line, separator)) for line in head)
    check_width(width, source)
    parsed = None if separator == " " else _with_polars(text, separator, width)
    cells, widths, lines = parsed or _with_python(text, separator, width, source)
    return Grid(
        source,
        f"{text.encoding} text split by {_SEPARATORS[separator]}",
        cells,
        lines,
        widths=widths if (widths != width).any() else None,
        decimal="point" if separator in ", " else None,
    )


def _has_lone_returns(content: bytes) -> bool:
    parts = _parts(content, overlap=1)
    return content.endswith(b"\r") or any(
        ((part[:-1] == ord("\r")) & (part[1:] != ord("\n"))).any() for part in parts
    )


def _parts(content: bytes, overlap: int = 0) -> Iterator[np.ndarray]:
    """The bytes, in parts that fit in the processor's cache."""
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


def _with_polars(text: Text, separator: str, width: int) -> _Parsed | None:
    """In pieces, so that one is recoded while another is split. None if the quotes are unusual."""
    is_plain = _starts_plainly(text.content, separator, width) and text.content.isascii()
    ends = [0, len(text.content)] if is_plain and b'"' not in text.content else [0]
    while ends[-1] < len(text.content):
        ends.append(text.content.find(b"\n", ends[-1] + _PIECE) + 1 or len(text.content))

    def parse(first: int, end: int) -> tuple[pl.DataFrame, pl.Series] | None:
        piece = text.content[first:end]
        utf8 = piece if text.codec == "UTF-8" else utf8_of_windows(piece)
        return _piece(utf8, separator, width)

    with ThreadPoolExecutor(min(pl.thread_pool_size(), 4)) as threads:
        each = threads.map(parse, ends, ends[1:]) if len(ends) > 2 else [parse(*ends)]
        pieces = [piece for piece in each if piece]
    if len(pieces) < len(ends) - 1:
        return None
    cells, widths = pl.concat(p[0] for p in pieces), pl.concat(p[1] for p in pieces)
    return cells, widths, pl.int_range(1, cells.height + 1, dtype=pl.UInt32, eager=True)


def _piece(utf8: bytes, separator: str, width: int) -> tuple[pl.DataFrame, pl.Series] | None:
    """The cells of some lines, and their number on each, which polars does not tell."""
    quote, mark = '"' if b'"' in utf8 else None, rf"\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    if quote and not _lines(utf8).str.contains(rf"^{cell}(?:{mark}{cell})*$").all():
        return None
    cells = _cells(utf8, separator, quote, width)
    count = sum(np.count_nonzero(part == ord(separator)) for part in _parts(utf8))
    if quote or cells[:, -1].has_nulls() or count != cells.height * (width - 1):
        lines = _lines(utf8).str.replace_all('"[^"]*"', "") if quote else _lines(utf8)
        widths = lines.str.count_matches(separator, literal=True) + 1
    else:
        widths = pl.repeat(width, cells.height, dtype=pl.UInt32, eager=True)
    needs_trim = quote or b" " in utf8 or b"\t" in utf8 or not utf8.isascii()
    return trimmed(cells) if needs_trim else cells, widths


def _lines(utf8: bytes) -> pl.Series:
    return _cells(utf8, "\0", None, 1).to_series().fill_null("")


def _starts_plainly(utf8: bytes, separator: str, width: int) -> bool:
    """Whether polars can take the number of columns from the first line."""
    line = utf8[: utf8.find(b"\n", 0, _PIECE) + 1]
    return line[:2].isalpha() and b'"' not in line and line.count(ord(separator)) == width - 1


def _cells(utf8: bytes, separator: str, quote: str | None, width: int) -> pl.DataFrame:
    names, has_header = [str(n) for n in range(width)], not _starts_plainly(utf8, separator, width)
    cells = pl.read_csv(
        separator.join(names).encode() + b"\n" + utf8 if has_header else utf8,
        has_header=has_header,
        separator=separator,
        quote_char=quote,
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    cells.columns = names
    return cells


def _with_python(text: Text, separator: str, width: int, source: str) -> _Parsed:
    lines, widths = list[int](), list[int]()

    def rows() -> Iterator[list[str]]:
        for line, row in _records(text, separator, source):
            lines.append(line)
            widths.append(len(row))
            yield row

    return cells_of(rows(), width), pl.Series(widths), pl.Series(lines)


def _records(text: Text, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line on which it starts."""
    file = io.TextIOWrapper(io.BytesIO(text.content), text.codec)
    if separator == " ":
        yield from enumerate(map(str.split, file), start=1)
        return
    reader, line = csv.reader(file, delimiter=separator, strict=True, skipinitialspace=True), 1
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
