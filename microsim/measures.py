"""What the affiliates report each year, summed by cell: by status, kind of person and age."""

from itertools import count
from typing import Final

import numpy as np

from microsim import vocabulary

_next = count().__next__

# People. Those counted on 1 January, and what befell them.
HEADS: Final = _next()
ENTRANTS: Final = _next()
LEAVERS: Final = _next()
RETURNS: Final = _next()
NEW_PENSIONERS: Final = _next()
PAID_OFF: Final = _next()
DEATHS: Final = _next()
INACTIVE: Final = _next()
UNEMPLOYED: Final = _next()
SICK: Final = _next()
PART_TIME: Final = _next()
# Euros.
SALARY: Final = _next()
CONTRIBUTION_BASE: Final = _next()
CALLED_DUES: Final = _next()  # The members' own contributions, before the call rate.
UNCALLED_DUES: Final = _next()  # Those to which it does not apply.
THIRD_PARTY_DUES: Final = _next()  # Before the call rate too.
LAST_SALARY: Final = _next()  # Of those who liquidate straight from work.
# Points.
REPLACING_POINTS: Final = _next()  # The first pension of those same people.
POINTS_BOUGHT: Final = _next()
FREE_POINTS: Final = _next()
POINTS_GRANTED: Final = _next()  # By coefficients, bonuses and new survivors' pensions.
PENSION_POINTS: Final = _next()  # Served in the year, as are the next two.
BONUS_POINTS: Final = _next()
LUMP_SUM_POINTS: Final = _next()
POINTS_EXTINGUISHED: Final = _next()
POINTS_OUTSTANDING: Final = _next()
LEVIED_POINTS: Final = _next()  # Those that are not served, for a levy by the size of a pension.
TAXED_POINTS: Final = _next()  # The part of those served that goes to the State.

MEASURES: Final = tuple(name.lower() for name in dict(globals()) if name.isupper())
"""The names of the measures above, in their order."""

OF_PEOPLE: Final = SALARY
"""The number of measures that count people."""
LABELS: Final = ("status", "kind", "age")
"""A line of cells has these, then the measures."""


def column(cells: vocabulary.Floats, measure: int) -> vocabulary.Floats:
    """One measure of each cell."""
    return cells[:, len(LABELS) + measure]


def labels_of(cells: vocabulary.Floats) -> tuple[vocabulary.Integers, ...]:
    """The status, the kind and the age of each cell."""
    return tuple(cells[:, : len(LABELS)].T.astype(np.int64))
