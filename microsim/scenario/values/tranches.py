"""The slices of a salary on which contributions are due."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

from microsim.scenario.values.numbers import (
    BadValueError,
    entry,
    inside,
    number,
    share,
    shown,
    table,
)

_SIDES = ("employee", "employer")
_bound = number(0, 1000, "Bounds are in ceilings, not euros. Leave `to` out for no upper bound.")


class Tranche(NamedTuple):
    """A rate on the part of a salary between two multiples of the ceiling."""

    lower: float
    upper: float
    rate: float
    points: float | None = None  # What the whole tranche gives, under the top-contribution rule.
    above: float = 0.0  # It is due only on salaries above this many ceilings.
    minimum_rate: float | None = None  # The legal minimum, where `rate` is the mean that firms pay.
    employer_share: float | None = None  # Of `rate`, where each side's own is given.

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
            has_sides = isinstance(item, Mapping) and any(side in item for side in _SIDES)
            given = table(
                item, ("from", "rate")[: 2 - has_sides], ("rate", "to", *_SIDES, *options)
            )
            lower = entry(given, "from", _bound)
            upper = entry(given, "to", _bound) if "to" in given else math.inf
            if upper <= lower:
                raise BadValueError(f"runs from {lower:g} to {upper:g}. `to` must be above `from`.")
            points = entry(given, "points", number()) if "points" in given else None
            above = entry(given, "above", _bound) if "above" in given else 0.0
            least = entry(given, "minimum_rate", share) if "minimum_rate" in given else None
            rate, employers = _by_side(given) if has_sides else (entry(given, "rate", share), None)
            tranche = Tranche(lower, upper, rate, points, above, least, employers)
        yield tranche


def _by_side(given: Mapping[str, Any]) -> tuple[float, float]:
    """The whole rate, and the employer's share of it."""
    if "rate" in given:
        fix = "The rate is their sum, so change `employee` or `employer`."
        raise BadValueError(f"cannot be given beside each side's own rate. {fix}", ".rate")
    employee, employer = (entry(given, side, share) if side in given else 0.0 for side in _SIDES)
    if employee + employer > 1:
        raise BadValueError("has rates that add up to over 100%. Rates are fractions.")
    return employee + employer, employer and employer / (employee + employer)
