"""The header of a life table: what each column holds, and for whom."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from microsim.errors import InputError
from microsim.readers.mortality import labels
from microsim.readers.mortality.labels import BLOCKS, MEASURES
from microsim.readers.tables.choices import Choices
from microsim.readers.tables.grid import HEADER_SCORE, Grid
from microsim.readers.tables.layout import Form, stacked_labels
from microsim.readers.tables.words import plain

KEYS = ("age", "sex", "birth_year", "year", "label")
"""The columns that tell rows apart. A label names a measure, or else a table."""

_MOST_ROWS = 6
_FEW_AGES, _MANY_AGES = 3, 10


@dataclass(frozen=True)
class Column:
    """A column of values, and what its labels say of them."""

    position: int
    title: str
    measure: str | None = None
    block: str | None = None
    year: int | None = None
    age: int | None = None


@dataclass(frozen=True)
class Header:
    """`keys` has the position of each column that tells rows apart, such as the age."""

    rows: range
    titles: list[str]
    keys: dict[str, int]
    columns: list[Column]
    cells: list[str]
    """The texts of the header itself."""
    ages: Sequence[int] = ()
    """The position of each column of ages. Tables that stand side by side have their own."""

    def keys_for(self, column: Column) -> dict[str, int]:
        """The keys, with the nearest ages on a column's left."""
        before = [position for position in self.ages if position < column.position]
        return self.keys | ({"age": before[-1]} if before else {})


def header_score(form: Form, row: Sequence[str]) -> int:
    """A header has an age and some other cell, or else a run of ages."""
    return HEADER_SCORE * (len(row) > 1 and (_names_age(form, row) or bool(_ages_along(row))))


def find_header(grid: Grid, form: Form) -> Header:
    """The ages may run down a column, or along the header."""
    rows = [list(grid.headers)] if grid.headers is not None else grid.head()
    named = next((n for n, row in enumerate(rows) if _names_age(form, row)), None)
    for number, row in enumerate(rows):
        is_under_a_header = named is not None and named < number
        if len(_ages_along(row)) >= (_MANY_AGES if is_under_a_header else _FEW_AGES):
            below = grid.head()[number + (grid.headers is None) :]
            return _with_ages_along(rows[: number + 1], below, form, grid.source)
    if named is None:
        raise InputError(
            f'{grid.source}: there is no column "age". Add it, or give its header as '
            f'{form.section}.columns.age = "...".'
        )
    return _with_ages_down(rows, named, form)


def chosen_columns(header: Header, sex: int, choices: Choices, source: str) -> list[Column]:
    """One column, or one for each year, or one for each age."""
    if "age" not in header.keys:
        return header.columns
    columns = [each for each in header.columns if each.measure != "other"]
    measured = [each for each in columns if each.measure]
    labelled = [each for each in columns if each.year or each.block]
    if not (measured or labelled):
        if not columns:
            raise InputError(f'{source}: there is no column "qx" or "lx". Add one.')
        values = [each for each in columns if re.fullmatch(labels.VALUE_HEADER, plain(each.title))]
        title = choices.among([each.title for each in columns])
        if title is None and len(values) == 1 and "label" in header.keys:
            return values
        if title is None:
            problem = 'has no column "qx" or "lx". It has'
            raise choices.question(problem, [each.title for each in columns])
        return [each for each in columns if each.title == title][:1]
    columns = measured or labelled
    named = choices.among([each.title for each in columns if not each.year])
    if named:
        columns = [each for each in columns if each.title == named]
    elif blocks := [block for block in BLOCKS if any(each.block == block for each in columns)]:
        block = choices.among(blocks) or BLOCKS[sex]
        if not (columns := [each for each in columns if each.block == block]):
            raise choices.question(f"has no column for {BLOCKS[sex]}. It has", blocks)
    best = next((name for name in MEASURES if any(c.measure == name for c in columns)), None)
    columns = [each for each in columns if each.measure == best]
    years = [str(each.year) for each in columns if each.year]
    if len(set(years)) == len(columns):
        year = choices.among(years)
        return [replace(each, year=None) for each in columns if str(each.year) == year] or columns
    if any(each.title == "lx" for each in columns):  # Lx is then the years lived.
        columns = [each for each in columns if each.title != "Lx"]
    titles = [each.title for each in columns]
    if len(set(titles)) < len(titles):
        twice = max(titles, key=titles.count)
        raise InputError(f'{source}: two columns are named "{twice}". Keep one.')
    return [columns[titles.index(choices.one_of(titles, "columns"))]]


