"""People who are about to be given a row: the opening population, or a year's entrants."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates.compiling import kernel
from microsim.affiliates.draws import Keys
from microsim.affiliates.machine import prefetch
from microsim.affiliates.state import BLOCK, Blocks
from microsim.affiliates.store import Store
from microsim.vocabulary import AGES, Floats, Integers

BATCH = 1 << 16
"""Newcomers are made this many at a time, so that they take little memory on their way in."""

_GUIDES = 1024
_AHEAD = 16


class Newcomers(NamedTuple):
    """One entry for each person. What is not said of them is as for any entrant."""

    key: Keys
    age: Integers
    kind: Integers


def place(newcomers: Newcomers, first_serial: int, year: int, kinds: int, store: Store) -> Integers:
    """Give each newcomer a row in a block of their birth year and kind, and return the rows."""
    rows = np.empty(len(newcomers.key), np.int64)
    next_row = np.zeros((kinds, len(AGES)), np.int64)
    free = store.free_blocks(len(rows) // BLOCK + next_row.size)
    columns = (store.people.key.ravel(), store.people.serial.ravel())
    _choose_rows(rows, newcomers, first_serial, year, store.blocks, next_row, free, columns)
    return rows


@kernel
def _choose_rows(
    rows: Integers,
    newcomers: Newcomers,
    first_serial: int,
    year: int,
    blocks: Blocks,
    next_row: Integers,
    free: Integers,
    columns: tuple[Keys, NDArray[np.int32]],
) -> None:
    for block in range(len(blocks.size)):
        age = year - 1 - blocks.birth_year[block]
        if blocks.is_active[block] and blocks.size[block] < BLOCK and age < next_row.shape[1]:
            next_row[blocks.kind[block], age] = block * BLOCK + blocks.size[block]
    taken = 0
    for i in range(len(rows)):
        kind, age = newcomers.kind[i], newcomers.age[i]
        row = next_row[kind, age]
        if row % BLOCK == 0:  # They have no block yet, or it is full.
            row = free[taken] * BLOCK
            blocks.birth_year[free[taken]], blocks.kind[free[taken]] = year - 1 - age, kind
            blocks.first_serial[free[taken]] = first_serial + i
            taken += 1
        rows[i], next_row[kind, age] = row, row + 1
        if (row + 1) % BLOCK == 0:
            blocks.size[row // BLOCK] = BLOCK
    for kind in range(next_row.shape[0]):
        for row in next_row[kind]:
            if row % BLOCK:
                blocks.size[row // BLOCK] = row % BLOCK
    keys, serials = columns
    for i in range(len(rows)):
        row = np.uint64(rows[i])
        prefetch(keys, rows[i] + _AHEAD)
        prefetch(serials, rows[i] + _AHEAD)
        keys[row], serials[row] = newcomers.key[i], first_serial + i


def from_laws(cumulated: Floats, laws: Integers, quantiles: Floats) -> Integers:
    """For each person, the first outcome of their law whose cumulated share reaches their draw."""
    outcomes = np.empty(len(quantiles), np.int64)
    _search(outcomes, cumulated, np.empty((len(cumulated), _GUIDES), np.uint16), laws, quantiles)
    return outcomes


@kernel
def _search(
    outcomes: Integers,
    cumulated: Floats,
    guides: NDArray[np.uint16],
    laws: Integers,
    quantiles: Floats,
) -> None:
    """A guide is the outcome of a round draw, from which that of a nearby one is a step or none."""
    for law in range(len(cumulated)):
        outcome = 0
        for guide in range(_GUIDES):
            while cumulated[law, outcome] <= guide / _GUIDES:
                outcome += 1
            guides[law, guide] = outcome
    for i in range(len(quantiles)):
        law, draw = laws[i], quantiles[i]
        outcome = int(guides[law, int(draw * _GUIDES)])
        while cumulated[law, outcome] < draw:
            outcome += 1
        outcomes[i] = outcome
