"""One set of parameter values: the scenario that it makes, and that scenario's figures."""

import json
import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from microsim.actuary.opening import Opening
from microsim.analysis.findings import findings_of
from microsim.analysis.indicators import SUMMED
from microsim.analysis.schemes import by_scheme
from microsim.errors import InputError
from microsim.readers.inputs import Inputs, read_inputs
from microsim.scenario.loading import Scenario, load
from microsim.scenario.schema.schemes import TOTAL
from microsim.scenario.values.numbers import BadValueError
from microsim.scheme.books import Books
from microsim.studies.calibrate.lives import Lives
from microsim.studies.calibrate.past import IMPLIED, derive, read_past
from microsim.studies.calibrate.targets import DATES, LONG_RUN, RETIRED_BY, Problem, Target
from microsim.studies.run.projection import Options, project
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
            self._past = read_past(past, self.scenario)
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
    needed = max((_last_year_of(each, last) for each in targets), default=last)
    gauges: dict[str, _Gauge] = {}
    figures = []
    for target in targets:
        name = json.dumps([str(target.reform), target.set], default=str)
        if name not in gauges:
            gauges[name] = _Gauge(target.variant_of(scenario), needed - start)
        figure = (
            implied.get(target.measure)
            if target.measure in IMPLIED
            else gauges[name].read(target, smooth)
        )
        figures.append(None if figure is None or not math.isfinite(figure) else float(figure))
    return figures


def _last_year_of(target: Target, horizon: int) -> int:
    if target.measure in (*DATES, *LONG_RUN):
        return horizon
    return target.born + RETIRED_BY if target.born else max(target.year, target.over or 0)


class _Gauge:
    """Reads one scenario, and does no more work than its targets need."""

    def __init__(self, scenario: Scenario, years: int) -> None:
        self._inputs: Inputs = read_inputs(scenario)
        self._years = years

    def read(self, target: Target, smooth: bool) -> float | None:
        measure, scheme, start = target.measure, target.scheme, self._inputs.assumptions.start
        if target.over:
            now, then = (
                self.read(replace(target, year=year, over=None), smooth)
                for year in (target.year, target.over)
            )
            return now / then if now is not None and then else None
        if target.born:
            return self._lives.of_generation(measure, target.born, target.sex)
        if measure == "life_expectancy":
            return self._life_expectancy(target)
        if measure == "wage_percentile":
            return self._openings[scheme].wage_percentile(target.percentile, target.sex)
        if measure in _CROSSING and smooth:
            return _crossing(self._tables[scheme], _CROSSING[measure])
        if measure in (*DATES, *LONG_RUN):
            findings = findings_of(self._tables[scheme])
            found: float | None = getattr(findings, measure.removeprefix("long_run_"))
            return found
        if self._inputs.features.whole_lives:
            return self._lives.of_year(measure, scheme, target.year)
        if target.year == start:
            return self._opening_figures[scheme][measure]
        figure: float | None = self._tables[scheme][measure][target.year - start - 1]
        return figure

    @cached_property
    def _lives(self) -> Lives:
        return Lives(self._inputs, self._years)

    @cached_property
    def _tables(self) -> dict[str, pl.DataFrame]:
        if self._inputs.features.whole_lives:
            return by_scheme(self._lives.projected)
        inputs = self._inputs.with_values(years=self._years)
        # Annuities need agents. Their draws are the same in every trial.
        options = Options(expected=not inputs.features.annuities, people=False)
        return by_scheme(project(inputs, options).years)

    @cached_property
    def _openings(self) -> dict[str, Opening]:
        """That of each scheme. The total's is good for its people and their pay alone."""
        frozen = self._inputs.scenario.frozen()
        books = {name: Books(view.assumptions) for name, view in self._inputs.schemes.items()}
        views = read_inputs(frozen).schemes
        openings = {name: Opening(view, books[name]) for name, view in views.items()}
        if frozen.has_schemes:
            first = next(iter(views))
            everybody = read_inputs(frozen.without(f"schemes.{first}.covers")).schemes[first]
            total = Opening(everybody, books[first])
            total.keep_members_of([*openings.values()])
            openings[TOTAL] = total
        return openings

    @cached_property
    def _opening_figures(self) -> dict[str, dict[str, float]]:
        figures = {name: opening.figures() for name, opening in self._openings.items()}
        if total := figures.get(TOTAL):
            views = self._inputs.schemes
            total |= {
                key: sum(figures[name][key] for name in views) for key in total.keys() & SUMMED
            }
            reserves = sum(Books(view.assumptions).now["reserves"] for view in views.values())
            total["reserve_years"] = reserves / (total["benefits"] or math.nan)
        return figures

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
