"""The cap on an annuity, and its minimum at the full rate (minimum contributif)."""

import numpy as np

from microsim.careers.whole import lifelong
from microsim.careers.whole.claims import REDUCED
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Feature, Rows, Shorts
from microsim.rights.whole.service import SERVICE
from microsim.scheme.terms import Rule
from microsim.vocabulary import Floats, Singles

_IN_ANY_SCHEME = lifelong()
MINIMUM = Feature(SERVICE.is_used, top_up=Column(np.float32))  # In euros a year, at liquidation.


@rule
def in_euros(points: float, conversion: float, rules: Rule) -> float:
    """The yearly pension that some points of the account give on this 1 January."""
    return points * conversion * rules.worth * rules.euros_per_point


@rule
def minimum_pension(ours: float, quarters: float, contributed: float, rules: Rule) -> float:
    """The floor for `ours` quarters in this scheme. Schemes share it by their quarters."""
    floor = rules.minimum_amount * min(quarters / rules.proration_quarters, 1.0)
    if contributed >= rules.minimum_supplement_quarters:
        floor += rules.minimum_supplement * min(contributed / rules.proration_quarters, 1.0)
    return floor * ours / quarters


@rule
def topped_up_by(pension: float, floor: float, total_pension: float, cap: float) -> float:
    """What raises a pension to its floor, without taking all their pensions above the cap."""
    return max(min(floor - pension, cap - total_pension), 0.0)


@SERVICE.step
def apply_the_cap(
    pension_points: Floats, points: Floats, conversion: float, rules: Rule, liquidating: Rows
) -> None:
    """It applies after any cut and before any rise."""
    for i in liquidating:
        pension = in_euros(min(pension_points[i], points[i]), conversion, rules)
        if pension > rules.annuity_cap:
            pension_points[i] *= rules.annuity_cap / pension


@_IN_ANY_SCHEME.step
def add_to_the_total(
    total_pension: Floats, pension_points: Floats, conversion: float, rules: Rule, liquidating: Rows
) -> None:
    """Each scheme declares its pension before any works out a minimum."""
    for i in liquidating:
        total_pension[i] += in_euros(pension_points[i], conversion, rules)


@MINIMUM.step
def raise_to_the_minimum(
    pension_points: Floats,
    top_up: Singles,
    total_pension: Floats,
    points: Floats,
    service_years: Floats,
    quarters: Shorts,
    paid_quarters: Shorts,
    at_home_total: Shorts,
    route: Bytes,
    conversion: float,
    rules: Rule,
    liquidating: Rows,
) -> None:
    """The floor is set against the pension before its rise, which then comes on top."""
    for i in liquidating:
        ours = 4 * service_years[i]
        if route[i] != REDUCED and ours > 0:
            contributed = paid_quarters[i] + min(at_home_total[i], rules.minimum_at_home)
            floor = minimum_pension(ours, max(ours, quarters[i]), contributed, rules)
            pension = in_euros(points[i], conversion, rules)
            top_up[i] = added = topped_up_by(pension, floor, total_pension[i], rules.minimum_cap)
            pension_points[i] += added / in_euros(1.0, conversion, rules)
            total_pension[i] += added
