"""Checks on the numbers of a scenario.

Each parser returns a clean value or raises `BadValueError`. Its text completes a sentence that
starts with the key, such as "scheme.call_rate is 125, which would mean...".
"""

import json
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from microsim.errors import suggest

T = TypeVar("T")


class BadValueError(ValueError):
    """A value that its key cannot take. `inside` and `year` say which part of it is at fault."""

    def __init__(self, problem: str, inside: str = "", year: int | None = None) -> None:
        super().__init__(problem)
        self.problem = problem
        self.inside = inside
        self.year = year


@contextmanager
def inside(part: str) -> Iterator[None]:
    """Blame a fault on a part of the value, such as `.sd` or `[0]`."""
    try:
        yield
    except BadValueError as error:
        error.inside = part + error.inside
        raise


def shown(raw: object) -> str:
    """A value much as the user typed it."""
    if isinstance(raw, Mapping):
        return "a table"
    if isinstance(raw, list):
        return "a list"
    return json.dumps(raw, ensure_ascii=False) if isinstance(raw, str | bool) else str(raw)


def finite(raw: Any) -> float:
    """Any number but NaN and infinity."""
    if isinstance(raw, str):
        fix = "Write a number with no quotes, unit or % sign, and a point for decimals."
        raise BadValueError(f"is the text {shown(raw)}. {fix}")
    if isinstance(raw, bool) or not isinstance(raw, int | float):
        raise BadValueError(f"is {shown(raw)}. Write a number.")
    if not abs(raw) <= 10**18:
        raise BadValueError(f"is {raw}. Write a finite number, below 1e18.")
    return float(raw)


def number(low: float = 0, high: float = math.inf, fix: str = "") -> Callable[[object], float]:
    """A parser of numbers from `low` to `high`."""
    allowed = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"

    def parse(raw: object) -> float:
        value = finite(raw)
        if not low <= value <= high:
            raise BadValueError(f"is {raw}. It must be {allowed}. {fix}".strip())
        return value

    return parse


def positive(raw: object) -> float:
    """A number above zero."""
    value = finite(raw)
    if value <= 0:
        raise BadValueError(f"is {raw}. It must be above 0.")
    return value


def whole(low: int, high: int) -> Callable[[object], int]:
    """A parser of whole numbers from `low` to `high`."""

    def parse(raw: Any) -> int:
        if not finite(raw).is_integer() or not low <= raw <= high:
            raise BadValueError(f"is {raw}. Write a whole number from {low} to {high}.")
        return int(raw)

    return parse


def rate(low: float, high: float) -> Callable[[object], float]:
    """A parser of fractions from `low` to `high`, which spots a percentage typed as such."""
    in_range = number(low, high)

    def parse(raw: object) -> float:
        value = finite(raw)
        if not low <= value <= high and low <= value / 100 <= high:
            raise BadValueError(
                f"is {raw}, which would mean {value * 100:,.10g}%. "
                f"Rates are fractions: write {value / 100:.10g}."
            )
        return in_range(raw)

    return parse


share = rate(0, 1)
growth_rate = rate(-0.5, 0.5)
UNLIKELY_GROWTH = 0.15
"""No price, wage or return keeps up such a rate for long."""


def boolean(raw: object) -> bool:
    """True or false."""
    if not isinstance(raw, bool):
        raise BadValueError(f"is {shown(raw)}. Write true or false, with no quotes.")
    return raw


def text(raw: object) -> str:
    """Text that is not empty."""
    if not isinstance(raw, str) or not raw.strip():
        raise BadValueError(f"is {shown(raw)}. Write some text between quotes.")
    return raw


def title(raw: object) -> str:
    """Text for a page or a terminal, which take no control character."""
    return printable(text(raw))


def printable(words: str) -> str:
    """With an escape for each character that a page, a chart or a terminal cannot show."""
    unprintable = r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
    return re.sub(unprintable, lambda character: ascii(character[0])[1:-1], words)


def one_of(*names: str) -> Callable[[object], str]:
    """A parser of a word from a list."""

    def parse(raw: object) -> str:
        if text(raw) not in names:
            raise BadValueError(f"is {shown(raw)}, which is not known. {suggest(str(raw), names)}")
        return str(raw)

    return parse


def or_none(parse: Callable[[Any], T]) -> Callable[[object], T | None]:
    """A parser that also takes "none", for a rule that does not apply."""
    return lambda raw: None if raw == "none" else parse(raw)


def table(
    raw: object, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """A table with the required keys, and no other than the optional ones."""
    needed = ", ".join(required)
    if not isinstance(raw, Mapping):
        raise BadValueError(f"is {shown(raw)}. Write a table with the keys {needed}.")
    known = [*required, *optional]
    for key in raw:
        if key not in known:
            raise BadValueError(f"is not a known key. {suggest(key, known)}", f".{key}")
    for key in required:
        if key not in raw:
            raise BadValueError(f"is missing. This table needs {needed}.", f".{key}")
    return raw


def entry(raw: Mapping[str, Any], key: str, parse: Callable[[object], T]) -> T:
    """One value of a table."""
    with inside(f".{key}"):
        return parse(raw[key])
