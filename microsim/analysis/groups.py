"""The groups that people fall in. Sums are taken once by cell, the crossing of all dimensions."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from microsim.affiliates.register import ENTRANT
from microsim.analysis.sums import summed

col = pl.col

DIMENSIONS = ("generation", "decade", "sex", "category", "status_at_start", "decile")

IS_WHOLE = col("starts_in_the_run") & col("finished")
"""All of the life's flows lie within the run."""


def with_groups(lives: pl.DataFrame, horizon: int) -> pl.DataFrame:
    """The lives with their generation and, if they join by the horizon, their decile within it.

    Those who work are ranked by their mean pay, and the others, apart, by their opening points.
    Whole lives are all ranked by their lifetime earnings, if they were ever in a scheme. Ties are
    broken by lot.
    """
    is_entrant, born = col("status_at_start") == ENTRANT, col("birth_year")
    has_worked, has_past = col("years_worked") > 0, "affiliated" in lives
    works = is_entrant | ((col("status_at_start") == "contributor") & has_worked)
    mean_pay = pl.when(has_worked).then(col("indexed_pay") / col("years_worked")).otherwise(0)
    income = pl.when(works).then(mean_pay).otherwise("opening_points")
    if has_past:
        works, income = col("affiliated"), col("indexed_pay")
    # Numbers above zero are in the order of their bits, and a key is a lot.
    bits = (
        lives.select(income.cast(pl.Float32))
        .to_series()
        .to_numpy()
        .view(np.uint32)
        .astype(np.uint64)
    )
    place = bits << np.uint64(32) | lives["key"].to_numpy() >> np.uint64(32)
    rank = ((col("weight").cum_sum() - col("weight") / 2) / col("weight").sum()).over("peers")
    found = (
        lives.select(
            "weight", "entry_year", row=pl.int_range(pl.len()), peers=born * 2 + works, place=place
        )
        .filter(col("entry_year").fill_null(0) <= horizon)
        .sort("place")
        .select("row", decile=(10 * rank).cast(pl.Int64) + 1)
    )
    deciles = pl.repeat(None, lives.height, dtype=pl.Int64, eager=True).scatter(*found)
    return lives.with_columns(
        generation=born,
        decade=born // 10 * 10,
        decile=deciles,
        starts_in_the_run=is_entrant | has_past,
    )


def dimensions_in(groupings: Sequence[Sequence[str]]) -> list[str]:
    """The usual ones, and any column of a process by which people are grouped."""
    return [*dict.fromkeys([*DIMENSIONS, *(name for each in groupings for name in each)])]


def cell_of(lives: pl.DataFrame, dimensions: Sequence[str]) -> pl.Series:
    """A number for each person's cell."""
    code = col("generation") * 11 + col("decile").fill_null(0)
    for name in ("sex", "category", "status_at_start"):
        names = pl.Enum(lives[name].unique().sort())
        code = code * len(names.categories) + col(name).cast(names).to_physical()
    for name in dimensions[len(DIMENSIONS) :]:
        code = (code * lives[name].n_unique() + col(name).rank("dense") - 1).rank("dense")
    return lives.select(cell=code).to_series().cast(pl.Int64)


def sums_by_cell(
    lives: pl.DataFrame, dimensions: Sequence[str], amounts: Mapping[str, pl.Expr]
) -> pl.DataFrame:
    """Each cell's dimensions, and the sum of some amounts. `lives` has a column `cell`."""
    each = lives.lazy().select("cell", *dimensions, **amounts)
    cells = summed(each, ["cell"], list(amounts), col(dimensions).first())
    return cells.collect(engine="in-memory")


def sums_by(cells: pl.DataFrame, dimensions: Sequence[str], by: Sequence[str]) -> pl.DataFrame:
    """Those sums for each group, in order, with a column `by` that names the grouping."""
    amounts = cells.drop("cell", *dimensions).columns
    sums = summed(cells.lazy(), by, amounts) if by else cells.lazy().select(col(amounts).sum())
    groups = sums.collect(engine="in-memory")
    return groups.with_columns(by=pl.lit(",".join(by) or "all"))
