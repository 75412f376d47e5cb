"""One set of parameter values: the scenario that it makes, and that scenario's figures."""

import json
import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from microsim.actuary.opening import Opening
from microsim.errors import InputError
from microsim.readers.inputs import Inputs, read_inputs
from microsim.scenario.loading import Scenario, load
from microsim.scenario.values.numbers import BadValueError
from microsim.scheme.books import Books
from microsim.studies.calibrate.past import IMPLIED, derive, read_past
from microsim.studies.calibrate.targets import DATES, LONG_RUN, Problem, Target
from microsim.studies.run.projection import Options, project
from microsim.studies.run.result import Result
from microsim.vocabulary import SEXES

_CROSSING = {"first_deficit": "technical_result", "reserves_exhausted": "reserves"}


def rounded(raw: Any) -> Any:
    """A value with five significant digits, as it is written in a file."""
    if isinstance(raw, Mapping):
        return {name: rounded(part) for name, part in raw.items()}
    return float(f"{raw:.5g}")


class Trial:
    """`opening` holds the dotted keys that were derived from the past."""

    def __init__(self, problem: Problem, values: Sequence[float], is_final: bool = False) -> None:
        self._problem, source = problem, str(problem.path)
        past = deepcopy(dict(problem.past))
        changes: dict[str, Any] = {}
        for parameter, value in zip(problem.parameters, values, strict=True):
            if parameter.is_of_the_past:
                _put(past, parameter.key.split(".")[1:], parameter.applied(value))
            else:
                changes[parameter.key] = parameter.applied(value)
        self.scenario = load(
            problem.scenario, options=[(source, key, raw) for key, raw in changes.items()]
        )
        try:
            self._past = read_past(past)
        except BadValueError as error:
            raise InputError(f"{source}: parameters: past{error.inside} {error.problem}") from None
        self._implied: dict[str, float] = {}
        self.opening: dict[str, Any] = {}
        if self._past.groups or any(target.measure in IMPLIED for target in problem.targets):
            derived, self._implied = derive(self._past, self.scenario)
            derived = rounded(derived) if is_final else derived
            self.scenario = load(
                self.scenario, options=[(source, key, raw) for key, raw in derived.items()]
            )
            self.opening = derived

    def figures(self, targets: Sequence[Target], smooth: bool = False) -> list[float | None]:
        """The scenario's value of each target. `smooth` gives dates a fraction, for the fit."""
        return figures_of(self.scenario, targets, self._implied, smooth)


def figures_of(
    scenario: Scenario, targets: Sequence[Target], implied: Mapping[str, float], smooth: bool
) -> list[float | None]:
    """A scenario's value of each target, or None where it has none."""
    start, last = scenario.assumptions.start, scenario.assumptions.horizon[-1]
    needed = max(
        (last if each.measure in (*DATES, *LONG_RUN) else each.year for each in targets),
        default=last,
    )
    gauges: dict[str, _Gauge] = {}
    figures = []
    for target in targets:
        name = json.dumps([str(target.reform), target.set], default=str)
        if name not in gauges:
            variant = scenario.with_file(target.reform) if target.reform else scenario
            gauges[name] = _Gauge(load(variant, target.set), needed - start)
        figure = (
            implied.get(target.measure)
            if target.measure in IMPLIED
            else gauges[name].read(target, smooth)
        )
        figures.append(None if figure is None or not math.isfinite(figure) else float(figure))
    return figures


class _Gauge:
    """Reads one scenario, and does no more work than its targets need."""

    def __init__(self, scenario: Scenario, years: int) -> None:
        self._inputs: Inputs = read_inputs(scenario)
        self._years = years

    def read(self, target: Target, smooth: bool) -> float | None:
        measure, start = target.measure, self._inputs.assumptions.start
        if measure == "life_expectancy":
            return self._life_expectancy(target)
        if measure == "wage_percentile":
            return self._opening.wage_percentile(target.percentile, target.sex)
        if measure in _CROSSING and smooth:
            return _crossing(self._result.years, _CROSSING[measure])
        if measure in (*DATES, *LONG_RUN):
            found: float | None = getattr(self._result.findings, measure.removeprefix("long_run_"))
            return found
        if target.year == start:
            return self._opening_figures[measure]
        figure: float | None = self._result.years[measure][target.year - start - 1]
        return figure

    @cached_property
    def _result(self) -> Result:
        return project(self._inputs.with_values(years=self._years), Options(expected=True))

    @cached_property
    def _opening(self) -> Opening:
        return Opening(read_inputs(self._inputs.scenario.frozen()), Books(self._inputs.assumptions))

    @cached_property
    def _opening_figures(self) -> dict[str, float]:
        return self._opening.figures()

    def _life_expectancy(self, target: Target) -> float:
        tables = dict(zip(SEXES, self._inputs.life_tables.at(target.year), strict=True))
        theirs = [table for sex, table in tables.items() if target.sex in (None, sex)]
        return float(np.mean([table.life_expectancy(target.year, target.age) for table in theirs]))


def _crossing(years: pl.DataFrame, column: str) -> float:
    """When a column first goes below zero, as a date that rounds to that year.

    If it never does, the date goes on past the horizon with the lowest level that it reaches.
    """
    levels, first = years[column].to_numpy(), years["year"][0]
    below = np.flatnonzero(levels < 0)
    if len(below) == 0:
        lowest = (levels / (years["contributions"] + years["benefits"] + 1).to_numpy()).min()
        return float(first + len(levels) * (1 + lowest) - 0.5)
    if below[0] == 0:
        return float(first + 0.5 + levels[0] / max(years["benefits"][0], -levels[0]))
    before, after = levels[below[0] - 1 :][:2]
    return float(first + below[0] - 0.5 + before / (before - after))


def _put(table: dict[str, Any], path: list[str], value: Any) -> None:
    for name in path[:-1]:
        table = table.setdefault(name, {})
        if not isinstance(table, dict):
            raise InputError(f"parameters: past.{'.'.join(path)} is not a key. Check its name.")
    table[path[-1]] = value
