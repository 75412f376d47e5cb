"""The state of the affiliates, as columns.

People are stored in blocks. All those in a block have the same birth year and sex, so their age
and their rates are plain numbers and a loop over them vectorises. Nobody ever changes place: a
new status is written where they are, and a block can be used again once all its people are dead.
"""

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates.compiling import compiled
from microsim.vocabulary import Floats, Integers, Singles

BLOCK: Final = 1024
"""Rows in a block: few enough to stay in the processor's cache through a year's phases."""

DYING: Final = 8
"""Added to the status of whoever dies in the year. On the next 1 January it becomes DEAD."""


class People(NamedTuple):
    """Each column has a line of `BLOCK` rows for each block. Year 0 means "not in this run"."""

    key: NDArray[np.uint64]
    serial: NDArray[np.int32]
    weight: Floats
    status: NDArray[np.uint8]
    salary_gap: Singles  # z: the log of their salary over the median of their age.
    salary_trim: Singles  # What z, in single precision, misses of a member's known salary.
    points: Floats
    liquidation_quantile: Singles  # Their place in the age law.
    hazard_left: Singles  # They die in the year that it goes below zero.
    liquidation_year: NDArray[np.int16]
    death_year: NDArray[np.int16]
    first_pension: Floats
    contributions_pv: Floats
    benefits_pv: Floats


class Blocks(NamedTuple):
    """What is known of each block. A free one has a size of 0."""

    size: Integers
    begun: Integers  # The rows from this one on are newcomers, who have yet to make their draws.
    is_active: Integers  # Somebody in it is alive.
    birth_year: Integers
    sex: Integers
    heads: Floats  # By block and status: the people there now.
    sums: Floats  # By block, status and measure: the year's totals.


class Flows(NamedTuple):
    """Each person's amounts in the year, for the panel. With no panel, they have no lines."""

    salary: Floats
    points_bought: Floats
    contributions: Floats
    points_served: Floats
    benefits: Floats


class Scratch(NamedTuple):
    """A thread's own working space, for one block at a time."""

    salary: Floats
    due: Floats
    draws: Singles
    spare: Singles


MEASURES: Final = (
    "heads",
    "entrants",
    "liquidations",
    "deaths",
    "salary",
    "points_bought",
    "contributions",
    "points_served",
    "benefits",
    "points_extinguished",
    "points_outstanding",
)
(
    HEADS,
    ENTRANTS,
    LIQUIDATIONS,
    DEATHS,
    SALARY,
    POINTS_BOUGHT,
    CONTRIBUTIONS,
    POINTS_SERVED,
    BENEFITS,
    POINTS_EXTINGUISHED,
    POINTS_OUTSTANDING,
) = range(len(MEASURES))


@compiled
def rows_of(people: People, block: int, first: int, end: int) -> People:
    """Some rows of one block, as views."""
    return People(
        people.key[block, first:end],
        people.serial[block, first:end],
        people.weight[block, first:end],
        people.status[block, first:end],
        people.salary_gap[block, first:end],
        people.salary_trim[block, first:end],
        people.points[block, first:end],
        people.liquidation_quantile[block, first:end],
        people.hazard_left[block, first:end],
        people.liquidation_year[block, first:end],
        people.death_year[block, first:end],
        people.first_pension[block, first:end],
        people.contributions_pv[block, first:end],
        people.benefits_pv[block, first:end],
    )
