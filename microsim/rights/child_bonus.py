"""A rise in the pension for children, fixed at liquidation."""

import numpy as np

from microsim import measures
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Feature, Rows, Yearly
from microsim.rights.pensions import ADJUSTED, HELD, convert, recount_points, serve_retirees
from microsim.vocabulary import POINTS, Floats

CHILD_BONUS = Feature(
    lambda run: run.features.child_bonus,
    needs=ADJUSTED,
    bonus_points=Column(np.float64, otherwise=0),
    bonuses_held=HELD,
    no_points=Yearly(np.float64),  # Nothing on the account stands for a bonus.
)


@rule
def child_bonus(points: float, rate: float, cap: float, formula: float) -> float:
    """A share of the points, or of the pension that they give. Only points have a cap."""
    return min(points * rate, cap) if formula == POINTS else points * rate


@CHILD_BONUS.step
def grant_bonuses(
    bonus_points: Floats,
    points: Floats,
    pension_points: Floats,
    child_bonus_on_pension: float,
    children: Bytes,
    bonus_rates: Floats,
    bonus_cap: float,
    formula: float,
    liquidating: Rows,
) -> None:
    """Each new pension gets the rate for their number of children."""
    for i in liquidating:
        base = pension_points[i] if child_bonus_on_pension else points[i]
        bonus_points[i] = child_bonus(base, bonus_rates[children[i]], bonus_cap, formula)


convert_bonuses = (
    CHILD_BONUS.step(convert).on(pension_points="bonus_points", points="no_points"),
    CHILD_BONUS.step(recount_points).on(held="bonuses_held"),
)
serve_bonuses = CHILD_BONUS.step(serve_retirees).on(
    held="bonuses_held", pension_points="bonus_points", measure=measures.BONUS_POINTS
)
