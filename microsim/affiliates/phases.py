"""What happens to people in a year. Each function takes the rows of one block.

The loops have no branch that skips a person: someone who is not concerned gets a share of zero.
"""

import numpy as np

from microsim.affiliates import state
from microsim.affiliates.compiling import compiled, compiled_sum, kernel
from microsim.affiliates.draws import fill_exponentials, fill_normals, uniform
from microsim.affiliates.elementary import exp, f32
from microsim.affiliates.laws import Laws
from microsim.affiliates.state import DYING, Flows, People, Scratch
from microsim.affiliates.tally import Stock, counted_in, no_stock
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, DEAD, DEFERRED, RETIREE, Floats, Singles


@compiled
def begin_lives(people: People, scratch: Scratch, laws: Laws, already_liquidated: float) -> None:
    """Make people who have just been given a row into entrants, with their lifetime draws.

    They have not liquidated yet, so their place in the age law is drawn from what remains of it.
    """
    streams = laws.streams
    fill_exponentials(people.hazard_left, streams.death, people.key)
    for i in range(len(people.key)):
        draw = uniform(streams.liquidation, people.key[i])
        people.liquidation_quantile[i] = already_liquidated + draw * (1 - already_liquidated)
    fill_normals(scratch.draws, scratch.spare, streams.first_salary, people.key)
    for i in range(len(people.key)):
        people.salary_gap[i] = f32(laws.last_dispersion) * scratch.draws[i]
    fill(people.weight, laws.entrant_weight)
    fill(people.salary_trim, 0)
    fill(people.status, CONTRIBUTOR)
    fill(people.liquidation_year, 0)
    fill(people.death_year, 0)
    for column in (
        people.points,
        people.first_pension,
        people.contributions_pv,
        people.benefits_pv,
    ):
        fill(column, 0)


@compiled
def fill(column: np.ndarray, value: float) -> None:
    """Set a whole column. Unlike `column[:] = value`, this vectorises."""
    for i in range(len(column)):
        column[i] = value


@kernel
def has_reached_age(quantile: float, liquidated_by: float) -> bool:
    """Whether the age law has reached someone's place in it."""
    return quantile <= liquidated_by


@compiled
def choose_by_age_law(people: People, chosen: np.ndarray, liquidated_by: float) -> None:
    """Mark those whose liquidation age has come."""
    for i in range(len(people.key)):
        waits = (people.status[i] == CONTRIBUTOR) | (people.status[i] == DEFERRED)
        chosen[i] = waits & has_reached_age(people.liquidation_quantile[i], liquidated_by)


@compiled
def retire(people: People, chosen: np.ndarray, year: int, terms: Terms) -> None:
    """Put the points of those who are marked into payment."""
    for i in range(len(people.key)):
        status, since, pension = (
            people.status[i],
            people.liquidation_year[i],
            people.first_pension[i],
        )
        goes, first_pension = chosen[i] > 0, people.points[i] * terms.service_value
        people.status[i] = RETIREE if goes else status
        people.liquidation_year[i] = year if goes else since
        people.first_pension[i] = first_pension if goes else pension


@compiled
def face_death(people: People, hazard: float, year: int) -> None:
    """Death comes in the year when the cumulated hazard passes a person's draw."""
    for i in range(len(people.key)):
        status, death_year = people.status[i], people.death_year[i]
        left = people.hazard_left[i] - f32(hazard)
        is_dead, dies = status >= DEAD, left < 0
        people.hazard_left[i] = left
        people.death_year[i] = year if dies & (not is_dead) else death_year
        people.status[i] = DEAD if is_dead else status + DYING * dies


@compiled
def share_of_year(status: int, wanted: int) -> float:
    """The part of the year that someone spends in a status. Whoever dies has half of it."""
    return 1.0 if status == wanted else 0.5 if status == wanted + DYING else 0.0


