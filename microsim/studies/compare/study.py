"""The command `compare`: a base and its reforms, lived by the same people."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from microsim.affiliates.room import FEWER_AGENTS, agents_of
from microsim.affiliates.tables.records import RECEIVED_COLUMNS
from microsim.affiliates.tables.totals import people_of
from microsim.analysis.costs import PAIRED, UNPAIRED, concerned, costs_by, costs_of, rows_in
from microsim.analysis.findings import findings_of, saving
from microsim.analysis.groups import DIMENSIONS, dimensions_in, with_groups
from microsim.analysis.lives import measures_by
from microsim.analysis.schemes import by_scheme, overall, stacked
from microsim.errors import InputError, suggest
from microsim.language import listed, phrase, warning
from microsim.limits import check_memory, give_memory_back
from microsim.pasts import sharing_pasts
from microsim.readers.inputs import Inputs
from microsim.report.words import method
from microsim.review.notes import notes_on, warnings_on_years
from microsim.review.use import Use
from microsim.rights.lifetimes import TRIAL_COLUMNS
from microsim.scenario.processes import name_taken
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.folder import ResultFolder
from microsim.storage.parquet import write_parquet
from microsim.studies.compare.findings import Comparison
from microsim.studies.compare.reforms import (
    changed_keys,
    finances_of,
    on_late_steering,
    on_the_past,
    warnings_on,
)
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
from microsim.studies.run.noise import margin_of_saving, noise_of_savings, subsample_tables
from microsim.studies.run.projection import Options, project, projector
from microsim.studies.run.result import Result

col = pl.col

_BYTES_PER_LIFE, _BYTES_PER_COST = 700, 200
_BYTES_PER_ACCOUNT, _BYTES_PER_SCHEME_COST = 200, 24
_TAKEN_NAMES = ("over_benefits", "over_earnings")
_OUR_COLUMNS = (
    *(
        *DIMENSIONS,
        "scenario",
        "by",
        "cell",
        "line",
        "paired",
        "only_in",
        "cost",
        "people",
        "agents",
    ),
    *("winners", "losers", "gini"),
)
_NOT_READ = (
    *("points", "status_at_end", "lump_sum", "death_year", "survivor_benefits_pv", "survivor_year"),
    *("spouse_death_year", "has_spouse", "children", "quarters", "income_twentieth"),
)
_ONLY_MEASURED = (
    *(*TRIAL_COLUMNS, *RECEIVED_COLUMNS, "opening_points", "indexed_pay", "indexed_pension"),
    *("last_salary", "wage_at_liquidation"),
)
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
    for name in scenarios[0].behaviour.columns.keys() & _OUR_COLUMNS:
        raise name_taken(name)
    schemes = _schemes_of(scenarios)
    groupings = list(dict.fromkeys([*_GROUPINGS, *(_grouping(each, scenarios[0]) for each in by)]))
    runs, mean_rate = extended(scenarios)
    lives = max(agents_of(each).in_all for each in runs)
    per_life = _BYTES_PER_LIFE + _BYTES_PER_ACCOUNT * len(schemes)
    per_cost = _BYTES_PER_COST + _BYTES_PER_SCHEME_COST * len(schemes)
    needed = lives * (per_life + per_cost * (len(scenarios) - 1))
    check_memory(needed, f"Comparing {lives:,.0f} lives", FEWER_AGENTS)
    with (
        progress("Projecting", sum(each.assumptions.years for each in runs), "years") as advance,
        publishing(folder) as publication,
        sharing_pasts(runs),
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


class _Run(NamedTuple):
    """One scenario, run to the end of its people's lives."""

    inputs: Inputs
    """As it was given."""
    years: pl.DataFrame
    past: pl.DataFrame | None
    lives: pl.DataFrame
    prices: pl.DataFrame
    """The indices of every year that was simulated."""
    subsamples: list[pl.DataFrame]

    @property
    def within(self) -> pl.DataFrame:
        """Its years up to the horizon."""
        return self.years.filter(~col("extension"))


