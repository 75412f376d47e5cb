"""A calibration's charts."""

from collections.abc import Iterator
from textwrap import wrap
from typing import Any

import polars as pl

from microsim.language import tr
from microsim.report.drawing import gaps_from_zero
from microsim.report.page import Figure
from microsim.studies.calibrate.names import parameter_name, parameter_subject, target_name

col = pl.col

_LABEL_WIDTH, _LINE = 44, 14


def figures(targets: pl.DataFrame, parameters: pl.DataFrame) -> list[Figure]:
    """How far each figure is from its target, and each parameter from its prior."""
    return [*_targets(targets), *_parameters(parameters)]


def _targets(targets: pl.DataFrame) -> Iterator[Figure]:
    names = [target_name(row["target"], row.get("scheme", "")) for row in targets.rows(named=True)]
    gaps = targets.select("check", "met", key=pl.Series(names), value=col("gap") / col("tolerance"))
    caption, unit = tr("Between the dashes, it is met."), tr("Gap, in tolerances")
    fitted, checks = gaps.filter(~col("check")), gaps.filter("check")
    if fitted["value"].count():
        finding = tr(
            "Every fitted target is met, and the widest gap takes {share:.0%} of its tolerance",
            share=fitted["value"].abs().max(),
        )
        yield Figure("targets", tr("Fitted targets"), caption, _bars(fitted, unit), finding=finding)
    if checks["value"].count():
        finding = tr(
            "The scenario meets {met} of {count:d|check|checks} that the fit did not use",
            met=checks["met"].sum(),
            count=checks.height,
        )
        yield Figure("checks", tr("Checks"), caption, _bars(checks, unit), finding=finding)


def _parameters(parameters: pl.DataFrame) -> Iterator[Figure]:
    if parameters.is_empty():
        return
    moves = parameters.select("key", value=(col("fitted") - col("prior")) / col("sd"))
    key, most = max(moves.rows(), key=lambda row: abs(row[1]))
    finding = tr(
        "The fit moves {key} most: by {move:.1f|standard deviation|standard deviations}",
        key=parameter_subject(key),
        move=abs(most),
    )
    named = moves.with_columns(key=pl.Series([*map(parameter_name, moves["key"])]))
    yield Figure(
        "parameters",
        tr("Parameters"),
        tr("How far the fit moved each."),
        _bars(named, tr("Standard deviations from the prior")),
        finding=finding,
    )


def _bars(data: pl.DataFrame, unit: str) -> Any:
    """A long name takes two lines, where the axis would cut off its end."""
    data = data.drop_nulls("value").with_columns(col("value").round(3))
    lines = [wrap(name, _LABEL_WIDTH, max_lines=2, placeholder="…") for name in data["key"]]
    chart = gaps_from_zero(data.with_columns(key=pl.Series([*map("\n".join, lines)])), unit)
    bars = chart.layer[0]
    bars.encoding.x["axis"] = {"tickCount": 5}
    if max(map(len, lines)) > 1:
        bars.encoding.y["axis"]["labelExpr"] = "split(datum.label, '\\n')"
        bars.encoding.y["axis"]["labelOffset"] = {
            "expr": f"indexof(datum.value, '\\n') < 0 ? 0 : {-_LINE / 2}"
        }
        chart.height = (2 * _LINE + 2) * data.height
    return chart
