"""The steps of a year, over a share of the blocks. Threads run these side by side."""

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates import phases
from microsim.affiliates.compiling import compiled, kernel
from microsim.affiliates.laws import Laws
from microsim.affiliates.state import (
    ENTRANTS,
    LIQUIDATIONS,
    Blocks,
    Flows,
    People,
    Scratch,
    rows_of,
)
from microsim.affiliates.tally import close, count_heads, take_stock, weighted
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, RETIREE, SURVIVOR, Floats, Integers


@kernel
def begin(
    share: Integers,
    scratch: Scratch,
    people: People,
    blocks: Blocks,
    laws: Laws,
    already_liquidated: Floats,
) -> None:
    """Make the lifetime draws of those who have just been given a row."""
    for block in share:
        newcomers = rows_of(people, block, blocks.begun[block], blocks.size[block])
        age = laws.year - 1 - blocks.birth_year[block]
        phases.begin_lives(newcomers, scratch, laws, already_liquidated[age])


@kernel
def count_newcomers(share: Integers, people: People, blocks: Blocks, are_entrants: bool) -> None:
    """Add those who have just been given a row to the head counts."""
    for block in share:
        newcomers = rows_of(people, block, blocks.begun[block], blocks.size[block])
        for status in range(1 if are_entrants else blocks.heads.shape[1]):
            heads = count_heads(newcomers, status)
            blocks.heads[block, status] += heads
            blocks.sums[block, status, ENTRANTS] += heads * are_entrants
        blocks.begun[block], blocks.is_active[block] = blocks.size[block], True


@compiled
def _retire(
    rows: People, chosen: NDArray[np.float32], blocks: Blocks, block: int, year: int, terms: Terms
) -> None:
    heads = blocks.heads[block]
    phases.retire(rows, chosen, year, terms)
    blocks.sums[block, RETIREE, LIQUIDATIONS] = weighted(rows.weight, chosen)
    for status in (CONTRIBUTOR, DEFERRED, RETIREE):
        if heads[status] > 0 or status == RETIREE:
            heads[status] = count_heads(rows, status)


@kernel
def liquidate(
    share: Integers, scratch: Scratch, people: People, blocks: Blocks, laws: Laws, terms: Terms
) -> None:
    """On 1 January, those who have reached their liquidation age liquidate."""
    for block in share:
        liquidated_by = laws.liquidated_by[laws.year - 1 - blocks.birth_year[block]]
        if liquidated_by > 0:
            rows = rows_of(people, block, 0, blocks.size[block])
            phases.choose_by_age_law(rows, scratch.draws, liquidated_by)
            _retire(rows, scratch.draws, blocks, block, laws.year, terms)


@kernel
def liquidate_chosen(
    block: int, chosen: NDArray[np.float32], people: People, blocks: Blocks, year: int, terms: Terms
) -> None:
    """On 1 January, the people of a block who have decided to liquidate do so."""
    _retire(rows_of(people, block, 0, blocks.size[block]), chosen, blocks, block, year, terms)


@kernel
def live(
    share: Integers,
    scratch: Scratch,
    people: People,
    blocks: Blocks,
    laws: Laws,
    terms: Terms,
    flows: Flows,
) -> None:
    """Through the year, contributors buy points, pensioners are paid, and some of them die."""
    for block in share:
        size, heads, sums = blocks.size[block], blocks.heads[block], blocks.sums[block]
        age = laws.year - 1 - blocks.birth_year[block]
        rows = rows_of(people, block, 0, size)
        blocks.is_active[block] = False

        phases.face_death(rows, laws.hazard[blocks.sex[block], age], laws.year)
        if heads[CONTRIBUTOR] > 0:
            phases.earn(rows, scratch, laws, age)
            phases.assess(scratch, size, terms)
            stock = phases.contribute(rows, scratch, laws, terms, sums[CONTRIBUTOR])
            close(blocks, block, CONTRIBUTOR, stock)
            if len(flows.salary):
                phases.note_contributions(rows, scratch, terms, flows, block)
        if heads[DEFERRED] > 0:
            close(blocks, block, DEFERRED, take_stock(rows, DEFERRED))
        for status in (RETIREE, SURVIVOR):
            if heads[status] > 0:
                close(blocks, block, status, phases.pay(rows, status, laws, terms, sums[status]))
                if len(flows.salary):
                    phases.note_pensions(rows, status, terms, flows, block)
