"""Sums by group that have the same bits on any number of threads."""

from collections.abc import Sequence

import polars as pl


def summed(
    rows: pl.LazyFrame, by: Sequence[str], amounts: Sequence[str], *others: pl.Expr
) -> pl.LazyFrame:
    """Each group's amounts are listed in order, then added.

    A plain `group_by().sum()` adds them in an order that depends on polars' threads.
    """
    listed = rows.group_by(by).agg(*others, pl.col(amounts))
    return listed.with_columns(pl.col(amounts).list.sum()).sort(by)
