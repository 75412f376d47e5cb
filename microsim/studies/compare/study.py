"""The command `compare`: a base and its reforms, lived by the same people."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import polars as pl

from microsim.affiliates.room import FEWER_AGENTS, agents_of
from microsim.affiliates.tables.totals import people_of
from microsim.analysis.costs import PAIRED, UNPAIRED, costs_by, costs_of, rows_in
from microsim.analysis.findings import findings_of, saving
from microsim.analysis.groups import DIMENSIONS, with_groups
from microsim.analysis.lives import measures_by
from microsim.analysis.schemes import by_scheme, overall, stacked
from microsim.errors import InputError, suggest
from microsim.language import listed, phrase, warning
from microsim.limits import check_memory
from microsim.readers.inputs import Inputs
from microsim.report.words import method
from microsim.review.notes import notes_on, warnings_on_years
from microsim.review.use import Use
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.folder import ResultFolder
from microsim.storage.parquet import write_parquet
from microsim.studies.compare.findings import Comparison
from microsim.studies.compare.reforms import changed_keys, finances_of, warnings_on
from microsim.studies.pairing import (
    extended,
    labels_of,
    notes_by_scenario,
    paired_years,
    refuse_other_people,
    schemes_compared,
    with_label,
)
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import publishing
from microsim.studies.run.noise import noise_of_savings
from microsim.studies.run.projection import Options, project, projector

col = pl.col

_BYTES_PER_LIFE, _BYTES_PER_COST = 700, 200
_BYTES_PER_ACCOUNT, _BYTES_PER_SCHEME_COST = 200, 24
_TAKEN_NAMES = ("over_benefits", "over_earnings")
_NOTICEABLE = 0.005  # Of a scheme's contributors.
_GROUPINGS = (*((name,) for name in DIMENSIONS), ("decade", "decile"))

_SUMMARY = pl.Schema(
    dict.fromkeys(("scenario", "scheme"), pl.String())
    | dict.fromkeys(("first_deficit", "reserves_exhausted"), pl.Int64())
    | dict.fromkeys(("final_reserves", "final_reserve_years", "saving", "paired"), pl.Float64())
)


def compare(
    scenarios: Sequence[Inputs],
    by: Sequence[str],
    threads: int | None,
    folder: ResultFolder | None,
    progress: Progress = no_progress,
) -> Comparison:
    """Find what each reform costs each person."""
    if len(scenarios) < 2:
        raise InputError("There is nothing to compare. Give a base and at least one reform.")
    for reform in scenarios[1:]:
        refuse_other_people(scenarios[0], reform)
    schemes = _schemes_of(scenarios)
    groupings = list(dict.fromkeys([*_GROUPINGS, *map(_grouping, by)]))
    runs, mean_rate = extended(scenarios)
    lives = max(agents_of(each).in_all for each in runs)
    per_life = _BYTES_PER_LIFE + _BYTES_PER_ACCOUNT * len(schemes)
    per_cost = _BYTES_PER_COST + _BYTES_PER_SCHEME_COST * len(schemes)
    needed = lives * (per_life + per_cost * (len(scenarios) - 1))
    check_memory(needed, f"Comparing {lives:,.0f} lives", FEWER_AGENTS)
    with (
        progress("Projecting", sum(each.assumptions.years for each in runs), "years") as advance,
        publishing(folder) as publication,
    ):
        found = _compared(scenarios, runs, mean_rate, groupings, Options(threads, on_year=advance))
        if publication:
            write_parquet(found.people, publication.path / "people.parquet")
            files = publication.add_scenarios(*scenarios)
            options = {"scenarios": files, "by": [",".join(each) for each in groupings]}
            publication.finish(found, scenarios[0], options, [against(scenarios[0])])
    return found


def against(base: Inputs) -> str:
    """A comparison's subtitle: its base, and how that was projected."""
    how = method(base.assumptions, False)
    return phrase("Against {base}. {method}", base=base.assumptions.name, method=how)


def _schemes_of(scenarios: Sequence[Inputs]) -> list[str]:
    """Each name that a `[schemes]` gives. It must not make a column that has another meaning."""
    givers = {name: each for each in scenarios for name in each.schemes if name}
    for name in givers.keys() & _TAKEN_NAMES:
        problem = f"would have its costs in the column cost_{name}, which is taken. Rename it."
        raise givers[name].scenario.fault(f"schemes.{name}", problem)
    return [*givers]


