"""The steps of a year, each over a share of the blocks. Threads run them side by side."""

from typing import Any, NamedTuple

from microsim.affiliates.compiling import compiled, kernel
from microsim.affiliates.finding import rows_with
from microsim.affiliates.laws import Laws
from microsim.affiliates.phases import (
    accruing,
    arrivals,
    buying,
    deaths,
    lifetimes,
    liquidation,
    serving,
    turnover,
    working,
)
from microsim.affiliates.phases.arrivals import Origins
from microsim.affiliates.state import (
    WAITING,
    WIDOWED,
    Blocks,
    Bytes,
    People,
    Scratch,
    rows_of,
)
from microsim.affiliates.tally import Ledger, close, count_heads, recount, spouse_age, take_stock
from microsim.scheme import measures
from microsim.scheme.terms import Terms
from microsim.vocabulary import (
    ANNUITY,
    CONTRIBUTOR,
    DEFERRED,
    MAX_AGE,
    RETIREE,
    SURVIVOR,
    Floats,
    Integers,
)


class Work(NamedTuple):
    """What a thread works on."""

    share: Integers
    people: People
    blocks: Blocks
    scratch: Scratch
    laws: Laws


class Panel(NamedTuple):
    """Each person's year, a line for each block of the share. With no panel, it has no rows."""

    amounts: Floats  # By line, measure and row.
    status: Bytes


@compiled
def _cohort(work: Work, block: int) -> tuple[int, int]:
    """A block's place in the tables. A spouse can keep a block alive past the last age."""
    kind = work.blocks.kind[block]
    age = min(work.laws.year - 1 - work.blocks.birth_year[block], MAX_AGE)
    return kind, age


@kernel
def begin(work: Work, origins: Origins) -> None:
    """Make the lifetime draws of those who have just been given a row."""
    for block in work.share:
        kind, age = _cohort(work, block)
        law = work.laws.cohorts[kind, age]
        rows = rows_of(work.people, work.blocks, block, work.blocks.begun[block])
        arrivals.begin_lives(rows, work.scratch, law, work.laws.streams)
        arrivals.draw_traits(rows, work.scratch, law, work.laws.streams, origins, kind, age)


@kernel
def settle(work: Work, are_entrants: bool) -> None:
    """Finish those draws, now that what is known of them is written, and count them in."""
    blocks = work.blocks
    for block in work.share:
        rows = rows_of(work.people, blocks, block, blocks.begun[block])
        arrivals.settle(
            rows, work.laws.cohorts[_cohort(work, block)], work.laws.streams, are_entrants
        )
        lifetimes.open_records(rows)
        for status in range(1 if are_entrants else SURVIVOR + 1):
            heads = count_heads(rows.status, rows.weight, status)
            blocks.heads[block, status] += heads
            blocks.sums[block, status, measures.ENTRANTS] += heads * are_entrants
        blocks.begun[block], blocks.is_active[block] = blocks.size[block], True


@kernel
def open_careers(work: Work, rules: Any, entry_age: float, on_last_salary: bool) -> None:
    """Before they are counted in, give newcomers the past that an annuity needs."""
    for block in work.share:
        (kind, age), first = _cohort(work, block), work.blocks.begun[block]
        rows, rule = rows_of(work.people, work.blocks, block, first), rules[kind, age]
        if rule.formula == ANNUITY:
            history, years = _history(work, block), max(age - entry_age, 1.0)
            accruing.open_careers(rows, first, history, rule, years, on_last_salary)


@kernel
def carry_over(work: Work, terms: Terms) -> None:
    """On 1 January, accounts take their inheritance gains, or are converted by a switch."""
    blocks = work.blocks
    for block in work.share:
        carried = terms.rules[_cohort(work, block)].carried
        rows = rows_of(work.people, blocks, block, 0)
        accruing.carry_over(rows, carried, blocks.heads[block], blocks.sums[block])


@kernel
def choose_who_liquidates(work: Work, terms: Terms) -> None:
    """On 1 January, mark those whose time to liquidate has come."""
    for block in work.share:
        kind, age = _cohort(work, block)
        law = work.laws.cohorts[kind, age]
        rows = rows_of(work.people, work.blocks, block, 0)
        liquidation.choose(rows, law, terms.rules[kind, age], work.laws.streams, age)


@kernel
def liquidate(work: Work, terms: Terms) -> None:
    """Put the points of those who are marked into payment."""
    laws, scratch = work.laws, work.scratch
    for block in work.share:
        kind, age = _cohort(work, block)
        law = work.laws.cohorts[kind, age]
        rows, sums = rows_of(work.people, work.blocks, block, 0), work.blocks.sums[block, RETIREE]
        first, rule = rows.points, terms.rules[kind, age]
        due = rows_with(rows.is_due, 1, scratch.found)
        if rule.formula == ANNUITY:
            accruing.restate(rows, due, rule, terms.on_last_salary, sums)
        if len(rows.pension_points):
            first = scratch.amounts
            liquidation.adjust(rows, due, first, rule, terms, laws.streams, age, laws.year, sums)
            due = rows_with(rows.is_due, 1, scratch.found)  # Some may have been paid off.
        working.full_salaries(rows, scratch, law.last_median_salary, law.last_tail)
        liquidation.count_new_retirees(rows, due, first, scratch.salary, sums)
        liquidation.retire(rows, due, scratch.salary, terms.conversion * rule.conversion, laws.year)
        recount(rows, work.blocks.heads[block], (CONTRIBUTOR, DEFERRED, RETIREE))


