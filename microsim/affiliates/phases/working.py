"""Salaries, the spells that interrupt them, and the quarters that are validated."""

import numpy as np

from microsim.affiliates.compiling import compiled, compiled_sum, kernel
from microsim.affiliates.draws import fill_normals, uniform
from microsim.affiliates.elementary import exp, f32
from microsim.affiliates.laws import Law, YearlyStreams
from microsim.affiliates.state import DYING, People, Scratch, fill
from microsim.affiliates.tally import Ledger
from microsim.scheme import measures
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats, Singles

WORKING, INACTIVE, UNEMPLOYED, SICK = range(4)


@compiled
def move_paths(people: People, scratch: Scratch, law: Law, streams: YearlyStreams) -> None:
    """Move z and the spells on by a year. They move for deferred members too, who may return."""
    kept, shock = f32(law.gap_kept), f32(law.gap_shock)
    if shock > 0:
        fill_normals(scratch.draws, scratch.spare, streams.salary, people.key)
    else:
        fill(scratch.draws[: len(people.key)], 0)
    for i in range(len(people.key)):
        people.salary_gap[i] = kept * people.salary_gap[i] + shock * scratch.draws[i]
    _move_spell(people.inactivity, law.inactivity_kept, streams.inactivity, people)
    _move_spell(people.unemployment, law.unemployment_kept, streams.unemployment, people)
    _move_spell(people.sickness, law.sickness_kept, streams.sickness, people)
    _move_spell(people.part_time, law.part_time_kept, streams.part_time, people)


@compiled
def _move_spell(places: Singles, kept: float, stream: np.uint64, people: People) -> None:
    """Each person keeps their place with probability `kept`, and otherwise draws a new one.

    Places stay uniform, so the share of people in the spell is its rate at every age.
    """
    if kept == 1:
        return
    stretch = 1 / (1 - kept)
    for i in range(len(places)):
        place, draw = places[i], uniform(stream, people.key[i])
        places[i] = place if draw < kept else f32((draw - kept) * stretch)


@compiled
def _relative_salary(gap: np.float32, tail: np.float32) -> np.float32:
    above = max(gap, f32(0))
    return exp(gap + tail * above * above)


@kernel
def fill_relative_salaries(relative: Floats, gaps: Singles, tails: Floats) -> None:
    """Salaries over the median, to the last bit as `full_salaries` has them."""
    for i in range(len(gaps)):
        relative[i] = _relative_salary(gaps[i], f32(tails[i]))


@compiled
def full_salaries(people: People, scratch: Scratch, median: float, tail: float) -> None:
    """A full-time year's salary = median × exp(z + tail × max(z, 0)²)."""
    for i in range(len(people.key)):
        scratch.draws[i] = _relative_salary(people.salary_gap[i], f32(tail))
    for i in range(len(people.key)):
        scratch.salary[i] = median * np.float64(scratch.draws[i])
    for i in range(len(people.salary_trim)):
        scratch.salary[i] *= 1.0 + np.float64(people.salary_trim[i])


@compiled
def has_spells(people: People) -> bool:
    """Whether some kind of spell is in use."""
    idle = len(people.inactivity) + len(people.unemployment) + len(people.sickness)
    return idle + len(people.part_time) > 0


@compiled
def find_activities(people: People, scratch: Scratch, law: Law) -> None:
    """Put each one's activity in `scratch.spare`, and scale part-timers' pay.

    Inactivity is a share of all, unemployment of the active, and sickness of the employed.
    """
    activity = scratch.spare[: len(people.key)]
    fill(activity, WORKING)
    fill(scratch.worked[: len(people.key)], 1)
    _mark(activity, SICK, people.sickness, law.sickness)
    _mark(activity, UNEMPLOYED, people.unemployment, law.unemployment)
    _mark(activity, INACTIVE, people.inactivity, law.inactivity)
    for i in range(len(people.part_time)):
        scratch.worked[i] = law.part_time_pay if _is_in(people.part_time[i], law.part_time) else 1.0
        scratch.salary[i] *= scratch.worked[i]


@compiled
def _is_in(place: np.float32, rate: float) -> bool:
    return bool((rate > 0) & (place <= f32(rate)))


@compiled
def _mark(activity: Singles, spell: int, places: Singles, rate: float) -> None:
    for i in range(len(places)):
        before = activity[i]
        activity[i] = f32(spell) if _is_in(places[i], rate) else before


@compiled
def count_spells(people: People, scratch: Scratch, law: Law, ledger: Ledger) -> None:
    """Count the contributors in each spell. Part-timers are counted among those at work."""
    activity, is_in = scratch.spare, scratch.draws
    for spell, measure in (
        (INACTIVE, measures.INACTIVE),
        (UNEMPLOYED, measures.UNEMPLOYED),
        (SICK, measures.SICK),
    ):
        for i in range(len(people.key)):
            is_in[i] = activity[i] == spell
        _count(people, is_in, measure, ledger)
    if len(people.part_time):
        for i in range(len(people.key)):
            is_in[i] = (activity[i] == WORKING) & _is_in(people.part_time[i], law.part_time)
        _count(people, is_in, measures.PART_TIME, ledger)


@compiled_sum
def _count(people: People, is_in: Singles, measure: int, ledger: Ledger) -> None:
    total = 0.0
    for i in range(len(people.key)):
        total += people.weight[i] * is_in[i] * (people.status[i] % DYING == CONTRIBUTOR)
    ledger.sums[CONTRIBUTOR, measure] = total
    for i in range(min(ledger.panel.shape[1], len(people.key))):
        ledger.panel[measure, i] = is_in[i] * (people.status[i] % DYING == CONTRIBUTOR)


@compiled
def validate_quarters(people: People, law: Law) -> None:
    """A year gives four quarters, with or without pay, unless it is one of inactivity."""
    for i in range(len(people.quarters)):
        status = people.status[i]
        is_inactive = len(people.inactivity) > 0 and _is_in(people.inactivity[i], law.inactivity)
        if status == CONTRIBUTOR and not is_inactive:
            people.quarters[i] += 4
        elif status == DEFERRED:
            people.quarters[i] += int(law.deferred_quarters)
