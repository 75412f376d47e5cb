"""The steps of 1 January, each over a share of the blocks."""

import math

from microsim.affiliates.cells import recount, spouse_age
from microsim.affiliates.work import Work, cohort_of, ledger_of, people_in
from microsim.careers import deaths, turnover
from microsim.careers import retirement as liquidation
from microsim.careers import spells as working
from microsim.careers.statuses import BONUSES, WAITING, WIDOWED
from microsim.engine.compiling import kernel
from microsim.engine.finding import rows_with
from microsim.rights import annuity as accruing
from microsim.scheme.terms import Terms
from microsim.vocabulary import ANNUITY, CONTRIBUTOR, DEFERRED, RETIREE


@kernel
def carry_over(work: Work, terms: Terms) -> None:
    """Accounts take their inheritance gains, or are converted by a switch."""
    for block in work.share:
        carried = terms.rules[cohort_of(work, block)].carried
        if carried != 1:
            accruing.carry_over(people_in(work, block), carried, ledger_of(work, block))


@kernel
def choose_who_liquidates(work: Work, terms: Terms) -> None:
    """Mark those whose time to liquidate has come, for a decision in Python to review."""
    for block in work.share:
        kind, age = cohort_of(work, block)
        law, rule = work.laws.cohorts[kind, age], terms.rules[kind, age]
        if liquidation.is_possible(law, rule, age):
            rows = people_in(work, block)
            liquidation.choose(rows, work.scratch, law, rule, work.laws.streams, age)


@kernel
def liquidate(work: Work, terms: Terms, are_marked: bool) -> None:
    """Put into payment the points of those whose time has come, or who are already marked."""
    laws, scratch = work.laws, work.scratch
    for block in work.share:
        kind, age = cohort_of(work, block)
        law, rule = laws.cohorts[kind, age], terms.rules[kind, age]
        if not (are_marked or liquidation.is_possible(law, rule, age)):
            continue
        rows, ledger = people_in(work, block), ledger_of(work, block)
        if not are_marked:
            liquidation.choose(rows, scratch, law, rule, laws.streams, age)
        due = rows_with(rows.is_due, 1, scratch.found)
        if len(due) == 0:
            continue

        first, sums = rows.points, ledger.sums[RETIREE]
        if rule.formula == ANNUITY:
            accruing.restate(rows, due, rule, terms.on_last_salary, sums)
        if len(rows.pension_points):
            first = scratch.amounts
            liquidation.adjust(rows, due, first, rule, terms, laws.streams, age, laws.year, sums)
            due = rows_with(rows.is_due, 1, scratch.found)  # Some may have been paid off.
        working.full_salaries(rows, scratch, law.last_median_salary, law.last_tail)
        conversion = terms.conversion * rule.conversion
        liquidation.retire(rows, due, first, scratch.salary, conversion, laws.year, sums)
        ledger.held[RETIREE] = ledger.held[BONUSES] = math.nan
        recount(rows, ledger, (CONTRIBUTOR, DEFERRED, RETIREE))


@kernel
def turn_over(work: Work) -> None:
    """Some contributors leave, and some deferred members come back."""
    for block in work.share:
        rows, ledger = people_in(work, block), ledger_of(work, block)
        law = work.laws.cohorts[cohort_of(work, block)]
        turnover.turn_over(rows, work.scratch, law, work.laws.yearly, ledger.sums)
        recount(rows, ledger, (CONTRIBUTOR, DEFERRED))


@kernel
def start_survivors_pensions(work: Work, terms: Terms) -> None:
    """The spouses who are waiting and are old enough start their pension."""
    laws, blocks = work.laws, work.blocks
    for block in work.share:
        age, kind = laws.year - 1 - blocks.birth_year[block], blocks.kind[block]
        if (
            spouse_age(age, kind, laws.spouse_gaps) >= terms.survivor_age
            and terms.survivor_rate > 0
        ):
            rows, ledger = people_in(work, block), ledger_of(work, block)
            deaths.start_survivors_pensions(rows, work.scratch, terms, laws.year, ledger)
            recount(rows, ledger, (WIDOWED, WAITING))
