"""A stochastic study's charts."""

from collections.abc import Callable
from functools import partial

import polars as pl

from microsim.analysis.schemes import by_scheme, rows_of
from microsim.language import tr
from microsim.report.columns import scheme_label, titled_for
from microsim.report.drawing import fan, lines, year_axis
from microsim.report.page import Figure
from microsim.scenario.schema.schemes import TOTAL

col = pl.col


def figures(
    probabilities: pl.DataFrame,
    quantiles: pl.DataFrame,
    differences: pl.DataFrame,
    series: list[str],
    has_reserves: bool,
) -> list[Figure]:
    """The chances, then the fans and paired differences of each scheme and of the total."""
    charts = _side_by_side(probabilities, partial(_chances, series, has_reserves))
    for scheme, theirs in by_scheme(quantiles).items():
        fans = _fans(theirs, rows_of(differences, scheme), is_whole=scheme in ("", TOTAL))
        suffix = f"/{scheme}" if scheme else ""
        charts += [
            each._replace(name=each.name + suffix, title=titled_for(each.title, scheme))
            for each in fans
        ]
    return sorted(charts, key=lambda each: each.name.startswith("difference/"))


def by_generation(risks: pl.DataFrame, series: list[str]) -> list[Figure]:
    """The risk on each generation's pensions."""
    return _side_by_side(risks.rename({"generation": "year"}), partial(_pension_risks, series))


def _side_by_side(
    table: pl.DataFrame, draw: Callable[[pl.DataFrame], list[Figure]]
) -> list[Figure]:
    """Charts with a line for each scenario or, for each scenario, with a line for each scheme."""
    if "scheme" not in table:
        return draw(table.rename({"scenario": "series"}))
    table = table.with_columns(series=col("scheme").replace(TOTAL, scheme_label(TOTAL)))
    return [
        each._replace(name=f"{each.name}/{label}", title=f"{each.title}, {label}")
        for label in table["scenario"].unique(maintain_order=True)
        for each in draw(table.filter(scenario=label))
    ]


def _chances(names: list[str], has_reserves: bool, probabilities: pl.DataFrame) -> list[Figure]:
    def chance(event: str) -> object:
        data = probabilities.select("year", "series", value=event)
        return lines(data, names, tr("Chance"), ".0%", limit=1)

    exhaustion = (
        (tr("Reserves run out"), tr("The chance that they have run out by each date."))
        if has_reserves
        else (tr("Debt"), tr("The chance of having been in debt by each date."))
    )
    return [
        Figure("exhausted_by", *exhaustion, chance("exhausted_by")),
        Figure("deficit", tr("Deficit"), tr("The chance of one in each year."), chance("deficit")),
    ]


def _fans(quantiles: pl.DataFrame, differences: pl.DataFrame, is_whole: bool) -> list[Figure]:
    """The ratios of one of several schemes are left to the tables, to keep the page short."""
    names, charts = quantiles["scenario"].unique(maintain_order=True).to_list(), []
    for variable, title, unit, number_format in (
        ("reserve_years", tr("Reserves"), tr("Years of benefits"), ",~r"),
        ("charge_ratio", tr("Contributions over benefits"), tr("Share of benefits"), ".0%"),
        ("demographic_ratio", tr("Demographic ratio"), tr("Contributors per retiree"), ",~r"),
        ("real_yield", tr("Real yield"), tr("Yearly pension per euro paid in"), ".1~%"),
    ):
        if variable.endswith("_ratio") and not is_whole:
            continue
        table = quantiles.filter(variable=variable).drop_nulls("q50")
        if table.select((col("q95") - col("q05") > 1e-9 * col("q95").abs()).any()).item():
            domain = table.select(col("q05").min().clip(upper_bound=0), col("q95").max()).row(0)
            charts += [
                Figure(
                    f"{variable}/{name}",
                    title,
                    name,
                    fan(table.filter(scenario=name), unit, number_format, domain),
                )
                for name in names
            ]
    for name in differences["scenario"].unique(maintain_order=True):
        table = differences.filter(scenario=name, variable="reserve_years")
        caption = tr("{name} less {base}, on the same draws.", name=name, base=names[0])
        chart = fan(table, tr("Years of benefits"))
        charts.append(Figure(f"difference/{name}", tr("Difference in reserves"), caption, chart))
    return charts


def _pension_risks(names: list[str], risks: pl.DataFrame) -> list[Figure]:
    caption = tr("How much a generation's mean pension differs between runs.")
    return [
        Figure(
            f"{variable}_risk",
            title,
            caption,
            lines(
                risks.filter(variable=variable).select("year", "series", value="risk"),
                names,
                tr("Standard deviation over the mean"),
                ".1~%",
                x=year_axis(title=tr("Year of birth")),
            ),
        )
        for variable, title in (
            ("real_pension", tr("Risk on pensions, over prices")),
            ("relative_pension", tr("Risk on pensions, over wages")),
        )
        if not risks.is_empty()
    ]
