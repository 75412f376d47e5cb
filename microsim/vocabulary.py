"""The ages, sexes and statuses that every layer shares."""

from functools import cache
from typing import Any, Final, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Integers: TypeAlias = NDArray[np.int64]
Item = TypeVar("Item", bound=np.generic)

MAX_AGE: Final = 124
AGES: Final = np.arange(MAX_AGE + 1)
AGES_AHEAD: Final = np.minimum(AGES[:, None] + 1 + AGES, MAX_AGE)
"""For each age, the age in each of the years that follow."""

MAX_CHILDREN: Final = 20
MAX_QUARTERS: Final = 400
TWENTIETHS: Final = 20

# A sex or a status is stored as its position in these tuples.
SEXES: Final = ("F", "M")

STATUSES: Final = ("contributor", "deferred", "retiree", "survivor")
CONTRIBUTOR: Final = 0
DEFERRED: Final = 1
RETIREE: Final = 2
SURVIVOR: Final = 3

# The kinds of scheme. Compiled code calls one a formula, since a kind there is a kind of person.
SCHEME_KINDS: Final = ("points", "notional", "annuity")
POINTS: Final = 0
NOTIONAL: Final = 1
ANNUITY: Final = 2

# What the people of each status are called, in the scenario's keys and in the results' columns.
GROUPS: Final = ("contributors", "deferred", "retirees", "survivors")


def kind_of(category: Any, sex: Any) -> Any:
    """A kind of person is a category and a sex, as one number: tables have a row for each."""
    return category * len(SEXES) + sex


@cache
def record_type(fields: type) -> np.dtype[Any]:
    """The type of a record that has a number for each annotated attribute of a class."""
    return np.dtype((np.record, [(name, np.float64) for name in fields.__annotations__]))


def older(table: NDArray[Item]) -> NDArray[Item]:
    """A table a year later: each cohort has moved up an age."""
    moved = np.empty_like(table)
    moved[..., 0], moved[..., 1:] = 0, table[..., :-1]
    return moved


def ahead(by_age: Floats) -> Floats:
    """`by_age[..., AGES_AHEAD]`, as a view that takes no memory."""
    longer = np.concatenate([by_age[..., 1:], by_age[..., -1:].repeat(len(AGES), axis=-1)], axis=-1)
    shape, strides = (*by_age.shape, len(AGES)), (*longer.strides, longer.itemsize)
    return np.ndarray(shape, longer.dtype, longer, 0, strides)


ACTIVITIES: Final = ("full_time", "part_time", "sick", "unemployed", "inactive", "away")
"""What someone does in a year. Whoever has no job that a scheme knows of is away."""
