"""Contributions, and the points that they buy."""

from typing import Any

from microsim.affiliates.compiling import compiled, compiled_sum
from microsim.affiliates.phases.working import SICK, UNEMPLOYED, WORKING
from microsim.affiliates.state import People, Scratch, fill, share_of_year
from microsim.affiliates.tally import Ledger, book, close, counted_in, no_stock, note
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Slice, Terms
from microsim.vocabulary import CONTRIBUTOR, Floats


@compiled
def _part_in(tranche: Slice, salary: float) -> float:
    return min(max(salary, tranche.lower), tranche.upper) - tranche.lower


@compiled
def assess(size: int, scratch: Scratch, slices: Any, rule: Rule, has_spells: bool) -> None:
    """What buys points in a full year = flat contribution + Σ rate × the salary in the tranche.

    It is topped up to what the minimum of points costs, in proportion to the time worked.
    """
    for position in range(len(slices)):
        tranche = slices[position]
        if position == 0 or tranche.buying_rate != 0:
            for i in range(size):
                so_far = scratch.due[i] if position else rule.flat_contribution
                scratch.due[i] = so_far + tranche.buying_rate * _part_in(tranche, scratch.salary[i])
    if rule.minimum_points > 0:
        least = rule.minimum_points / rule.points_per_euro
        for i in range(size):
            scratch.due[i] = max(scratch.due[i], least * scratch.worked[i] if has_spells else least)


@compiled
def grant_free_points(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """The unemployed and the sick get a share of the points that their salary would have bought."""
    points, funded = scratch.amounts, scratch.more
    for i in range(len(people.key)):
        unemployed = terms.free_for_unemployment * (scratch.spare[i] == UNEMPLOYED) * scratch.due[i]
        sick = terms.free_for_sickness * (scratch.spare[i] == SICK) * scratch.due[i]
        points[i] = (unemployed + sick) * rule.points_per_euro
        price = unemployed * terms.funded_for_unemployment + sick * terms.funded_for_sickness
        funded[i] = price * terms.call_rate
    _credit(people, people.points, points, 1.0)
    book(people, ledger, CONTRIBUTOR, measures.FREE_POINTS, points)
    if len(people.third_party_pv):
        _credit(people, people.third_party_pv, funded, discount)
        book(people, ledger, CONTRIBUTOR, measures.THIRD_PARTY_CONTRIBUTIONS, funded)


@compiled
def stop_pay(size: int, scratch: Scratch) -> None:
    """Those who are not at work earn nothing and owe nothing."""
    for i in range(size):
        works = scratch.spare[i] == WORKING
        scratch.salary[i] *= works
        scratch.due[i] *= works


@compiled
def charge_extras(
    people: People, scratch: Scratch, slices: Any, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Contributions that buy nothing."""
    extra = scratch.amounts
    fill(extra, 0)
    for position in range(len(slices)):
        tranche = slices[position]
        rate = tranche.extra_rate + tranche.extra_called_rate * terms.call_rate
        for i in range(len(people.key) if rate != 0 else 0):
            salary = scratch.salary[i]
            extra[i] += rate * _part_in(tranche, salary) * (salary > tranche.extra_above)
    _credit(people, people.contributions_pv, extra, discount)
    book(people, ledger, CONTRIBUTOR, measures.CONTRIBUTIONS, extra)


@compiled
def _credit(people: People, account: Floats, amounts: Floats, times: float) -> None:
    for i in range(len(account)):
        account[i] += amounts[i] * share_of_year(people.status[i], CONTRIBUTOR) * times


@compiled
def _buy(people: People, i: int, due: float, points_per_euro: float, present_cost: float) -> None:
    people.points[i] += due * points_per_euro
    people.contributions_pv[i] += due * present_cost


@compiled_sum
def contribute(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Points bought = what is due / VA. What is paid = what is due × the call rate."""
    points_per_euro, present_cost = rule.points_per_euro, terms.call_rate * discount
    stock, salaries, dues = no_stock(), 0.0, 0.0
    for i in range(len(people.key)):
        status, weight = people.status[i], people.weight[i]
        share = share_of_year(status, CONTRIBUTOR)
        due = scratch.due[i] * share
        salaries += weight * share * scratch.salary[i]
        dues += weight * due
        _buy(people, i, due, points_per_euro, present_cost)
        stock = counted_in(stock, CONTRIBUTOR, status, weight, people.points[i])
    close(ledger, CONTRIBUTOR, stock)
    for measure, total, amounts, times in (
        (measures.SALARY, salaries, scratch.salary, 1.0),
        (measures.POINTS_BOUGHT, dues, scratch.due, points_per_euro),
        (measures.CONTRIBUTIONS, dues, scratch.due, terms.call_rate),
    ):
        ledger.sums[CONTRIBUTOR, measure] += total * times
        note(people, ledger, CONTRIBUTOR, measure, amounts, times)
