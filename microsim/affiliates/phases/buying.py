"""Contributions, and the points that they buy."""

import math
from typing import Any

from microsim.affiliates.compiling import compiled, compiled_sum, vectorised
from microsim.affiliates.finding import fetch, rows_within
from microsim.affiliates.phases.working import AWAY, SICK, UNEMPLOYED
from microsim.affiliates.state import People, Scratch, fill, share_of_year
from microsim.affiliates.tally import Ledger, close, counted_in, no_stock, note
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import CONTRIBUTOR, POINTS, Floats


@compiled
def _part_in(lower: float, upper: float, salary: float) -> float:
    return min(max(salary, lower), upper) - lower


@vectorised
def _add_dues(
    dues: Floats, salaries: Floats, bounds: tuple[float, float, float], rate: float, start: float
) -> None:
    """Add rate × the salary between two bounds, for those who earn more than a third.

    It is added to `start` or, if that is NaN, to the dues so far.
    """
    lower, upper, above = bounds
    for i in range(len(dues)):
        so_far = dues[i] if math.isnan(start) else start
        part = _part_in(lower, upper, salaries[i]) if salaries[i] > above else 0.0
        dues[i] = so_far + rate * part


@compiled
def _levy(dues: Floats, scratch: Scratch, slices: Any, rates: Floats, flat: float) -> None:
    """Dues = a flat amount + Σ rate × the salary in the tranche."""
    for position in range(len(slices)):
        if rates[position] != 0:
            tranche = slices[position]
            bounds = (tranche.lower, tranche.upper, tranche.extra_above)
            _add_dues(dues, scratch.salary, bounds, rates[position], flat)
            flat = math.nan
    if not math.isnan(flat):
        fill(dues, flat)


@compiled
def assess(size: int, scratch: Scratch, slices: Any, rule: Rule, has_spells: bool) -> None:
    """What buys points in a full year.

    It is topped up to what the minimum of points costs, in proportion to the time worked.
    """
    _levy(scratch.due[:size], scratch, slices, slices["buying_rate"], rule.flat_contribution)
    if rule.minimum_points > 0 and rule.formula == POINTS:
        least = rule.minimum_points / rule.points_per_euro
        for i in range(size):
            scratch.due[i] = max(scratch.due[i], least * scratch.worked[i] if has_spells else least)


@compiled
def free_shares(unemployed: float, sick: float, terms: Terms) -> tuple[float, float]:
    """Of what a salary would have bought, the share granted and the share funded."""
    for_unemployment = terms.free_for_unemployment * unemployed
    for_sickness = terms.free_for_sickness * sick
    funded = (
        for_unemployment * terms.funded_for_unemployment + for_sickness * terms.funded_for_sickness
    )
    return for_unemployment + for_sickness, funded


