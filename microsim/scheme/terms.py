"""What the scheme hands to its affiliates each year: plain numbers and tables."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from microsim.scenario.schema.keys import Section, section_of
from microsim.scenario.schema.people import ByAge, Number
from microsim.scenario.schema.rules import GIVEN_VALUES, Rules
from microsim.scenario.values.dated import Dated
from microsim.vocabulary import Floats

LOWER, UPPER, ABOVE, RATE = range(4)
"""A tranche's rate applies between two bounds in euros, for those who earn above a third."""

FROM_TOTAL, OVER_THE_YEAR, BY_YEAR_END = range(3)
"""A band holds above a total pension. It has a rate, or what multiplies a pension in two ways."""


class Rule:
    """The terms for one kind of person at one age. Amounts are in euros.

    Besides these, it has each dated number of `[scheme]`, under its key with `_` for each dot.
    """

    covered: float  # 1 if the scheme takes their pay.
    formula: float  # `POINTS`, `NOTIONAL` or `ANNUITY`.
    is_annuity: float
    carried: float  # What each point on the account becomes on 1 January.
    worth: float  # What a point is worth at liquidation, over VS.
    best_years: float  # 0 for the whole career.
    points_per_euro: float
    flat_contribution: float
    least_due: float  # What the minimum of points costs.
    base_from: float  # The contribution base is the part of a salary between these two.
    base_to: float
    legal_age: float
    required_quarters: float
    age_coefficient: float
    lump_sum_years: float
    proration_quarters: float
    euros_per_point: float  # What a point in payment pays a year, on 1 January.
    annuity_cap: float  # These caps and limits are infinite where there is none.
    minimum_amount: float
    minimum_supplement: float
    minimum_cap: float
    survivors_minimum: float
    survivors_means_limit: float
    has_merged: float  # 1 if they pay into a scheme that has since been merged in.
    merged_least_due: float
    merged_buying: float  # For each euro due there, the euros that would buy its points here.
    merged_called: float  # What is called besides.

    def __getattr__(self, key: str) -> float:
        raise AttributeError(key)


def _numbers_in(section: type[Section], path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in section.model_fields.items():
        if inner := section_of(field):
            yield from _numbers_in(inner, (*path, name))
        elif field.annotation in (Dated[float], Dated[int], Dated[bool], Number, ByAge):
            yield (*path, name)


PLAIN_KEYS: Final = {
    name: ".".join(path)
    for path in _numbers_in(Rules)
    if (name := "_".join(path)) not in (*GIVEN_VALUES, *Rule.__annotations__)
}
"""The fields of `Rule` that are keys as they are given."""
Rule.__annotations__ |= dict.fromkeys(PLAIN_KEYS, float)


class Terms(NamedTuple):
    """One year's terms. Pensions are counted in points, so VS is not among them."""

    rules: Any  # A `Rule` for each kind and age.
    buying_tranches: Floats  # By kind: what buys points, at VA.
    called_tranches: Floats  # What is paid besides, times the call rate. It may be negative.
    uncalled_tranches: Floats  # What is paid besides, whatever the call rate.
    merged_tranches: Floats
    employer_tranches: Floats  # What the employer pays beyond `employer_share`.
    has_extras: float  # 1 if one of those three has a rate.
    call_rate: float  # 0 in a year in which it waits for the dues to be counted.
    conversion: float  # VS / what a point in payment pays.
    by_missing_quarters: Floats  # Empty where quarters play no part.
    stacks_cuts: int  # 1 if the cuts by age and by missing quarters both apply.
    accounts_index: float
    on_last_salary: int
    fewer_years: Floats  # By number of children.
    bonus_rates: Floats  # By number of children.
    bonus_cap: float  # In points.
    lump_sum_up_to: float  # In points; negative where nothing is paid off.
    refund_index: float
    last_point_value: float  # What a point in payment paid a year, last December,
    paid_point_value: float  # and over this year, as far as that is known.
    has_had_bands: float  # 1 from the first year in which one of these has some.
    indexation_bands: Floats
    levy_bands: Floats
    tax_bands: Floats
