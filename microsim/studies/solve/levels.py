"""A level that a yearly column must reach, as `--reach` gives it."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

import polars as pl

from microsim.analysis.indicators import OF_THE_COUNTRY
from microsim.analysis.schemes import OF_THE_TOTAL, by_scheme
from microsim.errors import InputError, suggest
from microsim.scenario.schema.schemes import TOTAL

_SIGNS = {"=": 0, ">=": 1, "<=": -1}
_LEVEL = re.compile(r"\s*(\w+)\s*([<>]?=)(.*)")


class Level(NamedTuple):
    """`sign` is 1 for at least the value, -1 for at most, and 0 if no side is given."""

    column: str
    sign: int
    value: float


def read_level(text: str) -> Level:
    """`COLUMN=LEVEL`, `COLUMN>=LEVEL` or `COLUMN<=LEVEL`."""
    with suppress(ValueError):
        match = _LEVEL.fullmatch(str(text))
        if match and math.isfinite(value := float(match[3])):
            return Level(match[1], _SIGNS[match[2]], value)
    raise InputError(
        f'reach: "{text}" is not COLUMN=LEVEL, with =, >= or <=. Write replacement_rate=0.5 '
        "for 50%, and give the year with --at."
    )


def refuse_an_unknown(column: str, years: pl.DataFrame) -> None:
    """Refuse a name that is not that of a yearly column of numbers."""
    known = [name for name, kind in years.schema.items() if kind.is_float()]
    if column in known:
        return
    if column in OF_THE_COUNTRY:
        raise InputError(f"reach: only a scenario with [lives] has {column}.")
    fix = suggest(column, known)
    raise InputError(f'reach: "{column}" is not a column of numbers in years.csv. {fix}')


def figure_at(column: str, scheme: str, year: int, years: pl.DataFrame) -> float:
    """A scheme's figure in a year, which must be defined."""
    tables = by_scheme(years)
    figure: float | None = tables[scheme].filter(year=year)[column].item()
    if figure is None:
        raise InputError(f"reach: {_why_empty(column, scheme, year, tables)}")
    return figure


def _why_empty(column: str, scheme: str, year: int, tables: dict[str, pl.DataFrame]) -> str:
    if scheme == TOTAL and column not in OF_THE_TOTAL:
        names = ", ".join(name for name in tables if name != TOTAL)
        return f"the total of the schemes has no {column}. Name one with --scheme: {names}."
    if column in ("gdp", "benefits_over_gdp"):
        return f"{column} is empty in {year}. It needs economy.gdp, for that year or before."
    empty = f"{column} is empty in {year}" + (f" for {scheme}" if scheme else "")
    if known := tables[scheme].drop_nulls(column)["year"].to_list():
        nearest = min(known, key=lambda each: abs(each - year))
        return f"{empty}. Choose another year with --at, such as {nearest}."
    return f"{empty}, as in every year. Choose another column."