@compiled
def interrupt_pay(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Contributors who are not at work earn nothing and owe nothing.

    The unemployed and the sick get a share of the points that their salary would have bought.
    """
    free_points = third_party_dues = 0.0
    idle = rows_within(scratch.activity[: len(people.key)], SICK, AWAY, scratch.found)
    fetch(people.points, idle)
    fetch(people.third_party_pv, idle)
    for i in idle:
        activity, due = scratch.activity[i], scratch.due[i]
        granted, paid = free_shares(1.0 * (activity == UNEMPLOYED), 1.0 * (activity == SICK), terms)
        share = share_of_year(people.status[i], CONTRIBUTOR)
        points, funded = granted * due * rule.points_per_euro * share, paid * due * share
        scratch.salary[i] = scratch.due[i] = 0
        people.points[i] += points
        free_points += people.weight[i] * points
        third_party_dues += people.weight[i] * funded
        if len(people.third_party_pv):
            people.third_party_pv[i] += funded * (terms.call_rate * discount)
        if len(people.third_party_waiting):
            people.third_party_waiting[i] += funded
        if ledger.panel.shape[1]:
            ledger.panel[measures.FREE_POINTS, i] = points
            ledger.panel[measures.THIRD_PARTY_DUES, i] = funded
    ledger.sums[CONTRIBUTOR, measures.FREE_POINTS] = free_points
    ledger.sums[CONTRIBUTOR, measures.THIRD_PARTY_DUES] = third_party_dues


@compiled
def assess_extras(size: int, scratch: Scratch, slices: Any) -> None:
    """Dues that buy nothing: in `scratch.amounts` those that are called, in `more` the others."""
    _levy(scratch.amounts[:size], scratch, slices, slices["extra_called_rate"], 0.0)
    _levy(scratch.more[:size], scratch, slices, slices["extra_rate"], 0.0)


@compiled
def _charge(people: People, i: int, dues: float, present_cost: float) -> None:
    people.contributions_pv[i] += dues * present_cost


@compiled_sum
def charge_extras(
    people: People, scratch: Scratch, slices: Any, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Contributions that buy nothing."""
    assess_extras(len(people.key), scratch, slices)
    called, uncalled, present_cost = scratch.amounts, scratch.more, terms.call_rate * discount
    all_called = all_uncalled = 0.0
    for i in range(len(people.key)):
        share, weight = share_of_year(people.status[i], CONTRIBUTOR), people.weight[i]
        called_dues, uncalled_dues = called[i] * share, uncalled[i] * share
        _charge(people, i, called_dues, present_cost)
        _charge(people, i, uncalled_dues, discount)
        all_called += weight * called_dues
        all_uncalled += weight * uncalled_dues
    credit(people, people.dues_waiting, called, 1.0)
    for measure, total, amounts in (
        (measures.CALLED_DUES, all_called, called),
        (measures.UNCALLED_DUES, all_uncalled, uncalled),
    ):
        ledger.sums[CONTRIBUTOR, measure] += total
        note(people, ledger, CONTRIBUTOR, measure, amounts, 1.0)


@compiled
def base_of(salary: float, rule: Rule) -> float:
    """The contribution base: the pay from the first tranche's floor to the last one's top."""
    return _part_in(rule.base_from, rule.base_to, salary)


@compiled
def collect(people: People, present_cost: float) -> None:
    """Charge the dues that were waiting for the year's call rate."""
    for i in range(len(people.dues_waiting)):
        people.contributions_pv[i] += people.dues_waiting[i] * present_cost
    for i in range(len(people.third_party_waiting)):
        people.third_party_pv[i] += people.third_party_waiting[i] * present_cost
    fill(people.dues_waiting, 0)
    fill(people.third_party_waiting, 0)


@compiled
def credit(people: People, account: Floats, amounts: Floats, times: float) -> None:
    """Add to each contributor's account their share of a full year's amount."""
    for i in range(len(account)):
        account[i] += amounts[i] * share_of_year(people.status[i], CONTRIBUTOR) * times


@compiled
def _buy(people: People, i: int, due: float, points_per_euro: float, present_cost: float) -> None:
    people.points[i] += due * points_per_euro
    _charge(people, i, due, present_cost)


@compiled_sum
def contribute(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Points bought = what is due / VA. What is paid = what is due × the call rate."""
    points_per_euro, present_cost = rule.points_per_euro, terms.call_rate * discount
    base_from, base_to = rule.base_from, rule.base_to
    stock, salaries, bases, dues = no_stock(), 0.0, 0.0, 0.0
    for i in range(len(people.key)):
        status, weight = people.status[i], people.weight[i]
        share = share_of_year(status, CONTRIBUTOR)
        due = scratch.due[i] * share
        salaries += weight * share * scratch.salary[i]
        bases += weight * share * _part_in(base_from, base_to, scratch.salary[i])
        dues += weight * due
        _buy(people, i, due, points_per_euro, present_cost)
        stock = counted_in(stock, CONTRIBUTOR, status, weight, people.points[i])
    close(ledger, CONTRIBUTOR, stock)
    credit(people, people.dues_waiting, scratch.due, 1.0)
    for i in range(min(ledger.panel.shape[1], len(people.key))):
        scratch.more[i] = base_of(scratch.salary[i], rule)
    for measure, total, amounts, times in (
        (measures.SALARY, salaries, scratch.salary, 1.0),
        (measures.POINTS_BOUGHT, dues, scratch.due, points_per_euro),
        (measures.CALLED_DUES, dues, scratch.due, 1.0),
        (measures.CONTRIBUTION_BASE, bases, scratch.more, 1.0),
    ):
        ledger.sums[CONTRIBUTOR, measure] += total * times
        note(people, ledger, CONTRIBUTOR, measure, amounts, times)
