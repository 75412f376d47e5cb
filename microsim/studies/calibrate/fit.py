"""The fit: least squares on the targets' gaps and the parameters' distances from their priors."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import polars as pl
from scipy.optimize import least_squares, lsq_linear

from microsim.analysis.schemes import overall
from microsim.errors import InputError
from microsim.language import warnings_in
from microsim.readers.inputs import read_inputs
from microsim.review.first_year import breaks_in
from microsim.review.notes import notes_on
from microsim.review.use import Use
from microsim.scenario.loading import Scenario
from microsim.studies.calibrate import diagnosis
from microsim.studies.calibrate.diagnosis import SDS_IN_A_TOLERANCE, Optimum, gap_of, is_met
from microsim.studies.calibrate.findings import Calibration
from microsim.studies.calibrate.targets import Problem, Target
from microsim.studies.calibrate.trial import Trial, rounded
from microsim.studies.run.projection import first_years
from microsim.vocabulary import Floats

_WEAK_PRIORS = 0.02  # The priors' weight in a second try, if they kept a target out of reach.
_MOST_STEPS = 40
_SAMPLE_STEP = 0.5  # In priors' standard deviations: enough to move many agents across a threshold.
_ROUNDS, _ROUNDS_WITH_SLOPES = 5, 2


def fit(problem: Problem, on_trial: Callable[[], None]) -> Calibration:
    """Fit the parameters. Targets that cannot all be met are an error that names them."""
    fitted = [target for target in problem.targets if not target.check]
    start = np.zeros(len(problem.parameters))
    for weight in (1.0, _WEAK_PRIORS):
        solution = _solve(problem, fitted, weight, start, on_trial)
        values, start = (
            [rounded(value) for value in _values(problem, solution.steps)],
            solution.steps,
        )
        trial = Trial(problem, values, is_final=True)
        table = target_table(problem.targets, trial.figures(problem.targets))
        is_missed = ~table.filter(~pl.col("check"))["met"].to_numpy()
        if not is_missed.any():
            parameters = diagnosis.parameter_table(problem, values, solution)
            notes = [*diagnosis.notes_on(parameters, table), *_warnings_on(trial.scenario)]
            return Calibration(table, parameters, notes, trial.scenario, trial.opening, problem)
    raise InputError(diagnosis.contradiction(problem, table.filter(~pl.col("check")), solution))


def _warnings_on(scenario: Scenario) -> list[str]:
    inputs = read_inputs(scenario)
    warnings = warnings_in(notes_on(inputs, Use(at_risk=True)))
    if inputs.features.whole_lives:  # They have no opening position to break with.
        return warnings
    years = overall(first_years(inputs, not inputs.features.annuities))
    return [*warnings, *breaks_in(years, inputs.opening_contributors)]


def target_table(targets: Sequence[Target], figures: Sequence[float | None]) -> pl.DataFrame:
    """Each target beside a scenario's figure. A date that is never reached has none."""
    rows = []
    for target, figure in zip(targets, figures, strict=True):
        gap = gap_of(target, figure)
        row = (target.label, target.value, target.at_least, figure, gap, target.tolerance)
        rows.append((*row, target.check, is_met(target, figure), target.source))
    schema = {"target": str, "value": float, "at_least": bool, "fitted": float, "gap": float}
    schema |= {"tolerance": float, "check": bool, "met": bool, "source": str}
    return diagnosis.with_schemes(pl.DataFrame(rows, schema, orient="row"), targets)


def _values(problem: Problem, steps: Floats) -> list[float]:
    """The parameters, from their distances to their priors in standard deviations."""
    return [
        min(max(each.prior + step * each.sd, each.min), each.max)
        for each, step in zip(problem.parameters, steps.tolist(), strict=True)
    ]


def _solve(
    problem: Problem,
    targets: list[Target],
    weight: float,
    start: Floats,
    on_trial: Callable[[], None],
) -> Optimum:
    def gaps(steps: Floats) -> Floats:
        return gaps_at(*_values(problem, steps))

    @cache
    def gaps_at(*values: float) -> Floats:
        figures = Trial(problem, values).figures(targets, smooth=True)
        on_trial()
        scaled = []
        for target, figure in zip(targets, figures, strict=True):
            if (gap := gap_of(target, figure)) is None:
                problem_text = f'the scenario has no value for the target "{target.name}".'
                raise InputError(f"{problem.path}: {problem_text} Make it a check, or remove it.")
            scaled.append(gap * SDS_IN_A_TOLERANCE / target.tolerance)
        return np.array(scaled)

    def residuals(moves: Floats) -> Floats:
        steps = origin + moves
        try:
            return np.concatenate([gaps(steps), weight * steps])
        except InputError:  # These values make no scenario, so the solver takes a shorter step.
            return np.full(len(targets) + len(steps), np.inf)

    def slopes(moves: Floats) -> Floats:
        steps = origin + moves
        here, columns = gaps(steps), []
        for move in np.diag(np.where(steps + 1e-4 < bounds[1], 1e-4, -1e-4)):
            columns.append((gaps(steps + move) - here) / move.sum())
        return np.vstack([np.array(columns).T, weight * np.eye(len(steps))])

    first = gaps(start)  # A fault at the priors is the user's to hear of.
    if len(start) == 0:
        return Optimum(start, first, np.empty((len(targets), 0)))
    bounds = np.array([(np.array([p.min, p.max]) - p.prior) / p.sd for p in problem.parameters]).T
    if problem.scenario.assumptions.lives:
        return _solve_on_a_sample(gaps, start, bounds, weight)
    # The solver's first step is only as long as its start is far from zero, unless it starts at
    # zero itself. It also needs room on both sides.
    room = np.minimum(0.01, (bounds[1] - bounds[0]) / 10)
    origin: Floats = start.clip(bounds[0] + room, bounds[1] - room)
    found = least_squares(
        residuals,
        np.zeros(len(origin)),
        slopes,
        tuple(bounds - origin),
        ftol=1e-4,
        xtol=1e-3,
        max_nfev=_MOST_STEPS,
    )
    return Optimum(
        origin + found.x, found.fun[: len(targets)], np.asarray(found.jac)[: len(targets)]
    )


def _solve_on_a_sample(
    gaps: Callable[[Floats], Floats], steps: Floats, bounds: Floats, weight: float
) -> Optimum:
    """A few rounds of Gauss-Newton. A sample's figures move by jumps, and each trial is a run."""
    tried: list[tuple[float, Floats]] = []
    for n in range(_ROUNDS + 1):
        here = gaps(steps)
        tried.append((float(here @ here + weight**2 * steps @ steps), steps))
        if n < _ROUNDS_WITH_SLOPES:
            moves = np.where(steps + _SAMPLE_STEP < bounds[1], _SAMPLE_STEP, -_SAMPLE_STEP)
            slopes = np.array([gaps(steps + move) - here for move in np.diag(moves)]).T / moves
        system = np.vstack([slopes, weight * np.eye(len(steps))])
        wanted = np.r_[slopes @ steps - here, np.zeros(len(steps))]
        steps = lsq_linear(system, wanted, tuple(bounds)).x.round(4).clip(*bounds)
    _, best = min(tried, key=lambda each: each[0])
    return Optimum(best, gaps(best), slopes)
