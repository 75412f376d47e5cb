"""What a point has paid between two years, in present value.

A pension is a constant number of points, so its present value is that number times one of these.
"""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from microsim.readers.inputs import Inputs
from microsim.scheme.books import Row
from microsim.scheme.formulas import benefits_for
from microsim.scheme.vintages import paid_level
from microsim.vocabulary import AGES


def trial_indices(row: Row, inputs: Inputs) -> list[float]:
    """What a year's euros are divided by at each trial rate of a comparison.

    A past may have had any inflation, so whole lives take those rates as spreads over wages.
    """
    rates, years = inputs.features.trial_rates, row["year"] - inputs.assumptions.start
    if inputs.features.whole_lives:
        return [row["wage_index"] * ((1 + rate) / (1 + rates[1])) ** years for rate in rates]
    return [(1 + rate) ** years for rate in rates]


def real_index(row: Row, inputs: Inputs) -> float:
    """What gives euros of `start` for the projected years, and leaves out the past."""
    return float(row["price_index"]) if row["year"] > inputs.assumptions.start else math.inf


class Annuities:
    """The value of a point served, from the books so far. An `index` by year replaces the discount.

    Its expressions read a column `vintage`. Points stand at their vintage's latest level.
    """

    def __init__(self, books: list[Row], index: Sequence[float] | None = None) -> None:
        self._first, self._last = books[0]["year"], books[-1]["year"]
        vintages = range(len(books[-1]["vintages"]))
        levels = np.array([[paid_level(year, each) for year in books] for each in vintages])
        levels /= levels[:, -1:]
        self._paid = pl.Series((levels * [year["paid_service_value"] for year in books]).ravel())
        yearly = levels * [
            benefits_for(1.0, year["paid_service_value"], year["levy_rate"])
            / (year["discount_index"] if index is None else index[n])
            for n, year in enumerate(books)
        ]
        # Each first year has its own running sum: a difference of two long sums would lose digits.
        padded = np.pad(yearly, ((0, 0), (0, len(AGES))))
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(AGES), axis=1)
        sums = np.pad(windows.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        (_, self._starts, self._width), self._sums = sums.shape, pl.Series(sums.ravel())

    def paid_value(self, year: pl.Expr) -> pl.Expr:
        """What a point paid in a year, before any levy."""
        years = self._last + 1 - self._first
        return pl.lit(self._paid).gather(pl.col("vintage") * years + year - self._first)

    def value(self, since: pl.Expr, death: pl.Expr | None, end: pl.Expr | None = None) -> pl.Expr:
        """A point served from one year up to the year before `end`, with half the year of death.

        It is 0 where `since` is empty.
        """
        stop = pl.lit(self._last + 1) if end is None else pl.min_horizontal(end, self._last + 1)
        if death is None:
            return self._whole_years(since, stop)
        before, after = (pl.min_horizontal(death + years, stop) for years in (0, 1))
        return (self._whole_years(since, before) + self._whole_years(since, after)) / 2

    def _whole_years(self, since: pl.Expr, stop: pl.Expr) -> pl.Expr:
        start = pl.col("vintage") * self._starts + since - self._first
        index = start * self._width + (stop - since).clip(0, self._width - 1)
        return pl.lit(self._sums).gather(index).fill_null(0.0)
