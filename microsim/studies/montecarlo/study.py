"""The command `montecarlo`: many runs of some scenarios, which share their draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import polars as pl

from microsim.affiliates.agent import Affiliate
from microsim.analysis.findings import missed_balances, missed_targets
from microsim.analysis.indicators import COLUMNS, WORDS, with_every_column
from microsim.analysis.schemes import by_scheme, overall, rows_of, stacked
from microsim.analysis.steering import absorbed, final_pushes
from microsim.analysis.trade import checked_floor
from microsim.errors import InputError
from microsim.language import joined, labelled, phrase, warning
from microsim.limits import MAX_RUNS
from microsim.readers.inputs import Inputs
from microsim.report.keys import subject_of_key
from microsim.report.rule_words import SERIES
from microsim.report.words import method
from microsim.review.notes import first_year_breaks, notes_on, warnings_on_levers
from microsim.review.use import Use
from microsim.risk.runs import Runs, described
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.folder import ResultFolder
from microsim.storage.parquet import parquet_writer
from microsim.studies.execution.campaign import Execution, campaign, identity_of
from microsim.studies.execution.checkpoint import Checkpoint
from microsim.studies.execution.failures import failure_warnings, failures_of
from microsim.studies.execution.fingerprints import code_of
from microsim.studies.execution.record import CODE
from microsim.studies.execution.tasks import Tables, failure_of
from microsim.studies.montecarlo import generations, risks, trade
from microsim.studies.montecarlo.centre import distance_from_the_median
from microsim.studies.montecarlo.findings import MonteCarlo, scenarios_by_scheme
from microsim.studies.pairing import labels_of, notes_by_scenario, refuse_another_frame
from microsim.studies.publishing import publishing
from microsim.studies.run.projection import Options, project
from microsim.studies.run.result import Result

col = pl.col

_NUMBERS = [name for name in COLUMNS if name not in ("year", *WORDS)]
_RUNS_AT_A_TIME = 100


def montecarlo(
    scenarios: Sequence[Inputs],
    count: int,
    options: Options,
    execution: Execution,
    folder: ResultFolder | None,
    floor: float | None = None,
) -> MonteCarlo:
    """Do or finish `count` runs of each scenario, and sum them up. No run depends on `floor`."""
    floor = None if floor is None else checked_floor(floor, "floor")
    if not scenarios:
        raise InputError("There is nothing to run. Give at least one scenario.")
    for each in scenarios:
        refuse_another_frame(scenarios[0], each, ("start", "years", "seed", "replication"))
        refuse_bad_count(count, each)
    runs = dict(zip(labels_of(scenarios), map(Runs, scenarios), strict=True))
    expected = options.expected
    refuse_no_risk(list(runs.values()), expected)
    inputs = {label: each.inputs for label, each in runs.items()}
    rules = {label: each.functions for label, each in inputs.items()}
    behaviour = scenarios[0].behaviour
    study = {
        "command": "montecarlo",
        "expected": expected,
        "affiliate": (behaviour.affiliate or Affiliate).__qualname__,
        "scenarios": list(runs),
        **{f"in {label}": identity_of(each) for label, each in inputs.items()},
        CODE: code_of(rules, behaviour) if folder else {},
    }
    job, base = _Job(runs, replace(options, threads=1, people=False)), next(iter(inputs.values()))
    with (
        campaign(job, count, study, execution, folder, base, expected) as (checkpoint, failures),
        publishing(folder) as publication,
    ):
        found = MonteCarlo(scenarios, count)
        path = (publication.path if publication else checkpoint.folder) / "runs.parquet"
        _sum_up(found, job, checkpoint, failures, path, floor)
        if publication:
            files = publication.add_scenarios(*inputs.values())
            recorded = {"scenarios": files, "runs": count, "expected": expected, "floor": floor}
            subtitles = [method(base.assumptions, expected), _sources(job, count)]
            publication.finish(found, base, recorded, subtitles)
        else:
            found.runs = pl.read_parquet(path, glob=False)
    return found


def refuse_bad_count(runs: object, inputs: Inputs) -> None:
    """Refuse a number of runs that a scenario cannot have."""
    if isinstance(runs, bool) or not isinstance(runs, int) or not 2 <= runs <= MAX_RUNS:
        raise InputError(f"runs is {runs}. Write a whole number from 2 to {MAX_RUNS:,}.")
    if inputs.paths:
        inputs.paths.refuse_more_than(runs)


def refuse_no_risk(scenarios: Sequence[Runs], expected: bool) -> None:
    """Refuse a study whose runs would all be the same."""
    if not any(runs.sources(expected) for runs in scenarios):
        problem = "has no source of risk, so all the runs would be the same. Add one."
        raise scenarios[0].inputs.scenario.fault("risk", problem)


def projected(runs: Runs, run: int, options: Options, other_people: bool = False) -> Result:
    """One run, whose accounts must all be numbers."""
    result = project(runs.inputs_of(run, other_people), replace(options, past=False))
    if not result.years["reserves"].is_finite().all():
        raise InputError("The reserves overflow. Narrow the risks.")
    return result


def _has_twin(run: int) -> bool:
    """The noise of the sample is measured on 10 of the first 20 runs, and then on one in 100."""
    return run % (2 if run <= 20 else 100) == 0


@dataclass(frozen=True)
class _Job:
    scenarios: dict[str, Runs]
    options: Options

    def __call__(self, run: int) -> Tables:
        tables: dict[str, list[pl.DataFrame]] = {}
        has_total = any(each.inputs.scenario.has_schemes for each in self.scenarios.values())
        for label, runs in self.scenarios.items():
            try:
                theirs = self._tables(runs, run)
            except Exception as error:
                prefix = f"{label}: " if len(self.scenarios) > 1 else ""
                raise InputError(prefix + failure_of(error).error) from error
            head = pl.lit(label).alias("scenario"), pl.lit(run, pl.Int64).alias("run")
            if has_total and not runs.inputs.scenario.has_schemes:
                theirs = {name: stacked({TOTAL: table}) for name, table in theirs.items()}
            for name, table in theirs.items():
                tables.setdefault(name, []).append(table.select(*head, pl.all()))
        return {name: pl.concat(frames) for name, frames in tables.items()}

    def _tables(self, runs: Runs, run: int) -> Tables:
        result = projected(runs, run, self.options)
        years = result.years
        missed = {
            name: pl.DataFrame(
                {"target": bool(missed_targets(theirs)), "balance": bool(missed_balances(theirs))}
            )
            for name, theirs in by_scheme(years).items()
        }
        tables = {
            "runs": years,
            "generations": generations.by_generation(result._cells, years),
            "missed": stacked(missed),
            "steering": final_pushes(years),
        }
        if _has_twin(run) and not self.options.expected:
            tables["twins"] = projected(runs, run, self.options, other_people=True).years
        return tables

    def drawn(self, run: int) -> str:
        texts = dict.fromkeys(described(each.values(run)) for each in self.scenarios.values())
        return "; ".join(filter(None, texts))


def _sum_up(
    found: MonteCarlo,
    job: _Job,
    checkpoint: Checkpoint,
    failures: dict[int, str],
    path: Path,
    floor: float | None,
) -> None:
    """Fill a result's tables, and write all its runs in `path`."""
    labels, numbers = list(job.scenarios), range(1, found._count + 1)
    schemes = scenarios_by_scheme([each.inputs for each in job.scenarios.values()])

    def samples(name: str, date: str, file: Path | None = None) -> dict[str, risks.Sample]:
        """Each scheme's table by scenario and run, gathered on disk a few runs at a time."""
        file, has_rows = file or checkpoint.folder / f"all-{name}.parquet", False
        with parquet_writer(file) as write:
            for label, first in product(labels, range(0, len(numbers), _RUNS_AT_A_TIME)):
                table = checkpoint.read(name, numbers[first : first + _RUNS_AT_A_TIME])
                if table is not None:
                    table = with_every_column(table) if date == "year" else table
                    write(table.filter(col("scenario") == label).rechunk())
                    has_rows = True
        return {
            scheme: risks.Sample(_scan(file, scheme), list(theirs), date)
            for scheme, theirs in schemes.items()
            if has_rows
        }

    years, twins = samples("runs", "year", path), samples("twins", "year")
    lives = samples("generations", "generation")

    def tables_of(scheme: str) -> Tables:
        sample, of_lives = years[scheme], ("retired_years", *generations.FIGURES)
        scales = [each.assumptions.scale for each in schemes[scheme].values()]
        is_in_base = labels[0] in sample.labels
        level = trade.own_floor(scheme, schemes[scheme].values()) if floor is None else floor
        return {
            "trade": trade.trade_table(scheme, years, schemes[scheme], level, len(failures)),
            "quantiles": risks.quantiles_of(sample, _NUMBERS),
            "probabilities": risks.probabilities_of(sample, len(failures), level),
            "differences": risks.differences_of(sample, _NUMBERS).filter(is_in_base),
            "generations": risks.quantiles_of(lives[scheme], of_lives),
            "noise": risks.noise_of(sample, (twins or years)[scheme], scales).filter(bool(twins)),
        }

    tables = {scheme: tables_of(scheme) for scheme in schemes}
    for name in found._BY_SCHEME:
        setattr(found, name, stacked({scheme: each[name] for scheme, each in tables.items()}))
    found.parameters = _parameters(job, numbers)
    found.failures = failures_of(failures, job.drawn)
    missed, pushes = (checkpoint.read(name, numbers) for name in ("missed", "steering"))
    dates, runs = next((each.dates, each.runs) for each in years.values())
    found._steering = [
        [] if pushes is None else absorbed(rows_of(pushes, name).filter(scenario=label), dates[-1])
        for name, theirs in schemes.items()
        for label in theirs
    ]
    first_run = checkpoint.read("runs", range(runs[0], runs[0] + 1))
    assert missed is not None and first_run is not None  # noqa: PT018
    notes = {label: [*_notes_on(job, label, missed, first_run)] for label in labels}
    central = {label: _without_risks(job, label, notes[label]) for label in labels}
    found._distances = [
        []
        if (years_alone := central[label]) is None
        else distance_from_the_median(
            name,
            years_alone,
            _scan(path, "").filter(scenario=label),
            *(tables[name][each].filter(scenario=label) for each in ("quantiles", "noise")),
        )
        for name, theirs in schemes.items()
        for label in theirs
    ]
    found.notes = [*failure_warnings(failures), *_other_risks(job), *notes_by_scenario(notes)]


