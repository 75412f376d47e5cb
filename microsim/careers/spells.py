"""Years of inactivity, unemployment, sickness or part time.

For each kind of spell, a person has a place from 0 to 1. Below the spell's rate, they are in it.
Inactivity is a share of all, unemployment of the active, and sickness of the employed.
"""

from collections.abc import Callable
from typing import Any, Final

import numpy as np

from microsim import measures
from microsim.careers.statuses import DYING
from microsim.engine.compiling import rule
from microsim.engine.draws import draw_uniforms, single_uniform
from microsim.engine.elementary import f32
from microsim.engine.finding import count_people
from microsim.engine.steps import Bytes, Column, Feature, Keys, Stream, Yearly, step
from microsim.vocabulary import ACTIVITIES, CONTRIBUTOR, Floats, Singles

FULL_TIME, PART_TIME, SICK, UNEMPLOYED, INACTIVE, AWAY = range(len(ACTIVITIES))
"""What people do in a year. Of two, the later prevails. Whoever is not a contributor is away."""

SPELLS: Final = {
    "inactivity": (INACTIVE, measures.INACTIVE),
    "unemployment": (UNEMPLOYED, measures.UNEMPLOYED),
    "sickness": (SICK, measures.SICK),
    "part_time": (PART_TIME, measures.PART_TIME),
}
"""The key of each spell, its activity and its measure."""


def _may_have(*spells: str) -> Callable[[Any], bool]:
    """Whole lives have their spells in their own way."""
    return lambda run: run.features.may_be_in(*spells) and not run.features.whole_lives


def _feature_of(spell: str) -> Feature:
    place = {f"{spell}_place": Column(np.float32, otherwise=1)}
    return Feature(
        lambda run: spell in run.features.spells and _may_have(spell)(run), None, **place
    )


_EACH = {spell: _feature_of(spell) for spell in SPELLS}
ANY_SPELL = Feature(
    _may_have(*SPELLS),
    activity=Yearly(np.uint8, otherwise=FULL_TIME),
    paid_share=Yearly(np.float32, otherwise="share"),  # The part of the year that is spent at work.
)
PART_TIME_PAY = Feature(
    _may_have("part_time"),
    worked=Yearly(np.float64, otherwise=1),  # The share of a full-time salary that is earned.
)


@rule
def is_in_spell(place: np.float32, rate: float) -> bool:
    """Whether someone with this place is in a spell that has this rate."""
    return bool((rate > 0) & (place <= f32(rate)))


@step
def _move(places: Singles, kept: float, stream: Stream, key: Keys) -> None:
    """Each person keeps their place with probability `kept`, and otherwise draws a new one.

    Places stay uniform, so the share of people in the spell is its rate at every age.
    """
    keeping = f32(kept)
    if keeping == 1:
        return
    stretch = f32(1) / (f32(1) - keeping)
    for i in range(len(places)):
        new = (single_uniform(stream, key[i]) - keeping) * stretch  # Below 0 if they keep it.
        places[i] = max(new, places[i] * f32(new < 0))  # An `if` would make a slow masked store.


@ANY_SPELL.step
def _start_at_work(activity: Bytes, status: Bytes) -> None:
    for i in range(len(activity)):
        activity[i] = FULL_TIME if status[i] % DYING == CONTRIBUTOR else AWAY


@step
def _mark(activity: Bytes, spell: int, places: Singles, rate: float) -> None:
    for i in range(len(places)):
        activity[i] = max(activity[i], np.uint8(spell * is_in_spell(places[i], rate)))


@step
def _count(
    sums: Floats, measure: int, activity: Bytes, spell: int, weight: Floats, weight_line: int
) -> None:
    sums[measure] = count_people(activity, spell, weight, weight_line)


@PART_TIME_PAY.step
def _pay_part_time(
    salary: Floats,
    worked: Floats,
    activity: Bytes,
    part_time_place: Singles,
    part_time: float,
    part_time_pay: float,
) -> None:
    """Those who are out of work have the salary of the job that they would have had."""
    for i in range(len(salary)):
        would_be = (activity[i] > PART_TIME) & is_in_spell(part_time_place[i], part_time)
        worked[i] = part_time_pay if (activity[i] == PART_TIME) | would_be else 1.0
        salary[i] *= worked[i]


@ANY_SPELL.step
def _stop_pay(paid_share: Singles, share: Singles, activity: Bytes) -> None:
    for i in range(len(share)):
        paid_share[i] = share[i] * f32(activity[i] < SICK)


draw_places = tuple(
    feature.step(draw_uniforms).on(places=f"{spell}_place", stream=f"first_{spell}_stream")
    for spell, feature in _EACH.items()
)
move_places = tuple(
    feature.step(_move).on(
        places=f"{spell}_place", kept=f"{spell}_kept", stream=f"yearly_{spell}_stream"
    )
    for spell, feature in _EACH.items()
)
find_activities = (
    _start_at_work,
    *(
        _EACH[spell].step(_mark).on(spell=code, places=f"{spell}_place", rate=spell)
        for spell, (code, _) in SPELLS.items()
    ),
)
interrupt_work = (
    *(
        Feature(_may_have(spell))
        .step(_count)
        .on(sums=("career_sums", CONTRIBUTOR), measure=measure, spell=code)
        for spell, (code, measure) in SPELLS.items()
    ),
    _pay_part_time,
    _stop_pay,
)
