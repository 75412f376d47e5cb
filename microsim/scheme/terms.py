"""What the scheme hands to its affiliates each year: plain numbers and tables."""

from typing import Any, NamedTuple

from microsim.vocabulary import Floats


class Rule:
    """The terms for one kind of person at one age. Amounts are in euros."""

    formula: float  # `POINTS`, `NOTIONAL` or `ANNUITY`.
    carried: float  # What each point on the account becomes on 1 January.
    conversion: float  # What a point is worth at liquidation, over VS.
    annuity_rate: float
    best_years: float  # 0 for the whole career.
    points_per_euro: float
    flat_contribution: float
    minimum_points: float
    base_from: float  # The contribution base is the part of a salary between these two.
    base_to: float
    prorates: float  # 1 if the ceiling is in proportion to the time worked.
    legal_age: float
    required_quarters: float
    full_rate_age: float
    coefficient: float
    temporary_coefficient: float
    temporary_years: float
    lump_sum_years: float


class Slice:
    """A tranche in euros. Its rates apply to the part of a salary from `lower` to `upper`."""

    lower: float
    upper: float
    buying_rate: float  # What buys points, at VA.
    extra_called_rate: float  # What is paid besides, times the call rate. It may be negative.
    extra_rate: float  # What is paid besides, whatever the call rate...
    extra_above: float  # ...by those whose salary is above this.


class Terms(NamedTuple):
    """One year's terms. Pensions are counted in points, so VS is not among them."""

    rules: Any  # A `Rule` for each kind and age.
    slices: Any  # Some `Slice`s for each kind.
    call_rate: float  # 0 in a year in which it waits for the dues to be counted.
    conversion: float  # VS / what a point in payment pays.
    has_extras: bool  # Something is paid besides what buys points.
    free_for_unemployment: float
    free_for_sickness: float
    funded_for_unemployment: float
    funded_for_sickness: float
    by_missing_quarters: Floats  # Empty where quarters play no part.
    stacks_cuts: bool  # The cuts by age and by missing quarters both apply.
    per_extra_quarter: float
    accounts_index: float
    on_last_salary: bool
    bonus_rates: Floats  # By number of children.
    bonus_cap: float  # In points.
    lump_sum_up_to: float  # In points; negative where nothing is paid off.
    survivor_rate: float
    survivor_age: int
