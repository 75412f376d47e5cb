"""How far the headline findings can move while every target stays met.

The fit leaves the parameters a joint uncertainty. The spread of each age law joins them, since
a report seldom gives it. For each finding, the scenario is moved two standard deviations each way,
in the direction that moves it most. Each end of a range is that of a scenario that was run.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.scenario.schema.schemes import TOTAL
from microsim.scenario.values.age_shapes import written_laws
from microsim.scenario.values.ages import completed
from microsim.studies.calibrate.diagnosis import SDS_IN_A_TOLERANCE, gap_of, is_met, with_schemes
from microsim.studies.calibrate.targets import DATES, OF_THE_TOTAL, Parameter, Problem, Target
from microsim.studies.calibrate.trial import Trial
from microsim.vocabulary import Floats

SCHEMA = pl.Schema(
    {"finding": pl.String()}
    | dict.fromkeys(("fitted", "low", "high"), pl.Float64())
    | {"mostly_from": pl.String()}
)

_FINDINGS = ("first_deficit", "reserves_exhausted", "reserve_years", "long_run_equilibrium_yield")
_DOUBT_ON_A_SPREAD = 0.15  # The standard deviation of an age law's sd, as a share of it.
_REACHES = (2.0, 1.0, 0.5)  # In standard deviations. A shorter one is tried if a target is missed.
_STEP = 0.02


def ranges_of(
    problem: Problem, values: Sequence[float], on_trial: Callable[[], None]
) -> pl.DataFrame:
    """A row for each finding of each scheme. A date that is not reached is empty.

    Whole lives have none: in their sample, small steps would measure only noise.
    """
    if problem.scenario.assumptions.lives:
        return SCHEMA.to_frame()
    spreads = list(_spreads(problem))
    wider = replace(problem, parameters=[*problem.parameters, *spreads])
    space = _Space(wider, [*values, *(each.prior for each in spreads)], on_trial)
    of_targets, of_findings = space.slopes()
    covariance = np.linalg.inv(of_targets.T @ of_targets + np.eye(len(wider.parameters)))
    fitted = space.findings_towards(np.zeros(len(covariance)))
    found, drivers = [fitted], list[str | None]()
    for slopes in of_findings:
        pull = covariance @ slopes
        if not (variance := slopes @ pull) > 1e-18:
            drivers.append(None)
            continue
        drivers.append(wider.parameters[int(np.argmax(pull * slopes))].key)
        found += [space.findings_towards(sign * pull / variance**0.5) for sign in (-1, 1)]
    seen = np.array([each for each in found if each is not None])
    names = [each.measure for each in space.findings]
    columns = [names, seen[0], np.fmin.reduce(seen), np.fmax.reduce(seen), drivers]
    table = with_schemes(
        pl.DataFrame(dict(zip(SCHEMA, columns, strict=True)), SCHEMA), space.findings
    )
    return table.with_columns(pl.col(pl.Float64).replace(np.inf, None).fill_nan(None))


def _spreads(problem: Problem) -> Iterator[Parameter]:
    """The sd of each age law that is given by its mean, and is neither fitted nor derived."""
    taken = [f"{each.key}." for each in problem.parameters]
    for group, how in problem.past.items():
        if isinstance(how, dict) and "age" in how.get("derive", ()):
            taken.append(f"population.{group}.age.")
    for law in written_laws(problem.scenario):
        is_dated = len(problem.scenario.draft.timelines[law.key]) > 1
        if law.has_mean and not is_dated and not f"{law.name}.sd.".startswith(tuple(taken)):
            sd = completed(law.raw, law.key[-1])["sd"]
            if sd:
                yield Parameter(f"{law.name}.sd", sd, _DOUBT_ON_A_SPREAD * sd, sd / 2, 1.5 * sd)


class _Space:
    """The scenarios around the fitted one. Steps are in the priors' standard deviations."""

    def __init__(
        self, problem: Problem, values: Sequence[float], on_trial: Callable[[], None]
    ) -> None:
        self._problem, self._values, self._on_trial = problem, values, on_trial
        last = problem.scenario.assumptions.horizon[-1]
        self._targets = [each for each in problem.targets if not each.check]
        self.findings = [
            Target(name, 0, 1, "", last, name, scheme=scheme)
            for scheme in (*problem.scenario.schemes, *[TOTAL] * problem.scenario.has_schemes)
            for name in _FINDINGS
            if scheme != TOTAL or name in OF_THE_TOTAL
        ]

    def slopes(self) -> tuple[Floats, Floats]:
        """By parameter: those of the targets' gaps, in standard deviations, and of the findings."""
        count = len(self._values)
        here, slopes = self._smooth(np.zeros(count)), []
        for each, value, step in zip(
            self._problem.parameters, self._values, _STEP * np.eye(count), strict=True
        ):
            sign = 1 if value + _STEP * each.sd <= each.max else -1
            try:
                slopes.append(sign * (self._smooth(sign * step) - here) / _STEP)
            except InputError:  # The scenario is at the edge of what it can take.
                slopes.append(0 * here)
        table = np.nan_to_num(np.reshape(slopes, (count, len(here))).T)
        return table[: len(self._targets)], table[len(self._targets) :]

    def findings_towards(self, direction: Floats) -> list[float] | None:
        """Those of the furthest scenario that meets the targets. A date not reached is infinite."""
        for reach in _REACHES:
            try:
                trial = self._trial(reach * direction)
                figures = trial.figures([*self._targets, *self.findings])
            except InputError:
                continue
            if not direction.any() or all(map(is_met, self._targets, figures)):
                return [
                    (np.inf if each.measure in DATES else np.nan) if figure is None else figure
                    for each, figure in zip(
                        self.findings, figures[len(self._targets) :], strict=True
                    )
                ]
        return None

    def _smooth(self, steps: Floats) -> Floats:
        asked = [*self._targets, *self.findings]
        gaps = map(gap_of, asked, self._trial(steps).figures(asked, smooth=True))
        sds = np.array([each.tolerance / SDS_IN_A_TOLERANCE for each in asked])
        return np.asarray(np.array([*gaps], float) / sds)

    def _trial(self, steps: Floats) -> Trial:
        self._on_trial()
        each = zip(self._problem.parameters, self._values, steps.tolist(), strict=True)
        values = [min(max(value + step * p.sd, p.min), p.max) for p, value, step in each]
        return Trial(self._problem, values)
