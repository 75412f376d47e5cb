"""Who dies in the year, and which spouses survive them."""

import numpy as np

from microsim.affiliates.cells import Ledger
from microsim.careers.statuses import (
    DEAD,
    DYING,
    PAID_OFF,
    WAITING,
    WIDOWED,
    Bytes,
    People,
    Rows,
    Scratch,
    fill,
    in_payment,
)
from microsim.engine.compiling import compiled
from microsim.engine.draws import fill_exponentials
from microsim.engine.finding import rows_with
from microsim.engine.instructions import lowest_bit, prefetch
from microsim.scheme import measures
from microsim.scheme.terms import Terms
from microsim.vocabulary import RETIREE, SURVIVOR, Floats


@compiled
def draw_deaths(people: People, scratch: Scratch, met: Floats, age: int, stream: np.uint64) -> None:
    """Death comes in the year when the hazard met since their arrival passes a person's draw."""
    fill_exponentials(scratch.draws[: len(people.key)], stream, people.key)
    _fill_ages(people.dies_before, people.twentieth, met, age, scratch)


@compiled
def draw_spouses_deaths(
    people: People, scratch: Scratch, met: Floats, age: int, stream: np.uint64
) -> None:
    """A spouse dies by the table of their own sex and age, whatever becomes of the affiliate."""
    fill_exponentials(scratch.draws[: len(people.key)], stream, people.key)
    _fill_ages(people.spouse_dies_before, people.twentieth[:0], met, age, scratch)
    for i in range(len(people.key)):
        people.spouse_dies_before[i] *= (people.has_spouse[i] > 0) & (people.status[i] != SURVIVOR)


@compiled
def _fill_ages(ages: Bytes, twentieths: Bytes, met: Floats, age: int, scratch: Scratch) -> None:
    """For each draw, the first age before which more hazard than that is met, counting from `age`.

    All the rows halve their range together, so that none waits for another's comparison.
    """
    width, flat = met.shape[1], met.reshape(met.size)
    last_alive, outlasted = scratch.found[: len(ages)], scratch.amounts
    fill(last_alive, age)
    for i in range(len(twentieths)):
        last_alive[i] += int(twentieths[i]) * width
    for i in range(len(ages)):
        outlasted[i] = flat[last_alive[i]] + scratch.draws[i]
        last_alive[i] -= age
    for power in range(lowest_bit(np.uint64(width)) - 1, -1, -1):
        further = flat[1 << power :]
        for i in range(len(ages)):
            last_alive[i] += (further[last_alive[i]] <= outlasted[i]) << power
    for i in range(len(ages)):
        ages[i] = (last_alive[i] & (width - 1)) + 1


@compiled
def bury(people: People) -> None:
    """Those who died last year."""
    for i in range(len(people.key)):
        people.status[i] = DEAD if people.status[i] >= DYING else people.status[i]


@compiled
def die(people: People, dying: Rows) -> None:
    """The members of these rows die, unless they have left the scheme."""
    points = in_payment(people)
    for i in dying:
        prefetch(points, i)
        people.status[i] += DYING * (people.status[i] < WIDOWED)


@compiled
def lose_spouses(people: People, dying: Rows, year: int) -> None:
    """The spouses of these rows die."""
    for i in dying:
        status, people.spouse_dies_before[i] = people.status[i], 0
        if (status != DEAD) & (status != PAID_OFF):
            people.spouse_death_year[i] = year
        people.status[i] += DYING * ((status == WIDOWED) | (status == WAITING))


@compiled
def leave_survivors(people: People, dying: Rows, conversion: float, terms: Terms) -> None:
    """On 31 December, the living spouse of a member who died with points waits for a pension."""
    for i in dying:
        status, has_rights = people.status[i], (people.points[i] > 0) & (terms.survivor_rate > 0)
        if DYING <= status < RETIREE + DYING:
            people.survivor_points[i] = people.points[i] * conversion
        is_member = (status >= DYING) & (status <= RETIREE + DYING)
        has_spouse = people.spouse_dies_before[i] > 0
        people.status[i] = WAITING if is_member & has_rights & has_spouse else status


@compiled
def start_survivors_pensions(
    people: People, scratch: Scratch, terms: Terms, year: int, ledger: Ledger
) -> None:
    """On 1 January, those who wait get their share of the points, before any coefficient."""
    heads = points = 0.0
    for i in rows_with(people.status, WAITING, scratch.found):
        people.status[i], people.survivor_year[i] = WIDOWED, year
        people.survivor_points[i] *= terms.survivor_rate
        heads += people.weight[i]
        points += people.weight[i] * people.survivor_points[i]
    ledger.sums[WIDOWED, measures.NEW_PENSIONERS] += heads
    ledger.sums[WIDOWED, measures.POINTS_GRANTED] += points
    ledger.held[WIDOWED] += points
