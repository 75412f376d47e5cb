"""The answer of a career: its key figures, and the headings of its charts."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from microsim.language import number, tr
from microsim.report.page import KeyFigure
from microsim.report.words import a_month, percent
from microsim.studies.career.tables import route_in_words

Row = dict[str, Any]


def key_figures(pensions: pl.DataFrame, continued: pl.DataFrame, start: int) -> list[KeyFigure]:
    """What they get, when, and what their contributions return."""
    row = pensions.filter("chosen").row(0, named=True)
    longer = next(iter(continued.filter("chosen").to_dicts()), row)
    return [*_amounts(row, longer, start), _age(row), *_return(row)]


def by_age_in_words(
    subject: str, pensions: pl.DataFrame, value: pl.Expr, show: Callable[[float], str]
) -> str:
    """A figure at the age that is chosen, against the latest age or else the earliest."""
    values = pensions.select("age", "chosen", value=value)
    age, _, then = values.filter("chosen").row(0)
    other, _, instead = values.row(0 if age == values["age"][-1] else -1)
    words = {"subject": subject, "a": show(then), "age": age, "b": show(instead), "other": other}
    if other == age:
        return tr("{subject} is {a} when claimed at {age}", **words)
    return tr("{subject} is {a} when claimed at {age}, and {b} at {other}", **words)


def _amounts(row: Row, longer: Row, start: int) -> Iterator[KeyFigure]:
    if row["lump_sum"] and not row["pension"]:
        detail = tr(
            "In euros of {start}. The pension is so small that it is paid off.", start=row["year"]
        )
        yield KeyFigure(tr("Lump sum"), tr("€{amount:,.0f}", amount=row["lump_sum"]), detail)
        return
    detail = tr("Gross, in euros of {start}.", start=start)
    if (more := a_month(longer["real_pension"] / 12)) != a_month(row["real_pension"] / 12):
        detail += " " + tr("It is {amount} if the last pay goes on until then.", amount=more)
    yield KeyFigure(tr("First pension"), a_month(row["real_pension"] / 12), detail)
    detail = tr("Gross pension over gross salary.")
    yield KeyFigure(tr("Replacement rate"), percent(row["replacement_rate"]), detail)


def _age(row: Row) -> KeyFigure:
    detail = tr("On 1 January {year}.", year=row["year"])
    if "route" in row:
        detail = tr(
            "On 1 January {year}: {route}.", year=row["year"], route=route_in_words(row["route"])
        )
    return KeyFigure(tr("Age of liquidation"), tr("{age:d|year|years}", age=row["age"]), detail)


def _return(row: Row) -> Iterator[KeyFigure]:
    years = tr("{years:.1f|year|years}", years=row["years_retired"])
    if (rate := row["real_rate_of_return"]) is None:
        yield KeyFigure(tr("Expected retirement"), years, tr("On the scenario's death rates."))
    else:
        detail = tr("A year, after inflation, over an expected retirement of {years}.", years=years)
        yield KeyFigure(tr("Return on contributions"), number(rate, ".2%"), detail)
