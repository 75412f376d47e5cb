"""People who are about to be given a row: the opening population, or a year's entrants."""

from typing import NamedTuple

import numpy as np

from microsim.affiliates.compiling import kernel
from microsim.affiliates.draws import Keys
from microsim.affiliates.state import BLOCK, Blocks
from microsim.affiliates.store import Store
from microsim.vocabulary import AGES, SEXES, Floats, Integers

BATCH = 1 << 16
"""Newcomers are made this many at a time, so that they take little memory on their way in."""


class Newcomers(NamedTuple):
    """One entry for each person. What is not said of them is as for any entrant."""

    key: Keys
    age: Integers
    sex: Integers


def place(newcomers: Newcomers, first_serial: int, year: int, store: Store) -> Integers:
    """Give each newcomer a row in a block of their birth year and sex, and return the rows."""
    rows = np.empty(len(newcomers.key), np.int64)
    next_row = np.zeros((len(SEXES), len(AGES)), np.int64)
    free = store.free_blocks(len(rows) // BLOCK + next_row.size)
    _choose_rows(rows, newcomers, year, store.blocks, next_row, free)
    store.people.key.reshape(-1)[rows] = newcomers.key
    store.people.serial.reshape(-1)[rows] = np.arange(first_serial, first_serial + len(rows))
    return rows


@kernel
def _choose_rows(
    rows: Integers,
    newcomers: Newcomers,
    year: int,
    blocks: Blocks,
    next_row: Integers,
    free: Integers,
) -> None:
    for block in range(len(blocks.size)):
        if blocks.is_active[block] and blocks.size[block] < BLOCK:
            age = year - 1 - blocks.birth_year[block]
            next_row[blocks.sex[block], age] = block * BLOCK + blocks.size[block]
    taken = 0
    for i in range(len(rows)):
        sex, age = newcomers.sex[i], newcomers.age[i]
        row = next_row[sex, age]
        if row % BLOCK == 0:  # They have no block yet, or it is full.
            row = free[taken] * BLOCK
            blocks.birth_year[free[taken]], blocks.sex[free[taken]] = year - 1 - age, sex
            taken += 1
        rows[i], next_row[sex, age] = row, row + 1
        blocks.size[row // BLOCK] += 1


def from_law(cumulated: Floats, quantiles: Floats) -> Integers:
    """The outcome at each quantile of a law: the first whose cumulated share reaches it."""
    outcomes = np.empty(len(quantiles), np.int64)
    _search(outcomes, cumulated, np.searchsorted(cumulated, np.arange(512) / 512), quantiles)
    return outcomes


@kernel
def _search(outcomes: Integers, cumulated: Floats, guide: Integers, quantiles: Floats) -> None:
    for i in range(len(quantiles)):
        outcome = guide[int(quantiles[i] * len(guide))]
        while cumulated[outcome] < quantiles[i]:
            outcome += 1
        outcomes[i] = outcome
