"""Rights that are not bought: annuities, and what 1 January makes of an account.

An annuity is kept on the account as points: the pension earned so far, over the index of accounts.
"""

from typing import NamedTuple

from microsim.affiliates.compiling import compiled, compiled_sum
from microsim.affiliates.phases.buying import base_bounds, base_of, credit, free_shares
from microsim.affiliates.phases.working import SICK, UNEMPLOYED
from microsim.affiliates.state import People, Rows, Scratch, fill
from microsim.affiliates.tally import Ledger, note, total_of
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats, Integers


class History(NamedTuple):
    """A block's best salaries. A year with no pay is a salary of 0."""

    salaries: Floats  # By line and row.
    depth: Integers  # Its one item is the number of lines in use.


@compiled
def share_served(service_years: float, rule: Rule) -> float:
    """The duration over the required duration, at most 1 (proratisation)."""
    return min(service_years * (4 / rule.required_quarters), 1.0)


@compiled
def years_in_reference(paid_years: int, rule: Rule, on_last_salary: bool) -> float:
    """The number of salaries whose mean is the reference salary."""
    most = 1.0 if on_last_salary else rule.best_years if rule.best_years else 255.0
    return max(min(float(paid_years), most), 1.0)


@compiled
def earned(people: People, i: int, rule: Rule, on_last_salary: bool) -> float:
    """Rate × share of the required duration × reference salary."""
    years = years_in_reference(people.paid_years[i], rule, on_last_salary)
    reference_salary = people.salary_total[i] / years
    return float(rule.annuity_rate * share_served(people.service_years[i], rule) * reference_salary)


@compiled
def accrue(
    people: People,
    scratch: Scratch,
    history: History,
    rule: Rule,
    terms: Terms,
    has_spells: bool,
    ledger: Ledger,
) -> None:
    """Add the year to each contributor's duration and salaries, and credit what that earns."""
    size, on_last, counted = len(people.key), terms.on_last_salary, scratch.amounts
    base, per_euro = base_bounds(rule), 1 / terms.accounts_index
    for i in range(size):
        counted[i] = base_of(scratch.salary[i], base) * (per_euro if scratch.share[i] > 0 else 0.0)
    for i in range(size):
        is_paid = counted[i] > 0
        people.paid_years[i] += is_paid
        people.service_years[i] += is_paid
    if has_spells:
        _allow_for_spells(people, scratch, terms)
    for i in range(size):
        total, salary = people.salary_total[i], counted[i]
        people.salary_total[i] = salary if on_last & (salary > 0) else total + salary
    if rule.best_years:
        _keep_the_best(people, counted[:size], history, int(rule.best_years))
    for i in range(size):
        scratch.amounts[i] = earned(people, i, rule, on_last) - people.points[i]
    credit(people.points, scratch.amounts, scratch)
    ledger.sums[CONTRIBUTOR, measures.POINTS_BOUGHT] += _credited(people, scratch)
    note(people, ledger, CONTRIBUTOR, measures.POINTS_BOUGHT, scratch.amounts, 1.0)


@compiled_sum
def _credited(people: People, scratch: Scratch) -> float:
    total = 0.0
    for i in range(len(people.key)):
        total += people.weight[i] * scratch.share[i] * scratch.amounts[i]
    return total


@compiled
def _allow_for_spells(people: People, scratch: Scratch, terms: Terms) -> None:
    """Free rights are duration. A last salary is a full-time one: part time is less duration."""
    for i in range(len(people.key)):
        activity, is_contributor = scratch.activity[i], scratch.share[i] > 0
        free = free_shares(1.0 * (activity == UNEMPLOYED), 1.0 * (activity == SICK), terms)[0]
        people.service_years[i] += free * is_contributor
        if terms.on_last_salary and scratch.amounts[i] > 0:
            scratch.amounts[i] /= scratch.worked[i]
            people.service_years[i] -= 1 - scratch.worked[i]


@compiled
def _keep_the_best(people: People, salaries: Floats, history: History, best_years: int) -> None:
    """Add a salary to each history. Once that is full, its lowest leaves it, and the total."""
    depth = history.depth[0]
    if depth < best_years:
        for i in range(len(salaries)):
            history.salaries[depth, i] = salaries[i]
        history.depth[0] += 1
        return
    for line in range(best_years):
        held = history.salaries[line]
        for i in range(len(salaries)):
            old, new = held[i], salaries[i]
            held[i], salaries[i] = (old if old > new else new), (new if old > new else old)
    for i in range(len(salaries)):
        people.salary_total[i] -= salaries[i]


@compiled
def open_careers(
    people: People, first: int, history: History, rule: Rule, usual_years: float, on_last: bool
) -> None:
    """Give newcomers, from the row `first` on, the even salaries that would make their points."""
    depth = before = history.depth[0]
    for i in range(len(people.key)):
        has_rights = people.points[i] > 0 and people.status[i] <= DEFERRED
        years = people.service_years[i]
        if years < 0:
            by_quarters = people.quarters[i] / 4 if len(people.quarters) else usual_years
            years = by_quarters if has_rights else 0.0
        people.service_years[i] = years = max(years, 0.25) if has_rights else years
        people.paid_years[i] = max(int(years + 0.5), 1) if has_rights else 0
        count = years_in_reference(people.paid_years[i], rule, on_last)
        salary = people.points[i] / (rule.annuity_rate * share_served(max(years, 0.25), rule))
        people.salary_total[i] = salary * count if has_rights else 0.0
        depth = max(depth, min(int(people.paid_years[i]), int(rule.best_years)))
    for line in range(depth):
        fill(history.salaries[line, : first * (line >= before)], 0)
        for i in range(len(people.key)):
            mean = people.salary_total[i] / years_in_reference(people.paid_years[i], rule, on_last)
            history.salaries[line, first + i] = mean * (line < people.paid_years[i])
    history.depth[0] = depth


@compiled
def restate(people: People, due: Rows, rule: Rule, on_last_salary: bool, sums: Floats) -> None:
    """Those who liquidate get the rate and the required duration of the day."""
    for i in due:
        points = earned(people, i, rule, on_last_salary)
        sums[measures.POINTS_GRANTED] += people.weight[i] * (points - people.points[i])
        people.points[i] = points


@compiled
def carry_over(people: People, carried: float, ledger: Ledger) -> None:
    """Multiply the accounts that are not liquidated. Pensions in payment are left alone."""
    for status in (CONTRIBUTOR, DEFERRED):
        if ledger.heads[status] > 0:
            held = total_of(people, status, people.points)
            ledger.sums[status, measures.POINTS_GRANTED] += held * (carried - 1)
    for i in range(len(people.key)):
        people.points[i] *= carried if people.status[i] <= DEFERRED else 1.0
