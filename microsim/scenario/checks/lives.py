"""Keys that do not suit whole lives, or need them, and years that are left without a value."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from microsim.scenario.checks.consistency import Fault
from microsim.scenario.draft import Draft
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.lives import Lives
from microsim.scenario.schema.rules import BY_SIZE, INDEXED_VALUES
from microsim.scenario.schema.walk import field_at
from microsim.scenario.timeline import Timeline
from microsim.scenario.values.dated import ALWAYS
from microsim.scenario.values.varying import values_in
from microsim.vocabulary import GROUPS

_LONGEST_PAST = 200
_NEED_LIVES = (
    *(f"scheme.{name}" for name in ("minimum", "merged", "child_bonus.on_pension")),
    *(f"scheme.survivors.{name}" for name in ("means_limit", "minimum", "minimum_quarters")),
    *(f"scheme.annuity.{name}" for name in ("cap", "late_claim", "least_quarters", "fewer_years")),
)
_REPLACED = (
    *(f"population.{name}" for name in ("members", "careers", *GROUPS)),
    *(f"population.{name}" for name in ("growth", "target", "entrants")),
    *(f"careers.{name}" for name in ("entry_age", "exit_age", "leaving", "returning")),
    "careers.deferred_quarters",
)
_IN_EUROS_OF_A_DATE = (
    *(f"scheme.{name}" for name in INDEXED_VALUES),
    *(f"scheme.{name}" for name in ("transfers", "transfers_to", "costs.fixed", "child_bonus.cap")),
    *(f"scheme.{name}" for name in ("flat_contribution", "mean_salary", "merged.purchase_value")),
    *(f"scheme.minimum.{name}" for name in ("amount", "supplement", "cap")),
    *("scheme.survivors.means_limit", "scheme.survivors.minimum"),
    *("lives.quarters.pay", "lives.at_home.pay", "economy.gdp"),
    *(f"scheme.{name}" for name in BY_SIZE),
)
# A rule may begin at any date. A fact of life does not, so its default cannot fill the past.
_OF_LIFE = (
    *("economy", "mortality", "population", "careers", "family", "lives.migrants"),
    *("lives.elsewhere", "lives.unfit.share", "lives.spouse_income"),
)
_ONLY_REPORTED = ("economy.gdp",)  # No life depends on it.


def first_year_in(draft: Draft) -> int | None:
    """The first year that is simulated, if a draft has whole lives that can be read."""
    with suppress(LookupError, TypeError, ValueError):  # Their keys are refused later, by name.
        sizes, age = (
            draft.timeline_of(("lives", name))[ALWAYS].value for name in ("generations", "from_age")
        )
        return min(map(int, sizes["born"])) + int(age) + 1
    return None


def lives_faults(scenario: Assumptions, draft: Draft) -> Iterator[Fault]:
    """Each key at fault, with the rest of a sentence about it."""
    given = {
        ".".join(key): timeline
        for key, timeline in draft.timelines.items()
        if any(each.value != field_at(key).default for each in timeline.values())
    }
    if (lives := scenario.lives) is None:
        if "careers.entry_age" not in given:
            yield Fault("careers.entry_age", "is missing. Add it. Age law of entrants.")
        for key in (key for key in given if _is_among(key, _NEED_LIVES)):
            yield Fault(key, "needs whole lives. Remove it, or add a [lives] section.")
    elif not 0 < scenario.start - lives.origin <= _LONGEST_PAST:
        latest = scenario.start - lives.from_age - 1
        problem = f"starts in {lives.first_born}. For a start in {scenario.start}, its first"
        yield Fault("lives.generations", f"{problem} must be from {latest - 199} to {latest}.")
    else:
        for key, timeline in given.items():
            if wrong := _problem_of(key, timeline, scenario, lives):
                yield Fault(key, wrong)
        yield from _missing(scenario)


def _problem_of(key: str, timeline: Timeline, scenario: Assumptions, lives: Lives) -> str | None:
    if _is_among(key, _REPLACED):
        return "plays no part in whole lives, which [lives] describes. Remove it."
    first = _first_given(key, timeline)
    needed = max(scenario.first_year_of(key), lives.origin + 1)
    is_of_life = _is_among(key, _OF_LIFE) and key not in _ONLY_REPORTED
    is_filled = ALWAYS in timeline and not (is_of_life and first <= scenario.start)
    if first > needed and not is_filled:
        cause = f"the generation of {lives.first_born} is simulated from {lives.origin + 1}"
        if needed == scenario.opening_year > lives.origin + 1:
            cause = f"the scheme covers people from {needed}"
        return (
            f"has no value for the years {needed} to {first - 1}, and {cause}. "
            f"Add a value for {needed}."
        )
    is_undated = first == ALWAYS and timeline[ALWAYS].value not in (0, "none", [])
    if is_undated and _is_among(key, _IN_EUROS_OF_A_DATE):
        dated = f"{{ {needed} = ..., {max(scenario.start, needed) + 1} = ... }}"
        return f"is in euros of no year, and whole lives go back a long way. Date it: {dated}."
    return None


def _first_given(key: str, timeline: Timeline) -> int:
    """The first date of a value, or of a part of it that has its key's default until then."""
    first, *later = (year for year, entry in timeline.items() if Draft.is_given(entry))
    if first == ALWAYS and later and timeline[first].source == timeline[later[0]].source:
        default = field_at(tuple(key.split("."))).default
        if _leaves_default(timeline[first].value, timeline[later[0]].value, default):
            return later[0]
    return first


def _leaves_default(before: object, after: object, default: object) -> bool:
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        return any(_leaves_default(part, after.get(name), default) for name, part in before.items())
    return before == default != after


def _missing(scenario: Assumptions) -> Iterator[Fault]:
    if any(law is None for law in values_in(scenario.careers.first_job_age)):
        yield Fault("careers.first_job_age", "is missing, and whole lives start with it. Add it.")
    if scenario.lives and not any(scenario.lives.generations.leaves()):
        yield Fault("lives.generations", "has nobody in it. Give a generation its size.")
    merged = scenario.scheme.merged
    if unpriced := [
        year
        for year in scenario.span
        if any(merged.tranches.at(year).leaves()) and merged.purchase_value.at(year) is None
    ]:
        years = f"the years {unpriced[0]} to {unpriced[-1]}"
        problem = f"has no value for {years}, in which scheme.merged.tranches are due. Add one."
        yield Fault("scheme.merged.purchase_value", problem)


def _is_among(key: str, names: tuple[str, ...]) -> bool:
    return any(f"{key}.".startswith(f"{name}.") for name in names)
