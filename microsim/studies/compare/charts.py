"""A comparison's charts."""

import altair as alt
import polars as pl

from microsim.analysis.costs import PAIRED, schemes_in
from microsim.analysis.schemes import total_first
from microsim.language import tr
from microsim.report.columns import scheme_label
from microsim.report.drawing import COLOURS, SIZE, heat_map, legend_of, lines, year_axis
from microsim.report.page import Figure
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.compare import answer
from microsim.studies.run.charts import finances

col = pl.col

_FEWEST_AGENTS = 30  # A smaller group would only put noise on a chart.


def figures(
    groups: pl.DataFrame, years: pl.DataFrame, names: list[str], last_generation: int
) -> list[Figure]:
    """Cost by generation, then each reform's heat map and winners, then the finances."""
    everybody = groups.filter(by="all", line=PAIRED)
    fewest = min(_FEWEST_AGENTS, groups["agents"].drop_nulls().to_numpy().max() // 100)
    groups = groups.filter(
        col("agents") >= fewest, pl.coalesce("generation", "decade") <= last_generation
    )
    generations = groups.filter(col("by") == "generation")
    born = year_axis(title=tr("Year of birth"))

    def by_generation(column: pl.Expr, unit: str, number_format: str) -> object:
        data = generations.select(year="generation", series="scenario", value=column)
        return lines(data, names[1:], unit, number_format, x=born, skips=1)

    charts = [
        Figure(
            "cost_over_benefits",
            tr("Cost as a share of benefits"),
            tr("Extra contributions and lost benefits, over the benefits of the base."),
            by_generation(col("cost_over_benefits"), tr("Share of benefits"), ".1~%"),
            finding=answer.who_pays_most(
                groups, names[1:], "cost_over_benefits", answer.of_their_pension
            ),
        ),
        Figure(
            "cost_by_generation",
            tr("Cost by generation"),
            tr("Extra contributions and lost benefits, per person."),
            by_generation(col("mean_cost").round(2), tr("€, present value"), ",~r"),
            finding=answer.who_pays_most(groups, names[1:], "mean_cost", answer.each),
        ),
    ]
    axes = (tr("Decade of birth"), tr("Income decile (10 is the top)"), tr("Cost"))
    by_income = groups.filter(col("by") == "decade,decile")["cost_over_benefits"]
    for name in names[1:]:
        theirs = groups.filter(col("scenario") == name)
        cells, whole = theirs.filter(by="decade,decile"), everybody.filter(scenario=name)
        shares = cells.select(x="decade", y="decile", value="cost_over_benefits")
        if schemes := schemes_in(theirs):
            figure = _by_scheme(generations.filter(scenario=name), name, schemes, born)
            charts.append(figure._replace(finding=answer.by_scheme(whole, schemes)))
        charts += [
            Figure(
                f"cost_by_income/{name}",
                tr("{name}: by generation and income", name=name),
                tr("Cost as a share of benefits. Deciles are within each generation."),
                heat_map(shares, axes, ".1~%", scaled_on=by_income),
                finding=answer.by_income(cells),
            ),
            Figure(
                f"winners/{name}",
                tr("{name}: winners and losers", name=name),
                tr("The rest are not affected."),
                _winners(theirs),
                finding=answer.winners_and_losers(whole),
            ),
        ]
    return charts + finances_by_scheme(years.filter(~col("extension")), names)


def finances_by_scheme(years: pl.DataFrame, names: list[str]) -> list[Figure]:
    """Each scenario's finances in total, then in each scheme."""
    return [
        each.about(scheme, None if scheme in ("", TOTAL) else f"{each.name}_{scheme}")
        for scheme, theirs in total_first(years).items()
        for each in finances(theirs, names)
    ]


def _by_scheme(generations: pl.DataFrame, name: str, schemes: list[str], born: alt.X) -> Figure:
    series = {f"mean_cost_{each}": each for each in schemes} | {"mean_cost": scheme_label(TOTAL)}
    data = generations.unpivot([*series], index="generation").select(
        col("value").round(2), year="generation", series=col("variable").replace(series)
    )
    return Figure(
        f"cost_by_scheme/{name}",
        tr("{name}: by generation and scheme", name=name),
        tr("Extra contributions and lost benefits, per person."),
        lines(data, [*series.values()], tr("€, present value"), ",~r", x=born),
    )


def _winners(groups: pl.DataFrame) -> object:
    names = [tr("Winners"), tr("Losers")]
    data = groups.filter(col("by") == "decade").select(
        "decade", col("winners").alias(names[0]), col("losers").alias(names[1])
    )
    colours = alt.Scale(domain=names, range=COLOURS)
    return (
        alt.Chart(data.unpivot(index="decade"), **SIZE)
        .mark_bar()
        .encode(
            x=alt.X(
                "decade:O",
                title=tr("Decade of birth"),
                axis=alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=4),
            ),
            y=alt.Y(
                "value:Q",
                title=tr("Share of people"),
                axis=alt.Axis(format=".0%"),
                scale=alt.Scale(domain=[0, 1]),
            ),
            color=alt.Color("variable:N", scale=colours, legend=legend_of(names, "square")),
        )
    )