@compiled
def earn(people: People, scratch: Scratch, laws: Laws, age: int) -> None:
    """A full year's salary = median × exp(z), where z moves on by a year."""
    median, gap, draws = laws.median_salary[age], people.salary_gap, scratch.draws
    kept, shock = f32(laws.gap_kept), f32(laws.gap_shock)
    if shock > 0:
        fill_normals(draws, scratch.spare, laws.streams.salary, people.key)
    else:
        fill(draws, 0)
    for i in range(len(gap)):
        gap[i] = kept * gap[i] + shock * draws[i]
        draws[i] = exp(gap[i])
    for i in range(len(gap)):
        scratch.salary[i] = median * draws[i]
    for i in range(len(people.salary_trim)):
        scratch.salary[i] *= 1.0 + np.float64(people.salary_trim[i])


def relative_salaries(gaps: Singles) -> Floats:
    """exp(z), to the last bit as `earn` computes it."""
    relative = np.empty(len(gaps))
    _fill_exp(relative, gaps)
    return relative


@kernel
def _fill_exp(relative: Floats, gaps: Singles) -> None:
    for i in range(len(gaps)):
        relative[i] = exp(gaps[i])


@compiled
def assess(scratch: Scratch, size: int, terms: Terms) -> None:
    """A full year's contractual contribution = Σ rate × the part of the salary in the tranche."""
    for tranche in range(len(terms.tranche_rate)):
        lower, upper = terms.tranche_lower[tranche], terms.tranche_upper[tranche]
        rate = terms.tranche_rate[tranche]
        for i in range(size):
            so_far = scratch.due[i] if tranche else 0.0
            scratch.due[i] = so_far + rate * (min(max(scratch.salary[i], lower), upper) - lower)


@compiled
def _credit(people: People, i: int, due: float, laws: Laws, terms: Terms) -> None:
    """Points bought = contractual contribution / VA. What is paid is it × the call rate."""
    people.points[i] += due * (1 / terms.purchase_value)
    people.contributions_pv[i] += due * (terms.call_rate * laws.discount)


@compiled_sum
def contribute(people: People, scratch: Scratch, laws: Laws, terms: Terms, sums: Floats) -> Stock:
    """Contributors pay and are credited, for the part of the year that they live."""
    stock, salaries, dues = no_stock(), 0.0, 0.0
    for i in range(len(people.key)):
        status, weight = people.status[i], people.weight[i]
        share = share_of_year(status, CONTRIBUTOR)
        due = scratch.due[i] * share
        salaries += weight * share * scratch.salary[i]
        dues += weight * due
        _credit(people, i, due, laws, terms)
        stock = counted_in(stock, CONTRIBUTOR, status, weight, people.points[i])
    sums[state.SALARY] = salaries
    sums[state.POINTS_BOUGHT] = dues / terms.purchase_value
    sums[state.CONTRIBUTIONS] = dues * terms.call_rate
    return stock


@compiled_sum
def pay(people: People, paid_to: int, laws: Laws, terms: Terms, sums: Floats) -> Stock:
    """Pension = points × VS, for the part of the year that they live."""
    stock, present_value = no_stock(), terms.service_value * laws.discount
    for i in range(len(people.key)):
        status, points = people.status[i], people.points[i]
        people.benefits_pv[i] += points * share_of_year(status, paid_to) * present_value
        stock = counted_in(stock, paid_to, status, people.weight[i], points)
    sums[state.POINTS_SERVED] = stock.points_outstanding + stock.points_extinguished / 2
    sums[state.BENEFITS] = sums[state.POINTS_SERVED] * terms.service_value
    return stock


@compiled
def note_contributions(
    people: People, scratch: Scratch, terms: Terms, flows: Flows, line: int
) -> None:
    """Write down each contributor's year for the panel."""
    for i in range(len(people.key)):
        share = share_of_year(people.status[i], CONTRIBUTOR)
        flows.salary[line, i] = scratch.salary[i] * share
        flows.points_bought[line, i] = scratch.due[i] * share / terms.purchase_value
        flows.contributions[line, i] = scratch.due[i] * share * terms.call_rate


@compiled
def note_pensions(people: People, paid_to: int, terms: Terms, flows: Flows, line: int) -> None:
    """Write down each pensioner's year for the panel."""
    for i in range(len(people.key)):
        served = people.points[i] * share_of_year(people.status[i], paid_to)
        flows.points_served[line, i] += served
        flows.benefits[line, i] += served * terms.service_value
