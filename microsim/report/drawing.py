"""The kinds of chart that the reports use, in one style."""

import json
from collections.abc import Mapping, Sequence
from textwrap import wrap
from typing import Any

import altair as alt
import numpy as np
import polars as pl
import vl_convert

from microsim.language import signs, spoken, tr
from microsim.scenario.draft import map_texts
from microsim.scenario.values.numbers import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [12, 4], [4, 4], [1, 4]]
SIZE: dict[str, Any] = {"width": 420, "height": 240}
_GREY = "#56626e"
_NO_NOISE = pl.selectors.float().round(6) + 0.0  # An axis would stretch rounding into a curve.


def _locale() -> dict[str, Any]:
    if spoken() == "en":
        return {}
    thousands, decimal, percent = signs(spoken()).values()
    number = {"decimal": decimal, "thousands": thousands, "percent": percent}
    return {"locale": {"number": number | {"grouping": [3], "currency": ["", "\xa0€"]}}}


def svg_of(chart: Any) -> str:
    """A chart, drawn for a page."""
    with alt.data_transformers.enable("default", max_rows=None):
        spec = chart.to_dict(validate=False)
    fonts = {"labelFontSize": 13, "titleFontSize": 13, "titleFontWeight": "normal"}
    # A limit in pixels has Vega measure each label again, which is a third of its time.
    fonts |= {"labelLimit": 0}
    spec["config"] = _locale() | {
        "view": {"stroke": None},
        "axis": fonts | {"labelFlush": False},
        "legend": fonts | {"titleLimit": 0},
        "aria": False,  # Vega would describe every mark, in English.
    }
    # The library aborts the whole process on a character that XML forbids.
    return vl_convert.vegalite_to_svg(map_texts(spec, printable))


def titled(chart: Any, title: str, caption: str) -> Any:
    """A chart that stands alone. In English it has no `config`, so that Altair can combine it."""
    chart = chart.properties(
        title={
            "text": wrap(title, 64) if len(title) > 64 else title,
            "subtitle": wrap(caption, 80),
            "anchor": "start",
        }
    )
    return chart.configure(**_locale()) if _locale() else chart


def numbers(number_format: str) -> dict[str, Any]:
    """How an axis or a legend writes its figures. Vega's own sign for a billion is G."""
    if number_format.endswith("s"):
        return {"format": number_format, "labelExpr": f"replace(datum.label, 'G', '{tr('bn')}')"}
    return {"format": number_format}


def year_axis(field: str = "year", title: str | None = None) -> alt.X:
    """Years along the bottom."""
    axis = alt.Axis(format="d", tickCount=7, tickMinStep=1, grid=False)
    return alt.X(f"{field}:Q", title=title, axis=axis, scale=alt.Scale(zero=False, nice=False))


def legend_of(names: Sequence[str], symbol: str = "stroke") -> alt.Legend | None:
    """A legend above the chart, if there is more than one series."""
    if len(names) <= 1:
        return None
    return alt.Legend(
        title=None,
        orient="top",
        symbolType=symbol,
        symbolOpacity=1,
        symbolSize=400 if symbol == "stroke" else 100,
        columns=4 if sum(map(len, names)) < 46 else 2 if max(map(len, names)) < 32 else 1,
        labelLimit=0,
        labelExpr="truncate(datum.label, 60)",
    )


def _filled(field: str, names: Sequence[str], colours: Sequence[str] = COLOURS) -> alt.Color:
    """A colour for each name, with a legend of squares."""
    scale = alt.Scale(domain=list(names), range=list(colours))
    return alt.Color(f"{field}:N", scale=scale, legend=legend_of(names, "square"))


def lines(
    data: pl.DataFrame,
    names: Sequence[str],
    unit: str,
    number_format: str = ",~r",
    limit: float | None = None,
    x: alt.X | None = None,
    skips: int = 0,
) -> Any:
    """A line of `value` by `year` for each `series`. `limit` cuts the axis.

    It `skips` the first colours, so that a scenario keeps its own in a chart that has no base.
    """

    def by_series(styles: list[Any]) -> dict[str, Any]:
        scale = alt.Scale(domain=list(names), range=styles[skips:] + styles[:skips])
        return {"scale": scale, "legend": legend_of(names)}

    chart = alt.Chart(data.with_columns(_NO_NOISE), **SIZE).mark_line(
        strokeWidth=2, point=data.height < 3 * len(names), clip=limit is not None
    )
    scale = alt.Scale() if limit is None else alt.Scale(domain=[0, limit])
    return chart.encode(
        x=x or year_axis(),
        y=alt.Y("value:Q", title=unit, scale=scale).axis(**numbers(number_format), tickCount=6),
        color=alt.Color("series:N", **by_series(COLOURS)),
        strokeDash=alt.StrokeDash("series:N", **by_series(_DASHES)),
    )