@kernel
def turn_over(work: Work) -> None:
    """On 1 January, some contributors leave and some deferred members come back."""
    for block in work.share:
        rows, law = (
            rows_of(work.people, work.blocks, block, 0),
            work.laws.cohorts[_cohort(work, block)],
        )
        turnover.turn_over(rows, work.scratch, law, work.laws.yearly, work.blocks.sums[block])
        recount(rows, work.blocks.heads[block], (CONTRIBUTOR, DEFERRED))


@kernel
def start_survivors_pensions(work: Work, terms: Terms) -> None:
    """On 1 January, the spouses who are waiting and are old enough start their pension."""
    laws, blocks = work.laws, work.blocks
    for block in work.share:
        age = spouse_age(
            laws.year - 1 - blocks.birth_year[block], blocks.kind[block], laws.spouse_gaps
        )
        if age >= terms.survivor_age and terms.survivor_rate > 0:
            rows = rows_of(work.people, blocks, block, 0)
            deaths.start_survivors_pensions(
                rows, work.scratch, terms, laws.year, blocks.sums[block, WIDOWED]
            )
            recount(rows, blocks.heads[block], (WIDOWED, WAITING))


@kernel
def live(work: Work, terms: Terms, panel: Panel) -> None:
    """Through the year, contributors buy points, pensions are served, and some people die."""
    laws, blocks, scratch = work.laws, work.blocks, work.scratch
    for line, block in enumerate(work.share):
        kind, age = _cohort(work, block)
        law = work.laws.cohorts[kind, age]
        rows, heads = rows_of(work.people, blocks, block, 0), blocks.heads[block]
        ledger = Ledger(heads, blocks.sums[block], panel.amounts[line])

        dying = _face_death(rows, scratch, laws, kind, laws.year - 1 - blocks.birth_year[block])
        if heads[CONTRIBUTOR] + heads[DEFERRED] > 0:
            working.move_paths(rows, scratch, law, laws.yearly)
            working.validate_quarters(rows, law)
        if heads[CONTRIBUTOR] > 0:
            _work(rows, work, block, terms, ledger)
        if heads[DEFERRED] > 0:
            close(ledger, DEFERRED, take_stock(rows.status, rows.weight, DEFERRED, rows.points))
        if heads[RETIREE] > 0:
            serving.serve_supplements(rows, scratch, laws.year, ledger)
        for status in (RETIREE, SURVIVOR, WIDOWED):
            if heads[status] > 0:
                serving.serve_pensions(rows, status, ledger)

        for i in range(min(panel.status.shape[1], len(rows.key))):
            panel.status[line, i] = rows.status[i]
        if len(rows.spouse_hazard_left):
            deaths.leave_survivors(
                rows,
                scratch.dying[:dying],
                terms.conversion * terms.rules[kind, age].conversion,
                terms,
            )
            recount(rows, heads, (WAITING,))
        blocks.is_active[block] = False
        for count in heads:
            blocks.is_active[block] |= count > 0


@kernel
def collect(work: Work, call_rate: float) -> None:
    """Once the books are closed, charge the dues that were waiting for the call rate."""
    for block in work.share:
        buying.collect(rows_of(work.people, work.blocks, block, 0), call_rate * work.laws.discount)


@kernel
def note_payments(work: Work, factors: tuple[float, float, float]) -> None:
    """Once all is charged, note the year's contributions for the internal rates of return."""
    for block in work.share:
        lifetimes.note_payments(rows_of(work.people, work.blocks, block, 0), factors)


@compiled
def _face_death(rows: People, scratch: Scratch, laws: Laws, kind: int, age: int) -> int:
    sex, at = kind & 1, (kind & 1, min(age, MAX_AGE))
    dying = deaths.face_death(rows, scratch, laws.hazard[at], laws.hazard_by_income[at], laws.year)
    for_spouses = laws.hazard[1 - sex, spouse_age(age, kind, laws.spouse_gaps)]
    deaths.face_spouse_death(rows, scratch, for_spouses, laws.year)
    return dying


@compiled
def _history(work: Work, block: int) -> accruing.History:
    return accruing.History(work.blocks.history[block], work.blocks.depth[block : block + 1])


@compiled
def _work(rows: People, work: Work, block: int, terms: Terms, ledger: Ledger) -> None:
    (kind, age), scratch, laws = _cohort(work, block), work.scratch, work.laws
    law, rule, slices = laws.cohorts[kind, age], terms.rules[kind, age], terms.slices[kind]
    size, has_spells = len(rows.key), working.has_spells(rows)
    working.full_salaries(rows, scratch, law.median_salary, law.tail)
    if has_spells:
        working.find_activities(rows, scratch, law)
        working.count_spells(rows, scratch, ledger)
    buying.assess(size, scratch, slices, rule, has_spells)
    if has_spells:
        buying.interrupt_pay(rows, scratch, rule, terms, laws.discount, ledger)
    if terms.has_extras:
        buying.charge_extras(rows, scratch, slices, terms, laws.discount, ledger)
    if rule.formula == ANNUITY:
        accruing.accrue(rows, scratch, _history(work, block), rule, terms, has_spells, ledger)
    buying.contribute(rows, scratch, rule, terms, laws.discount, ledger)
    lifetimes.note_earnings(rows, scratch, laws.discount, laws.wage_index)
