"""What a reform changes against its base, in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from microsim.language import tr
from microsim.report.keys.differences import (
    Span,
    by_date,
    by_generation,
    by_part,
    is_generational,
)
from microsim.report.keys.names import capitalised, subject_of_key, unit_of_key
from microsim.report.keys.wholes import whole_in_words
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import FOR_THE_READER
from microsim.scenario.schema.keys import Key
from microsim.scenario.schema.schemes import OWN_SECTIONS, plain_key, scheme_of
from microsim.scenario.timeline import Timeline
from microsim.scenario.values.dated import ALWAYS

_MOST_TOLD = 3
_MOST_PARTS = 2
_NO_CHANGE = (*FOR_THE_READER, "files")
_RETIRED_BY = 70  # A rule on when to retire changes nothing for those who are older.


def changes_in_words(base: Scenario, reform: Scenario) -> str:
    """The first few changes, the scheme's rules first, and how many others there are."""
    changes = [*_schemes(base, reform), *_keys(base, reform)]
    if len(changes) > _MOST_TOLD + 1:
        others = len(changes) - _MOST_TOLD
        changes[_MOST_TOLD:] = [tr("{count} other assumptions change too.", count=others)]
    return " ".join(changes)


def _schemes(base: Scenario, reform: Scenario) -> Iterator[str]:
    before, after = base.draft.schemes, reform.draft.schemes
    yield from (tr("The scheme {name} is added.", name=n) for n in after if n not in before)
    yield from (tr("The scheme {name} is left out.", name=n) for n in before if n not in after)


def _keys(base: Scenario, reform: Scenario) -> Iterator[str]:
    common = {"", *base.draft.schemes.keys() & reform.draft.schemes.keys()}
    keys = {**reform.draft.timelines, **base.draft.timelines}
    for key in sorted(keys, key=lambda key: plain_key(key)[0] not in OWN_SECTIONS):
        is_a_rule = plain_key(key)[0] in OWN_SECTIONS
        is_apart = is_a_rule and base.has_schemes != reform.has_schemes
        if key[0] in _NO_CHANGE or scheme_of(key) not in common or is_apart:
            continue
        old, new = base.draft.timeline_of(key), reform.draft.timeline_of(key)
        if level := _level(key, old, new):
            yield capitalised(level)
        elif spans := by_date(old, new):
            yield capitalised(_sentence(key, spans, base.assumptions.start))


def _level(key: Key, old: Timeline, new: Timeline) -> str:
    """An amount moves between its dates, so to give it a new date is to change it."""
    moves = unit_of_key(key) == "euros" or key == ("population", "target")
    values = [each.value for each in (*old.values(), *new.values())]
    if not (moves and all(value and isinstance(value, int | float) for value in values)):
        return ""
    subject = subject_of_key(key)
    if added := sorted(new.keys() - old.keys() - {ALWAYS}):
        value = whole_in_words(key, new[added[0]].value)
        change = tr("{subject} is set at {b} in {year}", subject=subject, b=value, year=added[0])
        return _and_later(change, added[-1] if added[1:] else None)
    if old.keys() > new.keys() and (dropped := old.keys() - new.keys() - {ALWAYS}):
        return tr("{subject} is no longer set in {year}.", subject=subject, year=min(dropped))
    return ""


def _sentence(key: Key, spans: Sequence[Span], start: int) -> str:
    first, last = spans[0], spans[-1]
    is_steady = all(each.new == first.new for each in spans)
    when = _when(first.first, last.last if is_steady else None)
    change = _change(key, first.old, first.new, when, first.first or start)
    return _and_later(change, None if is_steady else last.first)


def _and_later(change: str, year: int | None) -> str:
    if year is None:
        return f"{change}."
    return tr("{change}, with further changes up to {year}.", change=change, year=year)


def _change(key: Key, old: Any, new: Any, when: str, year: int) -> str:
    if is_generational(old) or is_generational(new):
        is_on_leaving = unit_of_key(key) in ("age", "quarters")
        living = by_generation(old, new, year - _RETIRED_BY) if is_on_leaving else []
        if spans := living or by_generation(old, new, 0):
            return (when and f"{when.strip()}, ") + _for_generations(key, spans)
    parts = list(by_part(old, new))
    if len(parts) > _MOST_PARTS or not all(_is_named(key, *each) for each in parts):
        parts = [((), old, new)]
    moves = [_move(key if path == ("index",) else (*key, *path), *each) for path, *each in parts]
    return tr(" and ").join(moves) + when


def _is_named(key: Key, path: Key, old: Any, new: Any) -> bool:
    """A row of a table by age means nothing alone."""
    if path == ("index",):
        return None not in (old, new)
    is_a_number = all(isinstance(each, int | float) for each in (old, new))
    return bool(path) and is_a_number and not path[-1].isdecimal()


def _move(key: Key, old: Any, new: Any) -> str:
    subject, a, b = subject_of_key(key), whole_in_words(key, old), whole_in_words(key, new)
    if not b or a == b:
        return tr("{subject} changes", subject=subject)
    if not a or old in (None, "none", []):
        return tr("{subject} becomes {b}", subject=subject, b=b)
    if all(type(each) in (int, float) for each in (old, new)):
        return tr("{subject} goes from {a} to {b}", subject=subject, a=a, b=b)
    return tr("{subject} becomes “{b}” in place of “{a}”", subject=subject, a=a, b=b)


def _for_generations(key: Key, spans: Sequence[Span]) -> str:
    """Of many steps, the largest is told."""
    whom = _whom(spans[0].first, spans[-1].last)
    if len(spans) == 1:
        return f"{_move(key, spans[0].old, spans[0].new)} {whom}"
    change = f"{tr('{subject} changes', subject=subject_of_key(key))} {whom}"
    if any(isinstance(each, Mapping | list | str | None) for s in spans for each in s[2:]):
        return change
    most = max(reversed(spans), key=lambda each: round(abs(each.new - each.old), 6))
    return tr(
        "{change}: {b} in place of {a} {whom}",
        change=change,
        a=whole_in_words(key, most.old),
        b=whole_in_words(key, most.new),
        whom=_whom(most.first, most.last),
    )


def _whom(first: int, last: int | None) -> str:
    if first == ALWAYS:
        return tr("for those born up to {last}", last=last) if last else tr("for every generation")
    if last is None:
        return tr("for those born in {first} or later", first=first)
    if first == last:
        return tr("for those born in {first}", first=first)
    return tr("for those born between {first} and {last}", first=first, last=last)


def _when(first: int, last: int | None) -> str:
    if first == ALWAYS:
        return tr(" until {last}", last=last) if last else ""
    if last is None:
        return tr(" from {first}", first=first)
    if first == last:
        return tr(" in {year}", year=first)
    return tr(" from {first} to {last}", first=first, last=last)
