"""The account. It counts points, whatever the kind of scheme: see `scheme/kinds.py`."""

import numpy as np

from microsim import measures
from microsim.careers.statuses import DYING, WIDOWED
from microsim.engine.compiling import compiled, rule
from microsim.engine.finding import total_of
from microsim.engine.steps import ByBlock, Bytes, Column, Feature, Rows, Table
from microsim.vocabulary import DEFERRED, Floats

SUMS = ByBlock(np.float64, (WIDOWED + 1, len(measures.MEASURES)))
"""A block's totals of the year, by status and measure."""

ACCOUNT = Feature(points=Column(np.float64), contributions_pv=Column(np.float64), sums=SUMS)
OTHER_KINDS = Feature(lambda run: run.features.accounts)


@rule
def points_bought(due: float, points_per_euro: float) -> float:
    """What is due before the call rate / VA."""
    return due * points_per_euro


@OTHER_KINDS.step
def carry_over(points: Floats, sums: Table, carried: float, status: Bytes, weight: Floats) -> None:
    """On 1 January, accounts take their inheritance gains, or are converted by a switch of kind."""
    if carried == 1:
        return
    for code in range(DEFERRED + 1):
        sums[code, measures.POINTS_GRANTED] += total_of(points, status, code, weight) * (
            carried - 1
        )
    for i in range(len(points)):
        points[i] *= carried if status[i] <= DEFERRED else 1.0


@compiled
def points_of_the_dying(
    points: Floats, status: Bytes, code: int, dying: Rows, weight: Floats
) -> float:
    """The points that death takes from the people of a status."""
    extinguished = 0.0
    for i in dying:
        extinguished += weight[i] * (status[i] == code + DYING) * points[i]
    return extinguished


@ACCOUNT.step
def add_up_points(sums: Table, points: Floats, status: Bytes, code: int, weight: Floats) -> None:
    """The points of a status on 31 December."""
    sums[code, measures.POINTS_OUTSTANDING] = total_of(points, status, code, weight)


@ACCOUNT.step
def extinguish(
    sums: Table, points: Floats, status: Bytes, code: int, dying: Rows, weight: Floats
) -> None:
    """Those who die before they liquidate lose theirs."""
    sums[code, measures.POINTS_EXTINGUISHED] = points_of_the_dying(
        points, status, code, dying, weight
    )


@ACCOUNT.step
def take_head_counts(sums: Table, career_sums: Table) -> None:
    """A scheme counts people as their careers do."""
    for code in range(len(career_sums)):
        for measure in range(measures.OF_PEOPLE if career_sums[code, measures.HEADS] else 0):
            sums[code, measure] += career_sums[code, measure]
