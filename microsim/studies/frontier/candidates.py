"""The rules that a search tries: points spread over some ranges, and the scenario of each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from microsim.errors import InputError
from microsim.scenario.draft import add_keys, nested
from microsim.scenario.factors import Factor, factors_of_levers, with_values
from microsim.scenario.levers import Lever
from microsim.scenario.loading import Scenario, load
from microsim.scenario.sources.files import as_toml

AS_IT_IS = 0
"""The number of the scenario itself. The other candidates count from 1."""

_DIGITS = 3  # Of a range. A board can read such a value, and it is the very one that was tried.


class Candidates:
    """The scenario as it is, then up to `count` points of a scrambled Halton sequence."""

    def __init__(self, base: Scenario, levers: Sequence[Lever], count: int) -> None:
        from scipy.stats import qmc

        if not levers or len({lever.key for lever in levers}) < len(levers):
            raise InputError("Name each key once, and at least one: --vary scheme.call_rate=1:2.")
        self.base, self.factors = base, factors_of_levers(base, levers)
        _refuse_a_drawn_key(base, levers)
        shares = qmc.Halton(len(levers), seed=base.assumptions.seed % 2**32).random(count)
        # Keys that take whole numbers may give a point twice.
        self.points = list(dict.fromkeys(tuple(map(_value, self.factors, row)) for row in shares))
        self.numbers = range(len(self.points) + 1)
        self.keys = [lever.name for lever in levers]

    def values(self, number: int) -> dict[str, float]:
        """What a candidate gives to each key."""
        if number == AS_IT_IS:
            return {}
        return dict(zip(self.keys, self.points[number - 1], strict=True))

    def table(self) -> pl.DataFrame:
        """Each `candidate`, with a column for each key."""
        rows = [{"candidate": number, **self.values(number)} for number in self.numbers]
        return pl.DataFrame(rows, {"candidate": pl.Int64} | dict.fromkeys(self.keys, pl.Float64))

    def scenario(self, number: int) -> Scenario:
        """A candidate's whole scenario."""
        if number == AS_IT_IS:
            return self.base
        changed = with_values(self.base, self.factors, self.points[number - 1])
        return load(changed, {"name": name_of(number)}).without("description")

    def document(self, number: int) -> dict[str, Any]:
        """What it changes, as the keys of a file that extends the base."""
        changed, changes = replace(self.base, draft=self.base.draft.copy()), {}
        for factor, value in zip(self.factors, self.points[number - 1], strict=True):
            # Two levers may be parts of one rule. The second then carries the first one's change.
            key, changes[key] = factor.lever._change(changed, value)
            changed.draft.override(key, as_toml(changes[key], factor.lever.name), "vary", Path())
        document: dict[str, Any] = {"name": name_of(number)}
        for key, raw in changes.items():
            add_keys(document, nested(key, raw))
        return document


def name_of(number: int) -> str:
    """That of a candidate's scenario."""
    return f"candidate-{number}"


def file_of(number: int) -> str:
    """That of its file in the result folder."""
    return "scenario.toml" if number == AS_IT_IS else f"{name_of(number)}.toml"


def _value(factor: Factor, share: float) -> float:
    low, high = factor.lever.low, factor.lever.high
    decimals = _DIGITS - math.floor(math.log10(high - low))
    return min(max(round(float(factor.value(share)), decimals), low), high) + 0.0


def _refuse_a_drawn_key(base: Scenario, levers: Sequence[Lever]) -> None:
    drawn = {law.key for law in base.assumptions.risk.laws if not (law.adds or law.first)}
    for lever in levers:
        if lever.key in drawn:
            raise InputError(
                f"vary: risk.laws draws {lever.key} in each run, in place of any candidate's "
                "value. Remove that law, or vary another key."
            )
