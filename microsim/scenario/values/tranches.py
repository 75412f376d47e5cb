"""The slices of a salary on which contributions are due."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from microsim.scenario.values.numbers import (
    BadValueError,
    entry,
    inside,
    number,
    share,
    shown,
    table,
)

_bound = number(0, 1000, "Bounds are in ceilings, not euros. Leave `to` out for no upper bound.")


class Tranche(NamedTuple):
    """A rate on the part of a salary between two multiples of the ceiling."""

    lower: float
    upper: float
    rate: float
    points: float | None = None  # What the whole tranche gives, under the top-contribution rule.
    above: float = 0.0  # It is due only on salaries above this many ceilings.
    minimum_rate: float | None = None  # The legal minimum, where `rate` is the mean that firms pay.

    def at_minimum(self) -> "Tranche":
        """The same, for a firm that pays no more than it must."""
        return self if self.minimum_rate is None else self._replace(rate=self.minimum_rate)


def tranches(raw: object) -> tuple[Tranche, ...]:
    """A list of tranches that buy points."""
    if raw == []:
        raise BadValueError("is empty. Write a list: [{ from = 0, to = 1, rate = 0.06 }].")
    return tuple(_each(raw, "points", "minimum_rate"))


def merged_tranches(raw: object) -> tuple[Tranche, ...]:
    """A list of tranches that bought the points of another scheme. It may be empty."""
    return tuple(_each(raw, "minimum_rate"))


def overlap_in(given: tuple[Tranche, ...]) -> str | None:
    """Two tranches that overlap, in words, if there are any."""
    for below, above in combinations(sorted(given, key=lambda tranche: tranche.lower), 2):
        if above.lower < below.upper:
            return (
                f"one runs from {below.lower:g} to {below.upper:g} ceilings and another "
                f"starts at {above.lower:g}"
            )
    return None


def extra_tranches(raw: object) -> tuple[Tranche, ...]:
    """A list of tranches that buy nothing. They add up where they overlap."""
    return tuple(_each(raw, "above"))


def _each(raw: object, *options: str) -> Iterator[Tranche]:
    if not isinstance(raw, list):
        raise BadValueError(
            f"is {shown(raw)}. Write a list: [{{ from = 0, to = 1, rate = 0.06 }}]."
        )
    for position, item in enumerate(raw):
        with inside(f"[{position}]"):
            given = table(item, required=("from", "rate"), optional=("to", *options))
            lower = entry(given, "from", _bound)
            upper = entry(given, "to", _bound) if "to" in given else math.inf
            if upper <= lower:
                raise BadValueError(f"runs from {lower:g} to {upper:g}. `to` must be above `from`.")
            points = entry(given, "points", number()) if "points" in given else None
            above = entry(given, "above", _bound) if "above" in given else 0.0
            least = entry(given, "minimum_rate", share) if "minimum_rate" in given else None
            tranche = Tranche(lower, upper, entry(given, "rate", share), points, above, least)
        yield tranche
