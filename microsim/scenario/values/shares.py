"""Tables of shares by name, and tables by a small count such as the number of children."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from microsim.scenario.values.numbers import BadValueError, entry, one_of, share, shown, table
from microsim.vocabulary import MAX_CHILDREN, Floats


def adding_up(shares: Mapping[Any, float]) -> dict[Any, float]:
    """Shares that add up to exactly 1. Published ones are rounded, so a small gap is allowed."""
    total = sum(shares.values())
    if abs(total - 1) > 0.005:
        raise BadValueError(f"has shares that add up to {total:.6g}. They must add up to 1.")
    return {name: part / total for name, part in shares.items()}


def shares_by_name(raw: object) -> dict[str, float]:
    """Shares of things that the user names."""
    if not isinstance(raw, Mapping):
        raise BadValueError(
            f"is {shown(raw)}. Write shares by name: {{ cadre = 0.2, other = 0.8 }}."
        )
    if len({name.strip().lower() for name in raw} - {""}) < len(raw):
        raise BadValueError("has a name that is empty, or two that differ only by their case.")
    return adding_up({name: entry(raw, name, share) for name in raw})


def one_or_mix(*names: str) -> Callable[[object], dict[str, float]]:
    """A parser of one of these names, or of a table of their shares."""

    def parse(raw: object) -> dict[str, float]:
        given = table(raw, (), names) if isinstance(raw, Mapping) else {one_of(*names)(raw): 1}
        return dict.fromkeys(names, 0.0) | shares_by_name(given)

    return parse


def by_count(
    raw: object, parse: Callable[[object], float], what: str, low: int, high: int
) -> dict[int, float]:
    """A table whose keys are whole numbers from `low` to `high`, in order."""
    if not isinstance(raw, Mapping) or not raw:
        found = "an empty table" if raw == {} else shown(raw)
        raise BadValueError(f"is {found}. Write a table by {what}, such as {{ {low + 1} = ... }}.")
    allowed = set(map(str, range(low, high + 1)))
    for key, value in raw.items():
        if key not in allowed:
            raise BadValueError(f"has the key {key}. Write a whole {what}, from {low} to {high}.")
        if isinstance(value, Mapping):  # TOML reads `62.5 = x` as `62 = { 5 = x }`.
            raise BadValueError(f"has a table at {what} {key}. Give each whole {what} one number.")
    return {count: entry(raw, str(count), parse) for count in sorted(map(int, raw))}


def by_children(raw: object, parse: Callable[[object], float]) -> Floats:
    """A value for each number of children, from a table whose entries hold from their number on."""
    values = np.zeros(MAX_CHILDREN + 1)
    for count, value in by_count(raw, parse, "number of children", 0, MAX_CHILDREN).items():
        values[count:] = value
    return values
