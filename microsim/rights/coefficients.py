"""What multiplies the points at liquidation: for life, or for the first years."""

import math

import numpy as np

from microsim import measures
from microsim.careers.quarters import exact_age, missing_quarters
from microsim.careers.statuses import share_of_year
from microsim.careers.whole.claims import UNFIT
from microsim.engine.compiling import rule
from microsim.engine.finding import find
from microsim.engine.steps import (
    Bytes,
    Column,
    Feature,
    Keys,
    Rows,
    Selection,
    Shorts,
    Stream,
    Table,
)
from microsim.rights.pensions import ADJUSTED
from microsim.scheme.terms import Rule
from microsim.vocabulary import MAX_QUARTERS, NOTIONAL, RETIREE, Floats

_NEVER = 2**15 - 1

TEMPORARY = Feature(
    lambda run: run.features.temporary,
    needs=ADJUSTED,
    temporary_points=Column(np.float64, otherwise=0),  # What it adds, until `temporary_end`.
    temporary_end=Column(np.int16, otherwise=0),
)


@rule
def reduction(by_age: float, by_missing_quarters: Floats, missing: int, stacks_cuts: int) -> float:
    """Of a cut by age and a cut by missing quarters, the milder applies unless they stack (décote).

    Past the end of the table of quarters, that is the cut by age, or else the table's last.
    """
    last = len(by_missing_quarters) - 1
    if last < 0:
        return by_age
    if stacks_cuts or by_age >= 1:
        return float(by_age * by_missing_quarters[min(missing, last)])
    return by_age if missing > last else float(max(by_age, by_missing_quarters[missing]))


@rule
def extra_quarters(quarters: int, exact_age: float, required: float, legal_age: float) -> int:
    """The quarters beyond both those required and the legal age, which earn a rise (surcote)."""
    return max(min(quarters - int(required), math.floor(4 * (exact_age - legal_age))), 0)


@rule
def coefficient(
    missing: int, extra: int, rules: Rule, by_missing_quarters: Floats, stacks_cuts: int
) -> float:
    """All that multiplies the points for life. A notional account has its divisor instead."""
    if rules.formula == NOTIONAL:
        return 1.0
    rise = 1 + rules.coefficients_per_extra_quarter * extra
    cut = max(1 - rules.coefficients_per_missing_quarter * missing, 0.0)
    return reduction(rules.age_coefficient, by_missing_quarters, missing, stacks_cuts) * cut * rise


@rule
def coefficient_at(
    exact_age: float,
    quarters: int,
    rules: Rule,
    by_missing_quarters: Floats,
    stacks_cuts: int,
    is_excused: bool = False,
    most_extra: int = MAX_QUARTERS,
) -> float:
    """That of someone who liquidates at an age with some quarters.

    Whole lives also know who has the full rate by another route, and the extra quarters worked.
    """
    missing = missing_quarters(
        float(quarters), exact_age, rules.required_quarters, rules.full_rate_age
    )
    extra = extra_quarters(quarters, exact_age, rules.required_quarters, rules.legal_age)
    missing, extra = missing * (not is_excused), min(extra, most_extra)
    return coefficient(missing, extra, rules, by_missing_quarters, stacks_cuts)


@rule
def temporary_share(temporary: float, years: float, formula: float) -> float:
    """What a temporary coefficient adds to a pension while it lasts, as a share of it."""
    return temporary - 1 if np.rint(years) > 0 and formula != NOTIONAL else 0.0


@ADJUSTED.step
def apply_coefficients(
    pension_points: Floats,
    points: Floats,
    liquidating: Rows,
    quarters: Shorts,
    route: Bytes,
    extra_worked: Shorts,
    age: int,
    birthday_stream: Stream,
    key: Keys,
    rules: Rule,
    by_missing_quarters: Floats,
    stacks_cuts: int,
) -> None:
    """Pension = points × coefficient."""
    for i in liquidating:
        their_age, theirs = exact_age(age, birthday_stream, key[i]), int(quarters[i])
        is_excused, most_extra = route[i] >= UNFIT, int(extra_worked[i])
        pension_points[i] = points[i] * coefficient_at(
            their_age, theirs, rules, by_missing_quarters, stacks_cuts, is_excused, most_extra
        )


@TEMPORARY.step
def start_temporary(
    temporary_points: Floats,
    temporary_end: Shorts,
    pension_points: Floats,
    liquidating: Rows,
    year: int,
    coefficients_temporary: float,
    coefficients_temporary_years: float,
    formula: float,
) -> None:
    """Fix what the temporary coefficient adds, and its end."""
    share = temporary_share(coefficients_temporary, coefficients_temporary_years, formula)
    for i in liquidating:
        temporary_points[i] = pension_points[i] * share
        temporary_end[i] = year + int(np.rint(coefficients_temporary_years))


@TEMPORARY.step
def serve_temporary(
    sums: Table,
    temporary_points: Floats,
    temporary_end: Shorts,
    year: int,
    standing: Bytes,
    weight: Floats,
    found: Selection,
) -> None:
    """Serve it to those for whom it still runs."""
    for n in range(find(temporary_end, year + 1, _NEVER, found)):
        i = found[n + 1]
        points = temporary_points[i] * share_of_year(standing[i], RETIREE)
        sums[RETIREE, measures.PENSION_POINTS] += weight[i] * points
