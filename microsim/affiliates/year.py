"""The steps of the year itself, each over a share of the blocks."""

from typing import NamedTuple

from microsim.affiliates.cells import Ledger, recount
from microsim.affiliates.work import Work, cohort_of, history_of, ledger_with, people_in
from microsim.careers import deaths
from microsim.careers import spells as working
from microsim.careers.statuses import WAITING, WIDOWED, Bytes, People, Rows
from microsim.engine.compiling import compiled, kernel
from microsim.engine.finding import fetch_line, rows_with
from microsim.rights import annuity as accruing
from microsim.rights import contributions as buying
from microsim.rights import lifetimes
from microsim.rights import pensions as serving
from microsim.scheme.terms import Terms
from microsim.vocabulary import ANNUITY, CONTRIBUTOR, DEFERRED, RETIREE, SURVIVOR, Floats


class Panel(NamedTuple):
    """Each person's year, a line for each block of the share. With no panel, it has no rows."""

    amounts: Floats  # By line, measure and row.
    status: Bytes


@kernel
def live(work: Work, terms: Terms, panel: Panel) -> None:
    """Through the year, contributors buy points, pensions are served, and some people die."""
    laws, blocks, scratch = work.laws, work.blocks, work.scratch
    for line, block in enumerate(work.share):
        rows, ledger = people_in(work, block), ledger_with(work, block, panel.amounts[line])
        cohort, heads = cohort_of(work, block), ledger.heads
        following = work.share[min(line + 1, len(work.share) - 1)]

        next_age = laws.year - blocks.birth_year[block]
        dying = rows_with(rows.dies_before, next_age, scratch.dying)
        spouses_dying = rows_with(rows.spouse_dies_before, next_age, scratch.spouses_dying)
        deaths.bury(rows)
        deaths.die(rows, dying)
        deaths.lose_spouses(rows, spouses_dying, laws.year)
        fetch_line(work.people.dies_before, following)

        if heads[CONTRIBUTOR] + heads[DEFERRED] > 0:
            working.move_paths(rows, scratch, laws.cohorts[cohort], laws.yearly)
            working.validate_quarters(rows, laws.cohorts[cohort])
        if heads[CONTRIBUTOR] > 0:
            _work(rows, dying, work, block, terms, ledger)
        if heads[DEFERRED] > 0:
            serving.keep_deferred(rows, dying, ledger)
        if heads[RETIREE] > 0:
            serving.serve_supplements(rows, dying, scratch, laws.year, ledger)
        for status in (RETIREE, SURVIVOR, WIDOWED):
            if heads[status] > 0:
                theirs = spouses_dying if status == WIDOWED else dying
                serving.serve_pensions(rows, theirs, status, ledger)
        fetch_line(work.people.status, following)

        for i in range(min(panel.status.shape[1], len(rows.key))):
            panel.status[line, i] = rows.status[i]
        if len(rows.spouse_dies_before):
            conversion = terms.conversion * terms.rules[cohort].conversion
            deaths.leave_survivors(rows, dying, conversion, terms)
            recount(rows, ledger, (WAITING,))
        blocks.is_active[block] = False
        for count in heads:
            blocks.is_active[block] |= count > 0


@compiled
def _work(rows: People, dying: Rows, work: Work, block: int, terms: Terms, ledger: Ledger) -> None:
    (kind, age), scratch, laws = cohort_of(work, block), work.scratch, work.laws
    law, rule, slices = laws.cohorts[kind, age], terms.rules[kind, age], terms.slices[kind]
    size, has_spells = len(rows.key), working.has_spells(rows)
    working.find_shares(rows, dying, scratch)
    working.full_salaries(rows, scratch, law.median_salary, law.tail)
    if has_spells:
        working.find_activities(rows, scratch, law)
        working.count_spells(rows, scratch, ledger)
    buying.assess(size, scratch, slices, rule, has_spells)
    if has_spells:
        buying.interrupt_pay(rows, scratch, rule, terms, laws.discount, ledger)
    if terms.has_extras:
        buying.assess_extras(size, scratch, slices, rule)
        buying.charge_extras(rows, scratch, terms, laws.discount, ledger)
    if rule.formula == ANNUITY:
        accruing.accrue(rows, scratch, history_of(work, block), rule, terms, has_spells, ledger)
    points = buying.contribute(rows, scratch, rule, terms, laws.discount, ledger)
    buying.close_accounts(rows, dying, points, ledger)
    lifetimes.note_earnings(rows, scratch, laws.discount, laws.wage_index)


@kernel
def collect(work: Work, call_rate: float) -> None:
    """Once the books are closed, charge the dues that were waiting for the call rate."""
    for block in work.share:
        buying.collect(people_in(work, block), call_rate * work.laws.discount)


@kernel
def note_payments(work: Work, factors: tuple[float, float, float]) -> None:
    """Once all is charged, note the year's contributions for the internal rates of return."""
    for block in work.share:
        lifetimes.note_payments(people_in(work, block), factors)