def _compared(
    scenarios: Sequence[Inputs],
    runs: Sequence[Inputs],
    mean_rate: float,
    groupings: Sequence[tuple[str, ...]],
    options: Options,
) -> Comparison:
    """`runs` are the scenarios, extended to the end of their people's lives."""
    labels, horizon = labels_of(scenarios), scenarios[0].assumptions.horizon[-1]
    years, people, groups, measures, summary = [], [], [], [], []
    notes, finances, base, first = {}, [], None, scenarios[0]
    named = _schemes_of(scenarios)
    for label, given, inputs in zip(labels, scenarios, runs, strict=True):
        result = project(inputs, options)
        table = result.years.with_columns(extension=col("year") > horizon)
        total, within = overall(table), table.filter(~col("extension"))
        lives = _lives(result._lives, total, horizon)
        notes[label] = notes_on(given, Use(runs_on=True))
        notes[label] += warnings_on_years(inputs, within)
        headlines = {name or TOTAL: _headline(each) for name, each in by_scheme(within).items()}
        if base is None:
            base, base_years, base_prices = lives, within, total["price_index"]
        else:
            rows = rows_in(base, lives)
            deflator = _at_liquidation(base_prices / total["price_index"], total)
            real = lives.with_columns(col("first_pension") * deflator)
            schemes = named if schemes_compared(first, given) else []
            costs = costs_of(base, real, rows, horizon, schemes)
            # Someone who is in the base keeps the decile that they have there.
            lives = lives.with_columns(pl.coalesce(base["decile"].gather(rows), "decile"))
            people.append(with_label(people_of(costs), label))
            groups.append(with_label(costs_by(costs, groupings, schemes), label))
            for name, both in paired_years(base_years, within).items():
                headlines.setdefault(name or TOTAL, {})["saving"] = saving(*both)
            headlines[TOTAL]["paired"] = _share_paired(costs)
            finances.append(finances_of(label, first, given, base_years, within))
            notes[label] += warnings_on(first, given)
            notes[label] += _other_members(first, given, base_years, within)
            notes[label] += _no_effect(first, given, costs, base_years, within)
        if named and not given.scenario.has_schemes:
            table = stacked({TOTAL: table})
        years.append(with_label(table, label))
        in_time = lives.drop("id").filter(col("entry_year").fill_null(0) <= horizon)
        measures.append(with_label(measures_by(in_time, [(), *groupings], mean_rate), label))
        summary += [{"scenario": label, "scheme": name, **row} for name, row in headlines.items()]
    everyone = pl.concat(people, how="diagonal")
    return Comparison(
        pl.concat(years),
        everyone,
        _stacked(groups, "line"),
        _stacked(measures),
        pl.DataFrame(summary, _SUMMARY).drop([] if named else "scheme"),
        notes_by_scenario(notes),
        labels,
        horizon,
        _last_generation(first, everyone, horizon),
        finances,
        partial(noise_of_savings, scenarios, projector(expected=False, threads=1)),
    )


def _last_generation(base: Inputs, people: pl.DataFrame, horizon: int) -> int:
    """Of later ones, only those who join young are there by the horizon."""
    laws = base.assumptions.careers.entry_age.at(horizon).leaves()
    age = max(int(np.searchsorted(law.cumsum(), 0.9)) for law in laws)
    present = people.lazy().filter(col("entry_year").is_null()).select(col("generation").max())
    return max(horizon - 1 - age, present.collect().item() or 0)


def _lives(people: pl.DataFrame, years: pl.DataFrame, horizon: int) -> pl.DataFrame:
    wages = _at_liquidation(years["wage_index"], years)
    return with_groups(people, horizon).with_columns(wage_at_liquidation=wages)


def _at_liquidation(by_year: pl.Series, years: pl.DataFrame) -> pl.Expr:
    return pl.lit(by_year).gather(col("liquidation_year") - years["year"][0])


def _no_effect(
    base: Inputs, reform: Inputs, costs: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame
) -> list[str]:
    keys = changed_keys(base.scenario, reform.scenario)
    if not keys or costs["cost"].abs().sum() or ("scheme" in before) != ("scheme" in after):
        return []
    if not all(
        a["reserves"].equals(b["reserves"]) for a, b in paired_years(before, after).values()
    ):
        return []
    note = warning(
        "It changes {keys}, and that moves no contribution, pension or reserve. Check the dates, "
        "and that the rule applies to somebody.",
        keys=listed(keys),
    )
    return [note]


def _other_members(
    base: Inputs, reform: Inputs, before: pl.DataFrame, after: pl.DataFrame
) -> Iterator[str]:
    """Entrants of every category replace those who leave, which moves heads between schemes."""
    if any(key.endswith(".covers") for key in changed_keys(base.scenario, reform.scenario)):
        return
    changes = {
        name: float(theirs["contributors"].sum()) / float(ours["contributors"].sum() or 1) - 1
        for name, (ours, theirs) in paired_years(before, after).items()
        if name in base.schemes or name == TOTAL
    }
    for name, change in changes.items():
        if abs(change - changes.get(TOTAL, change)) > _NOTICEABLE:
            yield warning(
                "It changes the contributors of {name} by {change:+.1%} on average, since entrants "
                "of every category replace those who leave work. Part of that scheme's saving or "
                "cost comes from this.",
                name=name,
                change=change,
            )


def _grouping(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    for name in names:
        if name not in DIMENSIONS:
            raise InputError(
                f'by: people cannot be grouped by "{name}". {suggest(name, DIMENSIONS)}'
            )
    return tuple(dict.fromkeys(names))


def _headline(years: pl.DataFrame) -> dict[str, float | None]:
    findings = findings_of(years)
    return {
        "first_deficit": findings.first_deficit,
        "reserves_exhausted": findings.reserves_exhausted,
        "final_reserves": years["reserves"][-1],
        "final_reserve_years": years["reserve_years"][-1],
    }


def _share_paired(costs: pl.DataFrame) -> float | None:
    """Of the base's people who are there by the horizon, the share that the reform has too."""
    costs = costs.select("line", "only_in", "weight")
    paired = costs.filter(col("line") == PAIRED)["weight"].sum()
    lost = costs.filter(col("line") == UNPAIRED, col("only_in") == "base")["weight"].sum()
    return float(paired) / (float(paired) + float(lost)) if paired or lost else None


def _stacked(tables: list[pl.DataFrame], *more: str) -> pl.DataFrame:
    first = ["scenario", *more, "by", *DIMENSIONS]
    return pl.concat(tables, how="diagonal").select(*first, pl.exclude(first))
