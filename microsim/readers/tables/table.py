"""A user's table, read column by column. Faults are gathered, and raised together at the end."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from microsim.errors import InputError, suggest
from microsim.language import phrase
from microsim.readers.tables.account import Account, quoted
from microsim.readers.tables.grid import computed
from microsim.readers.tables.numbers import if_plain, if_whole, readings_of
from microsim.readers.tables.words import NO_VALUE, spellings, value_key
from microsim.scenario.schema.reading import CodedReading, Reading

_NOT_NUMBERS = ("id", "path", "birth_date", "category", "employer")
_SAMPLE = 1000
_SMALL_PERCENTAGE = 0.2


@dataclass
class Table:
    """`cells` has our names for its columns, and `headers` gives the user's."""

    account: Account
    cells: pl.DataFrame
    lines: pl.Series
    headers: Mapping[str, str]
    unused: list[str]
    section: str
    """The section of the scenario that holds `options`."""
    options: Reading
    decimal: str | None
    is_workbook: bool
    titles: list[str]
    """The text above the header."""
    _clues: dict[str, set[str]] = field(default_factory=dict)

    def __contains__(self, column: str) -> bool:
        return column in self.headers

    def require(self, *columns: str | tuple[str, ...]) -> None:
        """Stop unless the table has these columns, or one of each tuple."""
        for names in ((each,) if isinstance(each, str) else each for each in columns):
            if not any(name in self for name in names):
                wanted = " or ".join(f'"{name}"' for name in names)
                unused = ", ".join(self.unused)[:300]
                others = f" These are not known: {unused}." if unused else ""
                self.account.fault(
                    f"there is no column {wanted}.{others} Add it, or give its header as "
                    f'{self.section}.columns.{names[0]} = "...".'
                )
        if not self.lines.len() and not self.account.faults:
            self.account.fault("there is no row under the header.")
        if any(line < 0 for line, _ in self.account.faults):
            self.account.stop_if_faulty()

    def finish(self) -> Account:
        """Raise the faults, if any. Unused columns are noted, in case one is misspelt."""
        if self.unused:
            names = ", ".join(self.unused)[:500]
            self.account.note(phrase("these columns are not used: {names}.", names=names))
        self.account.stop_if_faulty()
        return self.account

    def keep(self, rows: pl.Series) -> None:
        """Go on with some of the rows only."""
        self.cells, self.lines = self.cells.filter(rows), self.lines.filter(rows)

    def leave_out(self, rows: pl.Series, why: str) -> None:
        """Go on without some rows, and say so."""
        self.account.left_out(why, self.cells.filter(rows), self.lines.filter(rows))
        self.keep(~rows)

    def describe(self, column: str, detail: str = "") -> None:
        """Say how a column was understood."""
        label = f'"{self.headers[column]}"'
        self.account.understood.setdefault(label, column)
        self.account.add_detail(label, detail)

    def refuse(self, faulty: pl.Series, column: str, problem: str | Callable[[int], str]) -> None:
        """Record a fault in some rows. `problem` follows the cell's text, and may vary by row."""
        if faulty.any():
            rows, cells = faulty.fill_null(False).arg_true(), self.cells[column]
            said = problem if callable(problem) else lambda _: problem
            self.account.faults_at(
                self.lines.gather(rows),
                self.headers[column],
                lambda n: f"{quoted(cells[rows[n]])} {said(rows[n])}",
            )

    def text(self, column: str, *, optional: bool = False) -> pl.Series:
        """A column as text. Unless it is optional, it must have a value on every line."""
        return as_text(self._cells(column, optional))

    def refuse_unit(self, column: str, units: list[str], problem: str) -> None:
        """Record a fault in each cell that is written in one of some units."""
        if column in self and self.cells[column].dtype == pl.String:
            has_unit = pl.first().str.contains_any(units, ascii_case_insensitive=True)
            self.refuse(computed(self.cells[column], has_unit), column, problem)

    def numbers(
        self,
        column: str,
        low: float,
        high: float,
        *,
        optional: bool = False,
        rate: bool = False,
        advice: str = "",
    ) -> pl.Series:
        """A column of numbers from `low` to `high`. Only a rate may be written with %."""
        if column not in self:
            return pl.repeat(None, len(self.lines), dtype=pl.Float64, eager=True)
        cells = self._cells(column, optional)
        is_text = cells.dtype == pl.String
        values = self._parsed(column, optional) if is_text else cells.cast(pl.Float64)
        has_sign = cells.str.ends_with("%") if is_text else cells.is_null()
        if not rate and is_text and has_sign.any():
            self.refuse(has_sign & values.is_not_null(), column, "cannot be a percentage here.")
        elif rate and re.search(r"(?<!\d)(?<!\d\s)%", self.headers[column]):  # Not "Variant 1.3%".
            values = self._percentages(column, values, has_sign)
        ends = values.min(), values.max()
        if all(end is None or low <= end <= high for end in ends):  # type: ignore[operator]
            return values
        is_outside = ~values.is_between(low, high).fill_null(True)
        problem = f"is impossible. It must be from {low:g} to {high:g}. {advice}".strip()
        self.refuse(is_outside, column, problem)
        return values.set(is_outside, None)

    def whole_numbers(
        self, column: str, low: int, high: int, *, optional: bool = False
    ) -> pl.Series:
        """A column of whole numbers from `low` to `high`."""
        if column in self and (plain := if_whole(self.cells[column], low, high)) is not None:
            self.describe(column)
            return plain
        values = self.numbers(column, low, high, optional=optional)
        self.refuse(values != values.floor(), column, "is not a whole number. Round it down.")
        return values.cast(pl.Int64)

    def codes(
        self,
        column: str,
        words: tuple[str, ...],
        *,
        optional: bool = False,
        usual: Mapping[str, str] | None = None,
        problem: str = "is not known.",
    ) -> pl.Series:
        """A column of words from a list, as their positions in it. `usual` has more spellings."""
        if column not in self:
            return pl.repeat(None, len(self.lines), dtype=pl.Int64, eager=True)
        given = self.codes_given(column, words)
        known = {**spellings(words), **(usual or {}), **{value_key(w): w for w in words}, **given}
        found: dict[str, str] = {}

        def code_of(text: str) -> int | None:
            key = value_key(text)
            word = text if text in words and key not in given else known.get(key)
            if word is None:
                return -1 if optional and key in NO_VALUE else None
            found[text] = word
            return words.index(word)

        cells = self.text(column, optional=optional)
        codes = by_value(cells, code_of)
        fix = f"Write one of: {', '.join(words)}. "
        fix += f"Or give your codes in {self.section}.values.{column}."
        self.refuse(codes.is_null() & cells.is_not_null(), column, f"{problem} {fix}")
        pairs = (
            text if text == word else f"{quoted(text)} = {word}" for text, word in found.items()
        )
        self.describe(column, ", ".join(sorted(pairs)[:20]))
        return codes.replace(-1, None) if optional else codes

    def codes_given(self, column: str, words: tuple[str, ...]) -> dict[str, str]:
        """The word that the scenario gives to each of the file's codes."""
        assert isinstance(self.options, CodedReading)
        given, key = dict[str, str](), f"{self.section}.values.{column}"
        for word, codes in self.options.values.get(column, {}).items():
            if word not in words:
                raise InputError(f"{key}.{word} is not a known value. {suggest(word, words)}")
            for code in codes:
                if given.setdefault(value_key(code), word) != word:
                    raise InputError(f'{key} gives "{code}" two meanings. Keep one.')
        return given

    def _cells(self, column: str, optional: bool) -> pl.Series:
        cells = self.cells[column]
        if f'"{self.headers[column]}"' not in self.account.understood:
            self.describe(column)
            if cells.has_nulls() and not optional:
                self.refuse(cells.is_null(), column, "is not allowed. Fill it in.")
        return cells

    def _parsed(self, column: str, optional: bool) -> pl.Series:
        cells = self.cells[column]
        if not (self.is_workbook or self.options.decimal) and (plain := if_plain(cells)):
            values, mark = plain
            self.describe(column, "decimal comma" * (mark == "comma"))
            return values
        readings = readings_of(cells)
        values, ambiguous = readings.under("point"), readings.ambiguous
        is_blank = cells.str.to_lowercase().is_in(NO_VALUE) & optional
        is_faulty = values.is_null() & cells.is_not_null() & ~is_blank
        self.refuse(is_faulty, column, "is not a number. Write one, with no words.")
        mark = self._decimal_of(column) if ambiguous.any() else None
        if mark is None and self.decimal == "point":
            ambiguous &= cells.str.contains(",", literal=True).fill_null(False)
        if mark is None and ambiguous.any():
            asks = f'Nothing in the file tells. Set {self.section}.decimal to "point" or "comma".'
            self.refuse(
                ambiguous,
                column,
                lambda row: f"may be {readings.point[row]:g} or {readings.comma[row]:g}. {asks}",
            )
            return values.set(ambiguous, None)
        if mark or "comma" in readings.clues:
            self.describe(column, f"decimal {mark or 'comma'}")
        return readings.under(mark or "point")

    def _decimal_of(self, column: str) -> str | None:
        """The mark of a column's ambiguous cells, from the scenario, the column or the file."""
        if self.options.decimal:
            return self.options.decimal
        clues = self._clues_in(column)
        if not clues and self.decimal and not self.cells[column].str.contains(",").any():
            return self.decimal
        others = (name for name in self.headers if name not in _NOT_NUMBERS)
        clues = clues or set[str]().union(*map(self._clues_in, others))
        return next(iter(clues)) if len(clues) == 1 else None

    def _clues_in(self, column: str) -> set[str]:
        cells = self.cells[column]
        if column not in self._clues and cells.dtype == pl.String:
            if self.is_workbook:  # Its true numbers say nothing of how its text is written.
                cells = cells.filter(cells.cast(pl.Float64, strict=False).is_null())
            self._clues[column] = readings_of(cells).clues
        return self._clues.get(column, set())

    def _percentages(self, column: str, values: pl.Series, has_sign: pl.Series) -> pl.Series:
        """A spreadsheet shows 0.02 as 2%, so small values under a % header may be either."""
        bare = ~has_sign.fill_null(True)
        if (values.filter(bare).abs() <= _SMALL_PERCENTAGE).all():
            problem = (
                "may be a fraction or a percentage. If 0.1 means 0.1%, put % in each cell. "
                "If it means 10%, take % off the header."
            )
            self.refuse(bare & (values != 0), column, problem)
        self.describe(column, "in percent")
        return (values / 100).zip_with(bare, values)


