"""Contributions that are paid back, in place of a pension, after a short career in the scheme."""

import numpy as np

from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Feature, Rows, Yearly
from microsim.vocabulary import Floats, Singles

NO_REFUND = -1.0

REFUNDS = Feature(
    lambda run: run.features.refunds,
    years_paid=Column(np.float32),  # Infinite for those who paid before the run.
    paid_in=Column(np.float64),  # Over the index that refunds follow.
    counted_pv=Column(np.float64),  # `contributions_pv` as it stood a year ago.
    refund_points=Yearly(np.float64, otherwise=NO_REFUND),
)


@rule
def is_refunded(years_paid: float, below_years: float) -> bool:
    """Whether someone has paid, but for too few years to have a pension."""
    return 0 < years_paid < below_years


@REFUNDS.step
def spare_opening_members(years_paid: Singles, points: Floats) -> None:
    """Their earlier years and contributions are not known."""
    for i in range(len(points)):
        years_paid[i] = np.inf if points[i] > 0 else 0.0


@REFUNDS.step
def note_contributions(
    years_paid: Singles,
    paid_in: Floats,
    counted_pv: Floats,
    contributions_pv: Floats,
    discount: float,
    refund_index: float,
) -> None:
    """Once the books are closed."""
    for i in range(len(paid_in)):
        paid, counted_pv[i] = (contributions_pv[i] - counted_pv[i]) / discount, contributions_pv[i]
        years_paid[i] += paid > 0
        paid_in[i] += paid / refund_index


@REFUNDS.step
def find_short_careers(
    is_paid_off: Bytes,
    refund_points: Floats,
    years_paid: Singles,
    paid_in: Floats,
    refund_below_years: float,
    refund_share: float,
    refund_index: float,
    paid_point_value: float,
    liquidating: Rows,
) -> None:
    """The refund is paid when they liquidate, as a lump sum."""
    for i in liquidating:
        refund_points[i] = NO_REFUND
        if is_refunded(years_paid[i], refund_below_years):
            is_paid_off[i] = True
            refund_points[i] = refund_share * paid_in[i] * refund_index / paid_point_value
