"""Finding the value of each lever that just meets a goal."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl
from scipy.optimize import brentq

from microsim.analysis.findings import saving
from microsim.cohorts.limits import notes_on
from microsim.errors import InputError
from microsim.readers.inputs import Inputs
from microsim.scenario.levers import Lever
from microsim.scenario.loading import Scenario, load
from microsim.studies.goals import Goal, Projector
from microsim.studies.projection import Options, project

_DIGITS = 6  # Of the range between the bounds.


@dataclass(eq=False)
class Solution:
    """What `microsim.solve` returns."""

    values: pl.DataFrame
    """For each lever: its value, the goal's figure there, and its saving."""
    reforms: list[Scenario]
    """A scenario for each lever, which `microsim.run` and `microsim.compare` take."""
    notes: list[str]
    _base: Inputs
    _levers: Sequence[Lever]
    _goal: Goal
    folder: Path | None = None
    """Where the result was written, if it was."""


def projector(expected: bool, threads: int | None, on_run: Callable[[], None]) -> Projector:
    """A function that gives a scenario's yearly table."""

    def years_of(inputs: Inputs) -> pl.DataFrame:
        years = project(inputs, Options(threads, expected, people=False), None, None).years
        on_run()
        return years

    return years_of


def solve(
    base: Inputs, levers: Sequence[Lever], goal: Goal, years_of: Projector, expected: bool
) -> Solution:
    """Solve for each lever on its own."""
    if not levers or len({lever.key for lever in levers}) < len(levers):
        raise InputError("Name each lever once, and at least one: --vary scheme.call_rate=1:2.")
    for lever in levers:
        _check_years(base, lever)
    levers = [_on_its_path(base, lever, years_of) for lever in levers]
    for lever in levers:  # A bound that the key cannot take is refused before any search.
        for bound in (lever.low, lever.high):
            lever.applied(base.scenario, bound)
    before, rows, reforms = years_of(base), [], []
    for lever in levers:
        value, reached = _search(base, lever, goal, years_of)
        reforms.append(
            load(lever.applied(base.scenario, value), {"name": lever.key}).without("description")
        )
        saved = saving(before, years_of(base.read_again(reforms[-1])))
        rows.append((lever.key, lever.adds, float(value), goal.level, reached, saved))
    values = pl.DataFrame(
        rows, ["key", "added", "value", "goal", "reached", "saving"], orient="row"
    )
    notes = base.notes + (notes_on(base, "the expected projection") if expected else [])
    notes += _overshoots(values)
    return Solution(values, reforms, notes, base, levers, goal)


def _overshoots(values: pl.DataFrame) -> list[str]:
    goal = pl.col("goal")
    passed = values.filter(goal != 0, pl.col("reached") - goal > 0.005 * goal.abs())
    return [
        f"{key} acts in steps, so it passes the goal by {abs(reached / level - 1):.1%}."
        for key, level, reached in passed.select("key", "goal", "reached").rows()
    ]


def _on_its_path(base: Inputs, lever: Lever, years_of: Projector) -> Lever:
    """A lever that adds to a steered value, or gives it back, needs the base's own course."""
    if lever.column is None or not (lever.adds or lever.last):
        return lever
    scenario = base.assumptions
    longer = base.with_values(years=max(scenario.years, (lever.last or 0) + 1 - scenario.start))
    return replace(
        lever, path=dict(years_of(longer).select("year", lever.column).drop_nulls().rows())
    )


def _check_years(base: Inputs, lever: Lever) -> None:
    horizon = base.assumptions.horizon
    first = horizon[0] if lever.first is None else lever.first
    if first not in horizon:
        raise InputError(
            f"The reform starts in {first}. Choose from {horizon[0]} to {horizon[-1]}."
        )
    if lever.last is not None and not first <= lever.last <= horizon[-1]:
        raise InputError(f"The reform ends in {lever.last}. Choose from {first} to {horizon[-1]}.")


def _search(base: Inputs, lever: Lever, goal: Goal, years_of: Projector) -> tuple[float, float]:
    """The value nearest the limit at which the goal is met, and the goal's figure there."""

    @cache
    def excess(value: float) -> float:
        inputs = base.read_again(lever.applied(base.scenario, value))
        years = years_of(inputs.with_values(years=goal.last_year - base.assumptions.start))
        return goal.measure(years) - goal.level

    ends = sorted((lever.low, lever.high), key=excess)
    if not excess(ends[0]) <= 0 <= excess(ends[1]):
        raise InputError(
            _out_of_reach(lever, goal, {end: goal.level + excess(end) for end in ends})
        )
    decimals = (
        0
        if _takes_whole_numbers(base, lever)
        else _DIGITS - math.ceil(math.log10(lever.high - lever.low))
    )
    tried = {ends[1]}

    def on_grid(value: float) -> float:
        value = min(max(round(value, decimals), lever.low), lever.high)
        tried.add(value)
        # An excess that is small enough counts as none, which ends the search.
        return (
            0.0
            if 0 <= excess(value) < 1e-6 * (excess(ends[1]) - excess(ends[0]))
            else excess(value)
        )

    step = 10.0**-decimals
    root = brentq(on_grid, lever.low, lever.high, xtol=step / 2)
    on_grid(root + math.copysign(step / 2, ends[1] - ends[0]))
    value = min((each for each in tried if excess(each) >= 0), key=lambda each: abs(each - root))
    return value, goal.level + excess(value)


def _takes_whole_numbers(base: Inputs, lever: Lever) -> bool:
    with suppress(InputError):
        lever.applied(base.scenario, lever.low + min(0.5, (lever.high - lever.low) / 2))
        return False
    return True


def _out_of_reach(lever: Lever, goal: Goal, figures: dict[float, float]) -> str:
    nearest = min(figures, key=lambda end: abs(figures[end] - goal.level))
    verdict = "goes beyond" if figures[nearest] > goal.level else "falls short of"
    return (
        f"From {lever.low:g} to {lever.high:g}, {lever.name} always {verdict} {goal.words}. The "
        f"nearest is {nearest:g}, where {goal.figure} is {figures[nearest]:,.6g}, against "
        f"{goal.level:,.6g}. Widen the bounds, or change the goal."
    )
