"""When each person claims their pensions, and by which route.

Claims are on 1 January. Someone who goes as soon as they can would really have gone during the
year before, so the months of waiting earn them no rise.
"""

import math
from typing import Final

import numpy as np

from microsim.careers.laws import Law
from microsim.careers.quarters import exact_age
from microsim.careers.whole import lifelong
from microsim.careers.whole.laws import Life
from microsim.engine.compiling import rule
from microsim.engine.finding import select
from microsim.engine.steps import Bytes, Column, Keys, Rows, Shorts, Stream, Yearly
from microsim.vocabulary import CONTRIBUTOR, Floats, Singles

ROUTES: Final = ("reduced", "age", "quarters", "extra_quarters", "unfit", "long_career")
REDUCED, BY_AGE, BY_QUARTERS, EXTRA, UNFIT, LONG_CAREER = range(len(ROUTES))
"""All but the first give the full rate."""

CLAIMS = lifelong(
    route=Column(np.uint8, otherwise=REDUCED),
    years_ready=Column(np.uint8),  # The 1 Januaries on which they could have gone.
    unretired=Yearly(np.uint16),
    late_quarters=Yearly(np.int16),  # These three are written for those who liquidate.
    child_quarters=Yearly(np.int16),
    total_pension=Yearly(np.float64),
)


@rule
def contributed(paid: int, credited: int, at_home: int, life: Life) -> float:
    """The quarters that count for a long career."""
    return paid + min(credited, life.credited_allowed) + min(at_home, life.at_home_allowed)


@rule
def route_of(
    age: float,
    quarters: float,
    contributed: float,
    long_career_age: float,
    is_unfit: bool,
    law: Law,
    life: Life,
) -> int:
    """What would give someone of an exact age the full rate now, if anything."""
    spare = contributed - law.required_quarters
    if (
        spare >= 0
        and long_career_age <= age
        and max(long_career_age, age - spare / 4) < law.legal_age
    ):
        return LONG_CAREER
    if is_unfit and age >= life.unfit_age:
        return UNFIT
    if age >= law.legal_age and quarters >= law.required_quarters:
        return BY_QUARTERS
    return BY_AGE if age >= law.full_rate_age else REDUCED


@rule
def stays_on(keenness: float, years_ready: int, life: Life) -> bool:
    """Whether someone at work puts off their claim for one more year."""
    return bool(keenness < life.staying_on * life.staying_again**years_ready)


@CLAIMS.step
def _find_routes(
    route: Bytes,
    unretired: Rows,
    quarters: Shorts,
    children: Bytes,
    paid_quarters: Shorts,
    credited_total: Shorts,
    at_home_total: Shorts,
    started_by: Bytes,
    health: Singles,
    long_career_ages: Floats,
    age: int,
    law: Law,
    life: Life,
    birthday_stream: Stream,
    key: Keys,
) -> None:
    """That of each person who has yet to liquidate."""
    for i in unretired:
        route[i] = route_of(
            exact_age(age, birthday_stream, key[i]),
            quarters[i] + life.quarters_per_child * children[i],
            contributed(paid_quarters[i], credited_total[i], at_home_total[i], life),
            long_career_ages[started_by[i]],
            health[i] < life.unfit_share,
            law,
            life,
        )


@CLAIMS.step
def _decide(
    is_due: Bytes,
    years_ready: Bytes,
    route: Bytes,
    unretired: Rows,
    behaviour: Singles,
    keenness: Singles,
    is_employed: Bytes,
    age: int,
    law: Law,
    life: Life,
    birthday_stream: Stream,
    key: Keys,
) -> None:
    """People go at the full rate, or at the legal age if they accept a cut. Some stay on at work.

    Those who follow the age law have been marked already.
    """
    for i in unretired:
        their_age = exact_age(age, birthday_stream, key[i])
        accepts_a_cut = behaviour[i] < law.follows_age_law + law.follows_legal_age
        is_ready = route[i] != REDUCED or (accepts_a_cut and their_age >= law.legal_age)
        is_ready = is_ready and their_age >= law.minimum_age
        can_stay = is_employed[i] > 0 and route[i] != UNFIT and route[i] != REDUCED
        if behaviour[i] >= law.follows_age_law:
            is_due[i] = is_ready and not (can_stay and stays_on(keenness[i], years_ready[i], life))
        years_ready[i] += is_ready


@CLAIMS.step
def settle(
    quarters: Shorts,
    child_quarters: Shorts,
    late_quarters: Shorts,
    extra_worked: Shorts,
    route: Bytes,
    total_pension: Floats,
    elsewhere_pension: Singles,
    years_ready: Bytes,
    children: Bytes,
    liquidating: Rows,
    wage_index: float,
    age: int,
    law: Law,
    life: Life,
    birthday_stream: Stream,
    key: Keys,
) -> None:
    """Close the record of those who liquidate: the schemes then read it."""
    for i in liquidating:
        child_quarters[i] = int(life.quarters_per_child) * children[i]
        quarters[i] += child_quarters[i]
        has_waited = years_ready[i] > 1
        late = math.floor(4 * (exact_age(age, birthday_stream, key[i]) - law.full_rate_age))
        late_quarters[i] = max(late, 0) * has_waited
        extra_worked[i] *= has_waited
        route[i] = EXTRA if extra_worked[i] > 0 else route[i]
        total_pension[i] = elsewhere_pension[i] * wage_index


choose = (
    CLAIMS.step(select).on(found="unretired", codes="status", code=CONTRIBUTOR, span=2),
    _find_routes,
    _decide,
)