def marked(
    chart: Any,
    dates: Mapping[str, float | None] | None = None,
    levels: Mapping[str, float | None] | None = None,
    observed: pl.DataFrame | None = None,
) -> Any:
    """A chart with a named line at some dates and levels, and a dot for each observed figure.

    A date or a level that is None is left out. `observed` has the columns of `lines`.
    """
    layers = []
    for n, (name, date) in enumerate(each for each in (dates or {}).items() if each[1] is not None):
        text = {"y": 8 + 15 * n, "dx": 4, "align": "left"}
        if _is_on_the_right(chart, date):
            text |= {"dx": -4, "align": "right"}
        layers += _named_line(name, {"x": {"datum": date, "type": "quantitative"}}, text)
    for name, level in (each for each in (levels or {}).items() if each[1] is not None):
        text = {"x": "width", "dy": -7, "align": "right"}
        layers += _named_line(name, {"y": {"datum": level, "type": "quantitative"}}, text)
    if observed is not None and observed.height:
        dots = alt.Chart(observed)
        dots = dots.mark_circle(stroke="#000000", strokeWidth=1, size=45, opacity=1)
        colours = alt.Fill("series:N", scale=chart.encoding.color["scale"], legend=None)
        layers.append(dots.encode(x="year:Q", y="value:Q", fill=colours))
    if not layers:
        return chart
    data, chart = chart.data, chart.copy(deep=False)
    chart.data = alt.Undefined  # The whole keeps its `data`, for those who ask for it.
    return alt.layer(chart, *layers, data=data)


def _named_line(name: str, place: dict[str, Any], text: dict[str, Any]) -> list[Any]:
    once = alt.Chart({"values": [{}]}).encode(**place)
    return [
        once.mark_rule(color=_GREY, strokeDash=[3, 3]),
        # A white outline keeps the name readable where a curve runs through it.
        once.mark_text(text=name, stroke="#ffffff", strokeWidth=4, fontSize=12, **text),
        once.mark_text(text=name, color=_GREY, fontSize=12, **text),
    ]


def _is_on_the_right(chart: Any, date: float | None) -> bool:
    if not (isinstance(chart.data, pl.DataFrame) and "year" in chart.data):
        return False
    years = chart.data["year"].to_numpy()
    return bool(len(years) and date > (years.min() + years.max()) / 2)


def heat_map(
    data: pl.DataFrame,
    titles: tuple[str, str, str],
    number_format: str,
    from_zero: bool = True,
    scaled_on: pl.Series | None = None,
) -> Any:
    """`value` by `x` and `y`. Where it takes both signs, or with `from_zero`, zero is white.

    Maps that are `scaled_on` the same values have the same colours.
    """
    data = data.with_columns(_NO_NOISE)
    values = (data["value"] if scaled_on is None else scaled_on).drop_nulls().to_numpy().round(6)
    most = float(abs(values).max(initial=0)) or 1.0
    low, high = (-most if (values < 0).any() else 0, most if (values >= 0).any() else 0)
    stops = {low: COLOURS[0], 0: "#ffffff", high: COLOURS[1]} | {0: "#ffffff"}
    if not from_zero and len(stops) == 2 and len(values) and np.ptp(values) > 0:
        stops = {float(values.min()): "#e3eff8", float(values.max()): "#003b5c"}
    steps = "d" if data["x"].dtype.is_integer() else ",~r"
    scale = alt.Scale(domain=list(stops), range=list(stops.values()), interpolate="rgb")
    along = alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=4, format=steps)
    chart = alt.Chart(data.drop_nulls("value"), width=350, height=SIZE["height"]).mark_rect()
    return chart.encode(
        x=alt.X("x:O", title=titles[0], axis=along),
        y=alt.Y("y:O", title=titles[1], sort="descending", axis=alt.Axis(format=steps)),
        color=alt.Color("value:Q", title=titles[2], scale=scale).legend(**numbers(number_format)),
    )


