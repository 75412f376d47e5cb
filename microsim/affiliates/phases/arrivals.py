"""The draws that last a lifetime, for people who have just been given a row."""

from typing import NamedTuple

import numpy as np

from microsim.affiliates.compiling import compiled
from microsim.affiliates.draws import fill_exponentials, fill_normals, uniform
from microsim.affiliates.elementary import f32
from microsim.affiliates.laws import Law, Streams
from microsim.affiliates.state import People, Scratch, fill
from microsim.vocabulary import CONTRIBUTOR, SURVIVOR, Floats, Singles


class Origins(NamedTuple):
    """Laws that only newcomers need, cumulated."""

    children: Floats  # By kind, number and age.
    first_job: Floats  # By kind, age at the first job, and age.
    twentieths: Floats  # By kind: the normal draws that part the twentieths of income.


@compiled
def begin_lives(people: People, scratch: Scratch, law: Law, streams: Streams) -> None:
    """Make entrants of them. Their normal draw stays in `scratch.draws`."""
    fill_exponentials(people.hazard_left, streams.death, people.key)
    fill_normals(scratch.draws, scratch.spare, streams.first_salary, people.key)
    for i in range(len(people.key)):
        people.salary_gap[i] = f32(law.last_dispersion) * scratch.draws[i]
    fill(people.status, CONTRIBUTOR)
    fill(people.is_due, 0)
    for amounts in (
        people.points,
        people.contributions_pv,
        people.third_party_pv,
        people.lump_sum_points,
    ):
        fill(amounts, 0)
    for points in (people.bonus_points, people.temporary_points, people.survivor_points):
        fill(points, 0)
    for dues in (people.dues_waiting, people.third_party_waiting):
        fill(dues, 0)
    for years in (people.liquidation_year, people.death_year, people.temporary_end):
        fill(years, 0)
    for years in (people.spouse_death_year, people.survivor_year):
        fill(years, 0)
    for singles in (people.last_salary, people.salary_trim):
        fill(singles, 0)


@compiled
def draw_traits(
    people: People,
    scratch: Scratch,
    law: Law,
    streams: Streams,
    origins: Origins,
    kind: int,
    age: int,
) -> None:
    """Draw what the optional features need to know."""
    keys = people.key
    for i in range(len(people.twentieth)):
        people.twentieth[i] = _outcome(origins.twentieths[kind], scratch.draws[i])
    for i in range(len(people.children)):
        draw = uniform(streams.children, keys[i])
        people.children[i] = _outcome(origins.children[kind, :, age], draw)
    for i in range(len(people.quarters)):
        first_job = _outcome(origins.first_job[kind, :, age], uniform(streams.first_job, keys[i]))
        people.quarters[i] = quarters_since(first_job, exact_age(age, streams, keys[i]))
    if len(people.spouse_hazard_left):
        fill_exponentials(people.spouse_hazard_left, streams.spouse_death, keys)
    for i in range(len(people.has_spouse)):
        people.has_spouse[i] = uniform(streams.spouse, keys[i]) < law.spouse
    _fill_uniforms(people.inactivity, streams.first_inactivity, people)
    _fill_uniforms(people.unemployment, streams.first_unemployment, people)
    _fill_uniforms(people.sickness, streams.first_sickness, people)
    _fill_uniforms(people.part_time, streams.first_part_time, people)


@compiled
def settle(people: People, law: Law, streams: Streams, are_entrants: bool) -> None:
    """Make the draws that depend on what is known of them, such as their status.

    They have not liquidated, so their place in the age law is drawn from what remains of it.
    Entrants work this year whatever their age, so for them that age is past too.
    """
    liquidated = law.liquidated_by if are_entrants else law.liquidated_before
    stopped = max(liquidated, law.stopped_by if are_entrants else law.stopped_before)
    for i in range(len(people.key)):
        past = stopped if people.status[i] == CONTRIBUTOR else liquidated
        draw = uniform(streams.liquidation, people.key[i])
        people.liquidation_quantile[i] = past + draw * (1 - past)
    for i in range(len(people.pension_points)):
        people.pension_points[i] = people.points[i]
    for i in range(len(people.spouse_hazard_left)):
        people.survivor_points[i] = people.points[i]
        if people.has_spouse[i] == 0 or people.status[i] == SURVIVOR:
            people.spouse_hazard_left[i] = -1


@compiled
def exact_age(age: int, streams: Streams, key: np.uint64) -> float:
    """The age on 1 January with its fraction. So a share f of people reach a + f a year later."""
    return age + uniform(streams.birthday, key)


@compiled
def quarters_since(first_job: float, exact_age: float) -> int:
    """The quarters of an unbroken career."""
    return max(int(4 * (exact_age - first_job)), 0)


@compiled
def _outcome(cumulated: Floats, draw: float) -> int:
    outcome = 0
    while outcome < len(cumulated) - 1 and cumulated[outcome] < draw:
        outcome += 1
    return outcome


@compiled
def _fill_uniforms(column: Singles, stream: np.uint64, people: People) -> None:
    for i in range(len(column)):
        column[i] = uniform(stream, people.key[i])