def _without_risks(job: _Job, label: str, notes: list[str]) -> pl.DataFrame | None:
    """A scenario's years as `run` gives them. If that fails, the study goes on with a note."""
    try:
        return project(job.scenarios[label].inputs, job.options).years
    except Exception as error:
        notes.append(
            phrase(
                "The run without risks fails, so it is not set beside the median: {error}",
                error=failure_of(error).error,
            )
        )
        return None


def _scan(file: Path, scheme: str) -> pl.LazyFrame:
    table = pl.scan_parquet(file, glob=False)
    return table.filter(scheme=scheme) if scheme else table


def _parameters(job: _Job, numbers: range) -> pl.DataFrame:
    frames = []
    for label, runs in job.scenarios.items():
        drawn = [runs.values(run) for run in numbers]
        columns = {name: [each[name] for each in drawn] for name in drawn[0]}
        frames.append(pl.DataFrame({"scenario": label, "run": numbers, **columns}))
    return pl.concat(frames, how="diagonal")


def _other_risks(job: _Job) -> Iterator[str]:
    (base, first), *others = job.scenarios.items()
    for label, runs in others:
        if identity_of(runs.inputs).get("risk") != identity_of(first.inputs).get("risk"):
            yield warning(
                "{label} has other risks than {base}, and their differences include that.",
                label=label,
                base=base,
            )


