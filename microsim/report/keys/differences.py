"""Where two values of a key differ: when, for which generations, and in which parts."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from microsim.scenario.schema.keys import Key
from microsim.scenario.timeline import Timeline, in_force
from microsim.scenario.values.dated import ALWAYS
from microsim.scenario.values.varying import BORN


class Span(NamedTuple):
    """Some dates, or some generations, over which two values stay as they are."""

    first: int
    last: int | None
    old: Any
    new: Any


def by_date(old: Timeline, new: Timeline) -> list[Span]:
    """The periods in which two timelines differ."""
    dates = sorted({*old, *new})
    return _spans({date: (_at(old, date), _at(new, date)) for date in dates})


def by_generation(old: Any, new: Any, oldest: int) -> list[Span]:
    """The generations, from the `oldest` on, for which two values differ."""
    years = {int(year) for each in (old, new) if is_generational(each) for year in each[BORN]}
    first, *later = sorted({max(year, oldest) for year in years})
    firsts = {ALWAYS: first} | {year: year for year in later}  # The first holds for earlier ones.
    return _spans({at: (_born_in(old, year), _born_in(new, year)) for at, year in firsts.items()})


def by_part(old: Any, new: Any, path: Key = ()) -> Iterator[tuple[Key, Any, Any]]:
    """The smallest parts that differ, each with its path."""
    are_alike = isinstance(old, list) and isinstance(new, list) and len(old) == len(new)
    if are_alike and all(isinstance(each, Mapping) for each in (*old, *new)):
        old, new = ({str(n): item for n, item in enumerate(each)} for each in (old, new))
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in {**old, **new}:
            yield from by_part(old.get(name), new.get(name), (*path, name))
    elif old != new:
        yield path, old, new


def is_generational(value: Any) -> bool:
    """Whether a value is a table by birth year."""
    return isinstance(value, Mapping) and BORN in value


def _spans(pairs: Mapping[int, tuple[Any, Any]]) -> list[Span]:
    starts = [(next(years), pair) for pair, years in groupby(pairs, pairs.get)]
    ends = [*(year - 1 for year, _ in starts[1:]), None]
    spans = (Span(year, end, *pairs[year]) for (year, _), end in zip(starts, ends, strict=False))
    return [each for each in spans if each.old != each.new]


def _at(timeline: Timeline, year: int) -> Any:
    """The first value stands in for the years before it."""
    return (in_force(timeline, year) or timeline[min(timeline)]).value if timeline else None


def _born_in(value: Any, born: int) -> Any:
    if not is_generational(value):
        return value
    table = {int(year): each for year, each in value[BORN].items()}
    return table[max((year for year in table if year <= born), default=min(table))]
