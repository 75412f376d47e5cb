"""Whose career it is: what the user says of them, and what is assumed."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from microsim.errors import InputError, suggest
from microsim.language import phrase, warning
from microsim.readers.inputs import Inputs
from microsim.readers.salaries import first_known_year, read_salaries
from microsim.readers.tables.frames import Frame, as_polars, grid_of
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.source import Source, open_source
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.sources.files import is_file
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.vocabulary import MAX_CHILDREN, MAX_QUARTERS, SEXES

_OLDEST = 100
_AGES_SHOWN_UP_TO = 70


@dataclass(frozen=True)
class Details:
    """What the user may say. None is left to be assumed."""

    born: int | None = None
    liquidate_at: int | None = None
    from_age: int | None = None
    sex: str = "F"
    category: str | None = None
    quarters: int = 0
    children: int = 0


@dataclass(frozen=True)
class Person:
    """They have `salaries` or, from the year `first`, a `multiple` of the mean wage."""

    details: Details
    born: int
    age: int
    """At which they liquidate."""
    ages: list[int]
    """At which they might."""
    first: int
    sex: int
    category: str
    salaries: dict[int, float]
    multiple: float | None
    notes: list[str]

    def year_at(self, age: int) -> int:
        """The year on whose 1 January they have an age."""
        return self.born + 1 + age


def person_of(inputs: Inputs, given: "str | Path | float | Frame", details: Details) -> Person:
    """Read a salary history or a typical case, and fill in what is not said."""
    _check(details)
    scenario, multiple = inputs.assumptions, _multiple(given)
    categories = scenario.population.categories.at(scenario.start).of(0, "")
    category = details.category or max(categories, key=categories.__getitem__)
    for name, value, known in (("sex", details.sex, SEXES), ("category", category, categories)):
        if value not in known:
            raise InputError(f'{name} is "{value}", which is not known. {suggest(value, known)}')
    salaries, notes = dict[int, float](), list[str]()
    schemes = _schemes_of(inputs, category, scenario.start, LAST_YEAR)
    # The values of the past must be known in each scheme that took their pay then.
    youngest = max(
        _schemes_of(inputs, category, scenario.start, scenario.start), key=first_known_year
    )
    age = details.liquidate_at or max(each.usual_age(scenario.start + 1) for each in schemes)
    if multiple is None:
        if details.from_age is not None:
            raise InputError("--from-age is for a typical case. A file has its own first year.")
        salaries, notes = read_salaries(_table(given), youngest)
        first, last = min(salaries), max(salaries)
        born = last - age if details.born is None else details.born
        if details.liquidate_at is None and last - born >= _earliest_age(schemes, last + 1):
            age = last - born
    else:
        entry = details.from_age or round(scenario.careers.mean_entry_age(scenario.start))
        born = scenario.start - entry if details.born is None else details.born
        first = born + 1 + entry
        if details.liquidate_at is None:
            age = max(each.usual_age(born + 1 + age) for each in schemes)
        if first < first_known_year(youngest):
            raise InputError(
                f"Born in {born}, they start work in {first}, and the scenario's values start in "
                f"{first_known_year(youngest)}. Choose a later --born, or --from-age."
            )
    sex, year = SEXES.index(details.sex), born + 1 + age
    minimum = max(
        math.ceil(each.scheme.minimum_age.at(year).of(sex, category, born)) for each in schemes
    )
    earliest = max(minimum, first - born, scenario.start - born)
    if first - born < 11 or not earliest <= age <= _OLDEST:
        raise InputError(
            f"Born in {born}, they would start work at {first - 1 - born} and liquidate at {age}, "
            f"in {year}. Work starts at 10 or later, and liquidation is from {earliest} to "
            f"{_OLDEST}. Change --born or --liquidate-at."
        )
    legal_ages = (each.scheme.legal_age.at(year).of(sex, category, born) for each in schemes)
    legal = max((each for each in legal_ages if each is not None), default=None)
    lowest = max(earliest, _earliest_age(schemes, year) if legal is None else math.ceil(legal))
    if details.born is None:
        notes.append(
            phrase("They are taken to be born in {born}. To change that, give --born.", born=born)
        )
    if legal is not None and age < legal:
        notes.append(
            warning(
                "They liquidate at {age}, before the legal age of {legal:g}.", age=age, legal=legal
            )
        )
    if salaries and max(salaries) >= year:
        notes.append(
            phrase("The salaries from {year} on count only for a later liquidation.", year=year)
        )
    ages = sorted({age, *range(lowest, _AGES_SHOWN_UP_TO + 1)})
    return Person(details, born, age, ages, first, sex, category, salaries, multiple, notes)


def _schemes_of(inputs: Inputs, category: str, first: int, last: int) -> list[Assumptions]:
    """Those that cover some of a category between two dates, or else all."""
    schemes = [each.assumptions for each in inputs.schemes.values()]

    def covers(scheme: Assumptions) -> bool:
        dated = scheme.scheme.covers
        dates = (first, *(year for year in dated.years if first < year <= last))
        return any(
            names is None or category in names
            for date in dates
            for names in dated.at(date).leaves()
        )

    return [*filter(covers, schemes)] or schemes


def _earliest_age(schemes: list[Assumptions], year: int) -> int:
    return max(each.earliest_age(year) for each in schemes)


def _check(details: Details) -> None:
    for name, low, high in (
        ("born", FIRST_YEAR, LAST_YEAR),
        ("liquidate_at", 10, _OLDEST),
        ("from_age", 10, _OLDEST),
        ("quarters", 0, MAX_QUARTERS),
        ("children", 0, MAX_CHILDREN),
    ):
        value = getattr(details, name)
        if value is not None and not (isinstance(value, int | np.integer) and low <= value <= high):
            raise InputError(f"{name} is {value}. Write a whole number from {low} to {high}.")


def _multiple(given: object) -> float | None:
    if isinstance(given, str) and not is_file(Path(given)):
        try:
            given = float(given)
        except ValueError:
            return None
    if not isinstance(given, int | float):
        return None
    if not 0 < given <= 100:
        raise InputError(
            f"A typical case is a multiple of the mean wage, such as 1.5, not {given:g}."
        )
    return float(given)


def _table(given: "str | Path | float | Frame") -> Source | Grid:
    if not isinstance(given, str | Path):
        return grid_of(as_polars(given, "salaries"), "salaries")
    source = open_source(str(given))
    if source is None:
        raise InputError(
            f"{given}: no such file. Give a table of year and salary, or a multiple such as 1.5."
        )
    return source
