"""Keys that work otherwise than their author is likely to expect."""

from collections.abc import Iterator

from microsim.language import listed, warning
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.age_shapes import written_laws
from microsim.scenario.values.varying import values_in

_OLD_AGE = 95  # Older people draw about 1% of pensions.


def traps_in(scenario: Scenario) -> Iterator[str]:
    """Each has a key that settles it, and is not mentioned once that key is given."""
    assumptions, given = scenario.assumptions, scenario.draft.timelines
    rules, years = assumptions.scheme, assumptions.horizon
    coefficients = rules.coefficients
    if ("scheme", "coefficients", "combine") not in given and any(
        coefficients.early.at(year) and coefficients.by_missing_quarters.at(year) is not None
        for year in years
    ):
        yield warning(
            "Of the cut before scheme.coefficients.pivot_age and the cut for missing quarters, "
            "only the milder applies. So whoever has all their quarters escapes the pivot, and "
            'others may gain by it. Set scheme.coefficients.combine to "both", '
            'or to "milder" to confirm.'
        )
    notional = [year for year in years if "notional" in assumptions.kinds_in(year)]
    if ("scheme", "divisor", "survivors") not in given and any(
        map(rules.survivors.rate.at, notional)
    ):
        yield warning(
            "The notional divisor does not allow for survivors' pensions, so they make a lasting "
            "deficit. Set scheme.divisor.survivors to true, or to false to confirm."
        )
    if ("steering", "pensions") not in given and any(
        rules.advance_rate.at(year) and "points" in assumptions.kinds_in(year) for year in notional
    ):
        yield warning(
            "While some generations are in points, all pensions follow VS, so notional pensions "
            "never repay scheme.advance_rate. Set that rate to 0, or give steering.pensions."
        )


def uncovered_categories(scenario: Scenario) -> Iterator[str]:
    """Categories whose pay no scheme takes, at any date or in any generation."""
    views, categories = scenario.schemes.values(), scenario.assumptions.categories
    covers = [each for view in views for each in values_in(view.assumptions.scheme.covers)]
    left_out = [
        f'"{name}"'
        for name in categories
        if not any(each is None or name in each for each in covers)
    ]
    if left_out:
        yield warning(
            "No scheme ever covers {categories}, so those people pay nothing and earn no rights. "
            "Check {keys}.",
            categories=listed(left_out),
            keys=listed(view.renamed("scheme.covers") for view in views),
        )


def short_past(scenario: Assumptions) -> Iterator[str]:
    """Nobody is older than the first generation of whole lives, so retirees may be missing."""
    if scenario.lives and (age := scenario.start - scenario.lives.first_born) < _OLD_AGE:
        yield warning(
            "lives.generations starts in {born}, so nobody is over {age} at the start, and older "
            "people's pensions are missing. To have them, start it by {wanted}.",
            born=scenario.lives.first_born,
            age=age,
            wanted=scenario.start - _OLD_AGE,
        )


def guessed_ages(scenario: Scenario) -> Iterator[str]:
    """Age laws whose shape is a guess, and groups whose mean age is read as their only one."""
    laws = list(written_laws(scenario))
    if guessed := [law.name for law in laws if law.has_mean and "sd" not in law.raw]:
        yield warning(
            "Only a mean age is given for {keys}, so the spread of ages is a guess, which can move "
            "the findings by years. Give `sd`, or shares by age. "
            "calibrate reports how far it matters.",
            keys=listed(guessed),
        )
    for law in laws:
        if law.key[0] == "population" and isinstance(law.raw, float) and law.raw % 1:
            yield warning(
                "{key} = {age:g} gives the whole group that very age. "
                "For a mean age, write {{ mean = {age:g} }}.",
                key=law.name,
                age=law.raw,
            )
