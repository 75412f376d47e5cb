"""Searching for the value of one lever that just meets a goal."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

from microsim.errors import InputError
from microsim.pasts import identity_of
from microsim.readers.inputs import Inputs, Shelf
from microsim.scenario.levers import Lever
from microsim.scenario.loading import Scenario
from microsim.studies.run.noise import Projector
from microsim.studies.solve.costing import Costing
from microsim.studies.solve.goals import Goal
from microsim.studies.solve.probability import Chance


def variant_of(base: Inputs, scenario: Scenario) -> Inputs:
    """It shares the base's past, if it has the same. Any other would only fill the memory."""
    inputs = base.read_again(scenario)
    if base.assumptions.lives and identity_of(inputs) != identity_of(base):
        inputs.pasts = Shelf()
    return inputs


class Trials:
    """The values of one lever that have been tried."""

    def __init__(
        self, base: Inputs, lever: Lever, goal: Goal, years_of: Projector, chance: Chance | None
    ) -> None:
        self._base, self._lever, self._goal = base, lever, goal
        self._years_of, self._chance = years_of, chance
        self._reached: dict[float, float] = {}
        self._errors: dict[float, float] = {}
        self.notes: dict[float, list[str]] = {}

    def excess(self, value: float) -> float:
        """How far the goal's figure is above its level."""
        base, goal, chance = self._base, self._goal, self._chance
        if value not in self._reached:
            inputs = variant_of(base, self._lever.applied(base.scenario, value))
            if chance:
                figures, self.notes[value] = chance.figures(inputs, goal)
                self._errors[value] = chance.error(figures)
                self._reached[value] = chance.reached(figures)
            elif isinstance(goal.measure, Costing):
                self._reached[value] = goal.measure(inputs)
            else:
                shorter = inputs.with_values(years=goal.last_year - base.assumptions.start)
                self._reached[value] = goal.measure(self._years_of(shorter))
        return self._reached[value] - goal.level

    def error(self, value: float) -> float | None:
        """A value's Monte Carlo error: the figure's, over the slope that the trials show."""
        error = self._errors.get(value)
        if not error:
            return error
        gaps = {other: abs(self.excess(other) - self.excess(value)) for other in self._reached}
        clear = [other for other in gaps if gaps[other] >= min(error, max(gaps.values()))]
        nearest = min(clear, key=lambda other: abs(other - value))
        return error * abs(nearest - value) / gaps[nearest] if gaps[nearest] else None


def search(
    base: Inputs, lever: Lever, goal: Goal, excess: Callable[[float], float], digits: int
) -> float:
    """The value nearest the limit at which the goal is met."""
    ends = sorted((lever.low, lever.high), key=excess)
    if not excess(ends[0]) <= 0 <= excess(ends[1]):
        raise InputError(
            _out_of_reach(lever, goal, {end: goal.level + excess(end) for end in ends})
        )
    decimals = (
        0
        if lever.takes_whole_numbers(base.scenario)
        else digits - math.ceil(math.log10(lever.high - lever.low))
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
    return min((each for each in tried if excess(each) >= 0), key=lambda each: abs(each - root))


def _out_of_reach(lever: Lever, goal: Goal, figures: dict[float, float]) -> str:
    nearest = min(figures, key=lambda end: abs(figures[end] - goal.level))
    verdict = "goes beyond" if figures[nearest] > goal.level else "falls short of"
    fix = "Widen the bounds, or change the goal."
    if figures[nearest] > goal.level:
        fix = "The goal is met at both ends: try a harder one, or a range that does less."
    elif lever.first and len(set(figures.values())) == 1:
        fix = (
            "Both bounds give that, so wider ones may not help: it may be reached before "
            f"{lever.first}. Start earlier with --from, or change the goal."
        )
    reached, level = (
        f"{each:,.0f}" if abs(each) >= 1e6 else f"{each:,.6g}"
        for each in (goal.sign * figures[nearest], goal.sign * goal.level)
    )
    return (
        f"From {lever.low:g} to {lever.high:g}, {lever.name} always {verdict} {goal.words}. The "
        f"nearest is {nearest:g}, where {goal.figure} is {reached}, against {level}. {fix}"
    )
