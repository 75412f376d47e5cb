"""Finding and counting the rows of a block that have a code, so that the rest cost little."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from microsim.engine.compiling import compiled, compiled_sum
from microsim.engine.instructions import WORD, bits_within, count_bits, lowest_bit
from microsim.engine.steps import Bytes, Selection, step
from microsim.vocabulary import Floats

_AT_ONCE = 4


@compiled
def find(column: NDArray[Any], low: float, high: float, found: Selection) -> int:
    """Select the rows where low ≤ value < high, in order, and return their number.

    It reads whole words of rows, so memory must go on past the column, as it does in a store.
    """
    count = 0
    for first in range(0, len(column), WORD):
        bits = _word_within(column, first, low, high)
        end = count + count_bits(bits)
        while True:  # To write a few rows too many is faster than to ask after each.
            for _ in range(_AT_ONCE):
                count += 1
                found[np.uint64(count)] = first + lowest_bit(bits)
                bits &= bits - np.uint64(1)
            if count >= end:
                break
        count = end
    found[0] = count
    return count


@step
def select(found: Selection, codes: Bytes, code: int, span: int) -> None:
    """Select the rows that have a code, or one of the `span` codes from it on."""
    find(codes, code, code + span, found)


@compiled
def count_people(codes: Bytes, code: int, weight: Floats, weight_line: int) -> float:
    """The number of real people who have a code. On the first line, all weigh the same."""
    if weight_line > 0:
        return _weigh(codes, code, weight)
    count = 0
    for first in range(0, len(codes), WORD):
        count += count_bits(_word_within(codes, first, code, code + 1))
    return float(count * weight[0])


@compiled_sum
def _weigh(codes: Bytes, code: int, weight: Floats) -> float:
    total = 0.0
    for i in range(len(codes)):
        theirs = weight[i]
        total += theirs if codes[i] == code else 0.0
    return total


@compiled_sum
def total_of(amounts: Floats, codes: Bytes, code: int, weight: Floats) -> float:
    """The weighted sum of some amounts, over the people who have a code."""
    total = 0.0
    for i in range(len(codes)):
        weighted = weight[i] * amounts[i]
        total += weighted if codes[i] == code else 0.0
    return total


@compiled
def _word_within(column: NDArray[Any], first: int, low: float, high: float) -> np.uint64:
    past_the_end = np.uint64(max(first + WORD - len(column), 0))
    return bits_within(column, first, low, high) & np.uint64(2**WORD - 1) >> past_the_end
