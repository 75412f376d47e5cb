"""What a page's charts draw, read back from their specifications as series of points."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import altair as alt

from microsim.language import number, tr
from microsim.report.columns import label_of
from microsim.report.drawing import COLOURS
from microsim.report.page import Figure

_MOST_PLOTS = 6
_DOTS = ("point", "circle")


class Series(NamedTuple):
    """It is drawn as a `line`, `dots`, `bars`, the `bound` of a band or a whisker's `end`."""

    name: str
    style: str
    colour: str
    points: list[tuple[Any, float | None]]


class Axis(NamedTuple):
    """`form` is the format of its figures, as Vega writes one."""

    title: str
    form: str
    domain: Sequence[float] | None
    has_zero: bool


class Plot(NamedTuple):
    """`x` has the categories of bars, even of those that are `lying`."""

    figure: Figure
    x: Axis
    y: Axis
    series: list[Series]
    marks: list[tuple[str, str, float]]
    """The name, the axis and the place of each straight line."""
    bars: str = ""
    """`lying` or `stacked`, if it has bars."""


class _Layer(NamedTuple):
    mark: dict[str, Any]
    encoding: dict[str, Any]
    rows: list[dict[str, Any]]

    def field(self, channel: str) -> str:
        return str(self.encoding.get(channel, {}).get("field", ""))

    def is_a(self, *marks: str) -> bool:
        return self.mark["type"] in marks and bool(self.field("x") and self.field("y"))


def plots_of(figures: Sequence[Figure]) -> list[Plot]:
    """The first few that a spreadsheet can draw, in the euros that the page opens with."""
    shown = (each for each in figures if each.euros != "constant")
    plots = (_plot(each, is_first=not n) for n, each in enumerate(shown))
    return [*islice((each for each in plots if each and _is_of_numbers(each)), _MOST_PLOTS)]


def _is_of_numbers(plot: Plot) -> bool:
    """Only bars can have words along an axis."""
    return bool(plot.series) and not any(
        isinstance(y, str) or (isinstance(x, str) and each.style != "bars")
        for each in plot.series
        for x, y in each.points
    )


def _plot(figure: Figure, is_first: bool) -> Plot | None:
    with alt.data_transformers.enable("default", max_rows=None):
        spec = figure.chart.to_dict(validate=False)
    layers = [*_layers(spec, {}, [], spec.get("datasets", {}))]
    main = next((each for each in layers if each.is_a("line", "bar", "rect", *_DOTS)), None)
    if main is None:
        return None
    if main.is_a("bar"):
        return _bars(figure, main)
    if main.is_a("rect"):
        return _rows_of_a_map(figure, main) if is_first else None
    series = [each for layer in layers for each in _series_in(layer, main)]
    return Plot(figure, _axis(main, "x"), _axis(main, "y"), series, [*_marks(layers)])


def _layers(
    spec: dict[str, Any], encoding: dict[str, Any], rows: list[Any], datasets: dict[str, Any]
) -> Iterator[_Layer]:
    """A layer takes the data and the channels of the chart that holds it, unless it has its own."""
    encoding = encoding | spec.get("encoding", {})
    if data := spec.get("data"):
        rows = data["values"] if "values" in data else datasets[data["name"]]
    if mark := spec.get("mark"):
        yield _Layer({"type": mark} if isinstance(mark, str) else mark, encoding, rows)
    for each in spec.get("layer", []):
        yield from _layers(each, encoding, rows, datasets)


def _axis(layer: _Layer, channel: str) -> Axis:
    given = layer.encoding[channel]
    labels, scale = given.get("axis") or given.get("legend") or {}, given.get("scale") or {}
    title = given.get("title") or ""
    title = title if isinstance(title, str) else " ".join(title)
    domain = scale.get("domain")  # Ticks start from its low end, so only zero suits.
    domain = domain if isinstance(domain, list) and domain[0] == 0 else None
    return Axis(title, labels.get("format", ""), domain, scale.get("zero", True))


