"""Both sides of a steering rule's trade, in one run: the reserves, and what people get and pay."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.vocabulary import Floats

col = pl.col

ROUNDING = 1e-9
"""Reserves that miss a floor by less hold it, and a pension that falls by less is not cut."""


class Trade(NamedTuple):
    """Each is over all the years of a run."""

    lowest_reserve_years: float
    pension: float
    """The mean own pension of a year of retirement, in euros of `start`."""
    contribution_rate: float
    """What members and employers pay over the wage bill, both in wages of `start`."""


_PAID = (col("contributions") - col("third_party_contributions")) / col("wage_index")
_FIGURES = (
    col("reserve_years").min(),
    (col("own_right_benefits") / col("price_index")).sum() / col("retirees").sum(),
    _PAID.sum() / (col("wage_bill") / col("wage_index")).sum(),
)
FIGURES = {
    name: figure.fill_nan(0).fill_null(0)
    for name, figure in zip(Trade._fields, _FIGURES, strict=True)
}
"""Each field of `Trade`, from the rows of one run."""


def trade_of(years: pl.DataFrame) -> Trade:
    """From the yearly table of one scheme, or of the total. A figure with no base is 0."""
    return Trade(*years.select(**FIGURES).row(0))


def checked_floor(floor: object, option: str) -> float:
    """A floor on reserves, as a user gave it."""
    if isinstance(floor, bool) or not isinstance(floor, int | float) or not math.isfinite(floor):
        raise InputError(
            f"{option} is {floor!r}. Write a number of years of benefits: 0.5 for six months."
        )
    return float(floor)


def revaluation(opening_levy: float) -> pl.Expr:
    """What a pension in payment is multiplied by in each year of one scheme, net of the levy."""
    kept = 1 - col("levy_rate")
    return (1 + col("pension_value_growth")) * kept / kept.shift(fill_value=1 - opening_levy)


def joint_revaluation(factors: Sequence[Floats], benefits: Sequence[Floats]) -> Floats:
    """Benefits over what they would be at last year's values. It is NaN where none are paid."""
    before = np.nansum([paid / each for paid, each in zip(benefits, factors, strict=True)], axis=0)
    return np.asarray(np.nansum(benefits, axis=0) / np.where(before > 0, before, np.nan))


def deepest_cut(factors: Floats) -> Floats:
    """The largest fall from an earlier peak, as a share of it. The last axis is that of years."""
    level = np.nancumprod(factors, axis=-1)
    peak = np.maximum(np.maximum.accumulate(level, axis=-1), 1)
    depth = (1 - level / peak).max(axis=-1)
    return np.where(depth > ROUNDING, depth, 0.0)
