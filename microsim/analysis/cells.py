"""Cells: weighted totals by year, status, sex, category and age. All indicators come from them."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from microsim.affiliates.tables.records import kinds_named, named
from microsim.analysis.sums import summed
from microsim.measures import LABELS, MEASURES
from microsim.vocabulary import GROUPS, STATUSES, Floats

col = pl.col


def cells_of_lines(
    lines: Sequence[Floats], first_year: int, categories: Sequence[str]
) -> pl.LazyFrame:
    """The cells that an engine has emitted, year after year."""
    years = np.arange(first_year, first_year + len(lines)).repeat([len(each) for each in lines])
    by_column = np.empty((len(years), len(LABELS) + len(MEASURES)), order="F")
    return (
        pl.DataFrame(np.concatenate(lines, out=by_column), [*LABELS, *MEASURES], orient="row")
        .with_columns(col(LABELS).cast(pl.Int64), year=years)
        .lazy()
        .with_columns(status=named(col("status"), STATUSES), **kinds_named(col("kind"), categories))
        .drop("kind")
    )


def cells_of_panel(panel: pl.LazyFrame) -> pl.LazyFrame:
    """Each row of a panel as a cell of one agent."""
    is_paid_off = col("status") == "paid_off"
    is_gone = col("dies") | is_paid_off
    amounts = {
        "heads": ~is_paid_off,
        "entrants": col("enters"),
        "leavers": col("leaves"),
        "returns": col("returns"),
        "new_pensioners": col("liquidates") & ~is_paid_off,
        "paid_off": is_paid_off,
        "deaths": col("dies"),
        **{
            name: col("spell").eq_missing(name)
            for name in ("inactive", "unemployed", "sick", "part_time")
        },
        "pension_points": col("points_served") - col("bonus_points"),
        "points_extinguished": col("points") * is_gone,
        "points_outstanding": col("points") * ~is_gone,
        "last_salary": col("last_salary").fill_null(0.0),
        "replacing_points": (col("points_served") + col("levied_points"))
        * (1 + col("dies"))
        * col("last_salary").is_not_null(),
    }
    totals = {name: col("weight") * amounts.get(name, col(name)) for name in MEASURES}
    return panel.select("year", "status", "sex", "category", "age", **totals)


def pyramids_of(cells: pl.LazyFrame) -> pl.DataFrame:
    """The head count of each status, for each year, sex and age at which there is someone."""
    keys = ["year", "sex", "age"]
    heads = {
        group: col("heads") * (col("status") == status)
        for group, status in zip(GROUPS, STATUSES, strict=True)
    }
    counted = cells.filter(col("heads") > 0).select(*keys, **heads)
    return summed(counted, keys, list(GROUPS)).collect(engine="in-memory")
