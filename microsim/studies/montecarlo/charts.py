"""A stochastic study's charts, and its folder."""

from dataclasses import replace

import polars as pl

from microsim.language import joined, phrase, tr
from microsim.report.drawing import fan, lines, year_axis
from microsim.report.page import Figure, Page
from microsim.report.rule_words import SERIES
from microsim.report.words import method
from microsim.storage.folder import ResultFolder
from microsim.storage.manifest import Stored
from microsim.storage.provenance import write_scenarios
from microsim.studies.execution.campaign import Execution
from microsim.studies.montecarlo import findings as words
from microsim.studies.montecarlo.study import MonteCarlo
from microsim.studies.publishing import Origin, finish

col = pl.col


def figures(study: MonteCarlo) -> list[Figure]:
    """The chances, each scenario's fans, the paired differences, and the risk by generation."""
    names = study._labels

    def chance(event: str) -> object:
        data = study.probabilities.select("year", series="scenario", value=event)
        return lines(data, names, tr("Chance"), ".0%", limit=1)

    exhaustion = (
        (tr("Reserves run out"), tr("The chance that they have run out by each date."))
        if study._has_reserves[0]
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
        table = study.quantiles.filter(variable=variable).drop_nulls("q50")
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
        table = study.differences.filter(scenario=name, variable="reserve_years")
        caption = tr("{name} less {base}, on the same draws.", name=name, base=names[0])
        charts.append(
            Figure(
                f"difference/{name}",
                tr("Difference in reserves"),
                caption,
                fan(table, tr("Years of benefits")),
            )
        )
    return charts + _by_generation(study, names)


def _by_generation(study: MonteCarlo, names: list[str]) -> list[Figure]:
    risks = words.pension_risks(study).rename({"generation": "year", "scenario": "series"})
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


def page_of(study: MonteCarlo) -> Page:
    """A stochastic study's page."""
    return Page(
        title=tr("Risks: {names}", names=study._name),
        findings=words.sentences(study),
        caveat=tr(
            "Brackets hold a 95% interval, which more runs would narrow. The risks themselves are "
            "assumptions, given below. The scheme follows its steering rules along each run."
        ),
        notes=study.notes,
        figures=figures(study),
        tables=[
            *words.failures_tables(study.failures),
            *words.chances_tables(study),
            words.sharing_table(study),
        ],
    )


def montecarlo_into(folder: ResultFolder, study: MonteCarlo, execution: Execution) -> None:
    """Do or finish a study's runs, and write its folder."""
    with (
        folder.explained(),
        study._running(replace(execution, folder=folder.checkpoint)) as sum_up,
        folder.staging() as staging,
    ):
        sum_up(staging)
        scenarios = {label: runs.inputs for label, runs in study._scenarios.items()}
        files, texts = write_scenarios(staging, scenarios)
        base, expected = scenarios[study._labels[0]], study._options.expected
        options = {"scenarios": files, "runs": study._count, "expected": expected}
        subtitles = [method(base.assumptions, expected), _sources(study)]
        finish(
            folder, staging, study, page_of, Origin("montecarlo", options, base, texts, subtitles)
        )
    stored = Stored(folder.path)
    study.folder, study._read_runs = stored.path, stored.read_later("runs.parquet")


def _sources(study: MonteCarlo) -> str:
    expected = study._options.expected
    sources = dict.fromkeys(s for runs in study._scenarios.values() for s in runs.sources(expected))
    listed = joined(", ", (SERIES.get(source, source) for source in sources))
    return phrase("{count:,} runs. Sources of risk: {sources}.", count=study._count, sources=listed)
