"""Finding the few rows of a block that something happens to, so that the rest cost little."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates.compiling import compiled, compiled_view
from microsim.affiliates.machine import WORD, bits_within, count_bits, lowest_bit, prefetch
from microsim.affiliates.state import Rows

_AT_ONCE = 4


@compiled_view
def rows_within(column: NDArray[Any], low: float, high: float, found: Rows) -> Rows:
    """The rows where low ≤ value < high, in order. They are written in `found`.

    It reads whole words of rows, so the column must be the start of a line of `BLOCK`.
    """
    return found[: _find(column, low, high, found)]


@compiled_view
def rows_with(column: NDArray[np.uint8], code: int, found: Rows) -> Rows:
    """The rows that have a code."""
    return found[: _find(column, code, code + 1, found)]


@compiled
def fetch(column: NDArray[Any], rows: Rows) -> None:
    """Ask for scattered rows of a column all at once, which is faster than each when needed."""
    for row in rows[: len(rows) if len(column) else 0]:
        prefetch(column, row)


@compiled
def _find(column: NDArray[Any], low: float, high: float, found: Rows) -> int:
    count, size = 0, len(column)
    for first in range(0, size, WORD):
        bits = bits_within(column, first, low, high)
        bits &= np.uint64(2**WORD - 1) >> np.uint64(max(first + WORD - size, 0))
        end = count + count_bits(bits)
        while True:  # To write a few rows too many is faster than to ask after each.
            for _ in range(_AT_ONCE):
                found[np.uint64(count)] = first + lowest_bit(bits)
                bits &= bits - np.uint64(1)
                count += 1
            if count >= end:
                break
        count = end
    return count