def _projected(inputs: Inputs, options: Options) -> tuple[Result, pl.DataFrame]:
    """Lives leave the engine as they finish, unless the dead are part of a past that is shared."""
    if inputs.features.whole_lives:
        result = project(inputs, options)
        return result, result._lives.drop(_NOT_READ)
    frames: list[pl.DataFrame] = []
    # The actuary keeps a central projection for as long as its inputs last, so these are a copy.
    result = project(copy(inputs), options, lambda lives: frames.append(lives.drop(_NOT_READ)))
    parts = pl.concat(frames, rechunk=False).get_columns()
    frames.clear()
    give_memory_back()
    return result, pl.DataFrame([parts.pop(0).rechunk() for _ in range(len(parts))])


def _run(given: Inputs, longer: Inputs, options: Options) -> _Run:
    (result, lives), horizon = _projected(longer, options), given.assumptions.horizon[-1]
    every_year = [each for each in (result._past, result.years) if each is not None]
    indices = overall(pl.concat(every_year)).select("year", "wage_index", "price_index")
    wages = _at_liquidation(indices["wage_index"], indices)
    subsamples = subsample_tables(result.years, result._subsamples) if result._subsamples else []
    return _Run(
        given,
        result.years.with_columns(extension=col("year") > horizon),
        result._past,
        with_groups(lives, horizon).with_columns(wage_at_liquidation=wages),
        indices,
        [overall(each).filter(col("year") <= horizon) for each in subsamples],
    )


def _to_measure(run: _Run, base: _Run | None, rows: pl.Series | None) -> pl.DataFrame:
    """The lives of the members who are there by the horizon, in their groups of the base."""
    lives, horizon = run.lives.drop("id"), run.inputs.assumptions.horizon[-1]
    if base is not None and rows is not None:
        names = ("decile", *base.inputs.behaviour.columns)
        lives = lives.with_columns(pl.coalesce(base.lives[n].gather(rows), n) for n in names)
    is_member = pl.lit(True) if run.past is None else col("affiliated")
    return lives.filter(is_member, col("entry_year").fill_null(0) <= horizon)


def _costs(base: _Run, reform: _Run, rows: pl.Series, schemes: Sequence[str]) -> pl.DataFrame:
    """What it costs each person. `rows` are those of the reform's people in the base."""
    deflators = base.prices["price_index"] / reform.prices["price_index"]
    real = reform.lives.with_columns(col("first_pension") * _at_liquidation(deflators, base.prices))
    own, horizon = [*base.inputs.behaviour.columns], base.inputs.assumptions.horizon[-1]
    costs = costs_of(base.lives, real, rows, horizon, schemes, own)
    return costs if base.past is None else concerned(costs)


