"""Weighted statistics, as polars expressions over a `weight` column. Empty values are left out."""

import polars as pl

from microsim.analysis.indicators import ratio

_WEIGHT = pl.col("weight")


def total(values: pl.Expr) -> pl.Expr:
    """Σ weight × value."""
    return (_WEIGHT * values).sum()


def mean(values: pl.Expr) -> pl.Expr:
    """The weighted mean."""
    return ratio(total(values), total(values.is_not_null()))


def standard_error(values: pl.Expr) -> pl.Expr:
    """That of the weighted mean, taking the agents as independent draws."""
    count, squares = pl.len(), ((_WEIGHT * (values - mean(values))) ** 2).sum()
    return (ratio(squares * count, count - 1)).sqrt() / _WEIGHT.sum()


def quantile(ascending: pl.Expr, share: float) -> pl.Expr:
    """The lowest value at or below which lies a share of the weight. Values must be in order."""
    weight = _WEIGHT * ascending.is_not_null()
    return ascending.filter(weight.cum_sum() >= share * weight.sum() * (1 - 1e-12)).min()


def gini(ascending: pl.Expr) -> pl.Expr:
    """Half the mean difference between two people, over the mean. Values must be in order."""
    weight = _WEIGHT * ascending.is_not_null()
    rank = (weight.cum_sum() - weight / 2) / weight.sum()
    return ratio(total(ascending * (2 * rank - 1)), total(ascending))
