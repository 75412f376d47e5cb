"""The header of a life table: what each column holds, and for whom."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from microsim.errors import InputError
from microsim.readers.tables.choices import Choices
from microsim.readers.tables.grid import HEADER_SCORE, Grid
from microsim.readers.tables.layout import Form
from microsim.readers.tables.words import plain, spellings
from microsim.vocabulary import SEXES

KEYS = ("age", "sex", "birth_year", "year")
BLOCKS = ("women", "men", "both")

_MEASURES = {
    "qx": r"(1[ ,.]?0[ 0]* ?)?(q ?\(?x|q$|quotients?\b|probabilites? de deces|death probabilit"
    r"|probability of (death|dying))",
    "lx": r"(l ?\(?x|l$|s ?\(x|sx\b|survivant|survivor)",
    "other": r"([edpmat] ?\(?x|esperance|life expectancy|deces|deaths)",
}
_PER = re.compile(r"(?:pour|per|/|x) ?(10*(?:[ ,.]000)*)(?![0-9])|^(10+(?:[ ,.]000)*) ?q|(‰)")
_SEX_OF_WORD = {"f": "F", "m": "M", "tf": "F", "th": "M", **spellings(SEXES)}
_ROWS_ABOVE = 2


@dataclass(frozen=True)
class Column:
    """A column that may hold death rates or survivors."""

    position: int
    title: str
    measure: str | None
    block: str | None
    year: int | None


@dataclass(frozen=True)
class Header:
    """`keys` has the position of the age, and of the columns that tell tables apart by row."""

    rows: range
    titles: list[str]
    keys: dict[str, int]
    columns: list[Column]
    above: list[str]
    """The cells above the header."""


def header_score(form: Form, row: Sequence[str]) -> int:
    """A header has an age and some other cell."""
    has_age = any(form.column_of(cell) == "age" for cell in row if 0 < len(cell) < 200)
    return HEADER_SCORE * has_age * (len(row) > 1)


def find_header(grid: Grid, form: Form) -> Header:
    """It runs from the row that says "age" to the first age. Sexes may be named just above."""
    rows = [list(grid.headers)] if grid.headers is not None else grid.head()
    first = next((n for n, row in enumerate(rows) if header_score(form, row)), None)
    if first is None:
        raise InputError(
            f'{grid.source}: there is no column "age". Add it, or give its header as '
            f'{form.section}.columns.age = "...".'
        )
    named = [form.column_of(cell) for cell in rows[first]]
    keys = {key: named.index(key) for key in KEYS if key in named}
    below = (
        n
        for n in range(first + 1, len(rows))
        if any(re.match(r"\d", c) for c in rows[n]) and rows[n][keys["age"]]
    )
    stop = next(below, first + 1)
    while first and first > stop - 4 - _ROWS_ABOVE and _is_part_of_header(rows[first - 1]):
        first -= 1
    labels = _labels(rows[first:stop])
    titles = [" ".join(" ".join(parts).split()) for parts in labels]
    columns = [
        Column(n, titles[n], _measure(parts, form), _block(parts), _year(parts))
        for n, parts in enumerate(labels)
        if parts and n not in keys.values()
    ]
    if given := [each for each in columns if form.column_of(each.title) in form.options.columns]:
        columns = given
    above = [cell for row in rows[:first] for cell in row if cell]
    return Header(range(first, stop), titles, keys, columns, above)


def chosen_columns(header: Header, sex: int, choices: Choices, source: str) -> list[Column]:
    """One column, or one for each generation. Death rates come first, being less rounded."""
    columns = [each for each in header.columns if each.measure != "other"]
    measured = [each for each in columns if each.measure]
    labelled = [each for each in columns if each.year or each.block]
    if not (measured or labelled):
        if not columns:
            raise InputError(f'{source}: there is no column "qx" or "lx". Add one.')
        if (title := choices.among([each.title for each in columns])) is None:
            problem = 'has no column "qx" or "lx". It has'
            raise choices.question(problem, [each.title for each in columns])
        return [each for each in columns if each.title == title][:1]
    columns = measured or labelled
    if blocks := [block for block in BLOCKS if any(each.block == block for each in columns)]:
        named = choices.among([each.title for each in columns if not each.year])
        block = None if named else choices.among(blocks) or BLOCKS[sex]
        columns = [c for c in columns if (c.title == named if named else c.block == block)]
        if not columns:
            raise choices.question(f"has no column for {BLOCKS[sex]}. It has", blocks)
    columns = [each for each in columns if each.measure == "qx"] or columns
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


def per_of(texts: Sequence[str]) -> float | None:
    """What the death rates are out of, if one of these texts says so."""
    for text in map(plain, texts):
        if re.search(r"\b" + _MEASURES["qx"], text) and (found := _PER.search(text)):
            per = 1000 if found[3] else int(re.sub(r"\D", "", found[1] or found[2]))
            if per > 1:
                return per
    return None


def _is_part_of_header(row: Sequence[str]) -> bool:
    """Whether a row holds only short names of sexes or measures, over the columns of values."""
    cells = [cell for cell in row[1:] if cell]
    return bool(cells) and all(
        len(cell) < 30 and (_block([cell]) or _measure([cell], None)) for cell in cells
    )


def _labels(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """The texts over each column. A sex is written once, over the first column of its block."""
    labels: list[list[str]] = [[] for _ in rows[0]]
    for number, row in enumerate(rows):
        carried = ""
        for position, cell in enumerate(row):
            if cell:
                carried = cell if _block([cell]) else ""
            if cell or (carried and any(each[position] for each in rows[number + 1 :])):
                labels[position].append(cell or carried)
    return labels


def _measure(parts: Sequence[str], form: Form | None) -> str | None:
    given = form.options.columns if form else {}
    for part in [" ".join(parts), *parts]:
        if form and (name := form.column_of(part)) in given:
            return name if name in _MEASURES else "other"
    for part in parts:
        words = re.split(r"[\s_-]+", plain(part))
        text = " ".join(word for word in words if word not in _SEX_OF_WORD)
        for measure, pattern in _MEASURES.items():
            if re.match(pattern, text):
                return measure
    return None


def _block(parts: Sequence[str]) -> str | None:
    text = re.sub(r"\bm ?\(x\)", "", plain(" ".join(parts)))
    words = set(re.findall(r"[a-z]+", re.sub(r"\b(t[fh])g?(?=\d)|\btg([fh])", r"\1\2 ", text)))
    sexes = {_SEX_OF_WORD[word] for word in words if word in _SEX_OF_WORD}
    if len(sexes) > 1 or words & {"ensemble", "both", "total", "unisex", "unisexe"}:
        return "both"
    return BLOCKS[SEXES.index(sexes.pop())] if sexes else None


def _year(parts: Sequence[str]) -> int | None:
    words = r"(?:(?:generation|cohorte?|born(?: in)?|nes? en|[lq]x|g|x)[ _]?)?"
    found = (re.fullmatch(words + r"(1[7-9]\d\d|2\d\d\d)", plain(part)) for part in parts)
    return next((int(each[1]) for each in found if each), None)
