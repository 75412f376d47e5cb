"""A stochastic study: many runs of some scenarios, which share their draws."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import polars as pl

from microsim.affiliates.agent import Affiliate
from microsim.analysis.findings import missed_balances, missed_targets
from microsim.analysis.indicators import COLUMNS, WORDS
from microsim.analysis.steering import absorbed, final_pushes
from microsim.errors import InputError
from microsim.language import warning
from microsim.limits import MAX_RUNS
from microsim.readers.inputs import Inputs
from microsim.review.first_year import breaks_in
from microsim.review.notes import notes_on, warnings_on_levers
from microsim.review.use import Use
from microsim.risk.runs import Runs, described
from microsim.storage.parquet import parquet_writer
from microsim.studies.execution.campaign import Execution, campaign, failure_warnings, identity_of
from microsim.studies.execution.checkpoint import Checkpoint
from microsim.studies.execution.fingerprints import code_of
from microsim.studies.execution.record import CODE
from microsim.studies.execution.tasks import Tables, failure_of
from microsim.studies.montecarlo import generations, risks
from microsim.studies.outcome import Outcome
from microsim.studies.pairing import labels_of, notes_by_scenario, refuse_another_frame
from microsim.studies.run.projection import Options, project
from microsim.studies.run.result import Result

col = pl.col

_NUMBERS = [name for name in COLUMNS if name not in ("year", *WORDS)]
_RUNS_AT_A_TIME = 100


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
    result = project(runs.inputs_of(run, other_people), options, None, None)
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
        for label, runs in self.scenarios.items():
            try:
                theirs = self._tables(runs, run)
            except Exception as error:
                prefix = f"{label}: " if len(self.scenarios) > 1 else ""
                raise InputError(prefix + failure_of(error).error) from error
            head = pl.lit(label).alias("scenario"), pl.lit(run, pl.Int64).alias("run")
            for name, table in theirs.items():
                tables.setdefault(name, []).append(table.select(*head, pl.all()))
        return {name: pl.concat(frames) for name, frames in tables.items()}

    def _tables(self, runs: Runs, run: int) -> Tables:
        result = projected(runs, run, self.options)
        years = result.years
        missed = {"target": bool(missed_targets(years)), "balance": bool(missed_balances(years))}
        tables = {
            "runs": years,
            "generations": generations.by_generation(result._cells, years),
            "missed": pl.DataFrame(missed),
            "steering": final_pushes(years),
        }
        if _has_twin(run) and not self.options.expected:
            tables["twins"] = projected(runs, run, self.options, other_people=True).years
        return tables


class MonteCarlo(Outcome):
    """What `microsim.montecarlo` returns. Each table but `failures` has a `scenario` column."""

    quantiles: pl.DataFrame
    """The mean, sd and quantiles of each yearly column."""
    probabilities: pl.DataFrame
    """By year: the chance of a deficit and of exhaustion, and the expected shortfall."""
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

    _TABLES: ClassVar = {
        name: f"{name}.csv"
        for name in (
            *("probabilities", "quantiles", "differences", "generations"),
            *("noise", "parameters", "failures"),
        )
    }
    _LARGE_TABLES = ("runs",)
    _FACTS = ("labels", "count", "scales", "has_luck", "has_reserves", "steering")

    def __init__(
        self,
        scenarios: Sequence[Inputs],
        count: int,
        expected: bool = False,
        affiliate: type[Affiliate] = Affiliate,
    ) -> None:
        if not scenarios:
            raise InputError("There is nothing to run. Give at least one scenario.")
        for each in scenarios:
            refuse_another_frame(scenarios[0], each, ("start", "years", "seed", "replication"))
            refuse_bad_count(count, each)
        self._scenarios = dict(zip(labels_of(scenarios), map(Runs, scenarios), strict=True))
        self._labels = list(self._scenarios)
        self._name = ", ".join(self._labels)
        self._scales = [each.assumptions.scale for each in scenarios]
        self._has_luck = [each.assumptions.risk.luck for each in scenarios]
        self._has_reserves = [each.assumptions.scheme.reserves > 0 for each in scenarios]
        self._count, self._options = count, Options(1, expected, affiliate, people=False)
        self._read_runs: Callable[[], pl.DataFrame] | None = None
        refuse_no_risk(list(self._scenarios.values()), expected)

    @cached_property
    def runs(self) -> pl.DataFrame:
        """The yearly columns of each `scenario` and `run`."""
        assert self._read_runs is not None
        return self._read_runs()

    @contextmanager
    def _running(self, execution: Execution) -> Iterator[Callable[[Path], None]]:
        """Do the runs. Gives a function that writes `runs.parquet` in a folder and sums it up."""
        options, scenarios = self._options, self._scenarios
        rules = {label: runs.inputs.functions for label, runs in scenarios.items()}
        study = {
            "command": "montecarlo",
            "expected": options.expected,
            "affiliate": options.affiliate.__qualname__,
            "scenarios": list(scenarios),
            **{f"in {label}": identity_of(runs.inputs) for label, runs in scenarios.items()},
            CODE: code_of(rules, options.affiliate) if execution.folder else {},
        }
        first = next(iter(scenarios.values())).inputs
        with campaign(
            _Job(scenarios, options),
            self._count,
            study,
            execution,
            first,
            options.expected,
        ) as (checkpoint, failures):
            yield lambda folder: self._sum_up(checkpoint, failures, folder / "runs.parquet")

    def _sum_up(self, checkpoint: Checkpoint, failures: dict[int, str], path: Path) -> None:
        def sample(name: str, date: str, file: Path | None = None) -> risks.Sample | None:
            file = file or checkpoint.folder / f"all-{name}.parquet"
            if not self._gather(checkpoint, name, file):
                return None
            return risks.Sample(pl.scan_parquet(file, glob=False), list(self._scenarios), date)

        years, twins = sample("runs", "year", path), sample("twins", "year")
        lives = sample("generations", "generation")
        assert years is not None and lives is not None  # noqa: PT018
        self.quantiles = risks.quantiles_of(years, _NUMBERS)
        self.probabilities = risks.probabilities_of(years, len(failures))
        self.differences = risks.differences_of(years, _NUMBERS)
        self.generations = risks.quantiles_of(lives, ("retired_years", *generations.FIGURES))
        self.noise = risks.noise_of(years, twins or years, self._scales).filter(twins is not None)
        self.parameters, self.failures = self._parameters(), self._failures(failures)
        missed, pushes = (
            checkpoint.read(name, range(1, self._count + 1)) for name in ("missed", "steering")
        )
        self._steering = [
            absorbed(pushes.filter(scenario=label), years.dates[-1]) if pushes is not None else []
            for label in self._labels
        ]
        first_run = checkpoint.read("runs", range(years.runs[0], years.runs[0] + 1))
        self.notes = [*failure_warnings(failures), *self._notes(missed, first_run)]

    def _gather(self, checkpoint: Checkpoint, name: str, file: Path) -> bool:
        """Write a table by scenario and run, a few runs at a time. Return whether it has a row."""
        numbers, has_rows = range(1, self._count + 1), False
        with parquet_writer(file) as write:
            for label in self._scenarios:
                for first in range(0, self._count, _RUNS_AT_A_TIME):
                    table = checkpoint.read(name, numbers[first : first + _RUNS_AT_A_TIME])
                    if table is not None:
                        write(table.filter(col("scenario") == label).rechunk())
                        has_rows = True
        return has_rows

    def _parameters(self) -> pl.DataFrame:
        numbers = range(1, self._count + 1)
        frames = []
        for label, runs in self._scenarios.items():
            drawn = [runs.values(run) for run in numbers]
            columns = {name: [each[name] for each in drawn] for name in drawn[0]}
            frames.append(pl.DataFrame({"scenario": label, "run": numbers, **columns}))
        return pl.concat(frames, how="diagonal")

    def _failures(self, errors: dict[int, str]) -> pl.DataFrame:
        rows = []
        for run, error in errors.items():
            drawn = dict.fromkeys(described(each.values(run)) for each in self._scenarios.values())
            rows.append((run, "; ".join(filter(None, drawn)), error))
        schema = {"run": pl.Int64, "parameters": pl.String, "error": pl.String}
        return pl.DataFrame(rows, schema, orient="row")

    def _notes(self, missed: pl.DataFrame | None, first_run: pl.DataFrame | None) -> Iterator[str]:
        assert missed is not None and first_run is not None  # noqa: PT018
        (base, first), *others = self._scenarios.items()
        for label, runs in others:
            if identity_of(runs.inputs).get("risk") != identity_of(first.inputs).get("risk"):
                yield warning(
                    "{label} has other risks than {base}, and their differences include that.",
                    label=label,
                    base=base,
                )
        yield from notes_by_scenario(
            {
                label: list(
                    self._notes_on(
                        runs, missed.filter(scenario=label), first_run.filter(scenario=label)
                    )
                )
                for label, runs in self._scenarios.items()
            }
        )

    def _notes_on(self, runs: Runs, missed: pl.DataFrame, first_run: pl.DataFrame) -> Iterator[str]:
        inputs, use = runs.inputs, Use(self._options.expected, at_risk=True)
        yield from (*notes_on(inputs, use), *runs.notes())
        yield from warnings_on_levers(inputs, [each.lever for each in runs.factors], use)
        yield from breaks_in(first_run, inputs.opening_contributors)
        if count := missed["target"].sum():
            yield warning(
                "In {count:,} of the runs, the target count of contributors falls faster "
                "than they leave in some year, and is not met.",
                count=count,
            )
        if count := missed["balance"].sum():
            yield warning(
                "In {count:,} of the runs, no allowed correction reaches the steering "
                "rule's target in some year.",
                count=count,
            )
