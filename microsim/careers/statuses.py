"""Each person's status, and the head counts of each block."""

from typing import Final

import numpy as np

from microsim import measures
from microsim.engine.compiling import rule
from microsim.engine.finding import count_people
from microsim.engine.steps import ByBlock, Bytes, Column, Feature, Table
from microsim.vocabulary import CONTRIBUTOR, RETIREE, STATUSES, Floats, Integers

# Besides the four statuses of the vocabulary, there are these. The first two are those of a
# spouse, who stays on the row of the affiliate whom they survive.
WIDOWED: Final = 4  # They draw a survivor's pension.
WAITING: Final = 5  # They are too young for it.
DEAD: Final = 6
PAID_OFF: Final = 7  # In a scheme that they have left with a lump sum.
DYING: Final = 8  # Added to the status of whoever dies in the year, until the next 1 January.

STATUS = Feature(
    status=Column(np.uint8),
    heads=ByBlock(np.float64, (len(STATUSES),)),  # The people who have each status now.
    career_sums=ByBlock(np.float64, (len(STATUSES), measures.OF_PEOPLE)),
)

NOT_RETIRED: Final = ("heads", slice(RETIREE))


@rule
def share_of_year(status: int, wanted: int) -> float:
    """The part of the year that someone spends in a status. Whoever dies has half of it."""
    return 1.0 if status == wanted else 0.5 if status == wanted + DYING else 0.0


@STATUS.step
def count_in(
    heads: Floats,
    career_sums: Table,
    status: Bytes,
    weight: Floats,
    weight_line: int,
    is_opening: int,
) -> None:
    """Add newcomers to the head counts. After the start, they are entrants."""
    for code in range(len(heads) if is_opening else 1):
        people = count_people(status, code, weight, weight_line)
        heads[code] += people
        career_sums[CONTRIBUTOR, measures.ENTRANTS] += 0.0 if is_opening else people


@STATUS.step
def recount(
    heads: Floats, status: Bytes, weight: Floats, weight_line: int, first: int, last: int
) -> None:
    """Count the statuses from one to another again."""
    for code in range(first, last + 1):
        heads[code] = count_people(status, code, weight, weight_line)


@STATUS.step
def count_out(
    heads: Floats,
    career_sums: Table,
    stays_active: Integers,
    status: Bytes,
    weight: Floats,
    weight_line: int,
) -> None:
    """Write down the year's head counts, and bring them from 1 January to 31 December."""
    stays_active[0] = False
    for code in range(len(heads)):
        if heads[code] > 0:
            career_sums[code, measures.HEADS] = heads[code]
            heads[code] = count_people(status, code, weight, weight_line)
            stays_active[0] |= heads[code] > 0


@STATUS.step
def clear_sums(career_sums: Table) -> None:
    """Once each scheme has taken them."""
    for code in range(len(career_sums)):
        for measure in range(measures.OF_PEOPLE):
            career_sums[code, measure] = 0
