"""A year in two halves. The first plans each person's pay and activity, and the second lives them.

In between, processes may change the plans. If they change nothing, the year is the usual one.
"""

import numpy as np

from microsim.careers.spells import AWAY, INACTIVE
from microsim.careers.statuses import DYING, share_of_year
from microsim.engine.steps import Bytes, Column, Feature, Rows, Yearly
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, Floats, Singles

PLANS = Feature(
    lambda run: run.features.planned,
    planned_salary=Column(np.float64),  # Full time, for a whole year.
    planned_activity=Column(np.uint8),
    nobody=Yearly(np.uint16),  # Who dies is not known yet.
)
DECISIONS = Feature(lambda run: run.features.decided, is_due=Column(np.uint8))
OBSERVED = Feature(
    lambda run: run.features.planned and run.careers,
    observed_status=Column(np.uint8),  # 1 + the status that they are known to have this year.
)


@DECISIONS.step
def forget_marks(is_due: Bytes) -> None:
    """Last year's."""
    for i in range(len(is_due)):
        is_due[i] = 0


@PLANS.step
def recall_last_salaries(
    last_salary: Singles, planned_salary: Floats, liquidating: Rows, was_planned: int
) -> None:
    """Those who liquidate from work had the salary that was planned for them."""
    for i in liquidating:
        if was_planned and last_salary[i] > 0:
            last_salary[i] = planned_salary[i]


@OBSERVED.step
def move_as_observed(moves: Bytes, observed_status: Bytes, status: Bytes) -> None:
    """A known status replaces the draw of who leaves and who comes back."""
    for i in range(len(status)):
        is_known = (observed_status[i] > 0) & (status[i] <= DEFERRED)
        moves[i] = (status[i] + 1 != observed_status[i]) if is_known else moves[i] > 0
        observed_status[i] = 0


@PLANS.step
def keep(planned_salary: Floats, planned_activity: Bytes, salary: Floats, activity: Bytes) -> None:
    """What the scenario has drawn."""
    for i in range(len(salary)):
        planned_salary[i], planned_activity[i] = salary[i], activity[i]


@PLANS.step
def take_the_pay(salary: Floats, share: Singles, planned_salary: Floats, status: Bytes) -> None:
    """With the part of the year for which they earn it."""
    for i in range(len(salary)):
        salary[i], share[i] = planned_salary[i], share_of_year(status[i], CONTRIBUTOR)


@PLANS.step
def take_the_activity(activity: Bytes, planned_activity: Bytes, status: Bytes) -> None:
    """Contributors are never away, and the others always are."""
    for i in range(len(activity)):
        theirs = min(planned_activity[i], np.uint8(INACTIVE))
        activity[i] = theirs if status[i] % DYING == CONTRIBUTOR else np.uint8(AWAY)


@PLANS.step
def take_the_spell(spell: Bytes, planned_activity: Bytes, status: Bytes) -> None:
    """In whole lives, it is what someone does that makes them a contributor."""
    for i in range(len(spell)):
        spell[i] = planned_activity[i] if status[i] < RETIREE else np.uint8(AWAY)
