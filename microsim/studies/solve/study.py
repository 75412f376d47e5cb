"""Finding the value of each lever that just meets a goal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import polars as pl
from scipy.optimize import brentq

from microsim.analysis.findings import saving
from microsim.errors import InputError
from microsim.language import labelled, phrase, warning
from microsim.readers.inputs import Inputs
from microsim.review.notes import new_warnings, notes_on, warnings_on_levers, warnings_on_years
from microsim.review.use import Use
from microsim.scenario.levers import Lever
from microsim.scenario.loading import Scenario, load
from microsim.studies.compare.reforms import finances_of
from microsim.studies.compare.study import Comparison
from microsim.studies.outcome import Outcome
from microsim.studies.run.noise import Projector
from microsim.studies.solve.costing import Costing, unequal_sizes
from microsim.studies.solve.goals import Goal
from microsim.studies.solve.probability import Chance

_DIGITS, _DIGITS_OF_A_COST, _DIGITS_BY_CHANCE = 6, 5, 3  # Of the range between the bounds.


@dataclass(eq=False, repr=False)
class Solution(Outcome):
    """What `microsim.solve` returns."""

    values: pl.DataFrame
    """For each lever: its value, the goal's figure there, its saving and its Monte Carlo error."""
    finances: pl.DataFrame
    """The yearly result and reserves of the base and of each reform."""
    reforms: list[Scenario]
    """A scenario for each lever, which `microsim.run` and `microsim.compare` take."""
    notes: list[str]
    _base: Inputs
    _levers: Sequence[Lever]
    _goal: str
    _effects: list[str]
    comparison: Comparison | None = None
    """Who pays for each reform, if that was asked for."""

    _TABLES: ClassVar = {"values": "values.csv", "finances": "finances.csv"}
    _FACTS = ("goal", "first_year", "last_year", "effects")

    def __post_init__(self) -> None:
        self._name = self._base.assumptions.name
        self._first_year, self._last_year = self._levers[0].first, self._levers[0].last

    def _to_compare(self) -> Comparison:
        return Comparison([self._base, *map(self._base.read_again, self.reforms)])

    def _compare(
        self, comparison: Comparison, threads: int | None, on_year: Callable[[], None] | None = None
    ) -> None:
        comparison._run(threads, on_year)
        self.comparison = comparison
        self.notes = list(dict.fromkeys([*self.notes, *comparison.notes]))


def solve(
    base: Inputs,
    levers: Sequence[Lever],
    goal: Goal,
    years_of: Projector,
    expected: bool,
    chance: Chance | None = None,
) -> Solution:
    """Solve for each lever on its own."""
    if not levers or len({lever.key for lever in levers}) < len(levers):
        raise InputError("Name each lever once, and at least one: --vary scheme.call_rate=1:2.")
    for lever in levers:
        lever.refuse_years_outside(base.assumptions.horizon)
    levers = [_on_its_path(base, lever, years_of) for lever in levers]
    for lever in levers:  # A bound that the key cannot take is refused before any search.
        for bound in (lever.low, lever.high):
            lever.applied(base.scenario, bound)
    is_a_cost = isinstance(goal.measure, Costing)
    if chance:
        if goal.rival:
            option = "--same-cost-as" if is_a_cost else "--same-saving-as"
            raise InputError(f"{option} takes no probability. Choose another goal.")
        words = phrase(
            "{goal} with a chance of {chance:g}%", goal=goal.words, chance=chance.probability * 100
        )
        goal = goal._replace(words=words)
    before, rows, reforms, effects = years_of(base), [], {}, []
    digits = _DIGITS_BY_CHANCE if chance else _DIGITS_OF_A_COST if is_a_cost else _DIGITS
    use = Use(expected, at_risk=chance is not None, runs_on=is_a_cost)
    notes = [*notes_on(base, use), *warnings_on_years(base, before)]
    notes += new_warnings(base, goal.rival, use) if goal.rival else []
    finances = [_finances(before, base.assumptions.name)]
    for lever in levers:
        trials = _Trials(base, lever, goal, years_of, chance)
        try:
            value = _search(base, lever, goal, trials.excess, digits)
        except InputError as refusal:  # A lever that plays no part is the likeliest cause.
            causes = warnings_on_levers(base, [lever], use)
            raise InputError(" ".join([str(refusal), *causes])) from None
        named = load(lever.applied(base.scenario, value), {"name": lever.key})
        reforms[lever.key] = reform = base.read_again(named.without("description"))
        after = years_of(reform)
        effects.append(finances_of(phrase("That"), base, reform, before, after))
        saved = saving(before, after)
        finances.append(_finances(after, lever.key))
        reached, error = goal.level + trials.excess(value), trials.error(value)
        rows.append((lever.key, lever.adds, float(value), goal.level, reached, saved, error))
        theirs = [*trials.notes.get(value, []), *new_warnings(base, reform, use)]
        notes += [labelled(lever.key, note) for note in theirs]
    numbers = dict.fromkeys(("value", "goal", "reached", "saving", "value_error"), pl.Float64())
    schema = pl.Schema({"key": pl.String(), "added": pl.Boolean()} | numbers)
    values = pl.DataFrame(rows, schema, orient="row")
    notes += _overshoots(values)
    if goal.rival and not is_a_cost:
        notes += unequal_sizes(base, {goal.rival.assumptions.name: goal.rival, **reforms})
    scenarios = [each.scenario for each in reforms.values()]
    return Solution(
        values, pl.concat(finances), scenarios, notes, base, levers, goal.words, effects
    )


def _finances(years: pl.DataFrame, label: str) -> pl.DataFrame:
    columns = ("year", "technical_result", "reserves", "reserve_years", "price_index")
    return years.select(pl.lit(label).alias("scenario"), *columns)


class _Trials:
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
            inputs = base.read_again(self._lever.applied(base.scenario, value))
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


def _overshoots(values: pl.DataFrame) -> list[str]:
    goal = pl.col("goal")
    passed = values.filter(goal != 0, pl.col("reached") - goal > 0.005 * goal.abs())
    return [
        warning(
            "{key} acts in steps, so it passes the goal by {excess:.1%}.",
            key=key,
            excess=abs(reached / level - 1),
        )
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


def _search(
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
    if lever.first and len(set(figures.values())) == 1:
        fix = (
            "Both bounds give that, so wider ones may not help: it may be reached before "
            f"{lever.first}. Start earlier with --from, or change the goal."
        )
    reached, level = (
        f"{each:,.0f}" if abs(each) >= 1e6 else f"{each:,.6g}"
        for each in (figures[nearest], goal.level)
    )
    return (
        f"From {lever.low:g} to {lever.high:g}, {lever.name} always {verdict} {goal.words}. The "
        f"nearest is {nearest:g}, where {goal.figure} is {reached}, against {level}. {fix}"
    )
