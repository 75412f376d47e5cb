"""People's columns as polars frames: their lives, their years, and the sums by cell."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from microsim.affiliates.register import Register
from microsim.affiliates.state import DYING, HEADS, MEASURES
from microsim.affiliates.store import Columns
from microsim.vocabulary import DEAD, SEXES, STATUSES, Floats

LIFE_COLUMNS = (
    "serial",
    "weight",
    "status",
    "liquidation_year",
    "death_year",
    "points",
    "first_pension",
    "contributions_pv",
    "benefits_pv",
)


def _named(codes: str | pl.Expr, names: Sequence[str]) -> pl.Expr:
    return pl.lit(pl.Series(names)).gather(codes)


def _year(column: str) -> pl.Expr:
    return pl.when(pl.col(column) > 0).then(pl.col(column).cast(pl.Int64))


def lives_frame(rows: Columns, register: Register) -> pl.DataFrame:
    """A row for each person: the layout of `people.parquet`."""
    frame = pl.DataFrame(rows).hstack(register.identify(rows["serial"]))
    return frame.select(
        "id",
        "weight",
        sex=_named("sex", SEXES),
        birth_year=pl.col("birth_year").cast(pl.Int64),
        status_at_start="status_at_start",
        entry_year="entry_year",
        liquidation_year=_year("liquidation_year"),
        death_year=_year("death_year"),
        points="points",
        first_pension=pl.when(pl.col("liquidation_year") > 0).then("first_pension"),
        contributions_pv="contributions_pv",
        benefits_pv="benefits_pv",
        status_at_end=_named(pl.col("status").clip(upper_bound=DEAD), (*STATUSES, "dead")),
    )


def panel_frame(rows: Columns, year: int, register: Register) -> pl.DataFrame:
    """A row for each person who was alive on 1 January: the layout of `panel.parquet`."""
    frame = pl.DataFrame(rows).filter(pl.col("status") != DEAD)
    return frame.hstack(register.identify(frame["serial"].to_numpy())).select(
        year=pl.lit(year, pl.Int64),
        id="id",
        weight="weight",
        status=_named(pl.col("status") % DYING, STATUSES),
        sex=_named("sex", SEXES),
        age=year - 1 - pl.col("birth_year").cast(pl.Int64),
        enters=pl.col("entry_year").eq_missing(year),
        liquidates=pl.col("liquidation_year") == year,
        dies=pl.col("death_year") == year,
        salary="salary",
        points_bought="points_bought",
        contributions="contributions",
        points_served="points_served",
        benefits="benefits",
        points="points",
    )


def compact(cells: Floats, year: int) -> Floats:
    """The cells that hold somebody, a line each: year, status, sex, age, then the measures."""
    where = np.nonzero(cells[..., HEADS])
    return np.column_stack([np.full(len(where[0]), year), *where, cells[where]])


def cells_frame(lines: Sequence[Floats]) -> pl.DataFrame:
    """A row for each year, status, sex and age, with weighted totals."""
    labels = ("year", "status", "sex", "age")
    table = np.concatenate(lines) if lines else np.empty((0, len(labels) + len(MEASURES)))
    return (
        pl.DataFrame(table, [*labels, *MEASURES], orient="row")
        .with_columns(pl.col(labels).cast(pl.Int64))
        .with_columns(status=_named("status", STATUSES), sex=_named("sex", SEXES))
    )
