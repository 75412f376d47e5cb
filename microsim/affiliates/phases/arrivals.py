"""The draws that last a lifetime, for people who have just been given a row."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from microsim.careers.laws import Law, Streams
from microsim.careers.retirement import exact_age, goes_by_behaviour, quarters_since
from microsim.careers.statuses import Bytes, People, Rows, Scratch, fill
from microsim.engine.compiling import compiled, vectorised
from microsim.engine.draws import fill_normals, fill_single_uniforms, fill_uniforms, key_in, uniform
from microsim.engine.elementary import f32
from microsim.scheme.terms import Rule
from microsim.vocabulary import CONTRIBUTOR, Floats, Singles

Cohort: TypeAlias = tuple[int, int]
"""A kind and an age."""

_ATTEMPTS = 50


class Origins(NamedTuple):
    """Laws that only newcomers need, cumulated."""

    children: Floats  # By kind, number and age.
    first_job: Floats  # By kind, age at the first job, and age.
    twentieths: Floats  # By kind: the normal draws that part the twentieths of income.
    rules: Any  # For opening members, the `Rule`s of `start`. For entrants, it has no rows.


@compiled
def begin_lives(people: People, scratch: Scratch, law: Law, streams: Streams) -> None:
    """Make entrants of them. Their normal draw stays in `scratch.draws`."""
    fill_normals(scratch, streams.first_salary, people.key)
    for i in range(len(people.key)):
        people.salary_gap[i] = f32(law.last_dispersion) * scratch.draws[i]
    fill(people.status, CONTRIBUTOR)
    fill(people.is_due, 0)
    fill(people.service_years, -1)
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
    for years in (people.liquidation_year, people.temporary_end):
        fill(years, 0)
    for years in (people.spouse_death_year, people.survivor_year):
        fill(years, 0)
    for singles in (people.last_salary, people.salary_trim):
        fill(singles, 0)


@compiled
def draw_traits(
    people: People, scratch: Scratch, law: Law, streams: Streams, origins: Origins, cohort: Cohort
) -> None:
    """Draw what the optional features need to know."""
    keys, (kind, age) = people.key, cohort
    if len(people.twentieth):
        _fill_outcomes(people.twentieth, origins.twentieths[kind], scratch.draws)
    if len(people.children):
        fill_uniforms(scratch.amounts[: len(keys)], streams.children, keys)
        _fill_outcomes(people.children, origins.children[kind, :, age], scratch.amounts)
    for i in range(len(people.has_spouse)):
        people.has_spouse[i] = uniform(streams.spouse, keys[i]) < law.spouse
    fill_single_uniforms(people.inactivity, streams.first_inactivity, keys)
    fill_single_uniforms(people.unemployment, streams.first_unemployment, keys)
    fill_single_uniforms(people.sickness, streams.first_sickness, keys)
    fill_single_uniforms(people.part_time, streams.first_part_time, keys)
    if len(people.quarters) + len(people.behaviour) == 0:
        return

    # An opening member has not liquidated, so they draw their plans again while these say that
    # they would have gone a year ago. Past the last age of every behaviour, they keep the last.
    rows = scratch.found[: len(keys)]
    for i in range(len(rows)):
        rows[i] = i
    first, end = _attempts(law, origins, kind, age)
    for attempt in range(first, end):
        for n in range(len(rows)):
            scratch.keys[n] = key_in(keys[rows[n]], attempt) if attempt else keys[rows[n]]
        _draw_plans(people, rows, scratch, streams, origins, cohort)
        if attempt + 1 == end or len(rows) == 0:
            return
        rows = rows[
            : _keep_the_gone(people, rows, scratch, law, origins.rules[cohort], streams, age)
        ]


@compiled
def _attempts(law: Law, origins: Origins, kind: int, age: int) -> tuple[int, int]:
    """The range of a newcomer's attempts. Where all must fail, only the last is made."""
    if len(origins.rules) == 0 or law.follows_age_law == 1:
        return 0, 1
    rule = origins.rules[kind, age]
    all_have_gone = law.liquidated_before >= 1 and age - 1 >= max(
        rule.legal_age, rule.full_rate_age
    )
    return (_ATTEMPTS - 1) * all_have_gone, _ATTEMPTS


@compiled
def _draw_plans(
    people: People, rows: Rows, scratch: Scratch, streams: Streams, origins: Origins, cohort: Cohort
) -> None:
    """The behaviour and the quarters of some rows, from the keys in `scratch.keys`."""
    keys, (kind, age) = scratch.keys[: len(rows)], cohort
    if len(people.behaviour):
        fill_single_uniforms(scratch.spare[: len(rows)], streams.behaviour, keys)
        for n, i in enumerate(rows):
            people.behaviour[i] = scratch.spare[n]
    if len(people.quarters):
        first_jobs = scratch.activity[: len(rows)]
        fill_uniforms(scratch.amounts[: len(rows)], streams.first_job, keys)
        _fill_outcomes(first_jobs, origins.first_job[kind, :, age], scratch.amounts)
        for n, i in enumerate(rows):
            their_age = exact_age(age, streams, people.key[i])
            people.quarters[i] = quarters_since(int(first_jobs[n]), their_age)


@compiled
def _keep_the_gone(
    people: People, rows: Rows, scratch: Scratch, law: Law, rule: Rule, streams: Streams, age: int
) -> int:
    """Move those who would have liquidated a year ago to the front of `rows`, and count them."""
    count = 0
    for n, i in enumerate(rows):
        behaviour, their_age = people.behaviour[i], exact_age(age, streams, people.key[i])
        quarters = people.quarters[i] if len(people.quarters) else 0
        by_law = uniform(streams.still_there, scratch.keys[n]) <= law.liquidated_before
        by_choice = goes_by_behaviour(float(behaviour), quarters - 4.0, their_age - 1, law, rule)
        rows[count] = i
        count += by_law if behaviour < law.follows_age_law else by_choice
    return count


@vectorised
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
    for i in range(len(people.survivor_points)):
        people.survivor_points[i] = people.points[i]


@vectorised
def _fill_outcomes(outcomes: Bytes, cumulated: Floats, draws: Floats | Singles) -> None:
    """For each draw, the first outcome whose cumulated share reaches it, or else the last."""
    fill(outcomes, 0)
    for outcome in range(1, len(cumulated)):
        share = cumulated[outcome - 1]
        if outcome + 1 < len(cumulated) and cumulated[outcome] == share:
            continue  # Nobody has this outcome.
        for i in range(len(outcomes)):
            outcomes[i] = max(outcomes[i], np.uint8(outcome * (share < draws[i])))
