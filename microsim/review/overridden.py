"""Values that another file, option or key has overridden."""

from collections.abc import Iterator
from itertools import takewhile

from microsim.language import as_warning, listed, phrase, warning
from microsim.review.idle import named
from microsim.review.use import Use
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.keys import traits_of
from microsim.scenario.schema.rules import GIVEN_VALUES
from microsim.scenario.schema.schemes import SCHEMES, plain_key
from microsim.scenario.schema.walk import field_at
from microsim.scenario.timeline import dates_of
from microsim.scenario.values.dated import ALWAYS

_GROWTH, _TARGET = ("population", "growth"), ("population", "target")
_VISIBLE = 0.001
_RULES = (
    *("scheme.", "steering.", "lives.quarters.", "lives.long_career.", "lives.unfit.age"),
    *("lives.at_home.pay", "lives.at_home.years"),
)
# The reserves of `start` are given, so the past of a scheme's finances leaves no trace.
_NOT_REFORMS_OF_RIGHTS = (
    *("scheme.costs", "scheme.transfers", "scheme.other_resources", "steering.horizon"),
    "scheme.contractual_rates",  # It says which firm is meant.
)


def dropped_dates(scenario: Scenario, use: Use) -> Iterator[str]:
    """Inherited dates that a change has replaced, unless it switches the key off altogether."""
    draft, start = scenario.draft, scenario.assumptions.start
    last = use.last_year(scenario)
    for source, key, part, dates in draft.history.losses:
        timeline = draft.timelines.get(key)
        if not timeline:
            continue
        if [*timeline] == [ALWAYS] and timeline[ALWAYS].value in ("none", field_at(key).default):
            continue
        kept = dates_of(timeline, part)
        if lost := [str(year) for year in dates if start < year <= last and year not in kept]:
            yield warning(
                "{source} replaces what {key} had for {dates}, since a value holds from its date "
                "on. To keep or to confirm that, give those dates again with it.",
                source=source,
                key=".".join((*key, *part)),
                dates=listed(lost),
            )


def rewritten_past(scenario: Scenario) -> Iterator[str]:
    """Rules of whole lives that a change with no date replaces in the past too."""
    draft, assumptions = scenario.draft, scenario.assumptions
    later = draft.history.sources[draft.layer(("start",)) + 1 :] if assumptions.lives else []
    for source, key in draft.history.undated:
        if source in later and key in draft.timelines and _shapes_rights(key):
            view = scenario.schemes.get(key[1], scenario) if key[0] == SCHEMES else scenario
            if view is not scenario and view.assumptions.opening_year > assumptions.start:
                continue  # The scheme has no past.
            yield warning(
                "{source} gives {key} no date, so it holds from {first} and changes the past of "
                "whole lives too. For a reform, write {{ {year} = ... }}. "
                "To confirm it, write {{ {first} = ... }}.",
                source=source,
                key=".".join(key),
                first=assumptions.span[0],
                year=assumptions.horizon[0],
            )


def _shapes_rights(key: tuple[str, ...]) -> bool:
    name = ".".join(plain_key(key))
    is_a_rule = name.startswith(_RULES) and not name.startswith(_NOT_REFORMS_OF_RIGHTS)
    return is_a_rule and traits_of(field_at(key)).dated


def endings(scenario: Scenario) -> Iterator[str]:
    """The year in which each value that was set for one date ends."""
    for source, name, year, end in scenario.draft.history.endings:
        note = phrase(
            "{source}: the value of {name} for {year} ends in {last}, since the scenario gives "
            "another for {end}. To replace the later ones too, set {name}={{ {year} = ... }}.",
            source=source,
            name=name,
            year=year,
            last=end - 1,
            end=end,
        )
        # A rule is seldom meant to end, where a rate for one year often is.
        is_a_rule = plain_key(tuple(name.split(".")))[0] == "steering"
        is_a_surprise = end <= scenario.assumptions.start or is_a_rule
        yield as_warning(note) if is_a_surprise else note


def set_aside(scenario: Scenario) -> Iterator[str]:
    """Inherited keys that a kind of scheme or an opening population has done away with."""
    for cause, keys in scenario.draft.history.set_aside:
        yield phrase("{cause} sets aside the inherited {keys}.", cause=cause, keys=named(keys))


def late_dates(scenario: Scenario, use: Use) -> Iterator[str]:
    """Dates beyond the projection, unless it was made shorter after they were given."""
    draft, last = scenario.draft, use.last_year(scenario)
    for key, timeline in draft.timelines.items():
        late = {year: given for year, given in timeline.items() if year > last}
        if late and draft.history.layer(late) >= draft.layer(("years",)):
            yield warning(
                "{key} has a value for {year}, which plays no part: the projection ends in {last}. "
                "Raise `years`, or change the date.",
                key=".".join(key),
                year=min(late),
                last=scenario.assumptions.horizon[-1],
            )


def rules_under_facts(scenario: Scenario) -> Iterator[str]:
    """A rule that is dated in a year whose value an earlier file gives."""
    draft, assumptions = scenario.draft, scenario.assumptions
    for name in GIVEN_VALUES:
        facts, level = getattr(assumptions.scheme, name), draft.layer(("scheme", name))
        for first, given in draft.timelines.get(("steering", name), {}).items():
            if first in assumptions.horizon and draft.history.layer({first: given}) > level:
                later = range(first, assumptions.horizon.stop)
                if fixed := [*takewhile(facts.years.__contains__, later)]:
                    yield warning(
                        "The rule of steering.{name} for {first} plays no part in {years}: "
                        "scheme.{name} gives the value there. Change that, or date the rule later.",
                        name=name,
                        first=first,
                        years=listed(map(str, fixed)),
                    )


def cancelled_growth(scenario: Scenario, opening_contributors: float) -> Iterator[str]:
    """The years in which a target count undoes what the growth rate had built."""
    assumptions, draft = scenario.assumptions, scenario.draft
    start, population = assumptions.start, assumptions.population
    if population.target is None or draft.layer(_GROWTH) < draft.layer(_TARGET):
        return
    count = population.target.fact(start, start) or opening_contributors
    has_grown, jumps = False, []
    for year in assumptions.horizon:
        if population.entrants.at(year) is not None:
            break
        grown, fact = count * (1 + population.growth.at(year)), population.target.fact(year, start)
        is_meant = has_grown or population.growth.since(year) == year
        if fact is not None and is_meant and abs(fact - grown) > _VISIBLE * grown > 0:
            jumps.append(phrase("{gap:+.1%} in {year}", gap=fact / grown - 1, year=year))
        count, has_grown = grown if fact is None else fact, fact is None
    if jumps:
        yield warning(
            "population.target cancels population.growth: to meet it, the contributors jump by "
            "{jumps}. Change or remove the target of those years.",
            jumps=listed(jumps),
        )
