"""A year's cells added up, as the scheme's books need them."""

import numpy as np

from microsim import measures
from microsim.engine.compiling import kernel
from microsim.measures import LABELS, MEASURES
from microsim.vocabulary import GROUPS, RETIREE, Floats

_DATED = (
    measures.CALLED_DUES,
    measures.UNCALLED_DUES,
    measures.THIRD_PARTY_DUES,
    measures.PENSION_POINTS,
    measures.BONUS_POINTS,
    measures.LUMP_SUM_POINTS,
)
_NAMES = (
    *MEASURES,
    *(f"{MEASURES[each]}_years" for each in _DATED),
    *GROUPS,
    *("acquired_liability", "served_liability"),
)
_YEARS, _HEADS, _OWED = len(MEASURES), _NAMES.index(GROUPS[0]), _NAMES.index("acquired_liability")


def totals_of(cells: Floats, values: Floats) -> dict[str, float]:
    """Each measure, each flow × its age, the head counts, and the points × their `values`."""
    totals = np.zeros(len(_NAMES))
    _add_up(totals, np.ascontiguousarray(cells), np.ascontiguousarray(values))
    return dict(zip(_NAMES, totals.tolist(), strict=True))


@kernel
def _add_up(totals: Floats, cells: Floats, values: Floats) -> None:
    for cell in cells:
        status, kind, age, amounts = int(cell[0]), int(cell[1]), int(cell[2]), cell[len(LABELS) :]
        for measure in range(len(amounts)):
            totals[measure] += amounts[measure]
        for position, measure in enumerate(_DATED):
            totals[_YEARS + position] += amounts[measure] * age
        totals[_HEADS + status] += amounts[measures.HEADS]
        owed = amounts[measures.POINTS_OUTSTANDING] * values[status, kind, age]
        totals[_OWED + (status >= RETIREE)] += owed
