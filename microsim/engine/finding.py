"""Finding the few rows of a block that something happens to, so that the rest cost little."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from microsim.careers.statuses import Rows
from microsim.engine.compiling import compiled, compiled_view
from microsim.engine.instructions import (
    CACHE_LINE,
    WORD,
    bits_within,
    count_bits,
    lowest_bit,
    prefetch,
)

_AT_ONCE = 4


@compiled_view
def rows_within(column: NDArray[Any], low: float, high: float, found: Rows) -> Rows:
    """The rows where low ≤ value < high, in order. They are written in `found`.

    It reads whole words of rows, so memory must go on past the column, as in a store or a scratch.
    """
    return found[: _find(column, low, high, found)]


@compiled_view
def rows_with(column: NDArray[np.uint8], code: int, found: Rows) -> Rows:
    """The rows that have a code."""
    return found[: _find(column, code, code + 1, found)]


@compiled
def count_rows(column: NDArray[np.uint8], code: int) -> int:
    """The number of rows that have a code."""
    count = 0
    for first in range(0, len(column), WORD):
        count += count_bits(_word_within(column, first, code, code + 1))
    return count


@compiled
def fetch_line(column: NDArray[np.uint8], block: int) -> None:
    """Ask for a block's line of bytes, which is too short for the processor to foresee."""
    for row in range(0, column.shape[1], CACHE_LINE):
        prefetch(column[block], row)


@compiled
def _word_within(column: NDArray[Any], first: int, low: float, high: float) -> np.uint64:
    past_the_end = np.uint64(max(first + WORD - len(column), 0))
    return bits_within(column, first, low, high) & np.uint64(2**WORD - 1) >> past_the_end


@compiled
def _find(column: NDArray[Any], low: float, high: float, found: Rows) -> int:
    count = 0
    for first in range(0, len(column), WORD):
        bits = _word_within(column, first, low, high)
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
