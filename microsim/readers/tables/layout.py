"""Finding the table in a grid: its header, and the rows that are not data."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

import polars as pl

from microsim.errors import InputError, suggest
from microsim.language import phrase
from microsim.readers.tables.account import Account, quoted
from microsim.readers.tables.grid import HEAD, Grid
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table
from microsim.readers.tables.words import column_named, column_of_scheme, header_key, plain
from microsim.scenario.schema.reading import Reading

_TOTAL = r"(?i)^(?:(?:sous|sub|grand)[- ]?)?(?:totals?|totaux|sommes?|sum|ensemble|moyenne)\b"
_WHY = {
    str(why): why for why in (phrase("the header again"), phrase("a total"), phrase("a footnote"))
}
_FOOTNOTE = r"(?i)^(?:[*#]|\([0-9a-z*]+\)|(?:sources?|notes?|champ|lecture|n\.? ?b\.?) ?[:.])"
_NUMBER = r"^[0-9][0-9\s.,]*$"
_PROSE = r"\pL{2}\S*\s+.*\pL{2}|^[^\pL\pN]+$"


@dataclass(frozen=True)
class Form:
    """The columns that a kind of table may have, and the scenario's keys on how to read it."""

    section: str
    options: Reading
    columns: tuple[str, ...]
    anchors: tuple[str, ...]
    """Those that a row of data fills, and a total or a footnote does not."""
    coded: tuple[str, ...] = ()
    """Those that hold words from a list."""
    patterns: Mapping[str, str] = field(default_factory=dict)
    """More headers for some columns, as patterns of their plain text."""
    is_private: bool = False
    by_scheme: tuple[str, ...] = ()
    """Those that each of the `schemes` has for itself, with its name after theirs."""
    schemes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        own = (f"{column}_{scheme}" for column in self.by_scheme for scheme in self.schemes)
        for key, known in (("columns", (*self.columns, *own)), ("values", self.coded)):
            for name in getattr(self.options, key, ()):
                if name not in known:
                    fix = suggest(name, known)
                    raise InputError(f"{self.section}.{key}.{name} is not a known column. {fix}")

    def column_of(self, header: str) -> str | None:
        """What a header stands for. The scenario's word comes before the usual ones."""
        given = self.options.columns
        for name, theirs in given.items():
            if (header_key(theirs) or theirs) == (header_key(header) or header):
                return name
        if self.schemes and (own := column_of_scheme(header, self.by_scheme, self.schemes)):
            return None if own in given else own
        matching = (
            name for name, each in self.patterns.items() if re.fullmatch(each, plain(header))
        )
        usual = next(matching, None) or column_named(header)
        return usual if usual in self.columns and usual not in given else None

    def score(self, row: Sequence[str]) -> int:
        """The number of our columns that a row names."""
        return len({self.column_of(cell) for cell in row if 0 < len(cell) < 200} - {None})


def read_table(given: Source | Grid, form: Form) -> Table:
    """A table with one row of headers."""
    if isinstance(given, Grid):
        grid = given
    else:
        grid = given.grid(form.score, choices := given.choices())
        choices.check_all_used()
    return table_under(grid, form)


def header_in(rows: Sequence[Sequence[str]], form: Form) -> int:
    """The row that names most of our columns."""
    return max(range(len(rows)), key=lambda n: (form.score(rows[n]), sum(map(bool, rows[n]))))


def table_under(grid: Grid, form: Form) -> Table:
    """The table under the one row of headers of a grid."""
    rows = [grid.headers] if grid.headers is not None else grid.head()
    header = header_in(rows, form)
    headers, positions = rows[header], dict[str, int]()
    for position, text in enumerate(headers):
        name = form.column_of(text)
        if name in positions:
            raise InputError(
                f'{grid.source}: two columns give {name}, "{quoted(headers[positions[name]])}" and '
                f'"{quoted(text)}". Keep one, or name it in {form.section}.columns.'
            )
        if name:
            positions[name] = position
    return checked(table_in(grid, form, range(header, header + 1), headers, positions), form)


def checked(table: Table, form: Form) -> Table:
    """With a fault for each header that the scenario gives and the file does not have."""
    for name, theirs in form.options.columns.items():
        if name not in table and theirs != "none":
            table.account.fault(f'there is no column "{theirs}", as {form.section}.columns says.')
    return table


def table_in(
    grid: Grid, form: Form, header: range, headers: Sequence[str], positions: Mapping[str, int]
) -> Table:
    """The columns at some positions, under the rows of a header."""
    account = Account(grid.source, grid.line_word, {"Format": grid.format}, list(grid.notes))
    account.is_private, account.sheet = form.is_private, grid.sheet
    cells, lines, titles = grid.cells, grid.lines, list[str]()
    if grid.headers is None:
        account.add_detail("Format", f"header on {account.lines_named(lines[header])}")
        _note_titles(grid, header, account)
        titles = [" ".join(filter(None, row)) for row in grid.head()[: header[0]]]
        anchors = [str(positions[name]) for name in form.anchors if name in positions]
        cells, lines = _data_under(grid, header, anchors, account)
    account.add_detail("Rows", f"{cells.height:,} read")
    others = [
        f'"{quoted(text)}"' if text else f"column {n + 1}"
        for n, text in enumerate(headers)
        if n not in positions.values() and cells[str(n)].null_count() < cells.height
    ]
    return Table(
        account,
        pl.DataFrame({name: cells[str(n)] for name, n in positions.items()}),
        lines,
        {name: quoted(headers[n]) for name, n in positions.items()},
        others,
        form.section,
        form.options,
        grid.decimal,
        grid.is_workbook,
        titles,
    )


