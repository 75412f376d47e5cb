"""The spreadsheet's own charts, and the sheet of cells that they read."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from microsim.language import tr
from microsim.report.workbook.cells import HEADER, write_cell
from microsim.report.workbook.plots import Axis, Plot, Series

_GREY = "#56626e"
_DASHES = ("solid", "dash", "square_dot", "dash_dot", "long_dash")
_MARKS = ("dash", "round_dot", "long_dash_dot")
_PLAIN = {"size": 9, "bold": False}


def native_charts(book: Any, plots: Sequence[Plot]) -> list[Any]:
    """Even their titles are cells: the library would take some texts for formulas."""
    if not plots:
        return []
    data = _DataSheet(book)
    return [_chart(book, data, plot) for plot in plots]


class _DataSheet:
    """Each chart's figures, under those of the one before."""

    def __init__(self, book: Any) -> None:
        self._book, self._sheet, self._row = book, book.add_worksheet(tr("Chart data")), 0
        self._sheet.set_column(0, 0, 34)
        self._sheet.set_column(1, 30, 20)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def line(self, text: str, **style: Any) -> list[Any]:
        """Write a line of text, and give its cell."""
        write_cell(self._sheet, self._row, 0, text, self._book.add_format(style))
        self._row += 1
        return [self._sheet.name, self._row - 1, 0]

    def table(
        self, headers: Sequence[str], rows: Sequence[Sequence[Any]], forms: Sequence[str]
    ) -> list[dict[str, Any]]:
        """Write a table, and give the cells of each column after the first, as a series."""
        top, bottom, name = self._row, self._row + len(rows), self._sheet.name
        self._sheet.set_row(top, 15 * (1 + max(map(len, headers)) // 18))
        for column, header in enumerate(headers):
            side = {"align": "right" if column else "left"}
            write_cell(self._sheet, top, column, header, self._book.add_format(HEADER | side))
            style = self._book.add_format({"num_format": forms[bool(column)]} | side)
            for row, values in enumerate(rows, top + 1):
                write_cell(self._sheet, row, column, values[column], style)
        self._row = bottom + 2
        return [
            {
                "name": [name, top, column],
                "categories": [name, top + 1, 0, bottom, 0],
                "values": [name, top + 1, column, bottom, column],
            }
            for column in range(1, len(headers))
        ]


def _chart(book: Any, data: _DataSheet, plot: Plot) -> Any:
    has_bars = plot.series[0].style == "bars"
    chart = book.add_chart(_kind(plot) if has_bars else {"type": "scatter", "subtype": "straight"})
    title = data.line(plot.figure.finding or plot.figure.title, bold=True)
    data.line(plot.figure.title)
    unit, rows = data.line(plot.y.title), _side_by_side(plot.series, is_sorted=not has_bars)
    xs = [] if has_bars else [row[0] for row in rows if not isinstance(row[0], str)]
    ys = [value for row in rows for value in row[1:] if value is not None]
    forms = [_format(plot.x, xs, 2), _format(plot.y, ys, 2)]
    headers = [plot.x.title or ("" if has_bars else tr("Year")), *(e.name for e in plot.series)]
    cells = data.table(headers, rows, forms)
    for n, (series, theirs) in enumerate(zip(plot.series, cells, strict=True)):
        chart.add_series(theirs | _look(series, sum(e.style == "line" for e in plot.series[:n])))
    x, y = _axis(plot.x, xs), _axis(plot.y, ys) | {"name": unit}
    y["major_gridlines"] = {"visible": True, "line": {"color": "#e4e8ec"}}
    if plot.x.title:
        x["name"] = [*cells[0]["name"][:2], 0]
    places = xs + [place for _, axis, place in plot.marks if axis == "x"]
    if len(set(places)) > 1 and any(each.style == "line" for each in plot.series):
        x |= {"min": min(places), "max": max(places)}
        if plot.x.form == "d" and max(places) - min(places) < 12:
            x["major_unit"] = 1
    for n, (name, axis, place) in enumerate(plot.marks):
        across = [min(places), max(places)] if axis == "y" else _span(plot.y, ys)
        ends = [(each, place) if axis == "y" else (place, each) for each in across]
        line = {"color": _GREY, "width": 1, "dash_type": _MARKS[n % len(_MARKS)]}
        chart.add_series(data.table([headers[0], name], ends, forms)[0] | {"line": line})
    if plot.bars == "lying":  # The library's x is the horizontal axis of such a chart.
        x, y = y | {"label_position": "high"}, x | {"reverse": True}
    chart.set_x_axis(x)
    chart.set_y_axis(y)
    chart.set_title({"name": title, "name_font": {"size": 11, "bold": True}})
    is_alone = len(plot.series) + len(plot.marks) == 1
    chart.set_legend({"none": True} if is_alone else {"position": "bottom", "font": _PLAIN})
    chart.set_chartarea({"border": {"color": "#d5dbe1"}})
    return chart


def _kind(plot: Plot) -> dict[str, str]:
    if plot.bars == "stacked":
        return {"type": "column", "subtype": "stacked"}
    return {"type": "bar" if plot.bars == "lying" else "column"}


def _side_by_side(series: Sequence[Series], is_sorted: bool) -> list[list[Any]]:
    """A row for each x, and one more where a series has two points at the same x."""
    rows: dict[tuple[Any, int], list[Any]] = {}
    for column, each in enumerate(series, 1):
        seen = Counter[Any]()
        for x, y in (point for point in each.points if point[0] is not None):
            seen[x] += 1
            rows.setdefault((x, seen[x]), [x, *[None] * len(series)])[column] = y
    return [rows[key] for key in (sorted(rows) if is_sorted else rows)]


def _look(series: Series, position: int) -> dict[str, Any]:
    colour = {"color": series.colour}
    if series.style == "bars":
        return {"fill": colour, "gap": 60}
    if series.style in ("dots", "end") or len(series.points) == 1:
        shape = "long_dash" if series.style == "end" else "circle"
        marker = {"type": shape, "size": 6, "fill": colour, "border": colour}
        return {"line": {"none": True}, "marker": marker}
    if series.style == "bound":
        return {"line": colour | {"width": 1, "transparency": 45}}
    return {"line": colour | {"width": 2, "dash_type": _DASHES[position % len(_DASHES)]}}


def _span(axis: Axis, values: Sequence[float]) -> Sequence[float]:
    shown = [*values, *[0] * axis.has_zero]
    return axis.domain or [min(shown), max(shown)]


def _axis(axis: Axis, values: Sequence[float]) -> dict[str, Any]:
    options: dict[str, Any] = {
        "num_format": _format(axis, values, 0),
        "num_font": _PLAIN,
        "name_font": _PLAIN,
        "label_position": "low",
        "major_gridlines": {"visible": False},
        "line": {"color": "#a9b2bb"},
    }
    if values and axis.domain:
        return options | {"min": axis.domain[0], "max": axis.domain[-1]}
    if values and axis.form.endswith("%") and 0.95 <= max(values) <= 1:
        options["max"] = 1
    return options | ({"min": 0} if values and axis.has_zero and min(values) >= 0 else {})


def _format(axis: Axis, values: Sequence[float], decimals: int) -> str:
    """Cells show a few `decimals`. An axis shows only those that tell its ticks apart."""
    low, high = _span(axis, values) if values else (0, 0)
    if axis.form.endswith("%"):
        decimals = max(decimals, (high - low < 0.1) + (high - low < 0.01))
        return f"0.{'0' * decimals}".rstrip(".") + "%"
    if axis.form == "d":
        return "0"
    if high - low >= 10 or low >= 1000:
        return f"#,##0.{'0' * decimals}".rstrip(".")
    return "0.0000" if decimals and values else "General"
