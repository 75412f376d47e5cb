"""What the sliders do, drawn against the scenario as it is."""

from collections.abc import Callable

import polars as pl

from microsim.analysis.indicators import with_pensions
from microsim.analysis.schemes import by_scheme, overall
from microsim.language import tr
from microsim.report.columns import label_of
from microsim.report.drawing import lines, marked
from microsim.report.money import start_of
from microsim.report.page import Figure
from microsim.report.words import at_the_end, in_years
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.run import charts
from microsim.studies.run.answer import Measure, measures_of_pensions
from microsim.studies.run.result import Result

col = pl.col


def figures(result: Result, base: pl.DataFrame, first: int) -> list[Figure]:
    """The pensions that people get, each scheme's reserves and yields, and the pyramid."""
    schemes, theirs = by_scheme(result.years), by_scheme(base)
    whole = TOTAL if TOTAL in schemes else ""
    return [
        *(each.about(whole) for each in _pensions(schemes[whole], theirs[whole], first)),
        *(_reserves(years, theirs[name]).about(name) for name, years in schemes.items()),
        *(charts.yields(years).about(name) for name, years in schemes.items() if name != TOTAL),
        *charts.pyramids(overall(result.pyramids), [result.years["year"][-1]]),
    ]


def _pensions(years: pl.DataFrame, base: pl.DataFrame, first: int) -> list[Figure]:
    both, start = _both(with_pensions(years), with_pensions(base)), start_of(years)
    dates = {tr("The sliders act"): first if first > start + 1 else None}

    def figure(measure: Measure) -> Figure:
        name, value, subject, caption, unit, show, form = measure
        values = both.select("year", series="scenario", value=value)
        chart = marked(lines(values, _names(), unit, form), dates)
        finding = _against(subject, values, years["year"][-1], show)
        return Figure(name, label_of(name), caption, chart, finding=finding)

    in_euros, over_wages, _ = measures_of_pensions(start)
    return [figure(in_euros), figure(over_wages)]


def _reserves(years: pl.DataFrame, base: pl.DataFrame) -> Figure:
    both = _both(years, base)
    values = both.select("year", series="scenario", value="reserve_years")
    finding = _against(tr("The level of reserves"), values, years["year"][-1], in_years)
    return charts.reserves_of_each(both, _names())._replace(finding=finding)


def _names() -> list[str]:
    return [tr("With the sliders"), tr("Scenario")]


def _both(*tables: pl.DataFrame) -> pl.DataFrame:
    named = zip(tables, _names(), strict=True)
    return pl.concat(years.with_columns(scenario=pl.lit(name)) for years, name in named)


def _against(subject: str, values: pl.DataFrame, year: int, show: Callable[[float], str]) -> str:
    """The two values of the year that is reached: the scenario's own line goes further."""
    values = values.filter(year=year)
    shown = [*map(show, values["value"].drop_nulls())]
    if len(set(shown)) < 2:
        return at_the_end(subject, values, show)
    return tr(
        "{subject} in {year} is {a} with the sliders, against {b} without",
        subject=subject,
        year=year,
        a=shown[0],
        b=shown[1],
    )
