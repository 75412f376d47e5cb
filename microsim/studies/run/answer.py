"""The answer of a projection: its key figures, and the headings of its first charts."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import polars as pl

from microsim.analysis.findings import findings_of, has_two_deficits, opens_with_reserves
from microsim.analysis.indicators import with_pensions
from microsim.analysis.schemes import by_scheme, overall
from microsim.language import labelled, listed, said, tr
from microsim.language.money import euros
from microsim.report.money import start_of
from microsim.report.page import KeyFigure
from microsim.report.words import a_month, in_years, percent, trend
from microsim.scenario.schema.schemes import TOTAL

col = pl.col

_MONTHLY_PENSION = col("mean_pension") / col("price_index") / 12


class Measure(NamedTuple):
    """A yearly figure, and how a chart and its heading speak of it."""

    name: str
    value: pl.Expr
    subject: str
    caption: str
    unit: str
    show: Callable[[float], str]
    form: str = ",~r"


def measures_of_pensions(start: int) -> tuple[Measure, Measure, Measure]:
    """In euros, against wages, and against the last salary."""
    return (
        Measure(
            "mean_pension",
            _MONTHLY_PENSION,
            tr("The mean pension"),
            tr("That of all retirees, gross and after inflation, without survivors' pensions."),
            tr("€ of {start} a month", start=start),
            a_month,
        ),
        Measure(
            "relative_pension",
            col("relative_pension"),
            tr("The mean pension over the mean wage"),
            tr("Both are gross."),
            tr("Share of the mean wage"),
            percent,
            ".1~%",
        ),
        Measure(
            "replacement_rate",
            col("replacement_rate"),
            tr("The replacement rate"),
            tr("First pensions over last salaries, both gross."),
            tr("Share of the last salary"),
            percent,
            ".1~%",
        ),
    )


def key_figures(years: pl.DataFrame) -> list[KeyFigure]:
    """Whether the scheme holds, and what its retirees get. Several schemes count as their total."""
    whole = with_pensions(overall(years))
    schemes = {name: each for name, each in by_scheme(years).items() if name not in ("", TOTAL)}
    return [_deficit(whole, schemes), _reserves(whole, schemes), *_pensions(whole)]


def first_deficit(years: pl.DataFrame) -> int | None:
    """With all that the scheme receives and pays, but the return on its reserves."""
    return findings_of(years).first_overall_deficit


def turning_points(years: pl.DataFrame) -> dict[str, int | None]:
    """The first deficit and the end of the reserves, under the names that a chart gives them."""
    gone = tr("Reserves run out") if opens_with_reserves(years) else tr("First debt")
    return {tr("First deficit"): first_deficit(years), gone: findings_of(years).reserves_exhausted}


def deficit_in_words(years: pl.DataFrame) -> str:
    """The heading of a chart of flows."""
    if (year := first_deficit(years)) is None:
        return tr("There is no deficit up to {end}", end=years["year"][-1])
    return tr("The first deficit comes in {year}", year=year)


def reserves_in_words(schemes: Mapping[str, pl.DataFrame]) -> str:
    """The heading of a chart of the reserves of some schemes. A lone one has no name."""
    each = ((name, _fate(years)) for name, years in schemes.items())
    return ". ".join(said(labelled(name, fate)) if name else fate for name, fate in each)


def pensions_in_words(years: pl.DataFrame) -> list[str]:
    """What becomes of pensions, in euros and against wages, if any are paid."""
    years, real = (
        with_pensions(years),
        tr("The mean pension, in euros of {start},", start=start_of(years)),
    )
    told = (
        (real, _MONTHLY_PENSION, a_month),
        (tr("Its ratio to the mean wage"), col("relative_pension"), percent),
        (tr("The replacement rate"), col("replacement_rate"), percent),
    )
    values = [(subject, years.select("year", value=each), show) for subject, each, show in told]
    parts = [f"{trend(*each)}." for each in values if each[1]["value"].count()]
    return [" ".join(parts)] if parts else []


def _fate(years: pl.DataFrame) -> str:
    (end, held), gone = (
        years["year", "reserve_years"].row(-1),
        findings_of(years).reserves_exhausted,
    )
    if gone and opens_with_reserves(years):
        return tr("The reserves run out in {year}", year=gone)
    if gone:
        return tr("A debt builds up from {year}", year=gone)
    if held is None:
        return tr("The reserves last until {end}", end=end)
    return tr("The reserves last, and stand at {level} in {end}", level=in_years(held), end=end)


def _deficit(years: pl.DataFrame, schemes: Mapping[str, pl.DataFrame]) -> KeyFigure:
    year, end = first_deficit(years), years["year"][-1]
    if dates := _dates({name: first_deficit(each) for name, each in schemes.items()}):
        detail = tr("For all schemes together. Apart: {dates}.", dates=dates)
    elif has_two_deficits(years):
        detail = tr("Up to {end}, with other resources, transfers and costs.", end=end)
    else:
        detail = tr("Up to {end}, for contributions less benefits.", end=end)
    return KeyFigure(tr("First deficit"), str(year) if year else tr("None"), detail)


def _reserves(years: pl.DataFrame, schemes: Mapping[str, pl.DataFrame]) -> KeyFigure:
    end, amount, prices, held = years["year", "reserves", "price_index", "reserve_years"].row(-1)
    values = {"amount": euros(abs(amount) / prices), "start": start_of(years), "end": end}
    detail = (
        tr("A debt of {amount} in {end}, in euros of {start}.", **values)
        if amount < 0
        else tr("{amount} in {end}, in euros of {start}.", **values)
    )
    debts = _dates({name: findings_of(each).reserves_exhausted for name, each in schemes.items()})
    if debts:
        detail += " " + tr("In debt: {dates}.", dates=debts)
    _, (label, gone) = turning_points(years).items()
    if gone:
        return KeyFigure(label, str(gone), detail)
    level = euros(amount) if held is None else in_years(held)
    return KeyFigure(tr("Reserves in {end}", end=end), level, detail)


def _dates(dates: Mapping[str, int | None]) -> str:
    parts = [tr("{name} in {year}", name=name, year=year) for name, year in dates.items() if year]
    return said(listed(parts)) if parts else ""


def _pensions(years: pl.DataFrame) -> Iterator[KeyFigure]:
    paid = years.select("year", _MONTHLY_PENSION, "relative_pension").drop_nulls("mean_pension")
    if paid.height:
        (first, before, then), (end, after, now) = paid[[0, -1]].rows()
        values = {"x": before, "first": first, "start": start_of(years)}
        detail = tr("In euros of {start}, against €{x:,.0f} in {first}.", **values)
        if None not in (then, now):
            detail += " " + tr(
                "That is {now} of the mean wage, against {then}.",
                now=percent(now),
                then=percent(then),
            )
        label = tr("Mean pension in {end}", end=end)
        yield KeyFigure(label, a_month(after), detail)
    rates = years.select("year", "replacement_rate").drop_nulls()
    if rates.height:
        (first, before), (end, after) = rates[[0, -1]].rows()
        detail = tr(
            "A first pension over the last salary, against {rate} in {first}.",
            rate=percent(before),
            first=first,
        )
        yield KeyFigure(tr("Replacement rate in {end}", end=end), percent(after), detail)