def stacked_labels(rows: Sequence[Sequence[str]], is_key: Callable[[str], bool]) -> list[list[str]]:
    """The texts over each column, in a header of several rows.

    A merged cell is written once, over its first column. One that names a key spans no other.
    """
    labels: list[list[str]] = [[] for _ in rows[0]]
    for number, row in enumerate(rows):
        carried = ""
        for position, cell in enumerate(row):
            if cell or any(each[position] for each in rows[:number]):
                carried = "" if is_key(cell) else cell
            if cell or (carried and any(each[position] for each in rows[number + 1 :])):
                labels[position].append(cell or carried)
    return labels


def _note_titles(grid: Grid, header: range, account: Account) -> None:
    rows = grid.head()
    width = sum(map(bool, rows[header[0]]))
    titles = [n for n in range(header[0]) if any(rows[n])]
    like_data = [
        n
        for n in titles
        if max(width - 1, 2) <= sum(map(bool, rows[n])) <= width
        and sum(bool(re.fullmatch(_NUMBER, cell)) for cell in rows[n]) >= (2 if width < 4 else 1)
    ]
    problem = "this looks like data, and is above the header. Move it down, or remove it."
    account.faults_at(grid.lines[like_data], "", lambda _: problem)
    account.left_out(phrase("above the header"), grid.cells[titles], grid.lines[titles])


def _data_under(
    grid: Grid, header: range, anchors: list[str], account: Account
) -> tuple[pl.DataFrame, pl.Series]:
    """The rows of data and their lines. Each other row is accounted for."""
    top = grid.cells.row(header[0], named=True)
    cells, lines = grid.cells.slice(header.stop), grid.lines.slice(header.stop)
    odd = _odd_rows(cells, anchors, top)
    kinds = _kinds(cells[odd], odd, cells.height, anchors, top)
    for kind in kinds.drop_nulls().unique(maintain_order=True):
        rows = odd.filter(kinds == kind)
        if kind == "empty":
            account.understood["Empty"] = account.lines_named(lines[rows])
        else:
            account.left_out(_WHY[kind], cells[rows], lines[rows])
    left_out = odd.filter(kinds.is_not_null())
    is_data = pl.repeat(True, cells.height, eager=True).scatter(left_out, False)
    if grid.widths is not None:
        is_data &= ~_ragged(grid, header, is_data, account)
    count = int(is_data.sum())
    if is_data[:count].all():
        return cells[:count], lines[:count]
    return cells.filter(is_data), lines.filter(is_data)


def _odd_rows(cells: pl.DataFrame, anchors: list[str], top: Mapping[str, str]) -> pl.Series:
    """The rows that may not be data, which spares a long file a close look at every row."""
    if cells.height <= 100 * HEAD or not anchors:
        return pl.int_range(cells.height, dtype=pl.UInt32, eager=True)
    is_odd = reduce(or_, (cells[name].is_null() for name in anchors))
    is_odd |= cells[anchors[0]].eq_missing(top[anchors[0]])
    return is_odd.scatter(range(cells.height - HEAD, cells.height), True).arg_true()


def _kinds(
    cells: pl.DataFrame, rows: pl.Series, height: int, anchors: list[str], top: Mapping[str, str]
) -> pl.Series:
    """Why each of some rows is not data, or null if it is."""
    first = pl.coalesce(pl.all())
    is_empty = first.is_null()
    is_header = pl.all_horizontal(pl.col(name).eq_missing(text) for name, text in top.items())
    is_unanchored = pl.all_horizontal(
        pl.lit(True), *(pl.col(name).is_null() | (pl.col(name) == first) for name in anchors)
    )
    is_total = first.str.contains(_TOTAL) & is_unanchored
    has_number = pl.any_horizontal(pl.all().str.contains(_NUMBER))
    is_prose = pl.all_horizontal(pl.all().str.contains(_PROSE).fill_null(True))
    is_text = is_prose | (
        first.str.contains(_FOOTNOTE) & (is_unanchored | ~has_number.fill_null(False))
    )
    found = cells.select(
        pl.when(is_empty)
        .then(pl.lit("empty"))
        .when(is_header)
        .then(pl.lit("the header again"))
        .when(is_total)
        .then(pl.lit("a total"))
        .when(is_text)
        .then(pl.lit("a footnote"))
    ).to_series()
    # A line of text among the data may be a heading that matters, or a row that was cut.
    is_last = rows == pl.int_range(height - len(rows), height, eager=True)
    ends_the_file = (is_last & found.is_not_null()).cast(pl.UInt8).cum_min(reverse=True) > 0
    return found.set((found == "a footnote").fill_null(False) & ~ends_the_file, None)


def _ragged(grid: Grid, header: range, is_data: pl.Series, account: Account) -> pl.Series:
    """The rows whose cells may have slipped, since there are too many or too few of them."""
    assert grid.widths is not None
    widths, lines = grid.widths.slice(header.stop), grid.lines.slice(header.stop)
    width = max(grid.widths[header])
    named = max(n + 1 for row in grid.cells[header].rows() for n, cell in enumerate(row) if cell)
    # A separator may end the header alone, or each line but the header.
    usual = widths.filter(is_data).head(HEAD).mode().min()
    beyond = grid.cells.slice(header.stop)[:, width:].get_columns()
    if (
        isinstance(usual, int)
        and usual >= named
        and not any((column.is_not_null() & is_data & (widths == usual)).any() for column in beyond)
    ):
        width = usual
    is_ragged: pl.Series = is_data & (widths != width)
    counts = widths.filter(is_ragged)
    fix = "Check its separators, and put quotes around a cell that holds one."
    account.faults_at(
        lines.filter(is_ragged), "", lambda n: f"it has {counts[n]} cells, not {width}. {fix}"
    )
    return is_ragged
