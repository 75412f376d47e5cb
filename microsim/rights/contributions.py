"""Contributions, and the points that they buy."""

from typing import Any

from microsim.affiliates.cells import Ledger, add_points, close, note, points_left, toll
from microsim.careers.spells import AWAY, SICK, UNEMPLOYED
from microsim.careers.statuses import People, Rows, Scratch, fill
from microsim.engine.compiling import compiled, compiled_sum, vectorised
from microsim.engine.finding import rows_within
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import CONTRIBUTOR, POINTS, Floats


@compiled
def ceiling_share(scratch: Scratch, i: int, prorates: bool) -> float:
    """The share of the ceiling that someone has. Where it is prorated, that of their time."""
    return max(scratch.worked[i], 1e-9) if prorates else 1.0


@compiled
def _dues_on(salary: float, bounds: tuple[float, float, float], share: float, rate: float) -> float:
    """Rate × the salary between two bounds, for someone who earns more than the last bound."""
    lower, upper, above = bounds
    return rate * (base_of(salary, (lower, upper), share) if salary > above * share else 0.0)


@vectorised
def _levy(
    dues: Floats, scratch: Scratch, slices: Any, rates: Floats, flat: float, prorates: bool
) -> None:
    """Dues = a flat amount + Σ rate × the salary in the tranche."""
    is_first, salaries = True, scratch.salary
    for position in range(len(slices)):
        tranche, rate = slices[position], rates[position]
        bounds = (tranche.lower, tranche.upper, tranche.extra_above)
        if rate != 0 and is_first:
            for i in range(len(dues)):
                share = ceiling_share(scratch, i, prorates)
                dues[i] = flat + _dues_on(salaries[i], bounds, share, rate)
            is_first = False
        elif rate != 0:
            for i in range(len(dues)):
                dues[i] += _dues_on(salaries[i], bounds, ceiling_share(scratch, i, prorates), rate)
    if is_first:
        fill(dues, flat)


@compiled
def assess(size: int, scratch: Scratch, slices: Any, rule: Rule, has_spells: bool) -> None:
    """What buys points in a full year.

    It is topped up to what the minimum of points costs, in proportion to the time worked.
    """
    flat, prorates = rule.flat_contribution, rule.prorates > 0
    _levy(scratch.due[:size], scratch, slices, slices["buying_rate"], flat, prorates)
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
    for i in idle:
        activity, due = scratch.activity[i], scratch.due[i]
        granted, paid = free_shares(1.0 * (activity == UNEMPLOYED), 1.0 * (activity == SICK), terms)
        share = scratch.share[i]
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
def assess_extras(size: int, scratch: Scratch, slices: Any, rule: Rule) -> None:
    """Dues that buy nothing: in `scratch.amounts` those that are called, in `more` the others."""
    prorates = rule.prorates > 0
    _levy(scratch.amounts[:size], scratch, slices, slices["extra_called_rate"], 0.0, prorates)
    _levy(scratch.more[:size], scratch, slices, slices["extra_rate"], 0.0, prorates)


@compiled
def _charge(people: People, i: int, dues: float, present_cost: float) -> None:
    people.contributions_pv[i] += dues * present_cost


@compiled_sum
def charge_extras(
    people: People, scratch: Scratch, terms: Terms, discount: float, ledger: Ledger
) -> None:
    """Contributions that buy nothing, once they are assessed."""
    called, uncalled, present_cost = scratch.amounts, scratch.more, terms.call_rate * discount
    all_called = all_uncalled = 0.0
    for i in range(len(people.key)):
        share, weight = scratch.share[i], people.weight[i]
        called_dues, uncalled_dues = called[i] * share, uncalled[i] * share
        _charge(people, i, called_dues, present_cost)
        _charge(people, i, uncalled_dues, discount)
        all_called += weight * called_dues
        all_uncalled += weight * uncalled_dues
    credit(people.dues_waiting, called, scratch)
    for measure, total, amounts in (
        (measures.CALLED_DUES, all_called, called),
        (measures.UNCALLED_DUES, all_uncalled, uncalled),
    ):
        ledger.sums[CONTRIBUTOR, measure] += total
        note(people, ledger, CONTRIBUTOR, measure, amounts, 1.0)


@compiled
def base_bounds(rule: Rule) -> tuple[float, float]:
    """The first tranche's floor and the last one's top."""
    return rule.base_from, rule.base_to


@compiled
def base_of(salary: float, bounds: tuple[float, float], share: float) -> float:
    """The pay between two bounds, for someone who has a share of the ceiling."""
    lower, upper = bounds[0] * share, bounds[1] * share
    return min(max(salary, lower), upper) - lower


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
def credit(account: Floats, amounts: Floats, scratch: Scratch) -> None:
    """Add to each contributor's account their share of a full year's amount."""
    for i in range(len(account)):
        account[i] += amounts[i] * scratch.share[i]


@compiled
def _buy(people: People, i: int, due: float, points_per_euro: float, present_cost: float) -> None:
    people.points[i] += due * points_per_euro
    _charge(people, i, due, present_cost)


@compiled_sum
def contribute(
    people: People, scratch: Scratch, rule: Rule, terms: Terms, discount: float, ledger: Ledger
) -> float:
    """Points bought = what is due / VA. What is paid = what is due × the call rate.

    Return the contributors' points, with half of those of the people who die.
    """
    points_per_euro, present_cost = rule.points_per_euro, terms.call_rate * discount
    base, prorates = base_bounds(rule), rule.prorates > 0
    salaries = bases = dues = points = 0.0
    for i in range(len(people.key)):
        share, salary, due = scratch.share[i], scratch.salary[i], scratch.due[i]
        weight = people.weight[i] * share
        _buy(people, i, due * share, points_per_euro, present_cost)
        salaries += weight * salary
        bases += weight * base_of(salary, base, ceiling_share(scratch, i, prorates))
        dues += weight * due
        points += weight * people.points[i]
    credit(people.dues_waiting, scratch.due, scratch)
    for i in range(min(ledger.panel.shape[1], len(people.key))):
        scratch.more[i] = base_of(scratch.salary[i], base, ceiling_share(scratch, i, prorates))
    for measure, total, amounts, times in (
        (measures.SALARY, salaries, scratch.salary, 1.0),
        (measures.POINTS_BOUGHT, dues, scratch.due, points_per_euro),
        (measures.CALLED_DUES, dues, scratch.due, 1.0),
        (measures.CONTRIBUTION_BASE, bases, scratch.more, 1.0),
    ):
        ledger.sums[CONTRIBUTOR, measure] += total * times
        note(people, ledger, CONTRIBUTOR, measure, amounts, times)
    return points


@compiled
def close_accounts(people: People, dying: Rows, points: float, ledger: Ledger) -> None:
    """Count the contributors out of the year, given the points that `contribute` returns."""
    deaths, extinguished = toll(people, dying, CONTRIBUTOR, people.points)
    held = points + extinguished / 2
    outstanding = points_left(people, CONTRIBUTOR, people.points, held, extinguished)
    add_points(ledger, CONTRIBUTOR, outstanding, extinguished)
    close(people, ledger, CONTRIBUTOR, deaths)
