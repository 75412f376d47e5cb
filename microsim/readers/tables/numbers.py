"""Numbers as people write them: `35 000,50 €`, `35,000.50`, `2.5%`."""

from typing import NamedTuple

import polars as pl

from microsim.readers.tables.grid import computed
from microsim.readers.tables.words import UNITS

MARKS = {"point": ".", "comma": ","}
_OTHER = {"point": "comma", "comma": "point"}
_SPACES = " \u00a0\u202f\u2009\u2007'\u2019"
_SAMPLE = 1000


class Readings(NamedTuple):
    """A column under each decimal mark. A cell is null where it is no number under that mark."""

    point: pl.Series
    comma: pl.Series

    @property
    def clues(self) -> set[str]:
        """The marks that some cell needs, to be a number at all."""
        needs = {
            "point": self.point.is_not_null() & self.comma.is_null(),
            "comma": self.comma.is_not_null() & self.point.is_null(),
        }
        return {mark for mark, cells in needs.items() if cells.any()}

    @property
    def ambiguous(self) -> pl.Series:
        """The cells that are two numbers, as `1,234` is."""
        return (self.point != self.comma).fill_null(False)

    def under(self, mark: str) -> pl.Series:
        """The numbers, with this mark wherever both fit."""
        chosen, other = self if mark == "point" else reversed(self)
        return chosen.fill_null(other)


def readings_of(cells: pl.Series) -> Readings:
    """A column of text under both marks."""
    return Readings(*(_under(cells, mark) for mark in MARKS))


def if_plain(cells: pl.Series) -> tuple[pl.Series, str | None] | None:
    """The numbers and their mark, if a long column can be settled without reading it both ways."""
    if len(cells) <= _SAMPLE:
        return None
    clues = readings_of(cells.drop_nulls().head(_SAMPLE)).clues
    if len(clues) > 1:
        return None
    mark = clues.pop() if clues else None
    whole = pl.first().cast(pl.Int64, strict=False).cast(pl.Float64)
    values = _under(cells, mark) if mark else computed(cells, whole)
    return (values, mark) if values.null_count() == cells.null_count() else None


def if_whole(cells: pl.Series, low: int, high: int) -> pl.Series | None:
    """The numbers of a long column, if each cell is a bare whole number from `low` to `high`."""
    whole = pl.first().cast(pl.Int64, strict=False)
    if len(cells) <= _SAMPLE or cells.dtype.is_float() or cells.has_nulls():
        return None
    if computed(cells.head(_SAMPLE), whole).has_nulls():
        return None
    values = computed(cells, whole)
    is_sound = (
        not values.has_nulls()
        and pl.Series([values.min(), values.max()]).is_between(low, high).all()
    )
    return values if is_sound else None


def _under(cells: pl.Series, mark: str) -> pl.Series:
    """Units and rare signs are slow to read, so they are tried only on the cells that are left."""
    cell, head = pl.first(), cells.drop_nulls().head(_SAMPLE)
    is_bare = mark == "point" and not head.cast(pl.Float64, strict=False).has_nulls()
    bare = cell.cast(pl.Float64, strict=False)
    values = computed(cells, bare if is_bare else _written(cell, mark, head.str.join("").item()))
    if values.null_count() > cells.null_count():
        tidy = (
            cell.str.normalize("NFKC")
            .str.replace_all(rf"(?i)^(?:€|eur)\s*|\s*(?:{UNITS}|%)$", "")
            .str.replace(r"^[−–]\s*", "-")
        )
        percent = pl.when(cell.str.ends_with("%")).then(100).otherwise(1)
        any_way = _written(tidy, mark, f"{_SPACES},.€") / percent
        left = (values.is_null() & cells.is_not_null()).arg_true()
        values = values.scatter(left, computed(cells.gather(left), any_way))
    is_finite = values.is_finite()
    return values if is_finite.all() else values.set(~is_finite.fill_null(True), None)


def _written(cell: pl.Expr, mark: str, sample: str) -> pl.Expr:
    """The numbers that use no other signs than those of a sample."""
    decimal, thousands = MARKS[mark], MARKS[_OTHER[mark]]
    groupings = (_SPACES, thousands) if thousands in sample else (_SPACES,)
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:[{each}][0-9]{{3}})+" for each in groupings)
    fraction = f"(?:[{decimal}][0-9]*)?"
    # Thousands are never grouped before an exponent, so 5.475e-05 has one reading.
    plain = f"(?:[0-9]+{fraction}|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    is_number = cell.str.contains(f"^[+-]?(?:{plain}|(?:{grouped}){fraction})(?:[{_SPACES}]?€)?$")
    bare = cell.str.strip_chars_end(f"{_SPACES}€") if "€" in sample else cell
    for sign in (sign for sign in _SPACES + thousands if sign in sample):
        bare = bare.str.replace_all(sign, "", literal=True)
    if mark == "comma":
        bare = bare.str.replace(decimal, ".", literal=True)
    return pl.when(is_number).then(bare.cast(pl.Float64, strict=False))
