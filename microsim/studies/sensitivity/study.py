"""A sensitivity study: which assumptions move a figure, and by how much."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl

from microsim.analysis.steering import absorbed, final_pushes
from microsim.errors import InputError, suggest
from microsim.language import warning
from microsim.limits import MAX_RUNS
from microsim.readers.inputs import Inputs
from microsim.review.first_year import breaks_in
from microsim.review.notes import notes_on, warnings_on_levers
from microsim.review.use import Use
from microsim.risk.runs import described
from microsim.scenario.factors import Factor, factors_of_laws, factors_of_levers, with_values
from microsim.scenario.levers import Lever
from microsim.studies.execution.campaign import Execution, campaign, failure_warnings, identity_of
from microsim.studies.execution.fingerprints import code_of
from microsim.studies.execution.record import CODE
from microsim.studies.execution.tasks import Tables
from microsim.studies.outcome import Outcome
from microsim.studies.run.projection import Options, first_years, project
from microsim.studies.sensitivity.figures import DATES, Figure, read_figure
from microsim.studies.sensitivity.methods import METHODS
from microsim.vocabulary import Floats


@dataclass(frozen=True)
class _Job:
    """A run is a point of the design, with one of the replications. All points share those."""

    inputs: Inputs
    factors: Sequence[Factor]
    values: Floats
    replications: int
    figures: Sequence[Figure]
    expected: bool

    def settings(self, run: int) -> dict[str, float]:
        point = zip(self.factors, self.values[(run - 1) // self.replications], strict=True)
        return {factor.law.name: float(value) for factor, value in point if not np.isnan(value)}

    def replication(self, run: int) -> int:
        return self.inputs.assumptions.replication + (run - 1) % self.replications

    def __call__(self, run: int) -> Tables:
        settings = self.settings(run)
        factors = [each for each in self.factors if each.law.name in settings]
        inputs = self.inputs.read_again(
            with_values(self.inputs.scenario, factors, settings.values())
        )
        inputs = inputs.with_values(replication=self.replication(run))
        result = project(inputs, Options(1, self.expected, people=False), None, None)
        figures = {figure.name: figure.of(result) for figure in self.figures}
        if not np.isfinite([*figures.values()]).all():
            raise InputError("The figures overflow. Narrow the bounds.")
        return {
            "figures": pl.DataFrame({"run": run, **figures}),
            "steering": final_pushes(result.years).with_columns(run=pl.lit(run, pl.Int64)),
        }


class Sensitivity(Outcome):
    """What `microsim.sensitivity` returns."""

    effects: pl.DataFrame
    """For each `figure`: the method's changes, grid or indices, with their 95% intervals."""
    runs: pl.DataFrame
    """Each run's values of the keys, and its figures."""
    failures: pl.DataFrame
    """Each run that failed, with its parameters and its error."""

    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("effects", "runs", "failures")}
    _FACTS = ("method", "count", "steering")

    def __init__(
        self,
        inputs: Inputs,
        levers: Sequence[Lever],
        method: str,
        figures: Sequence[str],
        samples: int | None,
        replications: int | None,
        expected: bool,
    ) -> None:
        if method not in METHODS:
            raise InputError(f'method: "{method}" is not known. {suggest(method, METHODS)}')
        inputs, scenario = inputs.with_values(), inputs.scenario
        factors = factors_of_levers(scenario, levers) if levers else factors_of_laws(scenario)
        if not factors or len({each.law.key for each in factors}) < len(factors):
            raise InputError("Name each key once, and at least one: --vary scheme.call_rate=1:2.")
        if method == "tornado" and samples is not None:
            raise InputError(
                "A tornado takes each key's two ends. Drop --samples, or set --method."
            )
        if expected and replications not in (None, 1):
            raise InputError(
                "The expected projection has no luck to replicate. Drop one of the two."
            )
        if replications is None:
            replications = 5 if method == "tornado" and not expected else 1
        self._name = inputs.assumptions.name
        self._method, self._has_own_laws = method, not levers
        self._samples = METHODS[method].samples if samples is None else samples
        self._seed = inputs.assumptions.seed % (2**32 - 1) + 1  # SALib takes 0 for no seed.
        self._refuse_bad_size(len(factors), replications)
        self._design = METHODS[method].design(factors, self._samples, self._seed)
        horizon = inputs.assumptions.horizon
        asked = list(
            dict.fromkeys(read_figure(each, horizon) for each in figures or ["reserve_years"])
        )
        self._job = _Job(inputs, factors, self._design.values, replications, asked, expected)
        self._count = len(self._design.values) * replications

    def _refuse_bad_size(self, keys: int, replications: int) -> None:
        for name, count, least in (
            ("samples", self._samples, 2),
            ("replications", replications, 1),
        ):
            if isinstance(count, bool) or not isinstance(count, int) or count < least:
                raise InputError(f"{name} is {count}. Write a whole number, {least} or more.")
        points = self._samples * (self._samples if self._method == "grid" else keys + 2)
        if points * replications > MAX_RUNS:
            raise InputError(f"That would take over {MAX_RUNS:,} runs. Ask for fewer samples.")

    @contextmanager
    def _running(self, execution: Execution) -> Iterator[None]:
        """Do the runs and sum them up. They stay saved until the block has ended well."""
        job = self._job
        study = {
            "command": "sensitivity",
            "expected": job.expected,
            "keys": [[each.law.name, each.lever.first] for each in job.factors],
            "figures": [each.name for each in job.figures],
            "replications": job.replications,
            "the design": hashlib.sha256(job.values.tobytes()).hexdigest(),
            "in the scenario": identity_of(job.inputs),
            CODE: code_of({"the scenario": job.inputs.functions}) if execution.folder else {},
        }
        with campaign(job, self._count, study, execution, job.inputs, job.expected) as (
            checkpoint,
            failures,
        ):
            found, pushes = (
                checkpoint.read(name, range(1, self._count + 1)) for name in ("figures", "steering")
            )
            end = job.inputs.assumptions.horizon[-1]
            self._steering = [] if pushes is None else absorbed(pushes, end)
            assert found is not None
            self._sum_up(found, failures)
            yield

    def _sum_up(self, found: pl.DataFrame, failures: dict[int, str]) -> None:
        job, numbers = self._job, range(1, self._count + 1)
        values = job.values.repeat(job.replications, axis=0).T
        keys = {each.law.name: column for each, column in zip(job.factors, values, strict=True)}
        self.runs = (
            pl.DataFrame({"run": numbers, "replication": [*map(job.replication, numbers)], **keys})
            .fill_nan(None)
            .join(found, on="run", how="left", maintain_order="left")
        )
        analysis, effects = METHODS[self._method].analysis, []
        for figure in job.figures:
            outputs = self.runs[figure.name].to_numpy().reshape(-1, job.replications)
            table = analysis(job.factors, self._design, outputs, self._seed).fill_nan(None)
            effects.append(table.select(pl.lit(figure.name).alias("figure"), pl.all()))
        self.effects = pl.concat(effects)
        self.failures = pl.DataFrame(
            [(run, described(job.settings(run)), error) for run, error in failures.items()],
            {"run": pl.Int64, "parameters": pl.String, "error": pl.String},
            orient="row",
        )
        self.notes = [*failure_warnings(failures), *self._notes(failures)]

    def _notes(self, failures: dict[int, str]) -> Iterator[str]:
        job, last = self._job, self._job.inputs.assumptions.horizon[-1]
        use = Use(job.expected, at_risk=self._has_own_laws)
        yield from notes_on(job.inputs, use)
        yield from warnings_on_levers(job.inputs, [each.lever for each in job.factors], use)
        yield from breaks_in(first_years(job.inputs, job.expected), job.inputs.opening_contributors)
        for figure in (each for each in job.figures if each.column in DATES):
            if count := (self.runs[figure.name] > last).sum():
                yield warning(
                    "In {count:,} of the runs, {name} is not reached by {last} and counts "
                    "as {after}, which understates the effects. Project more years.",
                    count=count,
                    name=figure.name,
                    last=last,
                    after=last + 1,
                )
        if (
            self._method == "sobol"
            and (self.effects["total_high"] - self.effects["total"] > 0.2).any()
        ):
            yield warning(
                "Some indices are known only to within 20 points or more. Raise the samples."
            )
        if failures and self._design.block > 1:
            lost = {(run - 1) // (self._design.block * job.replications) for run in failures}
            yield warning(
                "The indices leave out {lost:,} of the {count:,} samples, in which "
                "a run failed. They hold only for the values at which the scenario runs.",
                lost=len(lost),
                count=self._samples,
            )
