"""Laying a dated value over the one that it inherits.

A date may sit at any depth, as in `[{ from = 0, rate = { 2010 = 0.06 } }]`. A timeline lifts the
dates to the top: it holds the whole value, free of dates, for each year in which it changes.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from microsim.scenario.values.dated import ALWAYS, is_dated, is_year
from microsim.scenario.values.varying import BORN, CATEGORY
from microsim.vocabulary import SEXES


class Given(NamedTuple):
    """A value as it was written, and the file or option that gave it."""

    value: Any
    source: str


Timeline: TypeAlias = dict[int, Given]


class _NoValueYetError(Exception):
    """A year comes before the first date of a value that has nothing to inherit."""


def lay_over(inherited: Timeline, raw: object, source: str) -> Timeline:
    """The timeline of `raw`. Before its first date, each part of it keeps the inherited value."""
    own_dates = _dates_in(raw)
    timeline = {}
    for year in sorted({ALWAYS, *own_dates, *inherited}):
        before = in_force(inherited, year)
        try:
            timeline[year] = Given(_at(raw, year, before.value if before else None), source)
        except _NoValueYetError:
            continue
        if before and is_dated(raw) and year < min(map(int, raw)):
            timeline[year] = before
        elif year not in {ALWAYS, *own_dates} and _stands_alone(raw, year):
            del timeline[year]  # A change in the inherited value, which no longer shows.
    return timeline


def in_force(timeline: Timeline, year: int) -> Given | None:
    """The entry that holds in a year."""
    dates = [date for date in timeline if date <= year]
    return timeline[max(dates)] if dates else None


def part_of(value: Any, path: Sequence[str]) -> Any:
    """What a path names inside a value, or None."""
    for name in path:
        parts = {str(n): item for n, item in enumerate(value)} if isinstance(value, list) else value
        value = parts.get(name) if isinstance(parts, Mapping) else None
    return value


def dates_of(timeline: Timeline, path: Sequence[str] = ()) -> list[int]:
    """The dates of a value, or those at which one part of it changes."""
    parts = [None, *(part_of(given.value, path) for given in timeline.values())]
    dated = zip(timeline, pairwise(parts), strict=True)
    return [year for year, (old, new) in dated if year != ALWAYS and (not path or old != new)]


def from_start(timeline: Timeline, start: int) -> Timeline:
    """The timeline with real years only: a value with no date is dated at `start`."""
    dated = {year: given for year, given in timeline.items() if year != ALWAYS}
    if not dated:
        return timeline
    if ALWAYS in timeline and start < min(dated):
        return {start: timeline[ALWAYS], **dated}
    return dated


def names_a_year(raw: object) -> bool:
    """Whether a value has a date or a generation anywhere in it."""
    if isinstance(raw, Mapping):
        return any(is_year(key) or names_a_year(part) for key, part in raw.items())
    return isinstance(raw, list) and any(map(names_a_year, raw))


def _dates_in(raw: object, name: str = "") -> set[int]:
    if isinstance(raw, list):
        return set().union(*map(_dates_in, raw))
    if not isinstance(raw, Mapping):
        return set()
    dates = set(map(int, raw)) if name != BORN and is_dated(raw) else set()
    return dates.union(*(_dates_in(part, key) for key, part in raw.items()))


def _stands_alone(raw: object, year: int) -> bool:
    try:
        _at(raw, year, None)
    except _NoValueYetError:
        return False
    return True


def _at(raw: object, year: int, inherited: Any, name: str = "") -> Any:
    if name != BORN and is_dated(raw):  # The years under `born` are generations, not dates.
        dates = [date for date in raw if int(date) <= year]
        if dates:
            return _at(raw[max(dates, key=int)], year, inherited)
        if inherited is None:
            raise _NoValueYetError
        return inherited
    if isinstance(raw, Mapping):
        return {key: _at(part, year, _part(inherited, key, name), key) for key, part in raw.items()}
    if isinstance(raw, list):
        return [_at(item, year, _counterpart(item, inherited)) for item in raw]
    return raw


def _part(inherited: Any, key: str, name: str) -> Any:
    """What a part of a table inherits: the same part, or a value that was for everybody."""
    parts = inherited if isinstance(inherited, Mapping) else {}
    if key in parts:
        return parts[key]
    is_branch = key in (*SEXES, CATEGORY, BORN) or name in (CATEGORY, BORN)
    was_split = any(part in (*SEXES, CATEGORY, BORN) or is_year(part) for part in parts)
    return inherited if is_branch and not was_split else None


def _counterpart(item: object, inherited: object) -> object:
    """The inherited tranche that an item continues: the one that starts at the same bound."""
    if isinstance(item, Mapping) and isinstance(inherited, list):
        for old in inherited:
            if isinstance(old, Mapping) and old.get("from") == item.get("from"):
                return old
    return None