def fan(data: pl.DataFrame, unit: str, number_format: str = ",~r", domain: Any = None) -> Any:
    """The median by `year`, within the bands that hold half and nine tenths of the runs."""
    names = [tr("Median"), tr("Half of the runs"), tr("Nine runs in ten")]
    shades = _filled("band", names, ["#003b5c", "#6aaad0", "#c5def0"])
    axis = alt.Axis(format=number_format, tickCount=6)
    base = alt.Chart(
        data.select("year", "q05", "q25", "q50", "q75", "q95").with_columns(_NO_NOISE), **SIZE
    )

    def layer(chart: Any, name: str, low: str, **more: str) -> Any:
        y = alt.Y(f"{low}:Q", title=unit, axis=axis).scale(domain=domain or alt.Undefined)
        band = chart.transform_calculate(band=json.dumps(name))
        return band.encode(x=year_axis(), y=y, color=shades, **more)

    return alt.layer(
        layer(base.mark_area(), names[2], "q05", y2="q95"),
        layer(base.mark_area(), names[1], "q25", y2="q75"),
        layer(base.mark_line(strokeWidth=2), names[0], "q50"),
    )


def bars(data: pl.DataFrame, names: Sequence[str], unit: str, number_format: str) -> Any:
    """For each `key` and `series`, a bar from `origin` to `value`, a whisker `low` to `high`."""
    data = data.with_columns(pl.col("key").str.replace(r"^schemes\.[\w-]+\.", "$0\n"))
    keys = data["key"].unique(maintain_order=True).to_list()
    axis, step = alt.Axis(labelLimit=220, labelExpr="split(datum.label, '\\n')", ticks=False), 44
    if any(key.count("\n") > 1 for key in keys):  # A label hangs from its first line.
        axis["labelOffset"], step = -14, 60
    base = alt.Chart(data, width=300, height=max(step * len(keys), 120)).encode(
        y=alt.Y("key:N", title=None, sort=keys, axis=axis),
        yOffset=alt.YOffset("series:N", sort=list(names)),
    )
    x: dict[str, Any] = {
        "title": unit,
        "axis": alt.Axis(**numbers(number_format), tickCount=5),
        "scale": alt.Scale(zero=False),
    }
    bar = base.mark_bar().encode(alt.X("value:Q", **x), _filled("series", names), x2="origin")
    whisker = base.mark_rule(color="#1c2733", strokeWidth=1.5)
    return bar + whisker.encode(x=alt.X("low:Q", **x), x2="high")


def pyramid(data: pl.DataFrame, names: Mapping[str, str], widest: float) -> Any:
    """The head counts of these columns by `age`: men on the left, and women on the right."""
    ages = pl.DataFrame({"age": range(int(data["age"].to_numpy().max(initial=100)) + 2)})
    bands = []
    for sex, side in (("M", -1), ("F", 1)):
        counts = ages.join(data.filter(sex=sex), on="age", how="left", maintain_order="left")
        inner = pl.lit(0.0)
        for column, name in names.items():
            outer = inner + side * pl.col(column).fill_null(0.0)
            band = {"sex": pl.lit(sex), "series": pl.lit(name), "inner": inner, "outer": outer}
            bands.append(counts.select("age", **band))
            inner = outer
    axis = alt.Axis(
        labelExpr="format(abs(datum.value), ',~r')",
        tickCount=5,
        zindex=1,
        gridColor="#ffffff",
        gridOpacity={"condition": {"test": "datum.value == 0", "value": 1}, "value": 0},
    )
    title = tr("Men (left) and women (right), by year of age")
    scale = alt.Scale(domain=[-widest, widest], nice=True)
    chart = alt.Chart(pl.concat(bands), **SIZE)
    return chart.mark_area(orient="horizontal", interpolate="step-after").encode(
        y=alt.Y("age:Q", title=tr("Age"), scale=alt.Scale(nice=False)),
        x=alt.X("outer:Q", title=title, axis=axis, scale=scale, stack=None),
        x2="inner:Q",
        detail="sex:N",
        color=_filled("series", list(names.values())),
    )


def gaps_from_zero(data: pl.DataFrame, unit: str) -> Any:
    """A bar of `value` for each `key`, with dashes at -1 and 1."""
    axis = alt.Axis(labelLimit=280, labelFontSize=12, labelPadding=6, ticks=False)
    gaps = (
        alt.Chart(data.select("key", "value"), width=280, height=20 * data.height)
        .mark_bar(color=COLOURS[0])
        .encode(x=alt.X("value:Q", title=unit), y=alt.Y("key:N", title=None, sort=None, axis=axis))
    )
    limits = alt.Chart(pl.DataFrame({"value": [-1, 1]})).mark_rule(strokeDash=[4, 3])
    return gaps + limits.encode(x="value:Q")
