"""What each person does in the year, and for what pay.

Each spell has a score, made of their attachment to work and of an AR(1). Below a bound, they are in
it. Nothing here knows when they may liquidate, so a later age keeps people as they were.
"""

import math
from typing import Final

import numpy as np

from microsim import measures
from microsim.careers import spells
from microsim.careers.spells import AWAY, FULL_TIME, INACTIVE, PART_TIME, SICK, UNEMPLOYED
from microsim.careers.statuses import DYING, recount, share_of_year
from microsim.careers.whole import lifelong
from microsim.careers.whole.laws import Life
from microsim.careers.whole.traits import move_scores
from microsim.engine.compiling import rule
from microsim.engine.elementary import f32
from microsim.engine.finding import count_people, find
from microsim.engine.steps import (
    ByBlock,
    Bytes,
    Column,
    Feature,
    Rows,
    Selection,
    Shorts,
    Table,
    Yearly,
    step,
)
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, Floats, Singles

CENSUS: Final = ("people", "employed", "unemployed")
_LEAVES, _RETURNS = 1, 2

WORK = lifelong(
    pay_score=Column(np.float32),
    elsewhere_score=Column(np.float32),
    is_employed=Column(np.uint8),  # In any sector. On 1 January, it is last year's.
    is_affiliated=Column(np.uint8),  # They have had covered work, or a salary for staying at home.
    opening_status=Column(np.uint8),  # 1 + their status at `start`, if they could work by then.
    census=ByBlock(np.float64, (len(CENSUS),)),
    spell=Yearly(np.uint8),  # What they do, in any sector.
    activity=Yearly(np.uint8),  # The same as the schemes see it: `AWAY` if it is nothing to them.
    turnover=Yearly(np.uint8),
    worked=Yearly(np.float64),
    insured_share=Yearly(np.float32, otherwise="share"),
    wage=Yearly(np.float64),  # What they earn, in any sector.
    credited=Yearly(np.uint8),  # The quarters that they are given for a spell.
    home_pay=Yearly(np.float64),  # The salary that is credited to a parent at home.
)


def _feature_of(spell: str) -> Feature:
    return Feature(
        lambda run: run.features.whole_lives and spell in run.features.spells,
        None,
        **{f"{spell}_score": Column(np.float32)},
    )


_EACH = {spell: _feature_of(spell) for spell in spells.SPELLS}


@rule
def blended(trait: np.float32, passing: np.float32, lasting: float) -> np.float32:
    """A standard normal score, a share of whose variance comes from a trait."""
    return f32(math.sqrt(lasting)) * trait + f32(math.sqrt(1 - lasting)) * passing


@rule
def is_at_home(spell: int, age: int, years: float, entitlement: float, life: Life) -> bool:
    """Whether an inactive parent is credited with a salary."""
    has_young_children = (age >= life.at_home_from) & (age < life.at_home_from + years)
    return (spell == INACTIVE) & has_young_children & (entitlement < life.at_home_share)


@WORK.step
def _start_the_year(spell: Bytes, status: Bytes, first_job: Bytes, age: int) -> None:
    for i in range(len(spell)):
        spell[i] = FULL_TIME if (status[i] < RETIREE) & (first_job[i] <= age) else AWAY


@step
def _mark(
    spell: Bytes, code: int, scores: Singles, attachment: Singles, lasting: float, bound: float
) -> None:
    for i in range(len(spell)):
        is_in_it = blended(attachment[i], scores[i], lasting) < f32(bound)
        spell[i] = max(spell[i], np.uint8(code * is_in_it))


@WORK.step
def _take_up_work(
    status: Bytes,
    activity: Bytes,
    turnover: Bytes,
    is_employed: Bytes,
    spell: Bytes,
    is_affiliated: Bytes,
    elsewhere_score: Singles,
    elsewhere_bound: float,
) -> None:
    """A contributor is someone at work in a covered job. Anyone else who has not retired waits."""
    for i in range(len(status)):
        is_employed[i] = spell[i] <= PART_TIME
        is_covered, was = elsewhere_score[i] >= f32(elsewhere_bound), status[i]
        pays, is_known = is_covered & (spell[i] <= PART_TIME), is_affiliated[i] > 0
        activity[i] = spell[i] if is_covered & (pays | is_known) else AWAY
        status[i] = was if was >= RETIREE else np.uint8(CONTRIBUTOR if pays else DEFERRED)
        turnover[i] = _LEAVES * ((was == CONTRIBUTOR) & (not pays))
        turnover[i] += _RETURNS * ((was == DEFERRED) & pays & is_known)


