"""The yearly indicators. One set of expressions serves the sums by cell and the panel alike."""

import polars as pl

from microsim.scheme.formulas import real_yield, technical_result
from microsim.vocabulary import GROUPS, STATUSES

col = pl.col

_FLOWS = ("salary", "points_bought", "contributions", "points_served", "benefits")
_FROM_THE_BOOKS = (
    "purchase_value",
    "service_value",
    "reserves",
    "wage_index",
    "price_index",
    "ceiling",
    "call_rate",
    "reserve_return",
    "discount_index",
    "target_contributors",
)
COLUMNS = (
    "year",
    *GROUPS,
    "demographic_ratio",
    "points_bought",
    "points_served",
    "average_points_bought",
    "average_points_served",
    "purchase_value",
    "service_value",
    "contributions",
    "benefits",
    "technical_result",
    "reserves",
    "reserve_years",
    "real_yield",
    "equilibrium_yield",
    "wage_index",
    "price_index",
    "discount_index",
    "reserve_return",
    "ceiling",
    "call_rate",
    "target_contributors",
    "entrants",
    "new_retirees",
    "deaths",
    "wage_bill",
    "points_extinguished",
    "points_outstanding",
)


def cells_of_panel(panel: pl.LazyFrame) -> pl.LazyFrame:
    """Each row of a panel as a cell of one agent."""
    weight = col("weight")
    return panel.select(
        "year",
        "status",
        "sex",
        "age",
        *(col(flow) * weight for flow in _FLOWS),
        heads=weight,
        entrants=weight * col("enters"),
        liquidations=weight * col("liquidates"),
        deaths=weight * col("dies"),
        points_extinguished=weight * col("points") * col("dies"),
        points_outstanding=weight * col("points") * ~col("dies"),
    )


def yearly_table(cells: pl.LazyFrame, books: pl.DataFrame) -> pl.DataFrame:
    """A row for each year of the scheme's books."""
    totals = _totals()
    table = (
        books.lazy()
        .select("year", col(_FROM_THE_BOOKS).cast(pl.Float64))
        .join(cells.group_by("year").agg(**totals), on="year", how="left")
        .with_columns(col(list(totals)).fill_null(0.0))  # A year with nobody has no cell.
        .with_columns(**_indicators())
        .select(COLUMNS)
        .sort("year")
    )
    # The streaming engine adds in an order that varies from run to run.
    return table.collect(engine="in-memory")


def _totals() -> dict[str, pl.Expr]:
    heads = {
        group: (col("heads") * (col("status") == status)).sum()
        for group, status in zip(GROUPS, STATUSES, strict=True)
    }
    summed = (*_FLOWS[1:], "entrants", "deaths", "points_extinguished", "points_outstanding")
    renamed = {"wage_bill": col("salary").sum(), "new_retirees": col("liquidations").sum()}
    return heads | {name: col(name).sum() for name in summed} | renamed


def _indicators() -> dict[str, pl.Expr]:
    pensioners = col("retirees") + 0.5 * col("survivors")
    real = real_yield(col("service_value"), col("purchase_value"), col("call_rate"))
    return {
        "demographic_ratio": ratio(col("contributors"), pensioners),
        "average_points_bought": ratio(col("points_bought"), col("contributors")),
        "average_points_served": ratio(col("points_served"), pensioners),
        "technical_result": technical_result(col("contributions"), col("benefits")),
        "reserve_years": ratio(col("reserves"), col("benefits")),
        "real_yield": real,
        "equilibrium_yield": real * ratio(col("contributions"), col("benefits")),
    }


def ratio(above: pl.Expr, below: pl.Expr) -> pl.Expr:
    """A quotient that is empty where it is not defined."""
    return pl.when(below != 0).then(above / below)