def _notes_on(
    job: _Job, label: str, missed: pl.DataFrame, first_run: pl.DataFrame
) -> Iterator[str]:
    runs, missed = job.scenarios[label], missed.filter(scenario=label)
    inputs, use = runs.inputs, Use(job.options.expected, at_risk=True)
    yield from (*notes_on(inputs, use), *runs.notes())
    yield from warnings_on_levers(inputs, [each.lever for each in runs.factors], use)
    yield from first_year_breaks(inputs, first_run.filter(scenario=label))
    if count := overall(missed)["target"].sum():
        yield warning(
            "In {count:,} of the runs, the target count of contributors falls faster "
            "than they leave in some year, and is not met.",
            count=count,
        )
    for name in inputs.schemes:
        if count := rows_of(missed, name or TOTAL)["balance"].sum():
            note = warning(
                "In {count:,} of the runs, no allowed correction reaches the steering "
                "rule's target in some year.",
                count=count,
            )
            yield labelled(name, note) if name else note


def _sources(job: _Job, count: int) -> str:
    expected = job.options.expected
    sources = dict.fromkeys(s for runs in job.scenarios.values() for s in runs.sources(expected))
    listed = joined(", ", (SERIES.get(source) or subject_of_key(source) for source in sources))
    return phrase("{count:,} runs. Sources of risk: {sources}.", count=count, sources=listed)
