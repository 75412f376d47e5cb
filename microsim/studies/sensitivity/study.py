"""The command `sensitivity`: which assumptions move a figure, and by how much."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from microsim.analysis.schemes import by_scheme, rows_of, stacked
from microsim.analysis.steering import absorbed, final_pushes
from microsim.errors import InputError, suggest
from microsim.language import labelled, phrase, warning
from microsim.limits import MAX_RUNS
from microsim.readers.inputs import Inputs
from microsim.report import words
from microsim.review.notes import first_year_breaks, notes_on, warnings_on_levers
from microsim.review.use import Use
from microsim.risk.runs import described
from microsim.scenario.factors import factors_of_laws, factors_of_levers, with_values
from microsim.scenario.levers import Lever
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.folder import ResultFolder
from microsim.studies.execution.campaign import Execution, campaign, identity_of
from microsim.studies.execution.checkpoint import Checkpoint
from microsim.studies.execution.failures import failure_warnings, failures_of
from microsim.studies.execution.fingerprints import code_of
from microsim.studies.execution.record import CODE
from microsim.studies.execution.tasks import Tables
from microsim.studies.publishing import publishing
from microsim.studies.run.projection import Options, first_years, project
from microsim.studies.sensitivity.figures import DATES, read_figure, read_scheme
from microsim.studies.sensitivity.findings import Sensitivity
from microsim.studies.sensitivity.methods import METHODS


class Plan:
    """A study's numbered runs, each a point of the design with one of the shared replications."""

    def __init__(
        self,
        inputs: Inputs,
        levers: Sequence[Lever],
        method: str,
        figures: Sequence[str],
        samples: int | None,
        replications: int | None,
        expected: bool,
        scheme: str | None = None,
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
        self.inputs, self.factors, self.expected = inputs, factors, expected
        self.method, self.replications, self.has_own_laws = method, replications, not levers
        self.samples = METHODS[method].samples if samples is None else samples
        self.seed = inputs.assumptions.seed % (2**32 - 1) + 1  # SALib takes 0 for no seed.
        self._refuse_bad_size()
        self.design = METHODS[method].design(factors, self.samples, self.seed)
        horizon = inputs.assumptions.horizon
        self.figures = list(
            dict.fromkeys(read_figure(each, horizon) for each in figures or ["reserve_years"])
        )
        self.scheme = read_scheme(scheme, scenario, self.figures)
        self.count = len(self.design.values) * replications

    def _refuse_bad_size(self) -> None:
        samples, replications = self.samples, self.replications
        for name, count, least in (("samples", samples, 2), ("replications", replications, 1)):
            if isinstance(count, bool) or not isinstance(count, int) or count < least:
                raise InputError(f"{name} is {count}. Write a whole number, {least} or more.")
        points = samples * (samples if self.method == "grid" else len(self.factors) + 2)
        if points * replications > MAX_RUNS:
            raise InputError(f"That would take over {MAX_RUNS:,} runs. Ask for fewer samples.")

    def settings(self, run: int) -> dict[str, float]:
        """The keys that a run changes, and their values."""
        point = zip(self.factors, self.design.values[(run - 1) // self.replications], strict=True)
        return {factor.law.name: float(value) for factor, value in point if not np.isnan(value)}

    def replication(self, run: int) -> int:
        """Its set of lives."""
        return self.inputs.assumptions.replication + (run - 1) % self.replications

    def __call__(self, run: int) -> Tables:
        """Do a run."""
        settings = self.settings(run)
        factors = [each for each in self.factors if each.law.name in settings]
        inputs = self.inputs.read_again(
            with_values(self.inputs.scenario, factors, settings.values())
        )
        inputs = inputs.with_values(replication=self.replication(run))
        result = project(inputs, Options(1, self.expected, people=False))
        years = rows_of(result.years, self.scheme)
        figures = {figure.name: figure.of(years) for figure in self.figures}
        if not np.isfinite([*figures.values()]).all():
            raise InputError("The figures overflow. Narrow the bounds.")
        return {
            "figures": pl.DataFrame({"run": run, **figures}),
            "steering": final_pushes(result.years).with_columns(run=pl.lit(run, pl.Int64)),
        }


def sensitivity(plan: Plan, execution: Execution, folder: ResultFolder | None) -> Sensitivity:
    """Do or finish a plan's runs, and sum them up."""
    inputs, count, figures = plan.inputs, plan.count, [each.name for each in plan.figures]
    whose = {"scheme": plan.scheme} if plan.scheme else {}
    study = {
        "command": "sensitivity",
        "expected": plan.expected,
        "keys": [[each.law.name, each.lever.first] for each in plan.factors],
        "figures": figures,
        **whose,
        "replications": plan.replications,
        "the design": hashlib.sha256(plan.design.values.tobytes()).hexdigest(),
        "in the scenario": identity_of(inputs),
        CODE: code_of({"the scenario": inputs.functions}, inputs.behaviour) if folder else {},
    }
    with (
        campaign(plan, count, study, execution, folder, inputs, plan.expected) as (saved, failures),
        publishing(folder) as publication,
    ):
        found = _summed_up(plan, saved, failures)
        if publication:
            levers = [] if plan.has_own_laws else [each.lever for each in plan.factors]
            options = {
                "method": plan.method,
                "vary": [f"{each.name}={each.low!r}:{each.high!r}" for each in levers],
                "from": levers[0].first if levers else None,
                "figures": figures,
                **whose,
                "samples": plan.samples,
                "replications": plan.replications,
                "expected": plan.expected,
            }
            runs = phrase("{count:,} runs.", count=count)
            subtitles = [words.method(inputs.assumptions, plan.expected), runs]
            publication.add_scenarios(inputs)
            publication.finish(found, inputs, options, subtitles)
    return found


def _summed_up(plan: Plan, checkpoint: Checkpoint, failures: dict[int, str]) -> Sensitivity:
    scenario, numbers = plan.inputs.assumptions, range(1, plan.count + 1)
    found, pushes = (checkpoint.read(name, numbers) for name in ("figures", "steering"))
    assert found is not None
    values = plan.design.values.repeat(plan.replications, axis=0).T
    keys = {each.law.name: column for each, column in zip(plan.factors, values, strict=True)}
    runs = (
        pl.DataFrame({"run": numbers, "replication": [*map(plan.replication, numbers)], **keys})
        .fill_nan(None)
        .join(found, on="run", how="left", maintain_order="left")
    )
    analysis, tables = METHODS[plan.method].analysis, []
    for figure in plan.figures:
        outputs = runs[figure.name].to_numpy().reshape(-1, plan.replications)
        table = analysis(plan.factors, plan.design, outputs, plan.seed).fill_nan(None)
        tables.append(table.select(pl.lit(figure.name).alias("figure"), pl.all()))
    effects = pl.concat(tables)
    failed = failures_of(failures, lambda run: described(plan.settings(run)))
    notes = [*failure_warnings(failures), *_notes(plan, runs, effects, failures)]
    steering = [
        labelled(name, sentence) if name and name != plan.scheme else sentence
        for name, theirs in ({} if pushes is None else by_scheme(pushes)).items()
        if plan.scheme in (name, TOTAL)
        for sentence in absorbed(theirs, scenario.horizon[-1])
    ]
    effects, runs = (stacked({plan.scheme: table}) for table in (effects, runs))
    facts = scenario.name, plan.method, plan.count, steering, scenario.horizon[-1]
    return Sensitivity(effects, runs, failed, notes, *facts)


def _notes(
    plan: Plan, runs: pl.DataFrame, effects: pl.DataFrame, failures: dict[int, str]
) -> Iterator[str]:
    last = plan.inputs.assumptions.horizon[-1]
    use = Use(plan.expected, at_risk=plan.has_own_laws)
    yield from notes_on(plan.inputs, use)
    yield from warnings_on_levers(plan.inputs, [each.lever for each in plan.factors], use)
    yield from first_year_breaks(plan.inputs, first_years(plan.inputs, plan.expected))
    for figure in (each for each in plan.figures if each.column in DATES):
        if count := (runs[figure.name] > last).sum():
            yield warning(
                "In {count:,} of the runs, {name} is not reached by {last} and counts "
                "as {after}, which understates the effects. Project more years.",
                count=count,
                name=figure.name,
                last=last,
                after=last + 1,
            )
    if plan.method == "sobol" and (effects["total_high"] - effects["total"] > 0.2).any():
        yield warning("Some indices are known only to within 20 points or more. Raise the samples.")
    if failures and plan.design.block > 1:
        lost = {(run - 1) // (plan.design.block * plan.replications) for run in failures}
        yield warning(
            "The indices leave out {lost:,} of the {count:,} samples, in which "
            "a run failed. They hold only for the values at which the scenario runs.",
            lost=len(lost),
            count=plan.samples,
        )
