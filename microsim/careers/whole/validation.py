"""The quarters that a year validates, and the counts that the rules of liquidation read."""

import math

import numpy as np

from microsim.careers.laws import Law
from microsim.careers.quarters import exact_age
from microsim.careers.spells import AWAY
from microsim.careers.whole import lifelong
from microsim.careers.whole.laws import Life
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Keys, Shorts, Stream, Yearly
from microsim.scenario.schema.lives import LATEST_EARLY_START
from microsim.vocabulary import MAX_QUARTERS, Floats, Singles

RECORD = lifelong(
    paid_quarters=Column(np.int16),  # Those that their own pay has validated (trimestres cotisés).
    credited_total=Column(np.int16),
    at_home_total=Column(np.int16),
    started_by=Column(np.uint8),  # The age of start that a long career asks about. 0 until then.
    extra_worked=Column(np.int16, otherwise=MAX_QUARTERS),  # Those that earn a rise (surcote).
    elsewhere_pension=Column(np.float32),  # In wages of `start`.
    year_paid=Yearly(np.uint8),  # The year's quarters from their wage,
    year_on_pay=Yearly(np.uint8),  # from that and any salary at home,
    year_quarters=Yearly(np.uint8),  # and in all.
)


@rule
def quarters_from_pay(pay: float, quarter_pay: float) -> np.uint8:
    """One for each multiple of the threshold, however long the work lasted, and at most four."""
    return np.uint8(np.int32(min(pay * (1 / quarter_pay) + 1e-9, 4.0)))


@rule
def has_started(quarters: int, exact_age: float, first_quarters: float) -> bool:
    """Whether they have their first quarters. Those born from October need one fewer."""
    return quarters >= first_quarters - (exact_age % 1 <= 0.25)


@rule
def extra_in_year(paid: int, quarters: int, exact_age: float, law: Law) -> int:
    """Of a year's paid quarters, those past both the required duration and the legal age."""
    past_age = math.floor(4 * (exact_age + 1 - law.legal_age))
    return max(min(paid, quarters - int(law.required_quarters), past_age), 0)


@RECORD.step
def _count_the_year(
    year_paid: Bytes,
    year_on_pay: Bytes,
    year_quarters: Bytes,
    wage: Floats,
    home_pay: Floats,
    credited: Bytes,
    quarter_pay: float,
) -> None:
    for i in range(len(wage)):
        year_paid[i] = quarters_from_pay(wage[i], quarter_pay)
        year_on_pay[i] = quarters_from_pay(wage[i] + home_pay[i], quarter_pay)
    for i in range(len(wage)):
        year_quarters[i] = min(np.uint8(year_on_pay[i] + credited[i]), np.uint8(4))


@RECORD.step
def _add_to_the_record(
    quarters: Shorts,
    paid_quarters: Shorts,
    at_home_total: Shorts,
    credited_total: Shorts,
    year_paid: Bytes,
    year_on_pay: Bytes,
    year_quarters: Bytes,
) -> None:
    for i in range(len(quarters)):
        quarters[i] += year_quarters[i]
        paid_quarters[i] += year_paid[i]
        at_home_total[i] += year_on_pay[i] - year_paid[i]
        credited_total[i] += year_quarters[i] - year_on_pay[i]


@RECORD.step
def _note_early_starts(
    started_by: Bytes, quarters: Shorts, age: int, life: Life, birthday_stream: Stream, key: Keys
) -> None:
    """It is the age of this year's birthday that counts."""
    for i in range(len(key) if age < LATEST_EARLY_START else 0):
        their_age = exact_age(age, birthday_stream, key[i])
        if started_by[i] == 0 and has_started(quarters[i], their_age, life.first_quarters):
            started_by[i] = age + 1


@RECORD.step
def _note_extra_quarters(
    extra_worked: Shorts,
    year_paid: Bytes,
    quarters: Shorts,
    children: Bytes,
    age: int,
    law: Law,
    life: Life,
    birthday_stream: Stream,
    key: Keys,
) -> None:
    for i in range(len(key) if age + 2 > law.legal_age else 0):
        theirs = quarters[i] + int(life.quarters_per_child) * children[i]
        their_age = exact_age(age, birthday_stream, key[i])
        extra_worked[i] += extra_in_year(year_paid[i], theirs, their_age, law)


@RECORD.step
def _accrue_elsewhere(
    elsewhere_pension: Singles,
    wage: Floats,
    activity: Bytes,
    elsewhere_accrual: float,
    wage_index: float,
) -> None:
    for i in range(len(wage)):
        earned = wage[i] * (elsewhere_accrual / wage_index)
        elsewhere_pension[i] += np.float32(earned if activity[i] == AWAY else 0.0)


validate = (
    _count_the_year,
    _add_to_the_record,
    _note_early_starts,
    _note_extra_quarters,
    _accrue_elsewhere,
)
