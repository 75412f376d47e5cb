"""What a stochastic study found: its tables, and the same in words."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import polars as pl

from microsim import language
from microsim.analysis.schemes import by_scheme, rows_of
from microsim.language import number, tr
from microsim.language.money import euros
from microsim.readers.inputs import Inputs
from microsim.report.columns import scheme_label, titled_for
from microsim.report.page import Page, Table
from microsim.report.words import shown
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.manifest import Stored
from microsim.studies.execution.failures import failure_sentences, failures_tables
from microsim.studies.montecarlo.answer import key_figures
from microsim.studies.montecarlo.trade_words import (
    chance_of,
    levels_tables,
    seen_generations,
    side_by_side,
    trade_sentences,
)
from microsim.studies.outcome import Outcome
from microsim.studies.pairing import labels_of

col = pl.col

_TRADE = "trade.csv"
_MATTERS = 0.05  # The widening of the spread from which a sample's noise is worth removing.


class MonteCarlo(Outcome):
    """What `microsim.montecarlo` returns. Each table but `failures` has a `scenario` column.

    With `[schemes]`, all but `parameters` and `failures` also have `scheme`: each one, and `total`.
    """

    trade: pl.DataFrame
    """By scenario: the chance of missing the floor, pensions, cuts and contributions."""
    quantiles: pl.DataFrame
    """The mean, sd and quantiles of each yearly column."""
    probabilities: pl.DataFrame
    """By year: the chances of a deficit, exhaustion and a missed floor; the expected shortfall."""
    differences: pl.DataFrame
    """Each later scenario less the first, run by run."""
    generations: pl.DataFrame
    """The spread of each generation's pension and contribution rate."""
    noise: pl.DataFrame
    """The part of the spread that comes from individual luck, and from the sample of agents."""
    parameters: pl.DataFrame
    """What each run drew from each law."""
    failures: pl.DataFrame
    """Each run that failed, with its parameters and its error."""

    _steering: list[list[str]]
    _distances: list[list[str]]
    _read_runs: Callable[[], pl.DataFrame] | None = None

    _COMMAND = "montecarlo"
    _TABLES: ClassVar = {
        name: f"{name}.csv"
        for name in (
            *("probabilities", "quantiles", "differences", "generations"),
            *("noise", "parameters", "failures"),
        )
    }
    _LARGE_TABLES = ("runs",)
    _BY_SCHEME = ("trade", "probabilities", "quantiles", "differences", "generations", "noise")
    _FACTS = ("labels", "count", "scales", "has_luck", "has_reserves", "steering", "distances")

    def __init__(self, scenarios: Sequence[Inputs], count: int) -> None:
        self._labels, self._count = labels_of(scenarios), count
        self._name = ", ".join(self._labels)
        # These, `_steering` and `_distances` have an item for each scenario of each scheme.
        parts = [
            (scheme, inputs)
            for scheme, theirs in scenarios_by_scheme(scenarios).items()
            for inputs in theirs.values()
        ]
        self._scales = [each.assumptions.scale for _, each in parts]
        self._has_luck = [each.assumptions.risk.luck for _, each in parts]
        self._has_reserves = [_opening_reserves(each, scheme) > 0 for scheme, each in parts]

    @cached_property
    def runs(self) -> pl.DataFrame:
        """The yearly columns of each `scenario` and `run`."""
        assert self._read_runs is not None
        return self._read_runs()

    @property
    def _files(self) -> dict[str, str]:
        """A folder from an earlier release has no `trade`, which is then empty."""
        return {**self._TABLES, "trade": _TRADE}

    def _schemes(self) -> dict[str, Self]:
        """The study as each scheme, and then the total, would have it alone."""
        parts, end = {}, 0
        for scheme, rows in by_scheme(self.probabilities).items():
            parts[scheme] = part = copy(self)
            part._labels = rows["scenario"].unique(maintain_order=True).to_list()
            start, end = end, end + len(part._labels)
            for name in self._BY_SCHEME:
                setattr(part, name, rows_of(getattr(self, name), scheme))
            for name in ("_scales", "_has_luck", "_has_reserves", "_steering", "_distances"):
                setattr(part, name, getattr(self, name)[start:end])
        return parts

    def _page(self) -> Page:
        from microsim.studies.montecarlo.charts import by_generation, figures, of_the_trade

        parts = self._schemes()
        has_reserves = all(each._has_reserves[0] for each in parts.values())
        series = self._labels if "" in parts else [*map(scheme_label, parts)]
        floors = {name: each.trade["floor"][0] for name, each in parts.items() if each.trade.height}
        tables = self.probabilities, self.quantiles, self.differences
        charts = figures(*tables, series, has_reserves, floors)
        start, both_sides, levels = years_of(self)[0] - 1, [], []
        for scheme, part in parts.items():
            both_sides += of_the_trade(part.trade, part.probabilities, part.generations, scheme)
            levels += levels_tables(part.generations, scheme, start)
        charts = both_sides + charts + by_generation(pension_risks(self), series)
        # Several scenarios are best seen side by side, and a lone one by its reserves.
        first = "trade" if len(self._labels) > 1 else f"reserve_years/{self._labels[0]}"
        charts.sort(key=lambda each: each.name not in (first, f"{first}/{TOTAL}"))
        sharing = [sharing_table(part, scheme) for scheme, part in parts.items()]
        return Page(
            title=tr("Risks: {names}", names=self._name),
            findings=sentences(self),
            caveat=tr(
                "Brackets hold a 95% interval, which more runs would narrow. The risks themselves "
                "are assumptions, given below. The scheme follows its steering rules along each "
                "run."
            ),
            notes=self.notes,
            key_figures=key_figures(self.trade, self.probabilities),
            figures=charts,
            tables=[
                *(*failures_tables(self.failures), *trade_tables(self), *levels),
                *(*chances_tables(self), *sharing),
            ],
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        return [*trade_tables(self), *chances_tables(self)], sentences(self)

    def _link(self, stored: Stored) -> None:
        super()._link(stored)
        self._read_runs = stored.read_later("runs.parquet")

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        found = super()._load(stored, entry)
        if stored.format < 2:
            count = len(found._labels)
            found._has_reserves, found._steering = [True] * count, [[]] * count
        if _TRADE in stored.manifest[entry]["columns"]:
            found.trade = cast(pl.DataFrame, stored.table(entry, _TRADE))
        else:
            found.trade = pl.DataFrame(schema={"scenario": pl.String})
            found._distances = [[] for _ in found._steering]
        return found


def scenarios_by_scheme(scenarios: Sequence[Inputs]) -> dict[str, dict[str, Inputs]]:
    """Those that have each scheme, by label. Beside `[schemes]`, a lone one is its own total."""
    given = dict(zip(labels_of(scenarios), scenarios, strict=True))
    named = {
        name: {label: each for label, each in given.items() if name in each.schemes}
        for inputs in scenarios
        for name in filter(None, inputs.schemes)
    }
    return named | {TOTAL if named else "": given}


def _opening_reserves(inputs: Inputs, scheme: str) -> float:
    views = inputs.schemes.items()
    return sum(each.assumptions.scheme.reserves for name, each in views if scheme in (name, TOTAL))


def years_of(study: MonteCarlo) -> pl.Series:
    """Those that are projected."""
    return study.probabilities["year"].unique().sort()


def dates_of(study: MonteCarlo) -> list[int]:
    """A few round years, and the last."""
    years = years_of(study).to_list()
    step = next(step for step in (1, 5, 10, 25, 50, 100) if len(years) <= 6 * step)
    return [year for year in years if year % step == 0 or year == years[-1]]


def _row(table: pl.DataFrame, label: str, year: int, variable: str | None = None) -> dict[str, Any]:
    theirs = table.filter(scenario=label, year=year)
    return (theirs if variable is None else theirs.filter(variable=variable)).row(0, named=True)


def _telling_year(study: MonteCarlo, event: str) -> int:
    """The first of the dates by which the event is as likely as not, or else the last."""
    dates, base = dates_of(study), study._labels[0]
    likely = (year for year in dates if _row(study.probabilities, base, year)[event] >= 0.5)
    return next(likely, dates[-1])


def sentences(study: MonteCarlo) -> list[str]:
    """The failures first, then each scenario's trade, and then its reserves and its noise."""
    said = failure_sentences(study.failures, study._count)
    if said:
        said[0] += " " + tr(
            "The chances below are those of the other runs, and their intervals allow for either "
            "outcome of the failed ones."
        )
    for scheme, part in study._schemes().items():
        leading, details = [], []
        for label, has_reserves, steering, distance in zip(
            part._labels, part._has_reserves, part._steering, part._distances, strict=True
        ):
            trade = (
                [" ".join(trade_sentences(part.trade, label, years_of(part)))]
                if part.trade.height
                else []
            )
            finances = _of_scenario(part, label) if has_reserves else _without_reserves(part, label)
            theirs = [" ".join(finances), *map(language.said, (*distance, *steering))]
            theirs += _difference(part, label)
            theirs += _noise(part, label, is_whole=scheme in ("", TOTAL))
            title = titled_for(label, scheme) if len(study._labels) > 1 else scheme_label(scheme)
            prefix = tr("{label}: {text}", label=title, text="") if title else ""
            if scheme:  # One paragraph for each keeps the findings of several schemes in order.
                trade, theirs = [" ".join([*trade, *theirs])], []
            leading += [prefix + sentence for sentence in trade]
            details += [prefix + sentence for sentence in theirs]
        said += [*leading, *details]
    return said


def _of_scenario(study: MonteCarlo, label: str) -> Iterator[str]:
    def chance(event: str) -> dict[str, object]:
        year = _telling_year(study, event)
        return {"year": year, "chance": chance_of(_row(study.probabilities, label, year), event)}

    yield tr(
        "The chance that the reserves run out by {year} is {chance}.", **chance("exhausted_by")
    )
    yield tr("That of a deficit by {year} is {chance}.", **chance("deficit_by"))
    year = _telling_year(study, "exhausted_by")
    reserves = _row(study.quantiles, label, year, "reserve_years")
    if reserves["runs"]:
        yield tr(
            "In {year}, nine runs in ten have reserves of {q05:z.1f} to {q95:z.1f} years of "
            "benefits, and the worst 5% have {worst:z.1f} on average.",
            worst=_row(study.probabilities, label, year)["shortfall_years"],
            **reserves,
        )


def _without_reserves(study: MonteCarlo, label: str) -> Iterator[str]:
    year = dates_of(study)[-1]
    balance, reserves = (
        _row(study.quantiles, label, year, name) for name in ("overall_result", "reserves")
    )
    yield tr(
        "The scheme opens with no reserves. In {year}, nine runs in ten have a yearly balance of "
        "{low} to {high}. With interest, the balances add up to between {least} and {most}, "
        "which is a debt if it is below zero.",
        year=year,
        low=euros(balance["q05"]),
        high=euros(balance["q95"]),
        least=euros(reserves["q05"]),
        most=euros(reserves["q95"]),
    )


def _difference(study: MonteCarlo, label: str) -> Iterator[str]:
    base, year = study._labels[0], _telling_year(study, "exhausted_by")
    if label == base or study.differences.is_empty():
        return
    if not study._has_reserves[0]:
        reserves = _row(study.differences, label, dates_of(study)[-1], "reserves")
        yield tr(
            "On the same draws as {base}, what they add up to changes by {mean} on average "
            "(error {error}).",
            base=base,
            mean=euros(reserves["mean"]),
            error=euros(reserves["mean_error"] or 0),
        )
        return
    chance, reserves = (
        _row(study.differences, label, year, name) for name in ("exhausted_by", "reserve_years")
    )
    if reserves["runs"] > 1:
        yield tr(
            "On the same draws as {base}, the chance of running out by {year} changes by "
            "{chance:+z.1f} points (error {chance_error:.1f}), and the mean reserves then by "
            "{mean:+z.2f} years (error {mean_error:.2f}).",
            base=base,
            chance=100 * chance["mean"],
            chance_error=100 * chance["mean_error"],
            **reserves,
        )


def _noise(study: MonteCarlo, label: str, is_whole: bool) -> Iterator[str]:
    """One of several schemes has a word on it only where it matters."""
    position = study._labels.index(label)
    scale, has_luck = study._scales[position], study._has_luck[position]
    if study.noise.is_empty() or scale == 1 or (scale > 1 and not is_whole):
        return
    if scale > 1:
        yield tr("With more agents than people, individual luck is smaller than it really is.")
        return
    row = _row(study.noise, label, _telling_year(study, "exhausted_by"), "reserves")
    if not row["sample_sd"]:
        return
    values = {"year": row["year"], "noise": euros(row["sample_sd"]), "sd": euros(row["sd"] or 0)}
    real = (row["sd"] or 0) ** 2 - row["sample_sd"] ** 2 * has_luck
    matters = row["sample_sd"] ** 2 > real * ((1 + _MATTERS) ** 2 - 1)
    size = tr(
        "The sample of agents gives the reserves of {year} a noise of {noise} that the real "
        "scheme does not have, against a standard deviation of {sd} between runs.",
        **values,
    )
    verdict = (
        tr("That matters: use --expected if the scenario allows it, or raise the scale.")
        if matters
        else tr("That is too little to matter.")
    )
    if matters or is_whole:
        yield f"{size} {verdict}"


def trade_tables(study: MonteCarlo) -> list[Table]:
    """The scenarios side by side, for each scheme."""
    parts = by_scheme(study.trade).items()
    return [side_by_side(part, name, years_of(study)) for name, part in parts if part.height]


def chances_tables(study: MonteCarlo) -> list[Table]:
    """The chances and reserves of each scheme and scenario, at a few dates."""
    parts = study._schemes().items()
    return [_chances_table(part, label, name) for name, part in parts for label in part._labels]


def _chances_table(study: MonteCarlo, label: str, scheme: str) -> Table:
    headers = [
        *(tr("Year"), tr("Deficit by\xa0then (%)")),
        tr("Run\xa0out by\xa0then (%)")
        if study._has_reserves[0]
        else tr("In\xa0debt by\xa0then (%)"),
        *(tr("Reserves, 5%"), tr("Reserves, median"), tr("Reserves, 95%"), tr("Worst 5%")),
    ]
    footnote = tr(
        "Reserves are in years of benefits. The last column is their expected shortfall: the mean "
        "of the worst 5% of the runs. Each ± is one Monte Carlo standard error, "
        "and each < or > the end of a 95% interval."
    )
    if study.quantiles.filter(scenario=label, variable="transfers")["q50"].abs().max():
        footnote += " " + tr("A deficit is of contributions alone, with no other resources.")
    rows = [_chances(study, label, year) for year in dates_of(study)]
    return Table(titled_for(label, scheme), headers, rows, footnote)


def _chances(study: MonteCarlo, label: str, year: int) -> list[str]:
    row = _row(study.probabilities, label, year)
    reserves = _row(study.quantiles, label, year, "reserve_years")
    return [
        str(year),
        *(_percent(row, name) for name in ("deficit_by", "exhausted_by")),
        *(_with_error(reserves, name, 1, "z.1f") for name in ("q05", "q50", "q95")),
        _with_error(row, "shortfall_years", 1, "z.1f"),
    ]


def _percent(row: dict[str, Any], event: str) -> str:
    """An event of no run, or of all, has no standard error. Its interval still has a width."""
    if row[event] == 0:
        return "<" + number(100 * row[f"{event}_high"], ".1f")
    if row[event] == 1:
        return ">" + number(100 * row[f"{event}_low"], ".1f")
    return _with_error(row, event, 100, ".1f")


def _with_error(row: dict[str, Any], name: str, times: float, form: str) -> str:
    value, error = row[name], row[f"{name}_error"]
    parts = [each for each in (value, error) if each is not None]
    return "\xa0±".join(number(each * times, form) for each in parts)


def pension_risks(study: MonteCarlo) -> pl.DataFrame:
    """Each figure's sd over its mean, for the generations that draw enough pensions in the run."""
    whose = [name for name in ("scenario", "scheme") if name in study.generations]
    return (
        seen_generations(study.generations)
        .filter(col("mean") > 0, col("sd").is_not_null())
        .select(*whose, "generation", "variable", "weight", risk=col("sd") / col("mean"))
    )


def sharing_table(study: MonteCarlo, scheme: str) -> Table:
    """The risk that each scenario leaves on its reserves, and the risk that it passes on."""
    risks, last, rows = pension_risks(study), dates_of(study)[-1], []
    for label in study._labels:
        row = [label]
        sd = _row(study.quantiles, label, last, "reserve_years")["sd"]
        row.append(shown(sd, ",.1f"))
        for name in ("real_pension", "relative_pension", "contribution_rate"):
            theirs = risks.filter(scenario=label, variable=name)
            mean = theirs.select(col("risk").dot("weight") / col("weight").sum()).item()
            row.append(number(mean, ".1%") if theirs["weight"].sum() else "")
        level = study.trade.filter(scenario=label)
        rows.append([*row, number(level["pension_q50"][0], ",.0f")] if level.height else row)
    headers = [
        *(tr("Scenario"), tr("Reserves in {year} (years)", year=last)),
        *(tr("Pension over prices"), tr("Pension over wages"), tr("Contribution rate")),
    ]
    headers[1:] = [tr("Spread: {name}", name=each[0].lower() + each[1:]) for each in headers[1:]]
    if study.trade.height:
        headers.append(tr("Mean pension (euros of {start})", start=years_of(study)[0] - 1))
    footnote = tr(
        "A spread is a standard deviation between runs. Those in % are of a generation's mean "
        "within the run, as a share of it, averaged over generations. A rule that lowers pensions "
        "alike in every run has no spread: its cost shows in their level."
    )
    return Table(titled_for(tr("Who carries the risk"), scheme), headers, rows, footnote)
