"""Points for years of unemployment or sickness, and what third parties pay for them."""

import numpy as np

from microsim import measures
from microsim.careers.spells import SICK, UNEMPLOYED
from microsim.engine.compiling import rule
from microsim.engine.finding import select
from microsim.engine.steps import Bytes, Column, Feature, Rows, Table, Yearly, step
from microsim.rights.contributions import collect
from microsim.rights.points import points_bought
from microsim.vocabulary import CONTRIBUTOR, Floats, Singles

FREE_POINTS = Feature(
    lambda run: run.features.may_be_in("unemployment", "sickness"),
    idle=Yearly(np.uint16),
    free_points=Yearly(np.float64),  # These two are written for the idle alone.
    funded_due=Yearly(np.float64),
)
FUNDED = Feature(
    lambda run: FREE_POINTS.is_used(run) and run.features.third_party,
    third_party_pv=Column(np.float64),
)
_WAITS = Feature(
    lambda run: FUNDED.is_used(run) and run.features.call_rate_waits,
    third_party_waiting=Column(np.float64),
)


@rule
def by_spell(unemployed: float, sick: float, for_unemployment: float, for_sickness: float) -> float:
    """A rate that depends on the spell, for someone who is in each with some chance."""
    return unemployed * for_unemployment + sick * for_sickness


@FREE_POINTS.step
def _grant(
    free_points: Floats,
    funded_due: Floats,
    idle: Rows,
    activity: Bytes,
    due: Floats,
    insured_share: Singles,
    points_per_euro: float,
    free_points_unemployment: float,
    free_points_sickness: float,
    free_points_unemployment_funded: float,
    free_points_sickness_funded: float,
) -> None:
    """They get a share of what their salary would have bought. A share of that is paid for."""
    for i in idle:
        unemployed, sick = 1.0 * (activity[i] == UNEMPLOYED), 1.0 * (activity[i] == SICK)
        granted = by_spell(unemployed, sick, free_points_unemployment, free_points_sickness)
        funded = by_spell(
            unemployed, sick, free_points_unemployment_funded, free_points_sickness_funded
        )
        free_points[i] = points_bought(granted * due[i], points_per_euro) * insured_share[i]
        funded_due[i] = granted * funded * due[i] * insured_share[i]


@step
def _credit(account: Floats, amounts: Floats, times: float, idle: Rows) -> None:
    for i in idle:
        account[i] += amounts[i] * times


@step
def _add_up(sums: Table, measure: int, amounts: Floats, idle: Rows, weight: Floats) -> None:
    total = 0.0
    for i in idle:
        total += weight[i] * amounts[i]
    sums[CONTRIBUTOR, measure] = total


grant_free_points = (
    FREE_POINTS.step(select).on(found="idle", codes="activity", code=SICK, span=2),
    _grant,
    FREE_POINTS.step(_credit).on(account="points", amounts="free_points", times=1),
    FREE_POINTS.step(_add_up).on(measure=measures.FREE_POINTS, amounts="free_points"),
    FUNDED.step(_credit).on(account="third_party_pv", amounts="funded_due", times="called_cost"),
    FUNDED.step(_add_up).on(measure=measures.THIRD_PARTY_DUES, amounts="funded_due"),
    _WAITS.step(_credit).on(account="third_party_waiting", amounts="funded_due", times=1),
)
collect_from_third_parties = _WAITS.step(collect).on(
    contributions_pv="third_party_pv", dues_waiting="third_party_waiting"
)
