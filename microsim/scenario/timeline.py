"""Laying a dated value over the one that it inherits.

A date may sit at any depth, as in `[{ from = 0, rate = { 2010 = 0.06 } }]`. A timeline lifts the
dates to the top: it holds the whole value, free of dates, for each year in which it changes.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from microsim.scenario.dated import ALWAYS, is_dated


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


def from_start(timeline: Timeline, start: int) -> Timeline:
    """The timeline with real years only: a value with no date is dated at `start`."""
    dated = {year: given for year, given in timeline.items() if year != ALWAYS}
    if not dated:
        return timeline
    if ALWAYS in timeline and start < min(dated):
        return {start: timeline[ALWAYS], **dated}
    return dated


def _dates_in(raw: object) -> set[int]:
    dates = set(map(int, raw)) if is_dated(raw) else set()
    parts = raw.values() if isinstance(raw, Mapping) else raw if isinstance(raw, list) else ()
    return dates.union(*map(_dates_in, parts))


def _stands_alone(raw: object, year: int) -> bool:
    try:
        _at(raw, year, None)
    except _NoValueYetError:
        return False
    return True


def _at(raw: object, year: int, inherited: Any) -> Any:
    if is_dated(raw):
        dates = [date for date in raw if int(date) <= year]
        if dates:
            return _at(raw[max(dates, key=int)], year, inherited)
        if inherited is None:
            raise _NoValueYetError
        return inherited
    if isinstance(raw, Mapping):
        parts = inherited if isinstance(inherited, Mapping) else {}
        return {name: _at(part, year, parts.get(name)) for name, part in raw.items()}
    if isinstance(raw, list):
        return [_at(item, year, _counterpart(item, inherited)) for item in raw]
    return raw


def _counterpart(item: object, inherited: object) -> object:
    """The inherited tranche that an item continues: the one that starts at the same bound."""
    if isinstance(item, Mapping) and isinstance(inherited, list):
        for old in inherited:
            if isinstance(old, Mapping) and old.get("from") == item.get("from"):
                return old
    return None
