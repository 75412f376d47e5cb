"""A career's charts."""

from typing import Any

import polars as pl

from microsim.language import tr
from microsim.report.drawing import lines, year_axis
from microsim.report.page import Figure

col = pl.col


def figures(statement: pl.DataFrame, pensions: pl.DataFrame, start: int) -> list[Figure]:
    """The replacement rate by age, and the rights by year."""

    def chart(frame: pl.DataFrame, x: str, value: pl.Expr, unit: str, form: str) -> Any:
        data = frame.select(year=x, series=pl.lit(unit), value=value)
        axis = year_axis(title=tr("Age of liquidation") if x == "age" else None)
        return lines(data, [unit], unit, form, x=axis)

    unit = tr("Euros of {start}", start=start)
    rights = [
        Figure(
            name,
            title,
            caption,
            chart(statement, "year", col(name) / col("price_index"), unit, ",~r"),
        )
        for name, title, caption in (
            ("accrued_pension", tr("Pension earned"), tr("So far, before any coefficient.")),
            ("capital", tr("Capital"), tr("On 31 December.")),
        )
        if statement[name].count()
    ]
    rates = chart(pensions, "age", col("replacement_rate"), tr("Share of the last salary"), ".0%")
    caption = tr("Gross pension over gross salary.")
    return [Figure("replacement_rate", tr("Replacement rate"), caption, rates), *rights]
