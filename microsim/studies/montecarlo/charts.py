"""A stochastic study's charts."""

import polars as pl

from microsim.language import tr
from microsim.report.drawing import fan, lines, year_axis
from microsim.report.page import Figure

col = pl.col


def figures(
    probabilities: pl.DataFrame,
    quantiles: pl.DataFrame,
    differences: pl.DataFrame,
    names: list[str],
    has_reserves: bool,
) -> list[Figure]:
    """The chances, each scenario's fans, and the paired differences."""

    def chance(event: str) -> object:
        data = probabilities.select("year", series="scenario", value=event)
        return lines(data, names, tr("Chance"), ".0%", limit=1)

    exhaustion = (
        (tr("Reserves run out"), tr("The chance that they have run out by each date."))
        if has_reserves
        else (tr("Debt"), tr("The chance of having been in debt by each date."))
    )
    charts = [
        Figure("exhausted_by", *exhaustion, chance("exhausted_by")),
        Figure("deficit", tr("Deficit"), tr("The chance of one in each year."), chance("deficit")),
    ]
    for variable, title, unit, number_format in (
        ("reserve_years", tr("Reserves"), tr("Years of benefits"), ",~r"),
        ("charge_ratio", tr("Contributions over benefits"), tr("Share of benefits"), ".0%"),
        ("demographic_ratio", tr("Demographic ratio"), tr("Contributors per retiree"), ",~r"),
        ("real_yield", tr("Real yield"), tr("Yearly pension per euro paid in"), ".1~%"),
    ):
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
    for name in names[1:]:
        table = differences.filter(scenario=name, variable="reserve_years")
        caption = tr("{name} less {base}, on the same draws.", name=name, base=names[0])
        chart = fan(table, tr("Years of benefits"))
        charts.append(Figure(f"difference/{name}", tr("Difference in reserves"), caption, chart))
    return charts


def by_generation(risks: pl.DataFrame, names: list[str]) -> list[Figure]:
    """The risk on each generation's pensions."""
    risks = risks.rename({"generation": "year", "scenario": "series"})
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
