"""The slices of a salary on which contributions are due."""

import math
from itertools import combinations
from typing import NamedTuple

from microsim.scenario.numbers import BadValueError, entry, inside, number, share, shown, table

_bound = number(0, 1000, "Bounds are in ceilings, not euros. Leave `to` out for no upper bound.")


class Tranche(NamedTuple):
    """A rate on the part of a salary between two multiples of the ceiling."""

    lower: float
    upper: float
    rate: float


def tranches(raw: object) -> tuple[Tranche, ...]:
    """A list of tranches that do not overlap."""
    if not isinstance(raw, list) or not raw:
        what = "empty" if raw == [] else shown(raw)
        raise BadValueError(f"is {what}. Write a list: [{{ from = 0, to = 1, rate = 0.06 }}].")
    parsed = []
    for position, item in enumerate(raw):
        with inside(f"[{position}]"):
            parsed.append(_tranche(item))
    for below, above in combinations(sorted(parsed), 2):
        if above.lower < below.upper:
            raise BadValueError(
                f"overlap: one runs from {below.lower:g} to {below.upper:g} ceilings and another "
                f"starts at {above.lower:g}. Start each tranche where the one below it ends."
            )
    return tuple(parsed)


def _tranche(raw: object) -> Tranche:
    given = table(raw, required=("from", "rate"), optional=("to",))
    lower = entry(given, "from", _bound)
    upper = entry(given, "to", _bound) if "to" in given else math.inf
    if upper <= lower:
        raise BadValueError(f"runs from {lower:g} to {upper:g}. `to` must be above `from`.")
    return Tranche(lower, upper, entry(given, "rate", share))
