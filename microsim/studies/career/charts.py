"""A career's charts."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from microsim.language import tr
from microsim.report.drawing import lines, marked, year_axis
from microsim.report.page import Figure
from microsim.report.words import a_month, percent
from microsim.studies.career.answer import by_age_in_words

col = pl.col


def figures(
    statement: pl.DataFrame, pensions: pl.DataFrame, continued: pl.DataFrame, start: int
) -> list[Figure]:
    """The pension and the replacement rate by age, and the rights by year."""
    age, year = pensions.filter("chosen")["age", "year"].row(0)
    claim = tr("Claimed at {age}", age=age)
    cases = {tr("With no more pay"): pensions, tr("With the last pay continued"): continued}

    def by_age(
        name: str, words: tuple[str, ...], value: pl.Expr, show: Callable[[float], str], form: str
    ) -> Figure:
        title, caption, subject, unit = words
        chart = _chart(cases if continued.height else {title: pensions}, "age", value, unit, form)
        if continued.height:
            subject = tr("{subject}, with no more pay,", subject=subject)
        finding = by_age_in_words(subject, pensions, value, show)
        return Figure(name, title, caption, marked(chart, {claim: age}), finding=finding)

    monthly = (
        *(tr("Monthly pension"), tr("Gross, when it starts.")),
        *(tr("The pension"), tr("€ of {start} a month", start=start)),
    )
    rates = (
        *(tr("Replacement rate"), tr("Gross pension over gross salary.")),
        *(tr("The replacement rate"), tr("Share of the last salary")),
    )
    return [
        by_age("monthly_pension", monthly, col("real_pension") / 12, a_month, ",~r"),
        by_age("replacement_rate", rates, col("replacement_rate"), percent, ".1~%"),
        *_rights(statement, start, {claim: year}),
    ]


def _rights(statement: pl.DataFrame, start: int, claim: dict[str, int]) -> Iterator[Figure]:
    unit = tr("Euros of {start}", start=start)
    for name, title, caption in (
        ("accrued_pension", tr("Pension earned"), tr("So far, before any coefficient.")),
        ("capital", tr("Capital"), tr("On 31 December.")),
    ):
        if not statement[name].count():
            continue
        real = col(name) / col("price_index")
        year, amount = statement.select("year", real).drop_nulls().row(-1)
        values = {"year": year, "amount": amount}
        finding = (
            tr("By the end of {year}, the capital comes to €{amount:,.0f}", **values)
            if name == "capital"
            else tr(
                "By the end of {year}, they have earned €{amount:,.0f} of yearly pension", **values
            )
        )
        chart = marked(_chart({title: statement}, "year", real, unit, ",~r"), claim)
        yield Figure(name, title, caption, chart, finding=finding)


def _chart(frames: dict[str, pl.DataFrame], x: str, value: pl.Expr, unit: str, form: str) -> Any:
    data = pl.concat(
        frame.select(year=x, series=pl.lit(name), value=value) for name, frame in frames.items()
    )
    axis = year_axis(title=tr("Age of liquidation") if x == "age" else None)
    axis["scale"]["padding"] = 12  # The first age is often the one that is marked.
    return lines(data, [*frames], unit, form, x=axis)
