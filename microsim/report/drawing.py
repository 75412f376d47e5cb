"""The kinds of chart that the reports use, in one style."""

import json
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from microsim.report.language import tr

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


def heat_map(
    data: pl.DataFrame, titles: tuple[str, str, str], number_format: str, from_zero: bool = True
) -> Any:
    """`value` by `x` and `y`. Where it takes both signs, or with `from_zero`, zero is white."""
    values = data["value"].drop_nulls().to_numpy()
    most = float(abs(values).max(initial=0)) or 1.0
    low, high = (-most if (values < 0).any() else 0, most if (values >= 0).any() else 0)
    stops = {low: COLOURS[0], 0: "#ffffff", high: COLOURS[1]} | {0: "#ffffff"}
    if not from_zero and len(stops) == 2 and len(values) and np.ptp(values) > 0:
        stops = {float(values.min()): "#e3eff8", float(values.max()): "#003b5c"}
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


def fan(data: pl.DataFrame, unit: str, number_format: str = ",~r", domain: Any = None) -> Any:
    """The median by `year`, within the bands that hold half and nine tenths of the runs."""
    names = [tr("Median"), tr("Half of the runs"), tr("Nine runs in ten")]
    shades = alt.Scale(domain=names, range=["#003b5c", "#6aaad0", "#c5def0"])
    axis, scale = (
        alt.Axis(format=number_format, tickCount=6),
        alt.Scale(domain=domain or alt.Undefined),
    )
    base = alt.Chart(data.select("year", "q05", "q25", "q50", "q75", "q95"), **SIZE)

    def layer(chart: Any, name: str, low: str, **more: str) -> Any:
        colour = alt.Color("band:N", scale=shades, legend=legend_of(names, "square"))
        return chart.transform_calculate(band=json.dumps(name)).encode(
            x=year_axis(),
            y=alt.Y(f"{low}:Q", title=unit, axis=axis, scale=scale),
            color=colour,
            **more,
        )

    return styled(
        alt.layer(
            layer(base.mark_area(), names[2], "q05", y2="q95"),
            layer(base.mark_area(), names[1], "q25", y2="q75"),
            layer(base.mark_line(strokeWidth=2), names[0], "q50"),
        )
    )


def bars(
    data: pl.DataFrame, names: Sequence[str], unit: str, number_format: str, *, side_by_side: bool
) -> Any:
    """For each `key` and `series`, a bar from `origin` to `value`, a whisker `low` to `high`."""
    keys = data["key"].unique(maintain_order=True).to_list()
    axis = alt.Axis(labelLimit=220, labelExpr="split(datum.label, '\\n')", ticks=False)
    place: dict[str, Any] = {"y": alt.Y("key:N", title=None, sort=keys, axis=axis)}
    if side_by_side:
        place["yOffset"] = alt.YOffset("series:N", sort=list(names))
    base = alt.Chart(data, width=300, height=max(44 * len(keys), 120)).encode(**place)
    x: dict[str, Any] = {
        "title": unit,
        "axis": alt.Axis(format=number_format, tickCount=5),
        "scale": alt.Scale(zero=False),
    }
    colours = alt.Scale(domain=list(names), range=COLOURS)
    return styled(
        base.mark_bar().encode(
            x=alt.X("value:Q", **x),
            x2="origin",
            color=alt.Color("series:N", scale=colours, legend=legend_of(names, "square")),
        )
        + base.mark_rule(color="#1c2733", strokeWidth=1.5).encode(x=alt.X("low:Q", **x), x2="high")
    )
