"""Both sides of a steering rule's trade, in one run: the reserves, and what people get and pay."""

from typing import NamedTuple

import polars as pl

col = pl.col


class Trade(NamedTuple):
    """Each is over all the years of a run."""

    lowest_reserve_years: float
    pension: float
    """The mean own pension of a year of retirement, in euros of `start`."""
    contribution_rate: float
    """What members and employers pay over the wage bill, both in wages of `start`."""


def trade_of(years: pl.DataFrame) -> Trade:
    """From the yearly table of one scheme, or of the total. A figure with no base is 0."""
    paid = (col("contributions") - col("third_party_contributions")) / col("wage_index")
    figures = years.select(
        lowest=col("reserve_years").min(),
        pension=(col("own_right_benefits") / col("price_index")).sum() / col("retirees").sum(),
        rate=paid.sum() / (col("wage_bill") / col("wage_index")).sum(),
    )
    return Trade(*figures.fill_nan(0).fill_null(0).row(0))
