"""When each person liquidates: by an age law, at the legal age or at the full rate.

It is on a 1 January, and in all their schemes at once.
"""

import numpy as np

from microsim.careers.laws import Law
from microsim.careers.quarters import exact_age, missing_quarters, quarters_since
from microsim.careers.salaries import relative_salary
from microsim.engine.compiling import rule
from microsim.engine.draws import draw_uniforms, key_in, single_uniform, uniform
from microsim.engine.elementary import f32
from microsim.engine.finding import select
from microsim.engine.outcomes import outcome_of
from microsim.engine.steps import Bytes, Column, Feature, Keys, Rows, Shorts, Stream, Yearly
from microsim.vocabulary import CONTRIBUTOR, RETIREE, Floats, Singles

_ATTEMPTS = 50

RETIREMENT = Feature(
    liquidation_quantile=Column(np.float32),  # Their place in the age law.
    liquidation_year=Column(np.int16),  # 0 unless it is in this run.
    last_salary=Column(np.float32),  # Of those who liquidated straight from work.
    is_due=Yearly(np.uint8),
    liquidating=Yearly(np.uint16),
)
BEHAVIOURS = Feature(
    lambda run: run.features.behaviours,
    behaviour=Column(np.float32, otherwise=0),  # A uniform number, which decides which they follow.
    plan_key=Yearly(np.uint64, otherwise="key"),  # What draws their behaviour and first job.
)


@rule
def is_ready(exact_age: float, quarters_awaited: int, legal_age: float) -> bool:
    """Whether someone who goes as soon as they can does so now."""
    return (exact_age >= legal_age) & (quarters_awaited == 0)


@rule
def goes_by_behaviour(behaviour: float, quarters: float, exact_age: float, law: Law) -> bool:
    """Whether someone who does not follow the age law has reached their time."""
    wants_full_rate = behaviour >= law.follows_age_law + law.follows_legal_age
    missing = missing_quarters(quarters, exact_age, law.required_quarters, law.full_rate_age)
    return is_ready(exact_age, missing * wants_full_rate, law.legal_age)


@BEHAVIOURS.step
def choose_plans(
    plan_key: Keys,
    key: Keys,
    is_opening: int,
    age: int,
    law: Law,
    first_job_law: Floats,
    behaviour_stream: Stream,
    first_job_stream: Stream,
    birthday_stream: Stream,
    still_there_stream: Stream,
) -> None:
    """An opening member has not liquidated, so they draw their plans again while these say that
    they would have gone a year ago. Past the last age of every behaviour, they keep the last."""
    last = (_ATTEMPTS - 1) * is_opening * (law.follows_age_law < 1)
    all_have_gone = law.liquidated_before >= 1 and age - 1 >= max(law.legal_age, law.full_rate_age)
    for i in range(len(key)):
        for attempt in range(last * all_have_gone, last + 1):
            plan_key[i] = theirs = key_in(key[i], attempt) if attempt else key[i]
            if attempt == last:
                break
            behaviour = float(single_uniform(behaviour_stream, theirs))
            if behaviour < law.follows_age_law:
                has_gone = uniform(still_there_stream, theirs) <= law.liquidated_before
            else:
                their_age = exact_age(age, birthday_stream, key[i])
                first_job = outcome_of(first_job_law, uniform(first_job_stream, theirs))
                quarters = quarters_since(first_job, their_age)
                has_gone = goes_by_behaviour(behaviour, quarters - 4.0, their_age - 1, law)
            if not has_gone:
                break


draw_behaviours = BEHAVIOURS.step(draw_uniforms).on(
    places="behaviour", stream="behaviour_stream", key="plan_key"
)


@RETIREMENT.step
def draw_places(
    liquidation_quantile: Singles,
    status: Bytes,
    is_opening: int,
    law: Law,
    liquidation_stream: Stream,
    key: Keys,
) -> None:
    """Newcomers have not liquidated, so their place is drawn from what remains of the age law.

    Entrants work this year whatever their age, so for them that age is past too.
    """
    liquidated = law.liquidated_before if is_opening else law.liquidated_by
    stopped = max(liquidated, law.stopped_before if is_opening else law.stopped_by)
    for i in range(len(key)):
        past = stopped if status[i] == CONTRIBUTOR else liquidated
        liquidation_quantile[i] = past + uniform(liquidation_stream, key[i]) * (1 - past)


@RETIREMENT.step
def follow_the_age_law(
    is_due: Bytes, liquidation_quantile: Singles, liquidated_by: float, status: Bytes
) -> None:
    """Mark those whose place the age law has reached."""
    for i in range(len(status)):
        is_due[i] = (liquidation_quantile[i] <= f32(liquidated_by)) & (status[i] < RETIREE)


@BEHAVIOURS.step
def follow_behaviours(
    is_due: Bytes,
    behaviour: Singles,
    quarters: Shorts,
    status: Bytes,
    age: int,
    law: Law,
    birthday_stream: Stream,
    key: Keys,
) -> None:
    """Those who do not follow the age law go at the legal age, or at the full rate."""
    for i in range(len(key)):
        their_age = exact_age(age, birthday_stream, key[i])
        goes = goes_by_behaviour(float(behaviour[i]), float(quarters[i]), their_age, law)
        by_law, follows = is_due[i] > 0, behaviour[i] < law.follows_age_law
        is_due[i] = (follows & by_law) | ((not follows) & goes & (status[i] < RETIREE))


find_who_liquidates = select.on(found="liquidating", codes="is_due", code=1, span=1)


@RETIREMENT.step
def retire(
    status: Bytes,
    liquidation_year: Shorts,
    last_salary: Singles,
    liquidating: Rows,
    year: int,
    salary_gap: Singles,
    salary_trim: Singles,
    law: Law,
) -> None:
    """They become retirees. Those who come from work had last year's full-time salary."""
    for i in liquidating:
        salary = law.last_median_salary * np.float64(relative_salary(salary_gap[i], law.last_tail))
        last_salary[i] = salary * (1.0 + np.float64(salary_trim[i])) * (status[i] == CONTRIBUTOR)
        status[i], liquidation_year[i] = RETIREE, year
