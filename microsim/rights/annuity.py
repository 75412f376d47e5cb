"""Rights that are not bought: annuities, and what 1 January makes of an account.

An annuity is kept on the account as points: the pension earned so far, over the index of accounts.
"""

from typing import NamedTuple

from microsim.affiliates.cells import Ledger, note, total_of
from microsim.careers.spells import SICK, UNEMPLOYED
from microsim.careers.statuses import People, Rows, Scratch, fill
from microsim.engine.compiling import compiled, compiled_sum, vectorised
from microsim.rights.contributions import base_bounds, base_of, ceiling_share, credit, free_shares
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats, Integers

_LOWEST = 4


class History(NamedTuple):
    """A block's best salaries. A year with no pay is a salary of 0."""

    salaries: Floats  # By line and row.
    depth: Integers  # Its one item is the number of salaries that it has been given.


class Formula(NamedTuple):
    """The numbers that make a cohort's annuity."""

    rate: float
    share_per_year: float  # Of the required duration.
    most_salaries: float  # In the reference salary.


@compiled
def formula_of(rule: Rule, on_last_salary: bool) -> Formula:
    """A whole career has at most 255 years."""
    most = 1.0 if on_last_salary else rule.best_years if rule.best_years else 255.0
    return Formula(rule.annuity_rate, 4 / rule.required_quarters, most)


@compiled
def share_served(service_years: float, formula: Formula) -> float:
    """The duration over the required duration, at most 1 (proratisation)."""
    return min(service_years * formula.share_per_year, 1.0)


@compiled
def years_in_reference(paid_years: int, formula: Formula) -> float:
    """The number of salaries whose mean is the reference salary."""
    return max(min(float(paid_years), formula.most_salaries), 1.0)


@compiled
def earned(people: People, i: int, formula: Formula) -> float:
    """Rate × share of the required duration × reference salary."""
    reference_salary = people.salary_total[i] / years_in_reference(people.paid_years[i], formula)
    return float(formula.rate * share_served(people.service_years[i], formula) * reference_salary)


@vectorised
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
    base, per_euro, prorates = base_bounds(rule), 1 / terms.accounts_index, rule.prorates > 0
    for i in range(size):
        pay = base_of(scratch.salary[i], base, ceiling_share(scratch, i, prorates))
        counted[i] = pay * (per_euro if scratch.share[i] > 0 else 0.0)
    for i in range(size):
        people.paid_years[i] += counted[i] > 0
    for i in range(size):
        people.service_years[i] += 1.0 if counted[i] > 0 else 0.0
    if has_spells:
        _allow_for_spells(people, scratch, terms)
    for i in range(size):
        total, salary = people.salary_total[i], counted[i]
        people.salary_total[i] = salary if on_last & (salary > 0) else total + salary
    if rule.best_years:
        _keep_the_best(people, counted[:size], history, int(rule.best_years))
    formula = formula_of(rule, on_last)
    for i in range(size):
        scratch.amounts[i] = earned(people, i, formula) - people.points[i]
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


@vectorised
def _keep_the_best(people: People, salaries: Floats, history: History, best_years: int) -> None:
    """Add a salary to each history. Once that is full, its lowest leaves it, and the total.

    The first `_LOWEST` lines get the lowest salaries every `_LOWEST` years. In between, the one
    that leaves is among them or is the new one, so the other lines need not be read.
    `best_years` belongs to the generation, and never changes for a block.
    """
    depth = history.depth[0]
    history.depth[0] += 1
    if depth < best_years:
        for i in range(len(salaries)):
            history.salaries[depth, i] = salaries[i]
        return
    if (depth - best_years) % _LOWEST == 0:
        for line in range(_LOWEST, best_years):
            _bring_down(history.salaries, history.salaries[line, : len(salaries)])
    for line in range(min(_LOWEST, best_years)):
        held = history.salaries[line]
        for i in range(len(salaries)):
            salaries[i], held[i] = _in_order(held[i], salaries[i])
    for i in range(len(salaries)):
        people.salary_total[i] -= salaries[i]


@compiled
def _bring_down(lines: Floats, higher: Floats) -> None:
    """Of the salaries in the first lines and in another, leave the highest in that other."""
    for i in range(len(higher)):
        highest = higher[i]
        for line in range(_LOWEST):
            lines[line, i], highest = _in_order(lines[line, i], highest)
        higher[i] = highest


@compiled
def _in_order(held: float, other: float) -> tuple[float, float]:
    held += 0.0  # Otherwise LLVM stores only the rows that change, which is slower.
    return min(held, other), max(held, other)


@compiled
def open_careers(
    people: People,
    first: int,
    means: Floats,
    history: History,
    rule: Rule,
    usual_years: float,
    on_last: bool,
) -> None:
    """Give newcomers, from the row `first` on, the even salaries that would make their points.

    `means` is scratch space.
    """
    depth = before = min(history.depth[0], int(rule.best_years))
    formula = formula_of(rule, on_last)
    for i in range(len(people.key)):
        has_rights = people.points[i] > 0 and people.status[i] <= DEFERRED
        years = people.service_years[i]
        if years < 0:
            by_quarters = people.quarters[i] / 4 if len(people.quarters) else usual_years
            years = by_quarters if has_rights else 0.0
        people.service_years[i] = years = max(years, 0.25) if has_rights else years
        people.paid_years[i] = max(int(years + 0.5), 1) if has_rights else 0
        count = years_in_reference(people.paid_years[i], formula)
        salary = people.points[i] / (formula.rate * share_served(max(years, 0.25), formula))
        people.salary_total[i] = salary * count if has_rights else 0.0
        depth = max(depth, min(int(people.paid_years[i]), int(rule.best_years)))
        means[i] = people.salary_total[i] / count
    for line in range(depth):
        fill(history.salaries[line, : first * (line >= before)], 0)
        theirs = history.salaries[line, first:]
        for i in range(len(people.key)):
            theirs[i] = means[i] * (line < people.paid_years[i])
    history.depth[0] = max(history.depth[0], depth)


@compiled
def restate(people: People, due: Rows, rule: Rule, on_last_salary: bool, sums: Floats) -> None:
    """Those who liquidate get the rate and the required duration of the day."""
    formula = formula_of(rule, on_last_salary)
    for i in due:
        points = earned(people, i, formula)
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
