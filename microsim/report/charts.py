"""The charts of a projection, as Altair objects."""

import altair as alt
import polars as pl

from microsim.report.page import Figure
from microsim.report.words import money_unit

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7"]
_DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3]]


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
) -> alt.Chart:
    names = list(series.values())
    data = (
        years.select("year", *series).rename(series).unpivot(index="year", variable_name="series")
    )
    legend = alt.Legend(title=None, orient="top", symbolType="stroke") if len(names) > 1 else None
    chart: alt.Chart = (
        alt.Chart(data, width=420, height=240)
        .mark_line(strokeWidth=2, point=years.height < 3, clip=limit is not None)
        .encode(
            x=alt.X(
                "year:Q",
                title=None,
                axis=alt.Axis(format="d", tickCount=8, tickMinStep=1, grid=False),
                scale=alt.Scale(zero=False, nice=False),
            ),
            y=alt.Y(
                "value:Q",
                title=unit,
                axis=alt.Axis(format=number_format, tickCount=6),
                scale=alt.Scale() if limit is None else alt.Scale(domain=[0, limit]),
            ),
            color=alt.Color(
                "series:N", scale=alt.Scale(domain=names, range=_COLOURS), legend=legend
            ),
            strokeDash=alt.StrokeDash(
                "series:N", scale=alt.Scale(domain=names, range=_DASHES), legend=legend
            ),
        )
        .configure_view(stroke=None)
        .configure_axis(labelFontSize=12, titleFontSize=12, titleFontWeight="normal")
        .configure_legend(labelFontSize=12)
    )
    return chart
