"""What a steering rule written in Python is given."""

import math
from functools import cached_property
from numbers import Real

import polars as pl

from microsim.errors import InputError
from microsim.scenario.functions import Function
from microsim.scheme.books import Books
from microsim.vocabulary import GROUPS

_COLUMNS = (
    *GROUPS,
    *("demographic_ratio", "points_bought", "ceiling", "purchase_value", "service_value"),
    *("call_rate", "contributions", "benefits", "technical_result", "reserves", "reserve_years"),
    *("liabilities", "coverage", "turnover_duration", "balance_ratio", "life_expectancy"),
    *("wage_index", "price_index", "reserve_return"),
)


class History:
    """What the scheme knows when it sets a year's values."""

    year: int
    """The year whose values are being set."""
    prices: float
    """That year's growth of prices."""
    wages: float
    """That year's growth of wages."""

    def __init__(self, books: Books) -> None:
        self._rows = books.rows[:-1]
        self.year, growth = books.year, books.now["economy"].growth
        self.prices, self.wages = growth["prices"], growth["wages"]

    @property
    def last(self) -> dict[str, float | None]:
        """Last year's figures. Of `start`, only the values and the reserves are known."""
        return {name: self._rows[-1].get(name) for name in ("year", *_COLUMNS)}

    @cached_property
    def years(self) -> pl.DataFrame:
        """The same figures for each year projected so far."""
        schema = pl.Schema({"year": pl.Int64()} | dict.fromkeys(_COLUMNS, pl.Float64()))
        return pl.DataFrame(
            {name: [row[name] for row in self._rows[1:]] for name in schema}, schema
        )


def growth_from(function: Function, name: str, books: Books) -> float:
    """The growth that a function of the user's gives a value."""
    growth: object = function(History(books))
    if isinstance(growth, bool) or not isinstance(growth, Real) or not math.fabs(growth) <= 0.5:
        raise InputError(
            f"steering: the function of {name} returned {growth!r} for {books.year}. "
            "It must return the year's growth, from -0.5 to 0.5: 0.02 is a rise of 2%."
        )
    return float(growth)
