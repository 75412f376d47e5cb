"""A sensitivity study's charts."""

import re
from textwrap import wrap
from typing import Any

import polars as pl

from microsim.language import said, tr
from microsim.report.columns import is_rate, label_of, titled_for
from microsim.report.drawing import bars, heat_map
from microsim.report.keys import name_of_key, unit_in_words, unit_of_key, value_in_words
from microsim.report.page import Figure
from microsim.studies.sensitivity.answer import Answer
from microsim.studies.sensitivity.figures import DATES

col = pl.col

_LABEL_WIDTH, _LINE = 32, 15


def figures(answers: list[Answer]) -> list[Figure]:
    """A chart for each figure."""
    draw = {"tornado": _tornado, "grid": _grid, "morris": _morris, "sobol": _sobol}
    return [
        Figure(
            each.name,
            titled_for(label_of(each.name), each.scheme),
            *draw[each.method](each.effects, each.name),
            finding=each.finding(),
        )
        for each in answers
    ]


def _label(key: str, *more: str) -> str:
    return "\n".join([*wrap(said(name_of_key(key)), _LABEL_WIDTH), *more])


def _bars(data: pl.DataFrame, names: list[str], unit: str, number_format: str) -> Any:
    """Each label is centred on its bars, however many lines it takes."""
    chart = bars(data, names, unit, number_format)
    above = f"{-_LINE / 2} * (length(split(datum.value, '\\n')) - 1)"
    for layer in chart.layer:
        layer.encoding.y["axis"]["labelOffset"] = {"expr": above}
    lines = 1 + max(label.count("\n") for label in data["key"])
    chart.height = max(data["key"].n_unique() * max(_LINE * (lines + 1), 44), 120)
    return chart


def _range(key: str, low: float, high: float) -> str:
    """The unit is written once, unless it is a sign."""
    low_end, high_end = (said(value_in_words(key, each, 3)) for each in (low, high))
    return tr("{low} to {high}", low=re.sub(r" [^\W\d].*", "", low_end), high=high_end)


def _number_format(name: str, values: pl.Series) -> str:
    largest = values.drop_nulls().abs().to_numpy().max(initial=0)
    if name in DATES:
        return "d"
    return ".2~%" if is_rate(name) else ",~s" if largest >= 1e5 else ",~r"


def _tornado(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    ends = {"low": tr("At the low end"), "high": tr("At the high end")}
    labels = {
        key: _label(key, _range(key, low, high))
        for key, (low, high) in effects.group_by("key").agg("value").rows()
    }
    data = effects.select(
        key=col("key").replace(labels),
        series=col("end").replace(ends),
        origin="base",
        value="result",
        **{end: col("base") + col(f"change_{end}") for end in ends},
    )
    chart = _bars(data, list(ends.values()), label_of(name), _number_format(name, data["value"]))
    return tr("Each assumption in turn, with the others as in the scenario."), chart


def _grid(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    first, second = effects.columns[1:3]
    (x, across), (y, up) = _axis(first), _axis(second)
    data = effects.select(x=x, y=y, value="result")
    chart = heat_map(data, (across, up, ""), _number_format(name, data["value"]), from_zero=False)
    return tr("For each pair of values."), chart


def _axis(key: str) -> tuple[pl.Expr, Any]:
    """A key's values in its unit, and the lines of their title."""
    name, unit = said(name_of_key(key)), said(unit_in_words(key))
    values = col(key) * (100 if unit_of_key(key) == "rate" else 1)
    return values.round_sig_figs(4), wrap(f"{name} ({unit})" if unit else name, 40)


def _indices(effects: pl.DataFrame, series: dict[str, str], unit: str, number_format: str) -> Any:
    data = pl.concat(
        effects.select(
            key=col("key").replace({key: _label(key) for key in effects["key"]}),
            series=pl.lit(label),
            origin=0.0,
            value=index,
            low=f"{index}_low",
            high=f"{index}_high",
        )
        for index, label in series.items()
    )
    return _bars(data, list(series.values()), unit, number_format)


def _morris(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    unit = tr("Mean size of effect")
    caption = tr(
        "Morris's μ*: the change over an assumption's whole range, averaged over the others."
    )
    form = ",~r" if name in DATES else _number_format(name, effects["mu_star"])
    return caption, _indices(effects, {"mu_star": unit}, unit, form)


def _sobol(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    series = {"first_order": tr("Alone"), "total": tr("With interactions")}
    caption = tr("Sobol's indices, with their 95% intervals.")
    return caption, _indices(effects, series, tr("Share of the variance"), ".0%")
