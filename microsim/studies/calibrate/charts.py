"""A calibration's charts."""

import polars as pl

from microsim.language import tr
from microsim.report.drawing import gaps_from_zero
from microsim.report.page import Figure
from microsim.studies.calibrate.diagnosis import names_of

col = pl.col


def figures(targets: pl.DataFrame, parameters: pl.DataFrame) -> list[Figure]:
    """How far each figure is from its target, and each parameter from its prior."""
    gaps = targets.select("check", key=names_of(targets), value=col("gap") / col("tolerance"))
    moves = parameters.select("key", value=(col("fitted") - col("prior")) / col("sd"))
    met, in_tolerances = tr("Between the dashes, it is met."), tr("Gap, in tolerances")
    charts = [
        ("targets", tr("Fitted targets"), met, gaps.filter(~col("check")), in_tolerances),
        ("checks", tr("Checks"), met, gaps.filter("check"), in_tolerances),
        (
            "parameters",
            tr("Parameters"),
            tr("How far the fit moved each."),
            moves,
            tr("Standard deviations from the prior"),
        ),
    ]
    return [
        Figure(name, title, caption, gaps_from_zero(data.drop_nulls("value"), unit))
        for name, title, caption, data, unit in charts
        if data["value"].count()
    ]
