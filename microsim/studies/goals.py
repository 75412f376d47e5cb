"""What `solve` aims at."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from microsim.analysis.findings import saving
from microsim.errors import InputError
from microsim.readers.inputs import Inputs
from microsim.studies.pairing import refuse_another_frame

Projector = Callable[[Inputs], pl.DataFrame]


class Goal(NamedTuple):
    """A figure of the yearly table that must reach a level."""

    words: str
    figure: str
    level: float
    measure: Callable[[pl.DataFrame], float]
    last_year: int


def goal_of(
    base: Inputs,
    years_of: Projector,
    no_deficit_until: int | None,
    reserve_years: float | None,
    at: int | None,
    same_saving_as: Inputs | None,
) -> Goal:
    """The one goal that is given."""
    horizon = base.assumptions.horizon
    if sum(each is not None for each in (no_deficit_until, reserve_years, same_saving_as)) != 1:
        raise InputError("Give one goal: --no-deficit-until, --reserve-years or --same-saving-as.")
    if at is not None and reserve_years is None:
        raise InputError("--at is the date of --reserve-years. Add that, or remove --at.")
    year = next(each for each in (no_deficit_until, at, horizon[-1]) if each is not None)
    if year not in horizon:
        raise InputError(
            f"The goal is in {year}. Choose a year from {horizon[0]} to {horizon[-1]}."
        )
    if same_saving_as is not None:
        refuse_another_frame(base, same_saving_as, ("start", "years"))
        before = years_of(base)
        level = saving(before, years_of(same_saving_as))
        words = f"the same saving as {same_saving_as.assumptions.name}"
        return Goal(words, "the saving in euros", level, lambda years: saving(before, years), year)
    if reserve_years is not None:
        words = f"reserves of {reserve_years:g} years in {year}"
        return Goal(words, "the reserves in years", reserve_years, _final_reserve_years, year)
    return Goal(
        f"no deficit until {year}", "the lowest technical result", 0.0, _lowest_result, year
    )


def _final_reserve_years(years: pl.DataFrame) -> float:
    if years["reserve_years"][-1] is None:
        raise InputError(f"No benefits are paid in {years['year'][-1]}. Choose another date.")
    return float(years["reserve_years"][-1])


def _lowest_result(years: pl.DataFrame) -> float:
    return float(years["technical_result"].to_numpy().min())
