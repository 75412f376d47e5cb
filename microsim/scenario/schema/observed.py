"""Published figures that a report sets beside the model's. They change no result."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.values.numbers import (
    BadValueError,
    entry,
    finite,
    inside,
    one_of,
    shown,
    table,
    text,
    whole,
)

T = TypeVar("T")

MEASURES = (
    *("contributions", "benefits", "technical_result", "reserve_years"),
    *("contributors", "retirees", "demographic_ratio", "replacement_rate", "mean_pension"),
)
_EXAMPLE = '{ measure = "benefits", years = [2023], values = [92.4e9], source = "Accounts" }'


class Observed(NamedTuple):
    """One figure of one year. A lone scheme has no name."""

    scheme: str
    measure: str
    year: int
    value: float
    source: str


def observed_figures(raw: object) -> tuple[Observed, ...]:
    """A list of series, each with its measure, its years, its values and its source."""
    if not isinstance(raw, list):
        raise BadValueError(f"is {shown(raw)}. Write a list of series: [{_EXAMPLE}].")
    figures: list[Observed] = []
    for position, item in enumerate(raw):
        with inside(f"[{position}]"):
            series = table(item, ("measure", "years", "values", "source"), ("scheme",))
            scheme = entry(series, "scheme", text) if "scheme" in series else ""
            measure = entry(series, "measure", one_of(*MEASURES))
            source = entry(series, "source", text)
            years = entry(series, "years", partial(_each, whole(FIRST_YEAR, LAST_YEAR)))
            values = entry(series, "values", partial(_each, finite))
            if not len(values) == len(years) == len(set(years)):
                raise BadValueError("needs one value for each year, and each year once.")
            by_year = zip(years, values, strict=True)
            figures += [Observed(scheme, measure, year, value, source) for year, value in by_year]
    return tuple(figures)


def _each(parse: Callable[[object], T], raw: object) -> list[T]:
    if not isinstance(raw, list):
        raise BadValueError(f"is {shown(raw)}. Write a list, as in {_EXAMPLE}.")
    return [*map(parse, raw)]