def _split(layer: _Layer, x: str, y: str, style: str, channel: str = "color") -> list[Series]:
    """A series for each value of a channel, with the order and the colours of its legend."""
    by, groups = layer.field(channel), defaultdict(list)
    for row in layer.rows:
        groups[row.get(by, "")].append((_without_noise(row.get(x)), _without_noise(row.get(y))))
    scale = layer.encoding.get(channel, {}).get("scale") or {}
    names, colours = [*dict.fromkeys([*scale.get("domain", []), *groups])], scale.get("range")
    colours = colours if isinstance(colours, list) and "" not in groups else COLOURS
    return [
        Series(
            number(name, "g") if isinstance(name, float) else str(name),
            style,
            colours[n % len(colours) if name != "" else 0],
            groups[name],
        )
        for n, name in enumerate(names)
        if any(value is not None for _, value in groups[name])
    ]


def _without_noise(value: Any) -> Any:
    """An axis would stretch rounding over the whole chart."""
    if not isinstance(value, float):
        return value
    return float(f"{value:.10g}") if math.isfinite(value) else None


def _series_in(layer: _Layer, main: _Layer) -> Iterator[Series]:
    x, y = layer.field("x"), layer.field("y")
    if layer.is_a("line", *_DOTS):
        is_observed = main.is_a("line") and layer.is_a(*_DOTS) and layer.field("fill")
        style = "line" if layer.is_a("line") else "dots"
        for each in _split(layer, x, y, style, "fill" if is_observed else "color"):
            name = each.name or (label_of(y) if y != "value" else _axis(main, "y").title)
            yield each._replace(name=tr("{name}, observed", name=name) if is_observed else name)
    elif layer.is_a("area", "rule") and layer.field("y2"):
        for end in (each for each in (y, layer.field("y2")) if each != main.field("y")):
            for each in _split(layer, x, end, "bound" if layer.is_a("area") else "end"):
                yield each._replace(name=", ".join(filter(None, [each.name, label_of(end)])))


def _marks(layers: Sequence[_Layer]) -> Iterator[tuple[str, str, float]]:
    for rule, text in pairwise(layers):
        if rule.mark["type"] == "rule" and isinstance(text.mark.get("text"), str):
            for axis in "xy":
                if "datum" in rule.encoding.get(axis, {}):
                    yield text.mark["text"], axis, rule.encoding[axis]["datum"]


def _bars(figure: Figure, layer: _Layer) -> Plot:
    """A spreadsheet's bars start from zero, so one that has another origin shows its length."""
    is_lying = layer.encoding["y"].get("type") != "quantitative"
    along, across = "yx" if is_lying else "xy"
    size, origin, axis = layer.field(across), layer.field(f"{across}2"), _axis(layer, across)
    if any(row.get(origin) for row in layer.rows):
        whole = (row for row in layer.rows if None not in (row[size], row[origin]))
        layer = layer._replace(rows=[row | {size: row[size] - row[origin]} for row in whole])
        axis = axis._replace(title=tr("{name}, change", name=axis.title), domain=None)
    series = [
        each._replace(name=each.name or axis.title)
        for each in _split(layer, layer.field(along), size, "bars")
    ]
    kind = "lying" if is_lying else "" if layer.field("xOffset") else "stacked"
    return Plot(figure, _axis(layer, along), axis._replace(has_zero=True), series, [], kind)


def _rows_of_a_map(figure: Figure, layer: _Layer) -> Plot:
    """A spreadsheet has no heat map, so if one holds the answer, each of its rows is a line."""
    layer = layer._replace(rows=sorted(layer.rows, key=itemgetter(layer.field("y"))))
    rows = _split(layer, layer.field("x"), layer.field("color"), "line", "y")
    title, values = _axis(layer, "y").title, _axis(layer, "color")
    series = [
        each._replace(name=tr("{label}: {text}", label=title, text=each.name)) for each in rows
    ]
    y = Axis(values.title or figure.title, values.form, None, False)
    return Plot(figure, _axis(layer, "x"), y, series, [])
