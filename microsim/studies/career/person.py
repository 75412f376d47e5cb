"""Whose career it is: what the user says of them, and what is assumed."""

from dataclasses import dataclass
from pathlib import Path

from microsim.errors import InputError, suggest
from microsim.language import phrase
from microsim.readers.inputs import Inputs
from microsim.readers.salaries import History, first_known_year, read_salaries
from microsim.readers.tables.frames import Frame, as_polars, grid_of
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.source import Source, open_source
from microsim.scenario.sources.files import is_file
from microsim.studies.career.ages import Ages, schemes_of
from microsim.studies.career.details import Details, check, opening_points
from microsim.vocabulary import SEXES, kind_of


@dataclass(frozen=True)
class Person:
    """They have a `history` or, from the year `first`, a `multiple` of the mean wage."""

    details: Details
    born: int
    age: int
    """At which they liquidate."""
    ages: list[int]
    """At which they might."""
    legal_age: float
    """That of the day on which they liquidate, or 0."""
    first: int
    sex: int
    category: str
    kind: int
    history: History | None
    multiple: float | None
    points: dict[str, float]
    """By scheme, those that they hold before `first`."""
    notes: list[str]

    def year_at(self, age: int) -> int:
        """The year on whose 1 January they have an age."""
        return self.born + 1 + age

    def age_in(self, year: int) -> int:
        """Their age on 1 January."""
        return year - 1 - self.born


def person_of(inputs: Inputs, given: "str | Path | float | Frame", details: Details) -> Person:
    """Read a career statement or a typical case, and fill in what is not said."""
    check(details)
    scenario, multiple = inputs.assumptions, _multiple(given)
    categories = scenario.population.categories.at(scenario.start).of(0, "")
    category = details.category or max(categories, key=categories.__getitem__)
    for name, value, known in (("sex", details.sex, SEXES), ("category", category, categories)):
        if value not in known:
            raise InputError(f'{name} is "{value}", which is not known. {suggest(value, known)}')
    ages, history, notes = Ages(inputs, details, category), None, list[str]()
    # The values of the past must be known in each scheme that took their pay then.
    youngest = max(
        schemes_of(inputs, category, scenario.start, scenario.start), key=first_known_year
    )
    if multiple is None:
        if details.from_age is not None:
            raise InputError("--from-age is for a typical case. A file has its own first year.")
        history, notes = read_salaries(_table(given), youngest)
        first, first_paid = history.years[0], min(history.salaries)
        born, age = ages.of_a_history(history.years[-1])
    else:
        born, first, age = ages.of_a_typical_case()
        first_paid = first
        if first < first_known_year(youngest):
            raise InputError(
                f"Born in {born}, they start work in {first}, and the scenario's values start in "
                f"{first_known_year(youngest)}. Choose a later --born, or --from-age."
            )
    if details.born is None:
        notes.append(
            phrase("They are taken to be born in {born}. To change that, give --born.", born=born)
        )
    if history and history.years[-1] >= (year := born + 1 + age):
        notes.append(
            phrase("The salaries from {year} on count only for a later liquidation.", year=year)
        )
    return Person(
        details,
        born,
        age,
        ages.possible(born, age, first, first_paid),
        ages.legal(born, age) or 0.0,
        first,
        ages.sex,
        category,
        kind_of(scenario.categories.index(category), ages.sex),
        history,
        multiple,
        opening_points(inputs, details.points, first),
        notes,
    )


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
