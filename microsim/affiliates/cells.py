"""From the totals of each block to those of each cell: a status, a kind of person and an age."""

import numpy as np

from microsim.careers.family import spouse_age
from microsim.careers.laws import Laws
from microsim.careers.statuses import WIDOWED
from microsim.engine.compiling import kernel
from microsim.engine.store import Blocks
from microsim.measures import (
    FREE_POINTS,
    HEADS,
    LABELS,
    MEASURES,
    OF_PEOPLE,
    PAID_OFF,
    POINTS_BOUGHT,
    POINTS_GRANTED,
)
from microsim.vocabulary import AGES, STATUSES, SURVIVOR, Floats, Integers

_LABELS = len(LABELS)


def cells_of(sums: Floats, blocks: Blocks, some: Integers, laws: Laws) -> Floats:
    """Move some blocks' totals into a line for each cell.

    Blocks are added in the order in which they were opened, whichever thread stepped them.
    """
    line_of = np.full((len(STATUSES), len(laws.cohorts), len(AGES)), -1)
    lines = np.empty((line_of.size, _LABELS + len(MEASURES)))
    some = some[blocks.first_serial[some].argsort(kind="stable")]
    ages = laws.year - 1 - blocks.birth_year[some]
    return lines[
        : _gather(lines, line_of, sums, some, blocks.kind[some], ages, laws.spouse_gaps)
    ].copy()


@kernel
def _gather(
    lines: Floats,
    line_of: Integers,
    sums: Floats,
    blocks: Integers,
    kinds: Integers,
    ages: Integers,
    spouse_gaps: Integers,
) -> int:
    count = 0
    for n in range(len(blocks)):
        for stored in range(WIDOWED + 1):
            theirs, status, kind, age = sums[blocks[n], stored], stored, kinds[n], ages[n]
            has_points = theirs[POINTS_GRANTED] or theirs[POINTS_BOUGHT] or theirs[FREE_POINTS]
            if not (theirs[HEADS] or theirs[PAID_OFF] or has_points):
                for measure in range(OF_PEOPLE):  # What their careers counted of non-members.
                    theirs[measure] = 0
                continue
            if stored == WIDOWED:  # The cell is the spouse's, who is of the other sex.
                status, kind, age = SURVIVOR, kind ^ 1, spouse_age(age, spouse_gaps[kind & 1])
            is_new = line_of[status, kind, age] < 0
            if is_new:
                line_of[status, kind, age], count = count, count + 1
            line = lines[line_of[status, kind, age]]
            line[0], line[1], line[2] = status, kind, age
            for measure in range(len(theirs)):
                line[_LABELS + measure] = theirs[measure] + (
                    0.0 if is_new else line[_LABELS + measure]
                )
                theirs[measure] = 0
    return count
