"""Bands of a person's total pension, each with its own indexation or rate."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from microsim.scenario.values.numbers import (
    BadValueError,
    entry,
    inside,
    number,
    rate,
    share,
    shown,
    table,
)


class Band(NamedTuple):
    """What holds for the whole pension of those whose total is above an amount."""

    above: float
    rate: float = 0.0
    share: float = 1.0  # Of the year's rise.
    cap: float = math.inf  # On that rise.

    def rise(self, growth: float) -> float:
        """That of their pension, where others get `growth`. A fall is the same for all."""
        return min(growth, self.share * growth, self.cap) if growth > 0 else growth


def indexation_bands(raw: object) -> tuple[Band, ...]:
    """A list of `{ above, share, cap }`, with at least one of the last two."""
    return _in_order(raw, {"share": share, "cap": rate(0, 0.5)}, "share = 0")


def rate_bands(raw: object) -> tuple[Band, ...]:
    """A list of `{ above, rate }`."""
    return _in_order(raw, {"rate": rate(0, 0.9)}, "rate = 0.05")


def _in_order(
    raw: object, options: Mapping[str, Callable[[Any], float]], example: str
) -> tuple[Band, ...]:
    if not isinstance(raw, list):
        raise BadValueError(f"is {shown(raw)}. Write a list: [{{ above = 24000, {example} }}].")
    bands = tuple(_each(raw, options))
    if any(low.above >= high.above for low, high in pairwise(bands)):
        raise BadValueError("must list its bands from the lowest `above` to the highest.")
    return bands


def _each(raw: list[Any], options: Mapping[str, Callable[[Any], float]]) -> Iterator[Band]:
    for position, item in enumerate(raw):
        with inside(f"[{position}]"):
            given = table(item, ["above"], options)
            if len(given) == 1:
                raise BadValueError(f"does nothing. Give it {' or '.join(options)}.")
            values = {name: entry(given, name, options[name]) for name in options if name in given}
            band = Band(entry(given, "above", number()), **values)
        yield band
