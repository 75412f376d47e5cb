"""Contributions, and the points that they buy."""

from typing import Any

from microsim.affiliates.compiling import compiled, compiled_sum
from microsim.affiliates.phases.working import SICK, UNEMPLOYED, WORKING
from microsim.affiliates.state import People, Scratch, fill, share_of_year
from microsim.affiliates.tally import Ledger, book, close, counted_in, no_stock, note
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Slice, Terms
from microsim.vocabulary import CONTRIBUTOR, POINTS, Floats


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
def grant_free_points(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """The unemployed and the sick get a share of the points that their salary would have bought."""
    points, funded = scratch.amounts, scratch.more
    for i in range(len(people.key)):
        activity = scratch.spare[i]
        granted, paid = free_shares(1.0 * (activity == UNEMPLOYED), 1.0 * (activity == SICK), terms)
        points[i] = granted * scratch.due[i] * rule.points_per_euro
        funded[i] = paid * scratch.due[i]
    credit(people, people.points, points, 1.0)
    book(people, ledger, CONTRIBUTOR, measures.FREE_POINTS, points)
    if len(people.third_party_pv):
        credit(people, people.third_party_pv, funded, terms.call_rate * discount)
        credit(people, people.third_party_waiting, funded, 1.0)
        book(people, ledger, CONTRIBUTOR, measures.THIRD_PARTY_DUES, funded)


@compiled
def stop_pay(size: int, scratch: Scratch) -> None:
    """Those who are not at work earn nothing and owe nothing."""
    for i in range(size):
        works = scratch.spare[i] == WORKING
        scratch.salary[i] *= works
        scratch.due[i] *= works


@compiled
def assess_extras(size: int, scratch: Scratch, slices: Any) -> None:
    """Dues that buy nothing: in `scratch.amounts` those that are called, in `more` the others."""
    called, uncalled = scratch.amounts[:size], scratch.more[:size]
    fill(called, 0)
    fill(uncalled, 0)
    for position in range(len(slices)):
        tranche = slices[position]
        for i in range(size if tranche.extra_rate != 0 or tranche.extra_called_rate != 0 else 0):
            salary = scratch.salary[i]
            part = _part_in(tranche, salary) * (salary > tranche.extra_above)
            called[i] += tranche.extra_called_rate * part
            uncalled[i] += tranche.extra_rate * part


@compiled
def charge_extras(
    people: People, scratch: Scratch, slices: Any, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Contributions that buy nothing."""
    assess_extras(len(people.key), scratch, slices)
    called, uncalled = scratch.amounts, scratch.more
    credit(people, people.contributions_pv, called, terms.call_rate * discount)
    credit(people, people.dues_waiting, called, 1.0)
    credit(people, people.contributions_pv, uncalled, discount)
    book(people, ledger, CONTRIBUTOR, measures.CALLED_DUES, called)
    book(people, ledger, CONTRIBUTOR, measures.UNCALLED_DUES, uncalled)


@compiled
def base_of(salary: float, rule: Rule) -> float:
    """The contribution base: the pay from the first tranche's floor to the last one's top."""
    return min(max(salary, rule.base_from), rule.base_to) - rule.base_from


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
    people.contributions_pv[i] += due * present_cost


@compiled_sum
def contribute(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Points bought = what is due / VA. What is paid = what is due × the call rate."""
    points_per_euro, present_cost = rule.points_per_euro, terms.call_rate * discount
    stock, salaries, bases, dues = no_stock(), 0.0, 0.0, 0.0
    for i in range(len(people.key)):
        status, weight = people.status[i], people.weight[i]
        share = share_of_year(status, CONTRIBUTOR)
        due = scratch.due[i] * share
        salaries += weight * share * scratch.salary[i]
        bases += weight * share * base_of(scratch.salary[i], rule)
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
