"""Weighted quantiles and Gini indices, for many groups at once."""

import numpy as np
import polars as pl

from microsim.vocabulary import Floats, Integers


def inequality(ascending: Floats, weights: Floats, groups: Integers, count: int) -> pl.DataFrame:
    """A row for each of `count` groups, from values that are in order.

    A quantile is the lowest value at or below which lies a share of the weight. The Gini index is
    half the mean difference between two people, over the mean.
    """
    order = groups.astype(np.min_scalar_type(count)).argsort(kind="stable")
    values, weights, sizes = ascending[order], weights[order], np.bincount(groups, minlength=count)
    firsts, reached = sizes.cumsum() - sizes, np.r_[0, weights.cumsum()]
    before, whole = reached[firsts], reached[firsts + sizes] - reached[firsts]

    def quantile(share: float) -> Floats:
        position = np.searchsorted(reached[1:], before + whole * (share - 1e-9))
        return np.where(sizes > 0, np.append(values, np.nan)[position], np.nan)

    def total(amounts: Floats) -> Floats:
        return np.where(sizes > 0, np.add.reduceat(np.append(amounts, 0), firsts), np.nan)

    held, below = weights * values, reached[:-1] - before.repeat(sizes)
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {
            "median_pension": quantile(0.5),
            "gini": total(held * (2 * below + weights)) / (total(held) * whole) - 1,
            "decile_ratio": quantile(0.9) / quantile(0.1),
        }
    return pl.DataFrame(figures).select(pl.when(pl.all().is_finite()).then(pl.all()))
