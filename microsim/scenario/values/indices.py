"""An index: a growth rate, the name of a series, or a name with a margin."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from microsim.errors import suggest
from microsim.scenario.values.numbers import BadValueError, growth_rate, shown

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_NAME_AND_MARGIN = re.compile(
    rf"\s*({NAME})\s*(?:([+\-−])\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]-?[0-9]+)?))?\s*"
)


@dataclass(frozen=True)
class Index:
    """Growth as a named series plus a margin. With no name, the margin is the whole of it."""

    name: str | None
    margin: float

    def growth(self, series: Mapping[str, float]) -> float:
        """This year's growth, given that of each series."""
        return self.margin if self.name is None else series[self.name] + self.margin


def any_index(raw: object) -> Index:
    """An index on a series of any name."""
    if not isinstance(raw, str):
        return Index(None, growth_rate(raw))
    match = _NAME_AND_MARGIN.fullmatch(raw)
    if match is None:
        raise BadValueError(
            f"is {shown(raw)}. Write a growth rate with no quotes (0.02), a name "
            '("prices"), or a name and a margin ("prices - 0.004").'
        )
    name, sign, digits = match.groups()
    margin = float(digits or 0)
    if margin > 0.1:
        raise BadValueError(
            f"has a margin of {digits}, which would mean {margin * 100:,.10g} points a year. "
            f'Rates are fractions: write "{name} {sign} {margin / 100:.10g}".'
        )
    return Index(name, margin if sign == "+" else -margin)


def cannot_follow(name: str, names: tuple[str, ...]) -> str:
    """What is wrong with an index on a series that is not one of these."""
    return f'follows "{name}", which it cannot. {suggest(name, names)}'


def index_on(*names: str) -> Callable[[object], Index]:
    """A parser of indices that may follow these series."""

    def parse(raw: object) -> Index:
        index = any_index(raw)
        if index.name is not None and index.name not in names:
            raise BadValueError(cannot_follow(index.name, names))
        return index

    return parse
