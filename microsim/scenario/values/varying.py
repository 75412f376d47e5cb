"""Values that differ by sex, by category or by generation.

They are written `{ F = ..., M = ... }`, `{ category = { cadre = ... } }` and
`{ born = { 1955 = ... } }`, and these forms nest.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

import numpy as np

from microsim.scenario.values.dated import Dated, is_year
from microsim.scenario.values.numbers import BadValueError, inside, shown, table
from microsim.vocabulary import AGES, SEXES, Floats

T = TypeVar("T")

SEX, CATEGORY, BORN = "sex", "category", "born"
EVERY_WAY = (SEX, CATEGORY, BORN)


@dataclass(frozen=True, eq=False)
class Varying(Generic[T]):
    """One value for everybody, or a branch for each sex, category or first birth year."""

    by: str | None
    branches: Mapping[Any, "Varying[T]"]
    value: T | None = None

    @property
    def only(self) -> T:
        """The value, which must be the same for everybody."""
        (value,) = self.leaves() if self.by else [self.value]
        return cast(T, value)

    @cached_property
    def is_generational(self) -> bool:
        """Whether some value depends on the birth year."""
        return any(node.by == BORN for node in self.nodes())

    @cached_property
    def _is_the_same_for_all_kinds(self) -> bool:
        return all(node.by in (None, BORN) for node in self.nodes())

    def nodes(self) -> Iterator["Varying[T]"]:
        """This value and all its branches."""
        yield self
        for branch in self.branches.values():
            yield from branch.nodes()

    def leaves(self) -> Iterator[T]:
        """Each value that somebody has."""
        values: list[Any] = [node.value for node in self.nodes() if node.by is None]
        return iter(values)

    def of(self, sex: int, category: str, born: int = 0) -> T:
        """One person's value. The first generation's also holds for those before it."""
        if self.by is None:
            return self.only
        if self.by == BORN:
            branch = max(
                (year for year in self.branches if year <= born), default=min(self.branches)
            )
        else:
            branch = SEXES[sex] if self.by == SEX else category
        return self.branches[branch].of(sex, category, born)

    def spread(self, categories: Sequence[str], year: int, by_age: Callable[[T], Any]) -> Floats:
        """The value of each kind of person at each age in a year.

        `by_age` turns a value into a number, or into an array whose last axis is the age.
        """
        if self._is_the_same_for_all_kinds:
            row = self._along_ages(0, categories[0], year, by_age)
            return np.repeat(np.asarray(row, float)[None], len(categories) * len(SEXES), axis=0)
        rows = [
            self._along_ages(sex, category, year, by_age)
            for category in categories
            for sex in range(len(SEXES))
        ]
        return np.array(rows, float)

    def _along_ages(self, sex: int, category: str, year: int, by_age: Callable[[T], Any]) -> Any:
        if self.by is None:
            return by_age(self.only) + np.zeros(len(AGES))
        if self.by != BORN:
            branch = self.branches[SEXES[sex] if self.by == SEX else category]
            return branch._along_ages(sex, category, year, by_age)
        oldest, *others = sorted(self.branches)
        values = self.branches[oldest]._along_ages(sex, category, year, by_age)
        for first_born in (each for each in others if each < year):
            branch, ages = self.branches[first_born], slice(year - first_born)
            if branch.by is None and np.ndim(theirs := by_age(branch.only)) == 0:
                values[..., ages] = theirs
            else:
                values[..., ages] = branch._along_ages(sex, category, year, by_age)[..., ages]
        return values


def parse_varying(raw: object, parse: Callable[[Any], T], ways: Sequence[str]) -> Varying[T]:
    """A value that may differ in these ways."""
    by, parts = _branches(raw)
    if by is None:
        return Varying(None, {}, parse(raw))
    if by not in ways:
        raise BadValueError(f"cannot differ by {by}. It can by {' and '.join(ways)}.")
    branches = {}
    for name, part in parts.items():
        with inside(f".{name}" if by == SEX else f".{by}.{name}"):
            branches[int(name) if by == BORN else name] = parse_varying(part, parse, ways)
    return Varying(by, branches)


def values_in(dated: Dated[Varying[T]]) -> Iterator[T]:
    """Each value that somebody has at some date."""
    for varying in dated.values:
        yield from varying.leaves()


def is_ever_used(dated: Dated[Varying[Any]], neutral: float | None = 0) -> bool:
    """Whether somebody at some date has a value other than the one that does nothing."""
    if neutral is None:
        return any(value is not None for value in values_in(dated))
    return any(np.any(value != neutral) for value in values_in(dated))


def _branches(raw: object) -> tuple[str | None, Mapping[str, Any]]:
    if not isinstance(raw, Mapping):
        return None, {}
    if any(sex in raw for sex in SEXES):
        return SEX, table(raw, SEXES)
    for by, example in ((CATEGORY, "cadre"), (BORN, "1960")):
        if by in raw:
            parts = table(raw, [by])[by]
            is_table = isinstance(parts, Mapping) and parts
            if not is_table or (by == BORN and not all(map(is_year, parts))):
                fix = f"Write {{ {by} = {{ {example} = ... }} }}."
                raise BadValueError(f"is {shown(parts)}. {fix}", f".{by}")
            return by, parts
    return None, {}