def _compared(
    scenarios: Sequence[Inputs],
    runs: Sequence[Inputs],
    mean_rate: float,
    groupings: Sequence[tuple[str, ...]],
    options: Options,
) -> Comparison:
    """`runs` are the scenarios, extended to the end of their people's lives."""
    labels, horizon = labels_of(scenarios), scenarios[0].assumptions.horizon[-1]
    years, pasts, people, groups, measures, summary = [], [], [], [], [], []
    notes, finances, margins, base, first = {}, [], [], None, scenarios[0]
    named = _schemes_of(scenarios)
    for label, given, inputs in zip(labels, scenarios, runs, strict=True):
        run = _run(given, inputs, options)
        table, within = run.years, run.within
        notes[label] = notes_on(given, Use(runs_on=True))
        notes[label] += warnings_on_years(inputs, within)
        headlines = {name or TOTAL: _headline(each) for name, each in by_scheme(within).items()}
        give_memory_back()
        rows: pl.Series | None = None if base is None else rows_in(base.lives, run.lives)
        measured = measures_by(_to_measure(run, base, rows), [(), *groupings], mean_rate)
        measures.append(with_label(measured, label))
        run = run._replace(lives=run.lives.drop(_ONLY_MEASURED))
        give_memory_back()
        if base is None or rows is None:
            base = run
        else:
            schemes = named if schemes_compared(first, given) else []
            costs = _costs(base, run, rows, schemes)
            people.append(with_label(people_of(costs), label))
            groups.append(with_label(costs_by(costs, groupings, schemes), label))
            for name, both in paired_years(base.within, within).items():
                headlines.setdefault(name or TOTAL, {})["saving"] = saving(*both)
            headlines[TOTAL]["paired"] = _share_paired(costs)
            finances.append(finances_of(label, first, given, base.within, within))
            margins.append(margin_of_saving(base.subsamples, run.subsamples, first))
            notes[label] += warnings_on(first, given)
            notes[label] += on_the_past(base.past, run.past)
            notes[label] += on_late_steering(base.years, run.years)
            notes[label] += _other_members(first, given, base.within, within)
            notes[label] += _no_effect(first, given, costs, base.within, within)
        has_lone_scheme = named and not given.scenario.has_schemes
        years.append(with_label(stacked({TOTAL: table}) if has_lone_scheme else table, label))
        if run.past is not None:
            pasts.append(
                with_label(stacked({TOTAL: run.past}) if has_lone_scheme else run.past, label)
            )
        summary += [{"scenario": label, "scheme": name, **row} for name, row in headlines.items()]
    everyone = pl.concat(people, how="diagonal")
    return Comparison(
        pl.concat(years),
        everyone,
        _stacked(groups, "line", "by", *dimensions_in(groupings)),
        _stacked(measures, "by", *dimensions_in(groupings)),
        pl.DataFrame(summary, _SUMMARY).drop([] if named else "scheme"),
        notes_by_scenario(notes),
        labels,
        horizon,
        _last_generation(first, everyone, horizon),
        finances,
        margins.copy
        if pasts
        else partial(noise_of_savings, scenarios, projector(expected=False, threads=1)),
        pl.concat(pasts) if pasts else None,
    )


def _last_generation(base: Inputs, people: pl.DataFrame, horizon: int) -> int:
    """Of later ones, only those who join young are there by the horizon."""
    if lives := base.assumptions.lives:
        return horizon - 1 - lives.from_age
    laws = base.assumptions.careers.entry_age.at(horizon).leaves()
    age = max(int(np.searchsorted(law.cumsum(), 0.9)) for law in laws)
    present = people.lazy().filter(col("entry_year").is_null()).select(col("generation").max())
    return max(horizon - 1 - age, present.collect().item() or 0)


def _at_liquidation(by_year: pl.Series, years: pl.DataFrame) -> pl.Expr:
    return pl.lit(by_year).gather(col("liquidation_year") - years["year"][0])


def _no_effect(
    base: Inputs, reform: Inputs, costs: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame
) -> list[str]:
    keys = changed_keys(base.scenario, reform.scenario)
    is_felt = costs["cost"].abs().sum() or costs["extra_taxes"].abs().sum()
    if not keys or is_felt or ("scheme" in before) != ("scheme" in after):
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
    keys = changed_keys(base.scenario, reform.scenario)
    if base.features.whole_lives or any(key.endswith(".covers") for key in keys):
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


def _grouping(text: str, base: Inputs) -> tuple[str, ...]:
    names, own = tuple(name.strip() for name in text.split(",")), base.behaviour.columns
    for name in names:
        if name not in (*DIMENSIONS, *own):
            fix = suggest(name, (*DIMENSIONS, *own))
            raise InputError(f'by: people cannot be grouped by "{name}". {fix}')
        if name in own and own[name].dtype.kind == "f":
            raise InputError(
                f'by: "{name}" holds any number. Group by a column of booleans or whole numbers.'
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
    first = ["scenario", *more]
    return pl.concat(tables, how="diagonal").select(*first, pl.exclude(first))
