"""Who dies in the year, and which spouses survive them."""

import math

from microsim.affiliates.compiling import compiled, vectorised
from microsim.affiliates.elementary import f32
from microsim.affiliates.finding import fetch, rows_with, rows_within
from microsim.affiliates.state import DEAD, DYING, PAID_OFF, WAITING, WIDOWED, People, Rows, Scratch
from microsim.scheme import measures
from microsim.scheme.terms import Terms
from microsim.vocabulary import RETIREE, Floats, Singles


@compiled
def face_death(
    people: People, scratch: Scratch, hazard: float, by_income: Floats, year: int
) -> int:
    """Death comes in the year when the cumulated hazard passes a person's draw.

    Return the number of such rows, which are listed in `scratch.dying`.
    """
    _bury(people)
    if len(people.twentieth):
        hazards = scratch.draws
        for twentieth in range(len(by_income)):
            hazards[twentieth] = by_income[twentieth]
        for i in range(len(people.key)):
            people.hazard_left[i] -= hazards[people.twentieth[i]]
    else:
        _use_up(people.hazard_left, hazard)
    dying = rows_within(people.hazard_left, -math.inf, 0.0, scratch.dying)
    for i in dying:
        people.hazard_left[i] = math.nan
        if people.status[i] < WIDOWED:
            people.status[i] += DYING
            people.death_year[i] = year
    return len(dying)


@compiled
def _bury(people: People) -> None:
    """Those who died last year."""
    for i in range(len(people.key)):
        people.status[i] = DEAD if people.status[i] >= DYING else people.status[i]


@vectorised
def _use_up(hazard_left: Singles, hazard: float) -> None:
    for i in range(len(hazard_left)):
        hazard_left[i] -= f32(hazard)


@compiled
def face_spouse_death(people: People, scratch: Scratch, hazard: float, year: int) -> None:
    """A spouse dies by the table of their own sex and age, whatever becomes of the affiliate."""
    _use_up(people.spouse_hazard_left, hazard)
    for i in rows_within(people.spouse_hazard_left, -math.inf, 0.0, scratch.found):
        status, people.spouse_hazard_left[i] = people.status[i], math.nan
        if (status != DEAD) & (status != PAID_OFF):
            people.spouse_death_year[i] = year
        people.status[i] += DYING * ((status == WIDOWED) | (status == WAITING))


@compiled
def leave_survivors(people: People, dying: Rows, conversion: float, terms: Terms) -> None:
    """On 31 December, the living spouse of a member who died with points waits for a pension."""
    fetch(people.points, dying)
    for i in dying:
        status, has_rights = people.status[i], (people.points[i] > 0) & (terms.survivor_rate > 0)
        if DYING <= status < RETIREE + DYING:
            people.survivor_points[i] = people.points[i] * conversion
        is_member = (status >= DYING) & (status <= RETIREE + DYING)
        has_spouse = people.spouse_hazard_left[i] >= 0
        people.status[i] = WAITING if is_member & has_rights & has_spouse else status


@compiled
def start_survivors_pensions(
    people: People, scratch: Scratch, terms: Terms, year: int, sums: Floats
) -> None:
    """On 1 January, those who wait get their share of the points, before any coefficient."""
    for i in rows_with(people.status, WAITING, scratch.found):
        people.status[i], people.survivor_year[i] = WIDOWED, year
        people.survivor_points[i] *= terms.survivor_rate
        sums[measures.NEW_PENSIONERS] += people.weight[i]
        sums[measures.POINTS_GRANTED] += people.weight[i] * people.survivor_points[i]
