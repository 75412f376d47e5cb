"""A sensitivity study's charts."""

from typing import Any

import polars as pl

from microsim.language import tr
from microsim.report.columns import is_rate, label_of, titled_for
from microsim.report.drawing import bars, heat_map
from microsim.report.page import Figure
from microsim.report.words import significant
from microsim.studies.sensitivity.figures import DATES

col = pl.col


def figures(method: str, ranked: dict[str, pl.DataFrame], scheme: str) -> list[Figure]:
    """A chart for each figure."""
    draw = {"tornado": _tornado, "grid": _grid, "morris": _morris, "sobol": _sobol}[method]
    return [
        Figure(name, titled_for(label_of(name), scheme), *draw(effects, name))
        for name, effects in ranked.items()
    ]


def _number_format(name: str, values: pl.Series) -> str:
    largest = values.drop_nulls().abs().to_numpy().max(initial=0)
    if name in DATES:
        return "d"
    return ".2~%" if is_rate(name) else ",~s" if largest >= 1e5 else ",~r"


def _tornado(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    ends = {"low": tr("At the key's low end"), "high": tr("At its high end")}
    labels = {
        key: f"{key}\n" + tr("{low} to {high}", low=significant(low, 3), high=significant(high, 3))
        for key, (low, high) in effects.group_by("key").agg("value").rows()
    }
    data = effects.select(
        key=col("key").replace(labels),
        series=col("end").replace(ends),
        origin="base",
        value="result",
        **{end: col("base") + col(f"change_{end}") for end in ends},
    )
    chart = bars(data, list(ends.values()), label_of(name), _number_format(name, data["value"]))
    return tr("Each key in turn, with the others as in the scenario."), chart


def _grid(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    first, second = effects.columns[1:3]
    data = effects.select(
        x=col(first).round_sig_figs(4), y=col(second).round_sig_figs(4), value="result"
    )
    chart = heat_map(
        data, (first, second, ""), _number_format(name, data["value"]), from_zero=False
    )
    return tr("For each pair of values."), chart


def _indices(effects: pl.DataFrame, series: dict[str, str], unit: str, number_format: str) -> Any:
    data = pl.concat(
        effects.select(
            "key",
            series=pl.lit(label),
            origin=0.0,
            value=index,
            low=f"{index}_low",
            high=f"{index}_high",
        )
        for index, label in series.items()
    )
    return bars(data, list(series.values()), unit, number_format)


def _morris(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    unit = tr("Mean size of effect")
    caption = tr("Morris's μ*: the change over a key's whole range, averaged over the others.")
    form = ",~r" if name in DATES else _number_format(name, effects["mu_star"])
    return caption, _indices(effects, {"mu_star": unit}, unit, form)


def _sobol(effects: pl.DataFrame, name: str) -> tuple[str, Any]:
    series = {"first_order": tr("Alone"), "total": tr("With interactions")}
    caption = tr("Sobol's indices, with their 95% intervals.")
    return caption, _indices(effects, series, tr("Share of the variance"), ".0%")