def _names_age(form: Form, row: Sequence[str]) -> bool:
    return any(form.column_of(cell) == "age" for cell in row if 0 < len(cell) < 200)


def _ages_along(row: Sequence[str]) -> dict[int, int]:
    """The age at each position, if the row ends with a run of ages."""
    cells = [(n, labels.age_in(cell) if len(cell) < 30 else None) for n, cell in enumerate(row)]
    ages = {n: age for n, age in cells if age is not None}
    filled = [n for n, cell in enumerate(row) if cell and n >= min(ages, default=0)]
    is_a_run = len({age - n for n, age in ages.items()}) == 1 and filled == list(ages)
    return ages if is_a_run and len(ages) >= _FEW_AGES else {}


def _with_ages_along(
    rows: Sequence[Sequence[str]], below: Sequence[Sequence[str]], form: Form, source: str
) -> Header:
    """The columns before the ages tell rows apart. Their content names those that have no name."""
    *above, titles = rows
    ages, keys = _ages_along(titles), dict[str, int]()
    for position in range(min(ages)):
        name = form.column_of(titles[position] or (above[-1][position] if above else ""))
        cells = [row[position] for row in below if row[position] and any(row[min(ages) :])]
        if name not in KEYS or name == "age":
            is_year = all(labels.year_in([cell]) and cell[0].isdigit() for cell in cells)
            is_sex = all(labels.block_in([cell]) and cell.isalpha() for cell in cells)
            name = "year" if is_year else "sex" if is_sex else "label"
        if name == "label" and cells and re.fullmatch(r"(?i)\d*[.,]\d+(e-?\d+)?", cells[0]):
            raise InputError(f'{source}: "{titles[position]}" is not an age. Correct that header.')
        if cells and (name != "label" or len(set(cells)) > 1 or labels.measure_in(cells)):
            keys.setdefault(name, position)
    columns = [Column(n, titles[n], age=age) for n, age in ages.items()]
    corner = [cell for row in rows[-2:] for cell in row[: min(ages)] if cell]
    return Header(range(len(above), len(rows)), list(titles), keys, columns, corner)


def _with_ages_down(rows: Sequence[Sequence[str]], first: int, form: Form) -> Header:
    """It runs from the row that says "age" to the first age. Labels may come just above it."""
    named = [form.column_of(cell) for cell in rows[first]]
    keys = {key: named.index(key) for key in KEYS if key in named}
    below = (
        n
        for n in range(first + 1, len(rows))
        if any(re.match(r"\d", c) for c in rows[n]) and _may_be_an_age(rows[n][keys["age"]])
    )
    stop = next(below, first + 1)
    while first and first > stop - _MOST_ROWS and _is_part_of_header(rows[first - 1], form):
        first -= 1
    stacks = stacked_labels(rows[first:stop], lambda cell: form.column_of(cell) in KEYS)
    titles = [" ".join(" ".join(parts).split()) for parts in stacks]
    values = {n: parts for n, parts in enumerate(stacks) if parts and named[n] not in KEYS}
    has_y = any(labels.letter_in(parts) == "y" for parts in values.values())
    by_letter = {"x": "men", "y": "women"} if has_y and "sex" not in keys else {}
    columns = [
        Column(
            n,
            titles[n],
            _measure(parts, form),
            labels.block_in(parts) or by_letter.get(labels.letter_in(parts) or ""),
            labels.year_in(parts),
        )
        for n, parts in values.items()
    ]
    if given := [each for each in columns if form.column_of(each.title) in form.options.columns]:
        columns = given
    cells = [cell for row in rows[first:stop] for cell in row if cell]
    ages = [n for n, name in enumerate(named) if name == "age"]
    return Header(range(first, stop), titles, keys, columns, cells, ages)


def _may_be_an_age(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) or labels.age_in(cell) is not None


def _is_part_of_header(row: Sequence[str], form: Form) -> bool:
    """Whether a row holds only short names of sexes, measures or years, over the values."""
    cells = [cell for cell in row[1:] if cell]
    readers = (labels.block_in, labels.measure_in, labels.year_in)
    return bool(cells) and all(
        len(cell) < 30 and (form.column_of(cell) in KEYS or any(read([cell]) for read in readers))
        for cell in cells
    )


def _measure(parts: Sequence[str], form: Form) -> str | None:
    for part in [" ".join(parts), *parts]:
        if (name := form.column_of(part)) in form.options.columns:
            return name if name in MEASURES else "other"
    return labels.measure_in(parts)
