"""Who dies in the year, and which spouses survive them."""

from microsim.affiliates.compiling import compiled
from microsim.affiliates.elementary import f32
from microsim.affiliates.state import DEAD, DYING, PAID_OFF, WAITING, WIDOWED, People
from microsim.scheme import measures
from microsim.scheme.terms import Terms
from microsim.vocabulary import RETIREE, Floats


@compiled
def face_death(people: People, hazard: float, by_income: Floats, year: int) -> None:
    """Death comes in the year when the cumulated hazard passes a person's draw."""
    for i in range(len(people.twentieth)):
        people.hazard_left[i] -= f32(by_income[people.twentieth[i]])
    common = f32(0 if len(people.twentieth) else hazard)
    for i in range(len(people.key)):
        status, death_year = people.status[i], people.death_year[i]
        people.hazard_left[i] = left = people.hazard_left[i] - common
        dies = (left < 0) & (status < WIDOWED)
        people.death_year[i] = year if dies else death_year
        people.status[i] = DEAD if status >= DYING else status + DYING * dies


@compiled
def face_spouse_death(people: People, hazard: float, year: int) -> None:
    """A spouse dies by the table of their own sex and age, whatever becomes of the affiliate."""
    for i in range(len(people.spouse_hazard_left)):
        status, died = people.status[i], people.spouse_death_year[i]
        before = people.spouse_hazard_left[i]
        people.spouse_hazard_left[i] = left = before - f32(hazard)
        dies = (left < 0) & (before >= 0) & (status != DEAD) & (status != PAID_OFF)
        people.spouse_death_year[i] = year if dies else died
        is_alone = (status == WIDOWED) | (status == WAITING)
        people.status[i] = status + DYING * (dies & is_alone)


@compiled
def leave_survivors(people: People, conversion: float, terms: Terms) -> None:
    """On 31 December, the living spouse of a member who died with points waits for a pension."""
    for i in range(len(people.spouse_hazard_left)):
        status = people.status[i]
        has_died = (status >= DYING) & (status <= RETIREE + DYING)
        has_rights = (people.points[i] > 0) & (terms.survivor_rate > 0)
        has_spouse = people.spouse_hazard_left[i] >= 0
        people.status[i] = WAITING if has_died & has_rights & has_spouse else status
        converted, rights = people.points[i] * conversion, people.survivor_points[i]
        people.survivor_points[i] = converted if has_died & (status < RETIREE + DYING) else rights


@compiled
def start_survivors_pensions(people: People, terms: Terms, year: int, sums: Floats) -> None:
    """On 1 January, those who wait get their share of the points, before any coefficient."""
    for i in range(len(people.survivor_points)):
        if people.status[i] == WAITING:
            people.status[i], people.survivor_year[i] = WIDOWED, year
            people.survivor_points[i] *= terms.survivor_rate
            sums[measures.NEW_PENSIONERS] += people.weight[i]
            sums[measures.POINTS_GRANTED] += people.weight[i] * people.survivor_points[i]
