"""What `solve` aims at."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import polars as pl

from microsim.analysis.findings import saving
from microsim.analysis.schemes import by_scheme, scheme_asked
from microsim.analysis.trade import checked_floor, trade_of
from microsim.errors import InputError
from microsim.language import phrase, phrase_of, warning
from microsim.readers.inputs import Inputs
from microsim.report.keys.figures import column_in_words, level_in_words
from microsim.scenario.loading import ScenarioLike
from microsim.scenario.schema.schemes import TOTAL
from microsim.studies.pairing import paired_years, refuse_another_frame
from microsim.studies.run.noise import Projector
from microsim.studies.solve.costing import Costing
from microsim.studies.solve.levels import Level, figure_at, read_level, refuse_an_unknown

NO_DEFICIT = "the lowest technical result"


class Mark(NamedTuple):
    """Where a goal is on the chart of a yearly column."""

    column: str
    year: int
    level: float


class Goal(NamedTuple):
    """A figure that must reach a level."""

    words: str
    figure: str
    level: float
    measure: Callable[[pl.DataFrame], float] | Costing
    """It reads the yearly table, unless it is a cost to people."""
    last_year: int
    rival: Inputs | None = None
    """The reform whose own figure is the level."""
    scheme: str = ""
    """With `[schemes]`, the one whose figure it is, or `total`."""
    sign: int = 1
    """-1 if the figure must be at most the level. `measure` and `level` are then its opposite."""
    notes_by_chance: tuple[str, ...] = ()
    """What to say if it has a probability."""
    mark: Mark | None = None
    """A goal that a rival sets has none."""


class Asked(NamedTuple):
    """The options that name a goal. `at` dates `reserve_years`, `reach` or `never_below`."""

    no_deficit_until: int | None
    no_exhaustion_until: int | None
    reserve_years: float | None
    same_saving_as: ScenarioLike | None
    same_cost_as: ScenarioLike | None
    at: int | None
    read: Callable[[ScenarioLike], Inputs]
    """Reads a reform with the options of the base."""
    scheme: str | None = None
    reach: str | None = None
    never_below: float | None = None


def goal_of(base: Inputs, asked: Asked, years_of: Projector, costing: Costing | None) -> Goal:
    """The one goal that is given. An expected projection has no `costing`."""
    scheme = scheme_asked(asked.scheme, base.scenario)
    goal = _goal_in(scheme, base, asked, years_of, costing)._replace(scheme=scheme)
    if scheme == TOTAL:
        return goal._replace(words=phrase("{goal} in all schemes together", goal=goal.words))
    if scheme:
        words = phrase("{goal} in the scheme {name}", goal=goal.words, name=scheme)
        return goal._replace(words=words)
    return goal


def saving_in(scheme: str, base: pl.DataFrame, reform: pl.DataFrame) -> float:
    """What a reform saves one scheme, their total, or a lone scheme."""
    pairs = paired_years(base, reform)
    return saving(*pairs[scheme or next(iter(pairs))])


def _goal_in(
    scheme: str, base: Inputs, asked: Asked, years_of: Projector, costing: Costing | None
) -> Goal:
    horizon = base.assumptions.horizon
    no_deficit_until, no_exhaustion_until, reserve_years, saves, costs, at, read, *_ = asked
    reach, floor = asked.reach, asked.never_below
    goals = no_deficit_until, no_exhaustion_until, reserve_years, floor, reach, saves, costs
    if sum(each is not None for each in goals) != 1:
        raise InputError(
            "Give one goal: --no-deficit-until, --no-exhaustion-until, --reserve-years, "
            "--never-below, --reach, --same-saving-as or --same-cost-as."
        )
    if at is not None and reserve_years is None and reach is None and floor is None:
        raise InputError(
            "--at is the date of --reserve-years or --reach, or the last year of --never-below. "
            "Add one, or remove --at."
        )
    dates = (no_deficit_until, no_exhaustion_until, at, horizon[-1])
    year = next(each for each in dates if each is not None)
    if year not in horizon:
        raise InputError(
            f"The goal is in {year}. Choose a year from {horizon[0]} to {horizon[-1]}."
        )
    if reach is not None:
        return _reaching(read_level(reach), scheme, year, years_of(base))
    if floor is not None:
        return _never_below(checked_floor(floor, "never_below"), scheme, year)
    if saves is not None:
        refuse_another_frame(base, rival := _rival(base, read(saves), scheme), ("start", "years"))
        measure = partial(saving_in, scheme, years_of(base))
        words = phrase("the same saving as {name}", name=rival.assumptions.name)
        return Goal(words, "the saving in euros", measure(years_of(rival)), measure, year, rival)
    if costs is not None:
        if costing is None:
            raise InputError("--same-cost-as follows each person's life. Leave out --expected.")
        rival, costing = _rival(base, read(costs), scheme), replace(costing, scheme=scheme)
        words = phrase("the same cost to people as {name}", name=rival.assumptions.name)
        return Goal(words, "the cost in euros", costing(rival), costing, year, rival)
    if reserve_years is not None:
        words = phrase("reserves of {count:g|year|years} in {year}", count=reserve_years, year=year)
        return Goal(
            words,
            "the reserves in years",
            reserve_years,
            partial(_final_reserve_years, scheme),
            year,
            mark=Mark("reserve_years", year, reserve_years),
        )
    if no_exhaustion_until is not None:
        words = phrase("reserves that last until {year}", year=year)
        measure, mark = partial(_lowest, "reserves", scheme), Mark("reserve_years", year, 0.0)
        return Goal(words, "the lowest level of reserves", 0.0, measure, year, mark=mark)
    words = phrase("no deficit until {year}", year=year)
    measure = partial(_lowest, "technical_result", scheme)
    return Goal(words, NO_DEFICIT, 0.0, measure, year, mark=Mark("technical_result", year, 0.0))


def _never_below(floor: float, scheme: str, year: int) -> Goal:
    words = phrase(
        "reserves never below {count:g|year|years} of benefits until {year}", count=floor, year=year
    )
    measure, mark = partial(_lowest_reserve_years, scheme), Mark("reserve_years", year, floor)
    return Goal(words, "the lowest level of reserves in years", floor, measure, year, mark=mark)


def _lowest_reserve_years(scheme: str, years: pl.DataFrame) -> float:
    years = by_scheme(years)[scheme]
    if years["reserve_years"].is_null().all():
        raise InputError(
            f"No benefits are paid up to {years['year'][-1]}, so reserves cannot be counted in "
            "years of them. Choose a later date, or --no-exhaustion-until."
        )
    return trade_of(years).lowest_reserve_years


def _reaching(level: Level, scheme: str, year: int, base: pl.DataFrame) -> Goal:
    """With no side given, the column must get to its level from where the base has it."""
    column, value = level.column, level.value
    refuse_an_unknown(column, base)
    before = figure_at(column, scheme, year, base)
    sign = level.sign or (1 if before <= value else -1)
    facts = {
        "column": phrase_of(partial(column_in_words, column)),
        "value": phrase_of(partial(level_in_words, column, value, 6)),
        "year": year,
    }
    words = (
        phrase("{column} of at least {value} in {year}", **facts)
        if sign > 0
        else phrase("{column} of at most {value} in {year}", **facts)
    )
    guess = warning(
        "Without risks, the base has {before:.4g}, so the goal is taken to be {goal}. "
        "To choose the side, write >= or <= in --reach.",
        before=before,
        goal=words,
    )
    measure, notes = partial(_signed, sign, column, scheme, year), () if level.sign else (guess,)
    goal = Goal(words, column, sign * value, measure, year, sign=sign, notes_by_chance=notes)
    return goal._replace(mark=Mark(column, year, value))


def _signed(sign: int, column: str, scheme: str, year: int, years: pl.DataFrame) -> float:
    return sign * figure_at(column, scheme, year, years)


def _rival(base: Inputs, reform: Inputs, scheme: str) -> Inputs:
    if scheme not in ("", TOTAL) and not reform.scenario.has_schemes:
        raise InputError(
            f"{reform.scenario.source} has a lone [scheme], so it has no figure for {scheme}. "
            "Write it with [schemes], or remove --scheme."
        )
    reform.pasts = base.pasts
    return reform


def _final_reserve_years(scheme: str, years: pl.DataFrame) -> float:
    years = by_scheme(years)[scheme]
    if years["reserve_years"][-1] is None:
        raise InputError(f"No benefits are paid in {years['year'][-1]}. Choose another date.")
    return float(years["reserve_years"][-1])


def _lowest(column: str, scheme: str, years: pl.DataFrame) -> float:
    return float(by_scheme(years)[scheme][column].to_numpy().min())
