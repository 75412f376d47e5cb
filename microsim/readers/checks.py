"""Checks of a scenario against its files."""

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.language import labelled, phrase, warning
from microsim.readers.files import Contents
from microsim.scenario.pyramids import pyramid_of
from microsim.scenario.values.varying import is_ever_used, values_in
from microsim.vocabulary import AGES, DEFERRED, SEXES


def check_ages_are_covered(inputs: Contents) -> None:
    """Refuse a life table that starts above someone's age, rather than let them never die."""
    population, careers = inputs.assumptions.population, inputs.assumptions.careers
    laws = [] if set(population.entrants.values) == {0} else list(values_in(careers.entry_age))
    if lives := inputs.assumptions.lives:
        laws = [np.eye(len(AGES))[lives.from_age]]
    if inputs.member_file is None:
        laws += [
            law for group in population.groups.values() if group.count for law in group.age.leaves()
        ]
    ages = [int(np.flatnonzero(law)[0]) for law in laws]
    if inputs.member_file:
        ages.append(inputs.member_file.rows["age"].to_numpy().min())
    for year, tables in zip(inputs.life_tables.years, inputs.life_tables.values, strict=True):
        for sex, table in zip(SEXES, tables, strict=True):
            if ages and table.first_age > min(ages):
                raise inputs.scenario.fault(
                    "mortality.table",
                    f"{table.name} starts at age {table.first_age} for sex {sex}, and some people "
                    f"are {min(ages)}. Use a table that covers their age.",
                    year,
                )

    for year, tables in zip(inputs.divisor_tables.years, inputs.divisor_tables.values, strict=True):
        earliest = inputs.assumptions.earliest_age(max(year, inputs.assumptions.start))
        for table in (each for each in tables if each.first_age > earliest):
            problem = (
                f"{table.name} starts at age {table.first_age}, and some liquidate at {earliest}. "
                "Use a table that covers that age, or set scheme.minimum_age."
            )
            raise inputs.scenario.fault("scheme.divisor.table", problem, year)


def check_years_of_tables(inputs: Contents) -> None:
    """Say which years a table serves. Ask what they are, if they cannot be these generations."""
    scenario = inputs.assumptions
    dated = (*inputs.life_tables.values, *inputs.divisor_tables.values)
    for table in (table for tables in dated for table in tables):
        first, last = table.generations[0], table.generations[-1]
        born = _first_generation(inputs) if table.doubt else first
        if table.doubt == "unsaid" and born not in table.generations:
            raise InputError(
                f"{table.name}: are {first} to {last} calendar years, or generations? The file "
                f"does not say, and as generations they leave out the people born in {born}. "
                'Set files.life_tables.years to "periods" for calendar years, or to "generations".'
            )
        if table.doubt == "unsaid" or born not in table.generations:
            note = warning(
                "the years {first} to {last} are read as generations. To confirm it, set "
                'files.life_tables.years to "generations". If they are calendar years, set it to '
                '"periods".',
                first=first,
                last=last,
            )
            inputs.notes.append(labelled(table.name, note))
        if table.periods:
            said = _years_of_periods(table.periods, scenario.origin + 1)
            inputs.notes.append(labelled(table.name, said))
    if is_ever_used(scenario.mortality.improvement) and not all(
        table.is_steady for tables in inputs.life_tables.values for table in tables
    ):
        inputs.notes.append(
            warning(
                "mortality.improvement comes on top of the life table's own fall in mortality. "
                "Remove it, unless you mean to count both."
            )
        )


def _years_of_periods(periods: range, first_year: int) -> str:
    if periods[0] > first_year:
        return warning(
            "its calendar years start in {first}, so the years before take that year's rates.",
            first=periods[0],
        )
    return phrase(
        "its years are read as calendar years. Each year takes its own rates, and those of "
        "{last} hold after it.",
        last=periods[-1],
    )


def _first_generation(inputs: Contents) -> int:
    """The birth year of the oldest people at the start, but for the last 1%."""
    scenario, counts = inputs.assumptions, np.zeros(len(AGES))
    if scenario.lives:
        return scenario.lives.first_born
    if inputs.member_file:
        rows = inputs.member_file.rows
        counts += np.bincount(rows["age"], rows["weight"], len(AGES))
    else:
        for group in scenario.population.groups.values():
            counts += group.count * pyramid_of(scenario, group)[0].reshape(-1, len(AGES)).sum(0)
    return scenario.start - int((counts.cumsum() >= 0.99 * counts.sum()).argmax() or 30)


def check_population(inputs: Contents) -> None:
    """Refuse a scheme with nobody in it, and note the keys that may not mean what they seem."""
    population = inputs.assumptions.population
    if inputs.assumptions.lives:
        return
    has_entrants = population.target is not None or any(population.entrants.values)
    if inputs.member_file is None and not population.groups and not has_entrants:
        raise inputs.scenario.fault(
            "population", "has nobody in it. Give population.members or [population.contributors]."
        )
    draft, scenario = inputs.scenario.draft, inputs.assumptions
    kinds = draft.timelines.get(("scheme", "kind"), {})
    kind_in = draft.history.layer({year: kinds[year] for year in kinds if year <= scenario.start})
    given_in = max(
        draft.layer(("population", *key)) for key in (["members"], ["retirees", "points"])
    )
    is_inherited = inputs.members_frame is None and 0 <= given_in < kind_in
    if is_inherited and "points" not in scenario.kinds_in(scenario.start):
        note = warning(
            "The opening `points` are read as euros, since the scheme has no points at the "
            "start. To convert those of a points scheme, date scheme.kind after the start."
        )
        inputs.notes.append(inputs.scenario.renamed(note))


def check_features(inputs: Contents) -> None:
    """Refuse a rule that could apply to nobody, for want of what it needs to know of people."""
    scenario, features = inputs.assumptions, inputs.features
    members = inputs.member_file.rows if inputs.member_file else None
    is_closed = set(scenario.population.entrants.values) == {0}
    lacks_quarters = (pl.col("status") <= DEFERRED) & pl.col("quarters").is_null()
    has_all_quarters = (
        is_closed and members is not None and members.filter(lacks_quarters).is_empty()
    )
    has_first_jobs = all(law is not None for law in values_in(scenario.careers.first_job_age))
    for is_lacking, key, user in (
        (
            features.quarters and not (has_first_jobs or has_all_quarters),
            "careers.first_job_age",
            "counting quarters",
        ),
        (features.child_bonus and not features.children, "family.children", "scheme.child_bonus"),
        (
            any(scenario.scheme.survivors.rate.values) and not features.spouses,
            "family.spouse",
            "scheme.survivors",
        ),
    ):
        if is_lacking:
            raise inputs.scenario.fault(
                key, f"is missing, and {user} needs it from the start. Add it."
            )
    if (
        members is not None
        and len(scenario.categories) > 1
        and (unknown := (members["category"] < 0).sum())
    ):
        inputs.notes.append(
            phrase(
                "No category is given for {count:,} of the members, so theirs is drawn.",
                count=unknown,
            )
        )
