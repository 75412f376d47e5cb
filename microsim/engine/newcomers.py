"""People who are about to be given a row: those of the start, or those who join in a year."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from microsim.engine.compiling import kernel
from microsim.engine.instructions import prefetch
from microsim.engine.steps import Keys
from microsim.engine.store import Blocks, Store
from microsim.vocabulary import AGES, Integers

BATCH = 1 << 16
"""Newcomers are made this many at a time, so that they take little memory on their way in."""

_AHEAD = 16


class Newcomers(NamedTuple):
    """One entry for each person."""

    key: Keys
    age: Integers
    kind: Integers


def place(newcomers: Newcomers, first_serial: int, year: int, kinds: int, store: Store) -> Integers:
    """Give each newcomer a row in a block of their birth year and kind, and return the rows."""
    rows = np.empty(len(newcomers.key), np.int64)
    next_row = np.zeros((kinds, len(AGES)), np.int64)
    free = store.free_blocks(len(rows) // store.width + next_row.size)
    _choose_rows(rows, newcomers, first_serial, year, store.blocks, store.width, next_row, free)
    keys, serials = (store.column(name).reshape(-1) for name in ("key", "serial"))
    _write_identities(keys, serials, rows, newcomers.key, first_serial)
    store.clear_newcomers()
    return rows


@kernel
def _choose_rows(
    rows: Integers,
    newcomers: Newcomers,
    first_serial: int,
    year: int,
    blocks: Blocks,
    width: int,
    next_row: Integers,
    free: Integers,
) -> None:
    taken = 0
    for block in range(len(blocks.size)):
        age = year - 1 - blocks.birth_year[block]
        if blocks.is_active[block] and blocks.size[block] < width and age < next_row.shape[1]:
            next_row[blocks.kind[block], age] = block * width + blocks.size[block]
    for i in range(len(rows)):
        cohort = np.uint64(newcomers.kind[i]), np.uint64(newcomers.age[i])
        row = next_row[cohort]
        if row & (width - 1) == 0:  # They have no block yet, or it is full.
            if row:
                blocks.size[row // width - 1] = width
            block, taken = free[taken], taken + 1
            blocks.birth_year[block] = year - 1 - newcomers.age[i]
            blocks.kind[block], blocks.first_serial[block] = newcomers.kind[i], first_serial + i
            row = block * width
        rows[i], next_row[cohort] = row, row + 1
    for kind in range(next_row.shape[0]):
        for age in range(next_row.shape[1]):
            row = next_row[kind, age]
            if row:
                blocks.size[(row - 1) // width] = (row - 1) % width + 1


@kernel
def _write_identities(
    keys: Keys, serials: NDArray[np.int32], rows: Integers, theirs: Keys, first_serial: int
) -> None:
    for i in range(len(rows)):
        row = np.uint64(rows[i])
        prefetch(keys, rows[i] + _AHEAD)
        prefetch(serials, rows[i] + _AHEAD)
        keys[row], serials[row] = theirs[i], first_serial + i
