"""What a career's result assumes, and what may make it wrong."""

from collections.abc import Iterator
from statistics import fmean

from microsim.language import labelled, phrase, warning
from microsim.readers.inputs import Inputs
from microsim.review.notes import notes_on
from microsim.review.unlikely import small_salaries
from microsim.review.use import Use
from microsim.scenario.schema.rules import Rules
from microsim.studies.career.course import World
from microsim.studies.career.person import Person


def notes_of(inputs: Inputs, person: Person, world: World, is_too_early: bool) -> list[str]:
    """All of them. `is_too_early` is for a claim that no route allows before the legal age."""
    notes, last = (
        [*notes_on(inputs, Use(runs_on=True)), *person.notes],
        inputs.assumptions.horizon[-1],
    )
    if is_too_early:
        notes.append(
            warning(
                "They liquidate at {age}, before the legal age of {legal:g}.",
                age=person.age,
                legal=person.legal_age,
            )
        )
    if person.history:
        notes += _on_pay(inputs, person.history.salaries, world)
    for name, scheme in inputs.schemes.items():
        theirs = _on_a_scheme(name, scheme.assumptions.scheme, person)
        notes += (labelled(name, note) if name else note for note in theirs)
    if inputs.assumptions.lives:
        notes += _on_a_whole_life(inputs, person, world)
    if person.year_at(person.age) > last:
        notes.append(phrase("The scenario's last rules are held after {last}.", last=last))
    return notes


def _on_pay(inputs: Inputs, salaries: dict[int, float], world: World) -> Iterator[str]:
    if inputs.assumptions.lives:  # The pay of long ago is small for another reason.
        salaries = {year: pay / world.wage_index(year) for year, pay in salaries.items()}
    best = max(salaries[max(salaries)], fmean(salaries.values()))
    return small_salaries(phrase("this career"), best, inputs.assumptions)


def _on_a_scheme(name: str, rules: Rules, person: Person) -> Iterator[str]:
    covers = (rules.covers.at(max(date, person.first)) for date in (0, *rules.covers.years))
    if not any(
        (names := each.of(0, "", person.born)) is None or person.category in names
        for each in covers
    ):
        yield warning(
            'The scheme never covers those born in {born} in the category "{category}". '
            "For another, give --category or --born.",
            born=person.born,
            category=person.category,
        )
    elif _pays_above_the_minimum(rules, person):
        yield phrase(
            "Contributions are at the mean contractual rates. For an employer who paid the legal "
            'minimum, set {key} = "minimum".',
            key=f"schemes.{name}.contractual_rates" if name else "scheme.contractual_rates",
        )
    for key in rules.levers_of_persons():
        yield warning(
            "One person's career leaves out {key}. To see its effect, use compare.",
            key=f"schemes.{name}.{key}" if name else f"scheme.{key}",
        )
    if points := person.points.get(name):
        yield phrase(
            "They hold {points:,.2f} points before {first}, and every salary given buys more. What "
            "those points cost is not known, so there is no rate of return.",
            points=points,
            first=person.first,
        )


def _pays_above_the_minimum(rules: Rules, person: Person) -> bool:
    return any(
        tranche.at_minimum() != tranche
        for year in range(person.first, person.year_at(person.age))
        if rules.contractual_rates.at(year) != "minimum"
        for key in (rules.tranches, rules.merged.tranches)
        for tranche in key.at(year).of(0, person.category)
    )


def _on_a_whole_life(inputs: Inputs, person: Person, world: World) -> Iterator[str]:
    yield phrase(
        'They are of sex {sex} and category "{category}", and their number of children is '
        "{children}. To change that, give --sex, --category or --children.",
        sex=person.details.sex,
        category=person.category,
        children=person.details.children,
    )
    yield phrase(
        "They are taken to be born on 31 December, to be fit for work, and to claim on 1 January. "
        "Pensions are at the values of that day."
    )
    if person.multiple and world.mean_wage:
        yield phrase(
            "The mean wage is that of the simulated contributors: €{wage:,.0f} in {year}.",
            wage=world.mean_wage,
            year=inputs.assumptions.start + 1,
        )
    if person.history and person.history.credited_quarters:
        yield phrase(
            "Credited quarters give no points here, though unemployment on benefit and sickness "
            "may have earned some."
        )
    if person.details.quarters:
        yield phrase(
            "The {quarters} quarters from other schemes count as contributed, but not towards an "
            "early start. The pension that they give is not counted, even in the cap on a minimum.",
            quarters=person.details.quarters,
        )


def years_to_come(person: Person) -> list[str]:
    """What the pension assumes of the pay that the user has not given."""
    year = person.year_at(person.age)
    if person.history is None:
        words = phrase(
            "It assumes {multiple:g} times the mean wage in every year from {first} to {last}.",
            multiple=person.multiple,
            first=person.first,
            last=year - 1,
        )
        return [words]
    last = max(each for each in person.history.salaries if each < year)
    if last == year - 1:
        return []
    return [phrase("It assumes no pay after {last}.", last=last)]
