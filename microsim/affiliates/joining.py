"""The steps that newcomers take, each over a share of the blocks."""

import math
from typing import Any

from microsim.affiliates.cells import count_heads, recount
from microsim.affiliates.lifespans import Lifespans
from microsim.affiliates.phases import arrivals
from microsim.affiliates.phases.arrivals import Origins
from microsim.affiliates.work import Work, cohort_of, history_of, ledger_of, newcomers_in, people_in
from microsim.careers import deaths
from microsim.careers.statuses import fill
from microsim.engine.compiling import compiled, kernel
from microsim.rights import annuity as accruing
from microsim.rights import lifetimes
from microsim.scheme import measures
from microsim.vocabulary import ANNUITY, CONTRIBUTOR, DEFERRED, RETIREE, SURVIVOR


@kernel
def begin(work: Work, origins: Origins, lifespans: Lifespans, settles: bool) -> None:
    """Make the lifetime draws of those who have just been given a row.

    Entrants of whom nothing more is to be written can be settled at once.
    """
    for block in work.share:
        rows, cohort = newcomers_in(work, block), cohort_of(work, block)
        law = work.laws.cohorts[cohort]
        arrivals.begin_lives(rows, work.scratch, law, work.laws.streams)
        arrivals.draw_traits(rows, work.scratch, law, work.laws.streams, origins, cohort)
        if settles:
            _settle(work, block, lifespans, True)


@kernel
def open_careers(work: Work, rules: Any, entry_age: float, on_last_salary: bool) -> None:
    """Before they are counted in, give newcomers the past that an annuity needs."""
    for block in work.share:
        (kind, age), first = cohort_of(work, block), work.blocks.begun[block]
        rows, rule = newcomers_in(work, block), rules[kind, age]
        if rule.formula == ANNUITY:
            history, years = history_of(work, block), max(age - entry_age, 1.0)
            accruing.open_careers(
                rows, first, work.scratch.amounts, history, rule, years, on_last_salary
            )


@kernel
def settle(work: Work, lifespans: Lifespans, are_entrants: bool) -> None:
    """Finish those draws, now that what is known of them is written, and count them in."""
    for block in work.share:
        _settle(work, block, lifespans, are_entrants)


@compiled
def _settle(work: Work, block: int, lifespans: Lifespans, are_entrants: bool) -> None:
    blocks, streams, (kind, age) = work.blocks, work.laws.streams, cohort_of(work, block)
    rows, ledger = newcomers_in(work, block), ledger_of(work, block)
    arrivals.settle(rows, work.laws.cohorts[kind, age], streams, are_entrants)
    generation = (kind & 1, blocks.birth_year[block] - lifespans.first_born)
    deaths.draw_deaths(rows, work.scratch, lifespans.own[generation], age, streams.death)
    if len(rows.spouse_dies_before):
        met = lifespans.spouse[generation]
        deaths.draw_spouses_deaths(rows, work.scratch, met, age, streams.spouse_death)
    lifetimes.open_records(rows)

    if are_entrants:
        entrants = count_heads(rows, ledger, rows.status, CONTRIBUTOR)
        ledger.heads[CONTRIBUTOR] += entrants
        ledger.sums[CONTRIBUTOR, measures.ENTRANTS] += entrants
    else:
        recount(people_in(work, block), ledger, (CONTRIBUTOR, DEFERRED, RETIREE, SURVIVOR))
    fill(ledger.held, math.nan)
    blocks.begun[block], blocks.is_active[block] = blocks.size[block], True
