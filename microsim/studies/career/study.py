"""The command `career`."""

from dataclasses import asdict
from statistics import fmean

import numpy as np
import polars as pl

from microsim.analysis.schemes import stacked
from microsim.errors import InputError
from microsim.language import joined, labelled, phrase, warning
from microsim.readers.inputs import Inputs
from microsim.review.notes import notes_on
from microsim.review.unlikely import small_salaries
from microsim.review.use import Use
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.csv import write_csv
from microsim.storage.folder import ResultFolder
from microsim.studies.career.course import Course, courses_of
from microsim.studies.career.findings import Career
from microsim.studies.career.person import Person
from microsim.studies.career.statement import COLUMNS, Statement
from microsim.studies.career.twins import Twins
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import publishing
from microsim.vocabulary import MAX_AGE, Floats, kind_of


def career(
    inputs: Inputs, person: Person, folder: ResultFolder | None, progress: Progress = no_progress
) -> Career:
    """Follow one person through a scenario's rules."""
    with progress("Following", None, "years"):
        statements = _follow(inputs, person)
    pensions = {name: each.pensions for name, each in statements.items()}
    if inputs.scenario.has_schemes:
        pensions[TOTAL] = _total([*statements.values()])
    found = Career(
        stacked({name: each.statement for name, each in statements.items()}),
        stacked(pensions, after=2),
        stacked({name: each.readings for name, each in statements.items()}),
        _notes(inputs, person),
        inputs.assumptions.name,
        inputs.assumptions.start,
        _years_to_come(person),
    )
    with publishing(folder) as publication:
        if publication:
            publication.add_scenarios(inputs)
            if person.salaries:
                given = {"year": [*person.salaries], "salary": [*person.salaries.values()]}
                write_csv(pl.DataFrame(given), publication.path / "salaries.csv")
            options = asdict(person.details) | {"multiple": person.multiple}
            publication.finish(found, inputs, options, [_who(person)])
    return found


def _follow(inputs: Inputs, person: Person) -> dict[str, Statement]:
    """Twins live the career, one for each age of liquidation."""
    courses, mean_wage = courses_of(inputs, person.first, person.year_at(MAX_AGE))
    salaries = person.salaries or _typical_salaries(
        inputs, person, next(iter(courses.values())), mean_wage
    )
    kind, ages = (
        kind_of(inputs.assumptions.categories.index(person.category), person.sex),
        np.array(person.ages),
    )
    twins = Twins(
        inputs, len(ages), kind, person.born, person.details.quarters, person.details.children
    )
    held: list[list[dict[str, Floats]]] = [[] for _ in courses]
    for year in range(person.first, person.year_at(ages[-1]) + 1):
        terms = [each.terms[year] for each in courses.values()]
        twins.live(year, salaries.get(year, 0.0), ages == year - 1 - person.born, terms)
        for scheme, theirs in enumerate(held):
            theirs.append({name: twins.column(name, scheme) for name in COLUMNS})
    return {
        name: Statement(inputs.schemes[name], person, course, salaries, theirs)
        for (name, course), theirs in zip(courses.items(), held, strict=True)
    }


def _typical_salaries(
    inputs: Inputs, person: Person, course: Course, mean_wage: float | None
) -> dict[int, float]:
    """A multiple of the contributors' mean wage in the first year, which then follows wages."""
    if mean_wage is None:
        raise InputError("The scenario has no mean wage in its first year. Give salaries.")
    level = (
        (person.multiple or 0) * mean_wage / course.rows[inputs.assumptions.start + 1]["wage_index"]
    )
    return {
        year: level * row["wage_index"] for year, row in course.rows.items() if year >= person.first
    }


def _total(statements: list[Statement]) -> pl.DataFrame:
    """The pensions of all the schemes, and the return on all the contributions."""
    first, added = statements[0], ("pension", "real_pension", "lump_sum", "replacement_rate")
    flows = np.sum([each.flows for each in statements], axis=0)
    return first.pensions.with_columns(
        *pl.DataFrame([*map(first.returns_on, flows)]).fill_nan(None),
        **{name: sum(each.pensions[name] for each in statements) for name in added},
        **dict.fromkeys(("points", "divisor"), pl.lit(None, pl.Float64)),
    )


def _notes(inputs: Inputs, person: Person) -> list[str]:
    notes, last = (
        [*notes_on(inputs, Use(runs_on=True)), *person.notes],
        inputs.assumptions.horizon[-1],
    )
    if person.salaries:
        best = max(person.salaries[max(person.salaries)], fmean(person.salaries.values()))
        notes += small_salaries(phrase("this career"), best, inputs.assumptions)
    for name, scheme in inputs.schemes.items():
        dates = (person.first, *scheme.assumptions.scheme.covers.years)
        covers = (scheme.assumptions.scheme.covers.at(max(date, person.first)) for date in dates)
        if not any(
            (names := each.of(0, "", person.born)) is None or person.category in names
            for each in covers
        ):
            note = warning(
                'The scheme never covers those born in {born} in the category "{category}". '
                "For another, give --category or --born.",
                born=person.born,
                category=person.category,
            )
            notes.append(labelled(name, note) if name else note)
    if person.year_at(person.age) > last:
        notes.append(phrase("The scenario's last rules are held after {last}.", last=last))
    return notes


def _years_to_come(person: Person) -> list[str]:
    """What the pension assumes of the pay that the user has not given."""
    year = person.year_at(person.age)
    if person.multiple is not None:
        words = phrase(
            "It assumes {multiple:g} times the mean wage in every year from {first} to {last}.",
            multiple=person.multiple,
            first=person.first,
            last=year - 1,
        )
        return [words]
    last = max(each for each in person.salaries if each < year)
    if last == year - 1:
        return []
    words = phrase(
        "It assumes no pay after {last}, the last year that is given, up to liquidation in {year}. "
        "If they go on working, add those salaries to the table.",
        last=last,
        year=year,
    )
    return [words]


def _who(person: Person) -> str:
    who = [phrase("Born in {born}, sex {sex}.", born=person.born, sex=person.details.sex)]
    if person.multiple:
        who.append(phrase("They earn {times:g} times the mean wage.", times=person.multiple))
    return joined(" ", who)
