"""A survivor's pension beside their own income. It is tested once, when it starts."""

import math

from microsim.careers.family import spouse_age
from microsim.careers.statuses import DEAD, WAITING
from microsim.careers.whole.traits import SPOUSE_INCOME
from microsim.engine.compiling import rule
from microsim.engine.finding import find
from microsim.engine.steps import Bytes, Feature, Selection
from microsim.rights.survivors import can_claim
from microsim.scheme.terms import Rule
from microsim.vocabulary import Floats, Singles

_TESTED = Feature(SPOUSE_INCOME.is_used)


@rule
def own_income(mean: float, dispersion: float, place: float) -> float:
    """It is lognormal."""
    return mean * math.exp(dispersion * place - dispersion**2 / 2)


@rule
def survivors_pension(share: float, quarters: float, income: float, rules: Rule) -> float:
    """Their share, raised to the minimum, then cut by what it and their income exceed the limit."""
    least = rules.survivors_minimum * min(quarters / rules.survivors_minimum_quarters, 1.0)
    return max(min(max(share, least), rules.survivors_means_limit - income), 0.0)


@_TESTED.step
def test_means(
    survivor_points: Floats,
    spouse_status: Bytes,
    service_years: Floats,
    spouse_place: Singles,
    spouse_income: float,
    spouse_dispersion: float,
    next_age: int,
    spouse_gap: int,
    rules: Rule,
    found: Selection,
) -> None:
    """Change the base of the pensions that are about to start. With nothing, there is no claim."""
    rate = rules.survivors_rate
    if not can_claim(spouse_age(next_age - 1, spouse_gap), rules.survivors_minimum_age, rate):
        return
    for n in range(find(spouse_status, WAITING, WAITING + 1, found)):
        i = found[n + 1]
        income = own_income(spouse_income, spouse_dispersion, spouse_place[i])
        share = survivor_points[i] * rate * rules.euros_per_point
        pension = survivors_pension(share, 4 * service_years[i], income, rules)
        survivor_points[i] = pension / (rate * rules.euros_per_point)
        spouse_status[i] = WAITING if pension > 0 else DEAD
