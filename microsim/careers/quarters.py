"""The quarters that a person has validated. They have one count, for all schemes."""

import math
from typing import Final

import numpy as np

from microsim.careers.spells import INACTIVE
from microsim.engine.compiling import rule
from microsim.engine.draws import uniform
from microsim.engine.outcomes import outcome_of
from microsim.engine.steps import Bytes, Column, Feature, Keys, Shorts, Stream
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats

UNKNOWN_QUARTERS: Final = -(2**15)

QUARTERS = Feature(lambda run: run.features.quarters, quarters=Column(np.int16, otherwise=0))


@rule
def exact_age(age: int, birthday_stream: Stream, key: np.uint64) -> float:
    """The age on 1 January with its fraction. So a share f of people reach a + f a year later."""
    return age + uniform(birthday_stream, key)


@rule
def quarters_since(first_job: float, exact_age: float) -> int:
    """The quarters of an unbroken career. They are below zero until it starts."""
    return math.floor(4 * (exact_age - first_job))


@rule
def missing_quarters(
    quarters: float, exact_age: float, required: float, full_rate_age: float
) -> int:
    """The quarters short of those required or, if fewer, of the age of the full rate."""
    short_of_age = np.ceil(4 * (full_rate_age - exact_age))
    return int(np.int32(max(min(required - quarters, short_of_age), 0.0)))


@rule
def quarters_of_year(status: int, is_inactive: bool, deferred_quarters: np.int16) -> np.int16:
    """A contributor's year gives four, with or without pay, unless it is one of inactivity."""
    if_away = deferred_quarters if status == DEFERRED else np.int16(0)
    return np.int16(4 * (not is_inactive)) if status == CONTRIBUTOR else if_away


@QUARTERS.step
def draw_quarters(
    quarters: Shorts,
    first_job_law: Floats,
    age: int,
    first_job_stream: Stream,
    plan_key: Keys,
    birthday_stream: Stream,
    key: Keys,
) -> None:
    """Newcomers have worked without a break since their first job."""
    for i in range(len(key)):
        first_job = outcome_of(first_job_law, uniform(first_job_stream, plan_key[i]))
        quarters[i] = quarters_since(first_job, exact_age(age, birthday_stream, key[i]))


@QUARTERS.step
def validate_quarters(
    quarters: Shorts,
    status: Bytes,
    activity: Bytes,
    deferred_quarters: float,
) -> None:
    """Add the year's."""
    for i in range(len(quarters)):
        is_inactive = activity[i] == INACTIVE
        quarters[i] += quarters_of_year(status[i], is_inactive, np.int16(deferred_quarters))