def as_text(cells: pl.Series) -> pl.Series:
    """Cells of any type as text, in which 7.0 is 7."""
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def by_value(cells: pl.Series, code_of: Callable[[str], int | None]) -> pl.Series:
    """A whole number for each cell of text, worked out once for each distinct text."""
    texts = cells.head(_SAMPLE).drop_nulls().unique()
    places = _places(cells, texts) if len(texts) < _SAMPLE / 10 else None
    if places is None or places.null_count() > cells.null_count():
        texts = computed(cells, pl.first().drop_nulls().unique())
        places = _places(cells, texts)
    return pl.Series([*map(code_of, texts), None], dtype=pl.Int64).gather(places)


def positions_in(known: pl.Series, cells: pl.Series) -> pl.Series:
    """The position of each cell among many distinct texts, or null.

    A join is slow. So each cell first tries the one text that has its slot in a table of hashes.
    """
    mask = (1 << (8 * len(known)).bit_length()) - 1
    slots = np.zeros(mask + 1, np.uint32)
    slots[known.hash().to_numpy() & mask] = np.arange(len(known))
    cell = pl.first()
    guess = pl.lit(pl.Series(slots)).gather(cell.hash() & mask)
    found = computed(cells, pl.when(pl.lit(known).gather(guess) == cell).then(guess))
    left = found.is_null().arg_true()
    positions = known.to_frame("text").with_row_index("position")
    joined = (
        cells.gather(left).to_frame("text").join(positions, "text", "left", maintain_order="left")
    )
    return found.scatter(left, joined["position"])


def _places(cells: pl.Series, texts: pl.Series) -> pl.Series:
    return computed(cells, pl.first().cast(pl.Enum(texts), strict=False).to_physical())
