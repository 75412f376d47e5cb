"""The command `career`."""

from dataclasses import asdict, replace

import numpy as np
import polars as pl

from microsim.analysis.schemes import overall, stacked
from microsim.careers.whole.claims import REDUCED, ROUTES
from microsim.errors import InputError
from microsim.language import joined, phrase
from microsim.readers.inputs import Inputs
from microsim.readers.salaries import History
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.csv import write_csv
from microsim.storage.folder import ResultFolder
from microsim.studies.career.course import World, world_of
from microsim.studies.career.findings import Career
from microsim.studies.career.notes import notes_of, years_to_come
from microsim.studies.career.notice import OF_AN_ANNUITY
from microsim.studies.career.person import Person
from microsim.studies.career.statement import COLUMNS, Statement
from microsim.studies.career.twins import Held, PlainTwins, WholeTwins
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import publishing
from microsim.vocabulary import MAX_AGE

_ADDED = (
    *("pension", "real_pension", "lump_sum", "replacement_rate", "monthly_pension"),
    *("minimum_top_up", "child_bonus"),
)
_OF_ONE_SCHEME = ("points", "divisor", "coefficient", *OF_AN_ANNUITY)


def career(
    inputs: Inputs, person: Person, folder: ResultFolder | None, progress: Progress = no_progress
) -> Career:
    """Follow one person through a scenario's rules."""
    with progress("Following", None, "years"):
        found = career_in(world_of(inputs, person.first, person.year_at(MAX_AGE)), inputs, person)
    with publishing(folder) as publication:
        if publication:
            publication.add_scenarios(inputs)
            if person.history:
                write_csv(person.history.table(), publication.path / "salaries.csv")
            options = asdict(replace(person.details, points=person.points or None))
            options["multiple"] = person.multiple
            publication.finish(found, inputs, options, [])
    return found


def career_in(world: World, inputs: Inputs, person: Person) -> Career:
    """The same, where the scenario has been projected already."""
    history = person.history or _typical_history(inputs, person, world)
    statements = _follow(inputs, person, history, world)
    pensions = _pensions(inputs, person, statements)
    continued = pensions.clear()
    if longer := _continued(inputs, person, world):
        continued = _pensions(inputs, person, _follow(inputs, person, longer, world))
    route = overall(pensions).filter("chosen").row(0, named=True).get("route", ROUTES[REDUCED])
    is_too_early = person.age < person.legal_age and route == ROUTES[REDUCED]
    return Career(
        stacked({name: each.statement for name, each in statements.items()}),
        pensions,
        stacked({name: each.readings for name, each in statements.items()}),
        continued,
        notes_of(inputs, person, world, is_too_early),
        inputs.assumptions.name,
        inputs.assumptions.start,
        years_to_come(person),
        [_who(inputs, person)],
    )


def _follow(inputs: Inputs, person: Person, history: History, world: World) -> dict[str, Statement]:
    """Twins live the career, one for each age of liquidation."""
    twins = WholeTwins if inputs.features.whole_lives else PlainTwins
    held = twins(inputs, person, history).live(world, COLUMNS)
    if inputs.features.whole_lives:
        person, held = _allowed(person, held)
    return {
        name: Statement(inputs.schemes[name], person, course, history.salaries, theirs)
        for (name, course), theirs in zip(world.courses.items(), held, strict=True)
    }


def _allowed(person: Person, held: list[Held]) -> tuple[Person, list[Held]]:
    """Leave out the twins who went before the legal age by no route, unless that was asked for."""
    ages = np.array(person.ages)
    is_kept = (ages >= person.legal_age) | (held[0][-1]["route"] != REDUCED) | (ages == person.age)
    kept = [[{name: year[name][is_kept] for name in year} for year in each] for each in held]
    return replace(person, ages=ages[is_kept].tolist()), kept


def _typical_history(inputs: Inputs, person: Person, world: World) -> History:
    """A multiple of the contributors' mean wage in the first year, which then follows wages."""
    if world.mean_wage is None:
        raise InputError("The scenario has no mean wage in its first year. Give salaries.")
    pay = (person.multiple or 0) * world.mean_wage
    years = range(person.first, person.year_at(person.ages[-1]))
    return History(_with_wages(pay, inputs.assumptions.start + 1, years, world), {}, {})


def _continued(inputs: Inputs, person: Person, world: World) -> History | None:
    """The history with its last pay continued, if it ends on a salary and they have yet to go."""
    history = person.history
    if history is None or person.year_at(person.age) <= inputs.assumptions.start:
        return None
    last = history.years[-1]
    years = range(last + 1, person.year_at(person.ages[-1]))
    if last not in history.salaries or not years:
        return None
    later = _with_wages(history.salaries[last], last, years, world)
    return history._replace(salaries=history.salaries | later)


def _with_wages(pay: float, since: int, years: range, world: World) -> dict[int, float]:
    level = pay / world.wage_index(since)
    return {year: level * world.wage_index(year) for year in years}


def _pensions(inputs: Inputs, person: Person, statements: dict[str, Statement]) -> pl.DataFrame:
    pensions = {name: each.pensions for name, each in statements.items()}
    if inputs.scenario.has_schemes:
        pensions[TOTAL] = _total([*statements.values()], not any(person.points.values()))
    return stacked(pensions, after=2)


def _total(statements: list[Statement], is_paid_for: bool) -> pl.DataFrame:
    """The pensions of all the schemes, and the return on all the contributions."""
    first, tables = statements[0], [each.pensions for each in statements]
    flows, has = np.sum([each.flows for each in statements], axis=0), first.pensions.__contains__
    total = first.pensions.with_columns(
        *pl.DataFrame([first.returns_on(each, is_paid_for) for each in flows]).fill_nan(None),
        **{name: sum(table[name] for table in tables) for name in filter(has, _ADDED)},
        **dict.fromkeys(filter(has, _OF_ONE_SCHEME), pl.lit(None, pl.Float64)),
    )
    if has("required_quarters"):  # A route asks for the strictest.
        most = pl.max_horizontal(table["required_quarters"] for table in tables)
        return total.with_columns(required_quarters=most)
    return total


def _who(inputs: Inputs, person: Person) -> str:
    details, values = person.details, {"born": person.born, "first": person.first}
    who = [
        phrase("This is a woman born in {born}, whose career is followed from {first}.", **values)
        if details.sex == "F"
        else phrase(
            "This is a man born in {born}, whose career is followed from {first}.", **values
        ),
        phrase("The pay is {share:g}% of the mean wage.", share=100 * person.multiple)
        if person.multiple
        else phrase("The pay is that of the salaries that were given."),
    ]
    if len(inputs.assumptions.categories) > 1:
        who.append(phrase("The category is “{name}”.", name=person.category))
    if details.children:
        who.append(phrase("The pension counts {count:d|child|children}.", count=details.children))
    return joined(" ", who)
