"""Salaries, the spells that interrupt them, and the quarters that are validated."""

import numpy as np

from microsim.affiliates.cells import Ledger, count_heads
from microsim.careers.laws import Law, YearlyStreams
from microsim.careers.statuses import DYING, Bytes, People, Rows, Scratch, fill, share_of_year
from microsim.engine.compiling import compiled, kernel, vectorised
from microsim.engine.draws import blend_normals, single_uniform
from microsim.engine.elementary import exp, f32
from microsim.scheme import measures
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats, Singles

FULL_TIME, PART_TIME, SICK, UNEMPLOYED, INACTIVE, AWAY = range(6)
"""What people do in a year. Whoever is not a contributor is away."""


@vectorised
def move_paths(people: People, scratch: Scratch, law: Law, streams: YearlyStreams) -> None:
    """Move z and the spells on by a year. They move for deferred members too, who may return."""
    gaps, kept = people.salary_gap, law.gap_kept
    if law.gap_shock > 0:
        blend_normals(gaps, kept, law.gap_shock, streams.salary, people.key, scratch)
    elif kept != 1:
        for i in range(len(gaps)):
            gaps[i] *= f32(kept)
    _move_spell(people.inactivity, law.inactivity_kept, streams.inactivity, people)
    _move_spell(people.unemployment, law.unemployment_kept, streams.unemployment, people)
    _move_spell(people.sickness, law.sickness_kept, streams.sickness, people)
    _move_spell(people.part_time, law.part_time_kept, streams.part_time, people)


@vectorised
def _move_spell(places: Singles, kept: float, stream: np.uint64, people: People) -> None:
    """Each person keeps their place with probability `kept`, and otherwise draws a new one.

    Places stay uniform, so the share of people in the spell is its rate at every age.
    """
    keeping = f32(kept)
    if keeping == 1:
        return
    stretch = f32(1) / (f32(1) - keeping)
    for i in range(len(places)):
        draw = single_uniform(stream, people.key[i])
        new = (draw - keeping) * stretch  # Below 0 if they keep it.
        places[i] = max(new, places[i] * f32(new < 0))  # An `if` would make a slow masked store.


@compiled
def _relative_salary(gap: np.float32, tail: np.float32) -> np.float32:
    above = max(gap, f32(0))
    return exp(gap + tail * above * above)


@kernel
def fill_relative_salaries(relative: Floats, gaps: Singles, tails: Floats) -> None:
    """Salaries over the median, to the last bit as `full_salaries` has them."""
    for i in range(len(gaps)):
        relative[i] = _relative_salary(gaps[i], f32(tails[i]))


@vectorised
def full_salaries(people: People, scratch: Scratch, median: float, tail: float) -> None:
    """A full-time year's salary = median × exp(z + tail × max(z, 0)²)."""
    for i in range(len(people.key)):
        scratch.draws[i] = _relative_salary(people.salary_gap[i], f32(tail))
    for i in range(len(people.key)):
        scratch.salary[i] = median * np.float64(scratch.draws[i])
    for i in range(len(people.salary_trim)):
        scratch.salary[i] *= 1.0 + np.float64(people.salary_trim[i])


@vectorised
def find_shares(people: People, dying: Rows, scratch: Scratch) -> None:
    """The part of the year that each one spends as a contributor."""
    for i in range(len(people.key)):
        scratch.share[i] = f32(1) if people.status[i] == CONTRIBUTOR else f32(0)
    for i in dying:
        scratch.share[i] = share_of_year(people.status[i], CONTRIBUTOR)


@compiled
def has_spells(people: People) -> bool:
    """Whether some kind of spell is in use."""
    idle = len(people.inactivity) + len(people.unemployment) + len(people.sickness)
    return idle + len(people.part_time) > 0


@vectorised
def find_activities(people: People, scratch: Scratch, law: Law) -> None:
    """Find each one's activity, and scale part-timers' pay.

    Inactivity is a share of all, unemployment of the active, and sickness of the employed.
    """
    activity, rate, pay = scratch.activity[: len(people.key)], law.part_time, law.part_time_pay
    for i in range(len(activity)):
        activity[i] = FULL_TIME if people.status[i] % DYING == CONTRIBUTOR else AWAY
    _mark(activity, PART_TIME, people.part_time, rate)
    _mark(activity, SICK, people.sickness, law.sickness)
    _mark(activity, UNEMPLOYED, people.unemployment, law.unemployment)
    _mark(activity, INACTIVE, people.inactivity, law.inactivity)
    fill(scratch.worked[len(people.part_time) : len(activity)], 1)
    for i in range(len(people.part_time)):
        scratch.worked[i] = worked = pay if _is_in(people.part_time[i], rate) else 1.0
        scratch.salary[i] *= worked


@compiled
def _is_in(place: np.float32, rate: float) -> bool:
    return bool((rate > 0) & (place <= f32(rate)))


@vectorised
def _mark(activity: Bytes, spell: int, places: Singles, rate: float) -> None:
    """Of two activities, the later in their list prevails."""
    for i in range(len(places)):
        activity[i] = max(activity[i], np.uint8(spell * _is_in(places[i], rate)))


@compiled
def count_spells(people: People, scratch: Scratch, ledger: Ledger) -> None:
    """Count the contributors in each spell. Part-timers are counted among those at work."""
    for places, spell, measure in (
        (people.inactivity, INACTIVE, measures.INACTIVE),
        (people.unemployment, UNEMPLOYED, measures.UNEMPLOYED),
        (people.sickness, SICK, measures.SICK),
        (people.part_time, PART_TIME, measures.PART_TIME),
    ):
        if len(places):
            ledger.sums[CONTRIBUTOR, measure] = count_heads(people, ledger, scratch.activity, spell)
            for i in range(min(ledger.panel.shape[1], len(places))):
                ledger.panel[measure, i] = scratch.activity[i] == spell


@vectorised
def validate_quarters(people: People, law: Law) -> None:
    """A year gives four quarters, with or without pay, unless it is one of inactivity."""
    when_deferred, inactivity = np.int16(law.deferred_quarters), law.inactivity
    for i in range(len(people.quarters)):
        status = people.status[i]
        if_away = when_deferred if status == DEFERRED else np.int16(0)
        people.quarters[i] += np.int16(4) if status == CONTRIBUTOR else if_away
    for i in range(min(len(people.quarters), len(people.inactivity))):
        is_inactive = _is_in(people.inactivity[i], inactivity)
        people.quarters[i] -= 4 * ((people.status[i] == CONTRIBUTOR) & is_inactive)
