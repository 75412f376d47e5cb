"""A steering rule as a scenario writes it: an index, or a table of a rule and its options."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.values.indices import NAME, Index, any_index
from microsim.scenario.values.numbers import (
    BadValueError,
    entry,
    growth_rate,
    inside,
    number,
    one_of,
    rate,
    share,
    shown,
    table,
    whole,
)

ECONOMIC_SERIES = ("prices", "wages")
OBSERVED_SERIES = ("mean_base", "total_base", "median_wage")
"""The scheme measures these on its contributors, so a year's growth is known the year after."""
VALUES = ("ceiling", "purchase_value", "service_value", "call_rate", "accounts", "pensions")
"""What the scheme steers."""


@dataclass(frozen=True)
class Reading:
    """An index, read `lag` years back and averaged over `average` years."""

    index: Index
    lag: int = 0
    average: int = 1


@dataclass(frozen=True)
class SteeringRule:
    """How a value grows. An option at its default does nothing."""

    rule: str = "index"
    readings: tuple[Reading, ...] = ()
    takes_higher: bool = False
    margin: float = 0.0
    divided_by: float = 1.0
    target: float = 0.0  # Not NaN, or a copy of a rule would not equal it.
    by: int = 0
    demographic: float = 0.0
    life_expectancy: float = 0.0
    balance_ratio: float = 0.0
    coverage: float = 0.0
    floor: float = -math.inf
    cap: float = math.inf
    catch_up: float = 0.0

    @property
    def series(self) -> list[str]:
        """The series that it reads."""
        return [each.index.name for each in self.readings if each.index.name is not None]


def following(name: str) -> SteeringRule:
    """Plain indexation on a series."""
    return SteeringRule(readings=(Reading(Index(name, 0.0)),))


_OPTIONS: dict[str, Callable[[object], Any]] = {
    "margin": rate(-0.1, 0.1),
    "divided_by": number(0.9, 1.1, "For a norm of 1.6%, write 1.016."),
    "target": rate(0.001, 0.5),
    "by": whole(FIRST_YEAR, LAST_YEAR),
    "demographic": share,
    "life_expectancy": share,
    "balance_ratio": share,
    "coverage": rate(0, 2),
    "floor": growth_rate,
    "cap": growth_rate,
    "catch_up": share,
}
_SOURCES = ("index", "lower_of", "higher_of")
_TIMING = ("lag", "average")
_BOUNDS = ("floor", "cap", "catch_up")
_CORRECTORS = ("demographic", "life_expectancy", "balance_ratio", "coverage")
_KEYS_OF_RULE = {
    "index": (*_SOURCES, *_TIMING, "margin", "divided_by", *_CORRECTORS, *_BOUNDS),
    "yield": ("target", "by", *_BOUNDS),
    "balance": _BOUNDS,
}


def steering_rule(*rules: str, without: tuple[str, ...] = ()) -> Callable[[object], SteeringRule]:
    """A parser of these rules, with any of their options but those in `without`."""

    def parse(raw: object) -> SteeringRule:
        if raw in [name for name in _KEYS_OF_RULE if name != "index"]:
            raise BadValueError(f'is {shown(raw)}, which is a rule. Write {{ rule = "{raw}" }}.')
        if not isinstance(raw, Mapping):
            return SteeringRule(readings=(_reading({"index": raw}, ""),))
        name = entry(raw, "rule", one_of(*rules)) if "rule" in raw else "index"
        known = [key for key in _KEYS_OF_RULE[name] if key not in without]
        table(raw, ["target"] if name == "yield" else [], ["rule", *known])
        options = {key: entry(raw, key, _OPTIONS[key]) for key in raw if key in _OPTIONS}
        readings = _readings(raw) if name == "index" else ()
        rule = SteeringRule(name, readings, "higher_of" in raw, **options)
        if rule.floor > rule.cap:
            raise BadValueError(f"has a floor of {rule.floor:g}, above its cap. Swap them.")
        if rule.catch_up and not ("floor" in raw or "cap" in raw):
            raise BadValueError("has nothing to catch up. Add a floor or a cap.", ".catch_up")
        return rule

    return parse


def _readings(raw: Mapping[str, Any]) -> tuple[Reading, ...]:
    sources = [key for key in _SOURCES if key in raw]
    if len(sources) != 1:
        raise BadValueError(f"must have one, and only one, of the keys {', '.join(_SOURCES)}.")
    if sources == ["index"]:
        return (_reading(raw, ".index"),)
    items, timing = raw[sources[0]], {key: raw[key] for key in _TIMING if key in raw}
    readings = []
    with inside(f".{sources[0]}"):
        if not isinstance(items, list) or len(items) < 2:
            raise BadValueError('must list two indices or more: ["prices", "wages"].')
        for position, item in enumerate(items):
            with inside(f"[{position}]"):
                own = item if isinstance(item, Mapping) else {"index": item}
                table(own, ["index"], _TIMING)
                readings.append(_reading({**timing, **own}, ""))
    return tuple(readings)


def _reading(raw: Mapping[str, Any], part: str) -> Reading:
    with inside(part):
        index = any_index(raw["index"])
    earliest = int(index.name in OBSERVED_SERIES)
    given = {"lag": earliest, "average": 1, **raw}
    lag = entry(given, "lag", whole(0, 50))
    if lag < earliest:
        problem = f"is 0, but {index.name} is known only once a year is over. Write 1 or more."
        raise BadValueError(problem, ".lag")
    return Reading(index, lag, entry(given, "average", whole(1, 50)))


def own_series(raw: object) -> dict[str, float]:
    """The growth of each of the user's series."""
    if not isinstance(raw, Mapping):
        raise BadValueError(f"is {shown(raw)}. Write growth rates by name: {{ turnover = 0.02 }}.")
    for name in raw:
        if name in (*ECONOMIC_SERIES, *OBSERVED_SERIES, *VALUES, *_KEYS_OF_RULE):
            raise BadValueError("is a name that is taken. Choose another.", f".{name}")
        if not re.fullmatch(NAME, name):
            raise BadValueError("must be named with letters, digits and _ only.", f".{name}")
    return {name: entry(raw, name, growth_rate) for name in raw}
