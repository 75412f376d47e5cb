"""A probability law on a key of the scenario."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from scipy.special import ndtr, ndtri

from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.values.numbers import (
    BadValueError,
    boolean,
    entry,
    finite,
    inside,
    one_of,
    positive,
    shown,
    table,
    text,
    whole,
)

Parameters = Mapping[str, Any]


def _uniform(law: Parameters, share: float) -> float:
    return float(law["min"] + share * (law["max"] - law["min"]))


def _triangular(law: Parameters, share: float) -> float:
    low, mode, high = law["min"], law["mode"], law["max"]
    if share * (high - low) <= mode - low:
        return float(low + math.sqrt(share * (high - low) * (mode - low)))
    return float(high - math.sqrt((1 - share) * (high - low) * (high - mode)))


def _normal(law: Parameters, share: float) -> float:
    """With `min` or `max`, the law is cut there, and `mean` and `sd` are those before the cut."""
    bounds = (law.get("min", -math.inf), law.get("max", math.inf))
    low, high = (ndtr((bound - law["mean"]) / law["sd"]) for bound in bounds)
    value = law["mean"] + law["sd"] * ndtri(low + share * (high - low))
    return float(min(max(value, bounds[0]), bounds[1]))


def _lognormal(law: Parameters, share: float) -> float:
    """`mean` and `sd` are those of the value, not of its log."""
    variance = math.log1p((law["sd"] / law["mean"]) ** 2)
    return float(law["mean"] * math.exp(math.sqrt(variance) * ndtri(share) - variance / 2))


def _choice(law: Parameters, share: float) -> float:
    return float(sorted(law["values"])[int(share * len(law["values"]))])


# Each law's quantile function, the parameters that it needs, and those that it may have.
_LAWS: dict[str, tuple[Callable[[Parameters, float], float], tuple[str, ...], tuple[str, ...]]] = {
    "normal": (_normal, ("mean", "sd"), ("min", "max")),
    "lognormal": (_lognormal, ("mean", "sd"), ()),
    "uniform": (_uniform, ("min", "max"), ()),
    "triangular": (_triangular, ("min", "mode", "max"), ()),
    "choice": (_choice, ("values",), ()),
}


@dataclass(frozen=True)
class KeyLaw:
    """The law of a key's value or, if it `adds`, of what is added to it, from the year `first`."""

    key: str
    adds: bool
    first: int | None
    law: str
    parameters: Parameters

    @property
    def name(self) -> str:
        """The key, with a + if the draw is added."""
        return self.key + "+" * self.adds

    def quantile(self, share: float) -> float:
        """The value below which lies a share of the law."""
        return _LAWS[self.law][0](self.parameters, share)


def key_laws(raw: object) -> tuple[KeyLaw, ...]:
    """A list of laws, each on a key of its own."""
    example = '{ key = "scheme.call_rate", law = "uniform", min = 1, max = 1.2 }'
    if not isinstance(raw, list) or not all(isinstance(item, Mapping) for item in raw):
        raise BadValueError(f"is {shown(raw)}. Write a list of laws: [{example}].")
    laws: list[KeyLaw] = []
    for position, item in enumerate(raw):
        with inside(f"[{position}]"):
            if "law" not in item:
                raise BadValueError(f"is missing. Write one of: {', '.join(_LAWS)}.", ".law")
            law = _key_law(item)
            if any(other.key == law.key for other in laws):
                raise BadValueError(f"is a second law on {law.key}. Keep one.")
        laws.append(law)
    return tuple(laws)


def _key_law(raw: Parameters) -> KeyLaw:
    name = entry(raw, "law", one_of(*_LAWS))
    _, needed, optional = _LAWS[name]
    table(raw, ("key", "law", *needed), ("adds", "from", *optional))
    parsers: dict[str, Callable[[object], Any]] = {"sd": positive, "values": _numbers}
    if name == "lognormal":
        parsers["mean"] = positive
    written = (each for each in (*needed, *optional) if each in raw)
    given = {each: entry(raw, each, parsers.get(each, finite)) for each in written}
    low, high = given.get("min", -math.inf), given.get("max", math.inf)
    if not low < high:
        raise BadValueError(f"runs from {low:g} to {high:g}. `max` must be above `min`.")
    for each in {"mode", "mean"} & set(given):
        if not low <= given[each] <= high:
            raise BadValueError("must lie from `min` to `max`.", f".{each}")
    return KeyLaw(
        entry(raw, "key", text),
        "adds" in raw and entry(raw, "adds", boolean),
        entry(raw, "from", whole(FIRST_YEAR, LAST_YEAR)) if "from" in raw else None,
        name,
        given,
    )


def _numbers(raw: object) -> list[float]:
    if not isinstance(raw, list) or not raw:
        raise BadValueError(f"is {shown(raw)}. Write a list of equally likely numbers: [62, 64].")
    return [finite(item) for item in raw]
