"""Values that change with the year."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeGuard, TypeVar

from microsim.scenario.values.numbers import BadValueError

T = TypeVar("T")

ALWAYS = 0
"""The date of a value that is given without one."""

FIRST_YEAR = 1800
LAST_YEAR = 2999


@dataclass(frozen=True)
class Dated(Generic[T]):
    """Each value holds from its year until the next one."""

    years: tuple[int, ...]
    values: tuple[T, ...]

    def at(self, year: int) -> T:
        """The value in force in a year. The first one stands in for the years before it."""
        return self.values[bisect_right(self.years, year, 1) - 1]

    def since(self, year: int) -> int:
        """The date of the value in force in a year."""
        return self.years[bisect_right(self.years, year, 1) - 1]

    def from_year(self, year: int) -> "Dated[T]":
        """The values that are in force in a year or later."""
        first = bisect_right(self.years, year, 1) - 1
        return Dated(self.years[first:], self.values[first:])

    def fact(self, year: int, start: int) -> T | None:
        """The value given for this very year, if any. One with no date is given for `start`."""
        given = year in self.years or (year == start and self.years == (ALWAYS,))
        return self.at(year) if given else None


def is_year(key: object) -> bool:
    """Whether a table's key is a year, rather than an age or a word."""
    word = str(key)
    return len(word) == 4 and word.isdecimal() and FIRST_YEAR <= int(word) <= LAST_YEAR


def is_dated(raw: object) -> TypeGuard[Mapping[Any, Any]]:
    """Whether a value of a file is a table by year."""
    if not isinstance(raw, Mapping) or not any(map(is_year, raw)):
        return False
    for key in raw:
        if not is_year(key):
            raise BadValueError(
                f"has the key {key} among years. Write each year with four digits, "
                f"from {FIRST_YEAR} to {LAST_YEAR}."
            )
    return True


def parse_dated(raw: object, parse: Callable[[Any], T]) -> Dated[T]:
    """A value, or a table of values by year."""
    by_year = {int(year): value for year, value in raw.items()} if is_dated(raw) else {ALWAYS: raw}
    years = tuple(sorted(by_year))
    values = []
    for year in years:
        try:
            values.append(parse(by_year[year]))
        except BadValueError as error:
            error.year = year
            raise
    return Dated(years, tuple(values))
