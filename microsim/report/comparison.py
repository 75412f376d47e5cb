"""A comparison's charts, and its folder."""

from collections.abc import Callable
from pathlib import Path

import altair as alt
import polars as pl

from microsim.report import comparison_words as words
from microsim.report.csv import write_csv
from microsim.report.drawing import COLOURS, SIZE, heat_map, legend_of, lines, styled, year_axis
from microsim.report.folder import ResultFolder
from microsim.report.page import Figure, Page
from microsim.report.provenance import write_manifest, write_scenarios
from microsim.report.words import method, money_unit
from microsim.studies.comparison import Comparison
from microsim.studies.parquet import write_parquet

col = pl.col

_FEWEST_AGENTS = 30  # A smaller group would only put noise on a chart.


def figures(comparison: Comparison) -> list[Figure]:
    """Cost by generation, then each reform's heat map and winners, then the finances."""
    names = list(comparison._inputs)
    groups = comparison.groups.filter(
        col("agents")
        >= min(_FEWEST_AGENTS, comparison.groups["agents"].drop_nulls().to_numpy().max() // 100)
    )
    groups = groups.filter(pl.coalesce("generation", "decade") <= comparison._last_generation)
    generations = groups.filter(col("by") == "generation")
    born = year_axis(title="Year of birth")

    def by_generation(column: str, unit: str, number_format: str) -> object:
        data = generations.select(year="generation", series="scenario", value=column)
        return lines(data, names[1:], unit, number_format, x=born)

    charts = [
        Figure(
            "Cost by generation",
            "Extra contributions and lost benefits, per person.",
            by_generation("mean_cost", "€, present value", ",~r"),
        ),
        Figure(
            "Cost as a share of benefits",
            "The same, over the benefits that the generation has to come in the base.",
            by_generation("cost_over_benefits", "Share of benefits", ".1~%"),
        ),
    ]
    for name in names[1:]:
        theirs = groups.filter(col("scenario") == name)
        cells = theirs.filter(col("by") == "decade,decile").select(
            x="decade", y="decile", value="cost_over_benefits"
        )
        charts += [
            Figure(
                f"{name}: by generation and income",
                "Cost as a share of benefits. Deciles are within each generation.",
                heat_map(
                    cells, ("Decade of birth", "Income decile (10 is the top)", "Cost"), ".1~%"
                ),
            ),
            Figure(f"{name}: winners and losers", "The rest are not affected.", _winners(theirs)),
        ]
    return charts + _finances(comparison.years.filter(~col("extension")), names)


def _winners(groups: pl.DataFrame) -> object:
    names = ["Winners", "Losers"]
    data = groups.filter(col("by") == "decade").select("decade", Winners="winners", Losers="losers")
    colours = alt.Scale(domain=names, range=COLOURS)
    return styled(
        alt.Chart(data.unpivot(index="decade"), **SIZE)
        .mark_bar()
        .encode(
            x=alt.X(
                "decade:O",
                title="Decade of birth",
                axis=alt.Axis(labelAngle=0, labelOverlap=True, labelSeparation=4),
            ),
            y=alt.Y(
                "value:Q",
                title="Share of people",
                axis=alt.Axis(format=".0%"),
                scale=alt.Scale(domain=[0, 1]),
            ),
            color=alt.Color("variable:N", scale=colours, legend=legend_of(names, "square")),
        )
    )


def _finances(years: pl.DataFrame, names: list[str]) -> list[Figure]:
    size, unit = money_unit(float(years["technical_result"].abs().to_numpy().max()))
    results = years.select("year", series="scenario", value=col("technical_result") / size)
    reserves = years.select("year", series="scenario", value="reserve_years")
    return [
        Figure(
            "Technical result",
            "Contributions less benefits.",
            lines(results, names, f"{unit} a year, current"),
        ),
        Figure(
            "Reserves", "Below zero, they are a debt.", lines(reserves, names, "Years of benefits")
        ),
    ]


def compare_into(
    folder: ResultFolder,
    comparison: Comparison,
    threads: int | None,
    on_year: Callable[[], None] | None = None,
) -> None:
    """Run a comparison, and write its folder."""
    with folder.staging() as staging:
        comparison._run(threads, on_year)
        files, texts = write_scenarios(staging, comparison._inputs)
        write_tables(staging, comparison)
        page_of(comparison, texts).write(staging)
        write_manifest(
            staging,
            "compare",
            {"scenarios": files, "by": [",".join(by) for by in comparison._groupings]},
        )
    comparison.folder = folder.path.resolve()


def write_tables(staging: Path, comparison: Comparison) -> None:
    """Write a comparison's tables."""
    write_parquet(comparison.people, staging / "people.parquet")
    for name in ("years", "groups", "measures", "summary"):
        write_csv(getattr(comparison, name), staging / f"{name}.csv")


def page_of(comparison: Comparison, scenario_texts: dict[str, str]) -> Page:
    """A comparison's page."""
    (base, inputs), *reforms = comparison._inputs.items()
    return Page(
        title=f"Who pays: {', '.join(name for name, _ in reforms)}",
        subtitles=[f"Against {base}. {method(inputs.assumptions, False)}"],
        findings=words.sentences(comparison),
        caveat="Each person lives the same life under each scenario. A cost is the present "
        "value of their extra contributions and lost benefits, their survivor's included. "
        f"The run goes on, rules held, until all who join by {comparison._horizon} have died.",
        notes=comparison.notes,
        figures=figures(comparison),
        tables=[
            words.summary_table(comparison),
            *(words.lines_table(comparison, name) for name, _ in reforms),
            words.measures_table(comparison),
        ],
        assumptions=scenario_texts,
    )
