"""A career's charts."""

from typing import Any

import polars as pl

from microsim.language import tr
from microsim.report.drawing import lines, year_axis
from microsim.report.page import Figure

col = pl.col


def figures(
    statement: pl.DataFrame, pensions: pl.DataFrame, continued: pl.DataFrame, start: int
) -> list[Figure]:
    """The pension and the replacement rate by age, and the rights by year."""
    unit = tr("Euros of {start}", start=start)
    cases = {tr("With no more pay"): pensions, tr("With the last pay continued"): continued}

    def by_age(value: pl.Expr, unit: str, form: str) -> Any:
        return _chart(cases if continued.height else {unit: pensions}, "age", value, unit, form)

    rights = [
        Figure(
            name,
            title,
            caption,
            _chart({unit: statement}, "year", col(name) / col("price_index"), unit, ",~r"),
        )
        for name, title, caption in (
            ("accrued_pension", tr("Pension earned"), tr("So far, before any coefficient.")),
            ("capital", tr("Capital"), tr("On 31 December.")),
        )
        if statement[name].count()
    ]
    rates = by_age(col("replacement_rate"), tr("Share of the last salary"), ".0%")
    monthly = by_age(col("real_pension") / 12, unit, ",~r")
    caption = tr("Gross pension over gross salary.")
    return [
        Figure("replacement_rate", tr("Replacement rate"), caption, rates),
        *rights,
        Figure("monthly_pension", tr("Monthly pension"), tr("Gross, when it starts."), monthly),
    ]


def _chart(frames: dict[str, pl.DataFrame], x: str, value: pl.Expr, unit: str, form: str) -> Any:
    data = pl.concat(
        frame.select(year=x, series=pl.lit(name), value=value) for name, frame in frames.items()
    )
    axis = year_axis(title=tr("Age of liquidation") if x == "age" else None)
    return lines(data, [*frames], unit, form, x=axis)
