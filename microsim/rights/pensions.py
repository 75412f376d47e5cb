"""Pensions in payment. They are served in points, which the scheme turns into euros."""

import numpy as np

from microsim import measures
from microsim.engine.finding import total_of
from microsim.engine.steps import ByBlock, Bytes, Column, Feature, Rows, Table, step
from microsim.rights.points import points_of_the_dying
from microsim.vocabulary import RETIREE, SURVIVOR, Floats, Singles

HELD = ByBlock(np.float64, (1,))
"""A block's points in payment, carried from year to year. At 0, they are counted again."""

PENSIONS = Feature(retirees_held=HELD, survivors_held=HELD)
ADJUSTED = Feature(
    lambda run: run.features.coefficients or run.features.pensions_apart or run.features.accounts,
    pension_points=Column(np.float64, otherwise="points"),
)
"""A pension can be something other than the points on the account."""


@step
def copy(into: Floats, values: Floats) -> None:
    """Start one column from another."""
    for i in range(len(into)):
        into[i] = values[i]


@step
def recount_points(held: Floats) -> None:
    """Some pensions have started."""
    held[0] = 0


open_pensions = ADJUSTED.step(copy).on(into="pension_points", values="points")
recount_pensions = recount_points.on(held="retirees_held")


@ADJUSTED.step
def convert(
    pension_points: Floats,
    sums: Table,
    points: Floats,
    conversion: float,
    worth: float,
    liquidating: Rows,
    weight: Floats,
) -> None:
    """Turn new pensions into points in payment. What they have beyond the account is granted."""
    for i in liquidating:
        pension_points[i] *= conversion * worth
        sums[RETIREE, measures.POINTS_GRANTED] += weight[i] * (pension_points[i] - points[i])


@PENSIONS.step
def add_up_new_pensions(
    sums: Table,
    pension_points: Floats,
    bonus_points: Floats,
    temporary_points: Floats,
    last_salary: Singles,
    is_paid_off: Bytes,
    is_member: Bytes,
    liquidating: Rows,
    weight: Floats,
) -> None:
    """Their number and, for those who come from work, their first pensions and last salaries."""
    retirees = pensions = salaries = 0.0
    for i in liquidating:
        people = weight[i] * ((is_member[i] > 0) & (is_paid_off[i] == 0))
        first = pension_points[i] + bonus_points[i] + temporary_points[i]
        retirees += people
        pensions += people * (last_salary[i] > 0) * first
        salaries += people * last_salary[i]
    sums[RETIREE, measures.NEW_PENSIONERS] = retirees
    sums[RETIREE, measures.REPLACING_POINTS] = pensions
    sums[RETIREE, measures.LAST_SALARY] = salaries


@PENSIONS.step
def serve(
    sums: Table,
    held: Floats,
    pension_points: Floats,
    standing: Bytes,
    code: int,
    measure: int,
    dying: Rows,
    weight: Floats,
) -> None:
    """Serve the pensions of one status. Whoever dies has half of theirs.

    The points left are counted afresh if most are lost. So rounding errors stay small beside what
    is left, and nothing is left when all are dead.
    """
    lost = points_of_the_dying(pension_points, standing, code, dying, weight)
    held[0] = (
        held[0] - lost if held[0] > 2 * lost else total_of(pension_points, standing, code, weight)
    )
    sums[code, measure] += held[0] + lost / 2
    sums[code, measures.POINTS_OUTSTANDING] += held[0]
    sums[code, measures.POINTS_EXTINGUISHED] += lost


serve_retirees = serve.on(held="retirees_held", code=RETIREE, measure=measures.PENSION_POINTS)
serve_opening_survivors = serve_retirees.on(held="survivors_held", code=SURVIVOR)
