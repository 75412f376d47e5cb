"""Small pensions, paid once. Those who get one retire, and leave the scheme."""

import numpy as np

from microsim import measures
from microsim.careers.statuses import DYING, PAID_OFF
from microsim.engine.compiling import rule
from microsim.engine.finding import count_people
from microsim.engine.steps import Bytes, Column, Feature, Rows, Table, Yearly
from microsim.rights.levers.refunds import NO_REFUND
from microsim.rights.pensions import ADJUSTED
from microsim.vocabulary import POINTS, RETIREE, Floats

LUMP_SUMS = Feature(
    lambda run: run.features.lump_sums,
    needs=ADJUSTED,
    is_paid_off=Column(np.uint8, otherwise=0),
    lump_sum_points=Column(np.float64, otherwise=0),
    standing=Yearly(np.uint8, otherwise="status"),  # Their status in this scheme.
)


@rule
def is_too_small(pension_points: float, lump_sum_up_to: float, formula: float) -> bool:
    """Whether a pension, with its bonus, is paid off."""
    return pension_points <= lump_sum_up_to and formula == POINTS


@rule
def lump_sum(pension_points: float, years: float) -> float:
    """Some years of the pension, with its bonus."""
    return pension_points * years


@LUMP_SUMS.step
def find_small_pensions(
    is_paid_off: Bytes,
    pension_points: Floats,
    bonus_points: Floats,
    lump_sum_up_to: float,
    formula: float,
    is_member: Bytes,
    liquidating: Rows,
) -> None:
    """The limit is in the points of the account, so this comes before they are converted."""
    for i in liquidating:
        is_small = is_too_small(pension_points[i] + bonus_points[i], lump_sum_up_to, formula)
        is_paid_off[i] = is_member[i] and is_small


@LUMP_SUMS.step
def pay_off(
    lump_sum_points: Floats,
    sums: Table,
    is_paid_off: Bytes,
    pension_points: Floats,
    bonus_points: Floats,
    lump_sum_years: float,
    refund_points: Floats,
    liquidating: Rows,
    weight: Floats,
) -> None:
    """Pay the lump sums, which extinguish those points."""
    for i in liquidating:
        if is_paid_off[i]:
            points = pension_points[i] + bonus_points[i]
            is_refund = refund_points[i] != NO_REFUND
            lump_sum_points[i] = refund_points[i] if is_refund else lump_sum(points, lump_sum_years)
            sums[RETIREE, measures.PAID_OFF] += weight[i]
            sums[RETIREE, measures.LUMP_SUM_POINTS] += weight[i] * lump_sum_points[i]
            sums[RETIREE, measures.POINTS_EXTINGUISHED] += weight[i] * points


@LUMP_SUMS.step
def find_standings(standing: Bytes, status: Bytes, is_paid_off: Bytes) -> None:
    """Whoever was paid off is no retiree of this scheme."""
    for i in range(len(status)):
        standing[i] = PAID_OFF if is_paid_off[i] else status[i]


@LUMP_SUMS.step
def recount_retirees(sums: Table, standing: Bytes, weight: Floats, weight_line: int) -> None:
    """So the scheme counts its own."""
    sums[RETIREE, measures.DEATHS] = deaths = count_people(
        standing, RETIREE + DYING, weight, weight_line
    )
    sums[RETIREE, measures.HEADS] = deaths + count_people(standing, RETIREE, weight, weight_line)
