"""The opening population as weighted lines, whether it is given by totals or by a member file."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from microsim.affiliates.opening import income_ranks
from microsim.careers.laws import Laws
from microsim.careers.twentieths import Ranking
from microsim.readers.inputs import Inputs
from microsim.scenario.pyramids import pyramid_of, shares_in
from microsim.vocabulary import AGES, SURVIVOR, Floats, Integers, kind_of

_KNOWN = ("points", "salary", "quarters", "children", "has_spouse")
_COMMON = ("bounds", "points_spread")


@dataclass(frozen=True)
class Lines:
    """A line for each cell of a group, or for each member. NaN is a value that is not known."""

    bounds: Floats  # By kind, the normal draws that part the twentieths of these people.
    status: Integers
    kind: Integers
    age: Integers
    weight: Floats
    points: Floats
    salary: Floats
    quarters: Floats
    children: Floats
    has_spouse: Floats
    lowest_rank: Floats  # The range of their income rank.
    highest_rank: Floats
    points_spread: float = 0.0

    def where(self, kept: Any) -> Self:
        """Some of the lines."""
        columns = (field.name for field in fields(self) if field.name not in _COMMON)
        return replace(self, **{name: getattr(self, name)[kept] for name in columns})

    def total(self, amounts: Any = 1.0, *axes: Any, shape: tuple[int, ...] = ()) -> Floats:
        """The weighted sum of an amount by kind and age, after any other axes of this shape."""
        totals = np.zeros((*shape, len(self.bounds), len(AGES)))
        np.add.at(totals, (*axes, self.kind, self.age), self.weight * amounts)
        return totals

    def married(self, laws: Laws) -> Floats:
        """The chance that each has a living spouse."""
        by_law = laws.cohorts["spouse"][self.kind, self.age]
        chance = np.where(np.isnan(self.has_spouse), by_law, self.has_spouse)
        return np.where(self.status == SURVIVOR, 0, chance)


def opening_lines(inputs: Inputs, laws: Laws) -> list[Lines]:
    """The lines of each group, or of each category of the members."""
    return _of_groups(inputs, laws) if inputs.members is None else _of_members(inputs, laws)


def _of_groups(inputs: Inputs, laws: Laws) -> list[Lines]:
    lines = []
    for status, group in inputs.assumptions.population.groups.items():
        shares, points = pyramid_of(inputs.assumptions, group)
        cells = kind, age = np.nonzero(shares)
        unknown: list[Any] = [np.full(len(age), np.nan)] * 6
        bounds = Ranking(inputs, laws).bounds(shares_in(inputs.assumptions, group))
        statuses, weights = np.full(len(age), status), group.count * shares[cells]
        even = Lines(bounds, statuses, kind, age, weights, points[cells], *unknown)
        lines.append(replace(even, points_spread=group.points_spread))
    return lines


def _of_members(inputs: Inputs, laws: Laws) -> list[Lines]:
    """A member of unknown category has a line in each, weighted by its share."""
    members, shares = inputs.members, shares_in(inputs.assumptions, None)
    assert members is not None
    status, sex, age, given = (members[c].to_numpy() for c in ("status", "sex", "age", "category"))
    known: list[Any] = [members[name].cast(float).to_numpy() for name in _KNOWN]
    ranks = income_ranks(inputs)
    known += list(np.full((2, len(age)), np.nan) if ranks is None else ranks)
    lines, bounds = [], Ranking(inputs, laws).bounds(shares)
    for category, by_sex in enumerate(shares):
        weight = members["weight"].to_numpy() * np.where(given < 0, by_sex[sex], given == category)
        everybody = Lines(bounds, status, kind_of(category, sex), age, weight, *known)
        lines.append(everybody.where(weight > 0))
    return lines
