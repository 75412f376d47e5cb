"""The charts of a projection, as Altair objects."""

from typing import Any

import polars as pl

from microsim.report.drawing import lines
from microsim.report.page import Figure
from microsim.report.words import money_unit


def figures(years: pl.DataFrame) -> list[Figure]:
    """The charts of a run, the most telling first."""
    largest = years.select(pl.max_horizontal("contributions", "benefits").max()).item()
    size, unit = money_unit(largest)
    flows = years.with_columns(pl.col("contributions", "benefits", "technical_result") / size)
    groups = {
        group: group.capitalize()
        for group in ("contributors", "retirees", "deferred", "survivors")
        if group == "contributors" or years[group].sum() > 0
    }
    money = {
        "contributions": "Contributions",
        "benefits": "Benefits",
        "technical_result": "Technical result",
    }
    yields = {"real_yield": "Real yield", "equilibrium_yield": "Equilibrium yield"}
    return [
        Figure(
            "Contributions and benefits",
            "The technical result is their difference, before the return on reserves.",
            _lines(flows, money, f"{unit} a year, current"),
        ),
        Figure(
            "Reserves",
            "Below zero, they are a debt that bears interest at the same rate.",
            _lines(years, {"reserve_years": "Reserves"}, "Years of benefits"),
        ),
        Figure(
            "Real and equilibrium yields",
            "The scheme is in deficit when the real yield is above the equilibrium yield.",
            _lines(years, yields, "Yearly pension per euro paid in", ".1~%", _yield_limit(years)),
        ),
        Figure("Affiliates", "Head counts on 1 January.", _lines(years, groups, "People")),
        Figure(
            "Demographic ratio",
            "A survivor counts as half a retiree.",
            _lines(years, {"demographic_ratio": "Demographic ratio"}, "Contributors per retiree"),
        ),
        Figure(
            "Purchase and service values",
            "VA is the price of a point, and VS the yearly pension that it gives.",
            _lines(years, {"purchase_value": "VA", "service_value": "VS"}, "€ a point, current"),
        ),
        Figure(
            "Average points bought",
            "In the year, by each contributor.",
            _lines(years, {"average_points_bought": "Points bought"}, "Points"),
        ),
        Figure(
            "Average points served",
            "In the year, to each retiree.",
            _lines(years, {"average_points_served": "Points served"}, "Points"),
        ),
    ]


def _yield_limit(years: pl.DataFrame) -> float | None:
    """Where to cut the axis: a young scheme's equilibrium yield would flatten all the rest."""
    highest, typical = years.select(
        highest=pl.col("equilibrium_yield").max(),
        typical=pl.max_horizontal(pl.col("real_yield").max(), pl.col("equilibrium_yield").median()),
    ).row(0)
    return 3 * typical if highest is not None and highest > 4 * typical else None


def _lines(
    years: pl.DataFrame,
    series: dict[str, str],
    unit: str,
    number_format: str = ",~r",
    limit: float | None = None,
) -> Any:
    data = (
        years.select("year", *series).rename(series).unpivot(index="year", variable_name="series")
    )
    return lines(data, list(series.values()), unit, number_format, limit)