@WORK.step
def _count(
    career_sums: Table,
    census: Floats,
    activity: Bytes,
    spell: Bytes,
    turnover: Bytes,
    is_employed: Bytes,
    weight: Floats,
) -> None:
    """All the people of whole lives have the same weight."""
    career_sums[DEFERRED, measures.LEAVERS] = count_people(turnover, _LEAVES, weight, 0)
    career_sums[CONTRIBUTOR, measures.RETURNS] = count_people(turnover, _RETURNS, weight, 0)
    career_sums[CONTRIBUTOR, measures.PART_TIME] = count_people(activity, PART_TIME, weight, 0)
    career_sums[DEFERRED, measures.SICK] = count_people(activity, SICK, weight, 0)
    career_sums[DEFERRED, measures.UNEMPLOYED] = count_people(activity, UNEMPLOYED, weight, 0)
    career_sums[DEFERRED, measures.INACTIVE] = count_people(activity, INACTIVE, weight, 0)
    census[1] = count_people(is_employed, 1, weight, 0) + count_people(spell, SICK, weight, 0)
    census[2] = count_people(spell, UNEMPLOYED, weight, 0)


@WORK.step
def open_the_census(census: Floats, heads: Floats) -> None:
    """Everybody who is alive on 1 January, in a scheme or not."""
    census[0], census[1], census[2] = heads[CONTRIBUTOR] + heads[DEFERRED] + heads[RETIREE], 0, 0


@WORK.step
def note_the_start(opening_status: Bytes, status: Bytes, first_job: Bytes, next_age: int) -> None:
    """On 31 December of `start`. Those who have yet to start work will be entrants."""
    for i in range(len(status)):
        opening_status[i] = (1 + status[i]) * (first_job[i] < next_age)


@WORK.step
def set_pay(
    salary_gap: Singles,
    skill: Singles,
    pay_score: Singles,
    dispersion: float,
    salary_lasting: float,
) -> None:
    """From their skill and the year's luck."""
    for i in range(len(skill)):
        salary_gap[i] = f32(dispersion) * blended(skill[i], pay_score[i], salary_lasting)


@WORK.step
def _pay_for_time_worked(
    salary: Floats, worked: Floats, wage: Floats, spell: Bytes, part_time_pay: float
) -> None:
    for i in range(len(salary)):
        worked[i] = part_time_pay if spell[i] == PART_TIME else 1.0
        salary[i] *= worked[i]
        wage[i] = salary[i] if spell[i] <= PART_TIME else 0.0


@WORK.step
def _credit_spells(
    credited: Bytes, spell: Bytes, quarters: Shorts, credited_quarters: float
) -> None:
    """Unemployment and sickness count for those who have worked before."""
    for i in range(len(spell)):
        counts = ((spell[i] == SICK) | (spell[i] == UNEMPLOYED)) & (quarters[i] > 0)
        credited[i] = np.uint8(credited_quarters) * counts


@WORK.step
def _credit_parents(
    home_pay: Floats,
    spell: Bytes,
    children: Bytes,
    entitlement: Singles,
    at_home_years: Floats,
    age: int,
    life: Life,
    found: Selection,
) -> None:
    for i in range(len(spell)):
        home_pay[i] = 0.0
    for n in range(find(spell, INACTIVE, INACTIVE + 1, found) if life.at_home_share > 0 else 0):
        i = found[n + 1]
        if is_at_home(spell[i], age, at_home_years[children[i]], entitlement[i], life):
            home_pay[i] = life.at_home_pay


@WORK.step
def insure(
    insured_share: Singles, is_affiliated: Bytes, status: Bytes, home_pay: Floats, dying: Rows
) -> None:
    """The part of the year in which they can earn rights, with or without pay."""
    for i in range(len(status)):
        insured_share[i] = f32(1) if status[i] < RETIREE else f32(0)
        is_affiliated[i] |= (status[i] % DYING == CONTRIBUTOR) | (home_pay[i] > 0)
    for i in dying:
        insured_share[i] = share_of_year(status[i], CONTRIBUTOR) + share_of_year(
            status[i], DEFERRED
        )


_SCORES = {
    "pay": (WORK, "pay_kept"),
    "elsewhere": (WORK, "elsewhere_kept"),
    **{spell: (feature, f"{spell}_kept") for spell, feature in _EACH.items()},
}
draw_scores = tuple(
    feature.step(move_scores).on(scores=f"{name}_score", kept=0, stream=f"first_{name}_stream")
    for name, (feature, _) in _SCORES.items()
)
find_spells = (
    *(
        feature.step(move_scores).on(
            scores=f"{name}_score", kept=kept, stream=f"yearly_{name}_stream"
        )
        for name, (feature, kept) in _SCORES.items()
    ),
    _start_the_year,
    *(
        _EACH[spell]
        .step(_mark)
        .on(code=code, scores=f"{spell}_score", lasting=f"{spell}_lasting", bound=f"{spell}_bound")
        for spell, (code, _) in spells.SPELLS.items()
    ),
)
take_up_work = (_take_up_work, WORK.step(recount).on(first=CONTRIBUTOR, last=DEFERRED), _count)
pay_and_credit = (_pay_for_time_worked, _credit_spells, _credit_parents)
