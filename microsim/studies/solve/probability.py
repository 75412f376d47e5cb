"""A goal that must be met with a probability, over the runs of a stochastic study."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from microsim.analysis import sampling
from microsim.errors import InputError
from microsim.language import warning
from microsim.readers.inputs import Inputs, Shelf
from microsim.risk.runs import Runs, described
from microsim.scenario.loading import load
from microsim.studies.execution.tasks import Failure, Tables, Workers
from microsim.studies.execution.workers import workers_for
from microsim.studies.montecarlo.study import projected, refuse_bad_count, refuse_no_risk
from microsim.studies.run.projection import Options, run_bytes, warm_up
from microsim.studies.solve.costing import Costing
from microsim.studies.solve.goals import Goal
from microsim.vocabulary import Floats


@dataclass(frozen=True)
class _Job:
    runs: Runs
    measure: Callable[[pl.DataFrame], float]
    options: Options

    def __call__(self, run: int) -> Tables:
        figure = self.measure(projected(self.runs, run, self.options).years)
        return {"figure": pl.DataFrame({"run": run, "figure": figure})}


@dataclass
class Chance:
    """Each value of a lever is tried on the same runs. One that fails does not meet the goal."""

    probability: float
    runs: int
    expected: bool
    workers: Workers
    on_run: Callable[[], None]

    def figures(self, inputs: Inputs, goal: Goal) -> tuple[Floats, list[str]]:
        """The goal's figure in each run, from the lowest up, and a note on those that failed."""
        assert not isinstance(goal.measure, Costing)
        years = {"years": goal.last_year - inputs.assumptions.start}
        shorter = inputs.read_again(load(inputs.scenario, years))
        shorter.pasts = Shelf()  # Each run may draw its own past, and all would not fit in memory.
        runs = Runs(shorter)
        job = _Job(runs, goal.measure, Options(1, self.expected, people=False))
        figures, errors = np.full(self.runs, -np.inf), {}
        with closing(self.workers(job, range(1, self.runs + 1))) as outcomes:
            for run, outcome in outcomes:
                if isinstance(outcome, Failure):
                    errors[run] = outcome.error
                else:
                    figures[run - 1] = outcome["figure"]["figure"].item()
                self.on_run()
        figures.sort()
        if not errors:
            return figures, []
        first = min(errors)
        drawn = described(runs.values(first))
        note = warning(
            "{count:,} of the runs fail, and count as missing the goal: {runs}. Run {run}: {error}",
            count=len(errors),
            runs=", ".join(map(str, sorted(errors)[:10])),
            run=f"{first} ({drawn})" if drawn else first,
            error=errors[first],
        )
        if np.isinf(self.reached(figures)):
            raise InputError(note)
        return figures, [note]

    def reached(self, figures: Floats) -> float:
        """The highest level that enough of the runs reach."""
        return float(figures[self.runs - math.ceil(self.probability * self.runs - 1e-9)])

    def error(self, figures: Floats) -> float:
        """That level's Monte Carlo error."""
        finite = np.maximum(figures, figures[np.isfinite(figures)][0])
        return float(sampling.quantile(finite[:, None], 1 - self.probability)[1][0])


class Odds(NamedTuple):
    """The options that give a goal a probability."""

    probability: float | None
    runs: int | None
    workers: int | None
    scheduler: str | None


@contextmanager
def chance_of(
    base: Inputs, odds: Odds, expected: bool, on_run: Callable[[], None]
) -> Iterator[Chance | None]:
    """The runs and their workers, or None if the goal has no probability."""
    probability, runs, workers, scheduler = odds
    if probability is None:
        if (runs, workers, scheduler) != (None, None, None):
            raise InputError("--runs, --workers and --scheduler go with --probability. Add that.")
        yield None
        return
    if not 0 < probability < 1:
        raise InputError(f"probability is {probability:g}. Write a fraction: 0.9 for 90%.")
    runs = 200 if runs is None else runs
    refuse_bad_count(runs, base)
    refuse_no_risk([Runs(base)], expected)
    least = math.ceil(round(2 / min(probability, 1 - probability), 6))
    if runs < least:
        raise InputError(f"{runs} runs cannot tell a chance of {probability:g}. Ask for {least:,}.")
    with workers_for(workers, scheduler, run_bytes(base, expected)) as pool:
        if scheduler is None:
            warm_up(base, expected)
        yield Chance(probability, runs, expected, pool, on_run)
