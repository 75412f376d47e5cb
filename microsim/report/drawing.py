"""The kinds of chart that the reports use, in one style."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import polars as pl

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [12, 4], [4, 4], [1, 4]]
SIZE: dict[str, Any] = {"width": 420, "height": 240}


def styled(chart: Any) -> Any:
    """A finished chart."""
    return (
        chart.configure_view(stroke=None)
        .configure_axis(labelFontSize=12, titleFontSize=12, titleFontWeight="normal")
        .configure_legend(
            labelFontSize=12, titleFontSize=12, titleFontWeight="normal", labelLimit=260
        )
    )


def year_axis(field: str = "year", title: str | None = None) -> alt.X:
    """Years along the bottom."""
    axis = alt.Axis(format="d", tickCount=8, tickMinStep=1, grid=False)
    return alt.X(f"{field}:Q", title=title, axis=axis, scale=alt.Scale(zero=False, nice=False))


def legend_of(names: Sequence[str], symbol: str = "stroke") -> alt.Legend | None:
    """A legend above the chart, if there is more than one series."""
    columns = 4 if sum(map(len, names)) < 50 else 2
    return (
        alt.Legend(title=None, orient="top", symbolType=symbol, columns=columns)
        if len(names) > 1
        else None
    )


def lines(
    data: pl.DataFrame,
    names: Sequence[str],
    unit: str,
    number_format: str = ",~r",
    limit: float | None = None,
    x: alt.X | None = None,
) -> Any:
    """A line of `value` by `year` for each `series`. `limit` cuts the axis."""
    legend, names = legend_of(names), list(names)
    chart = alt.Chart(data, **SIZE).mark_line(
        strokeWidth=2, point=data.height < 3 * len(names), clip=limit is not None
    )
    return styled(
        chart.encode(
            x=x or year_axis(),
            y=alt.Y(
                "value:Q",
                title=unit,
                axis=alt.Axis(format=number_format, tickCount=6),
                scale=alt.Scale() if limit is None else alt.Scale(domain=[0, limit]),
            ),
            color=alt.Color(
                "series:N", scale=alt.Scale(domain=names, range=COLOURS), legend=legend
            ),
            strokeDash=alt.StrokeDash(
                "series:N", scale=alt.Scale(domain=names, range=_DASHES), legend=legend
            ),
        )
    )


def heat_map(data: pl.DataFrame, titles: tuple[str, str, str], number_format: str) -> Any:
    """`value` by `x` and `y`. Where it takes both signs, zero is white."""
    values = data["value"].drop_nulls().to_numpy()
    most = float(abs(values).max(initial=0)) or 1.0
    low, high = (-most if (values < 0).any() else 0, most if (values >= 0).any() else 0)
    stops = {low: COLOURS[0], 0: "#ffffff", high: COLOURS[1]} | {0: "#ffffff"}
    scale = alt.Scale(domain=list(stops), range=list(stops.values()), interpolate="rgb")
    return styled(
        alt.Chart(data.drop_nulls("value"), width=350, height=SIZE["height"])
        .mark_rect()
        .encode(
            x=alt.X(
                "x:O",
                title=titles[0],
                axis=alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=4),
            ),
            y=alt.Y("y:O", title=titles[1], sort="descending"),
            color=alt.Color(
                "value:Q", title=titles[2], scale=scale, legend=alt.Legend(format=number_format)
            ),
        )
    )
