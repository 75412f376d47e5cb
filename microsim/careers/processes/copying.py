"""Between the store's blocks and the plain arrays of a process. NumPy's indexing is slower."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from microsim.engine.compiling import kernel
from microsim.engine.steps import Bytes
from microsim.vocabulary import Integers

Numbers: TypeAlias = NDArray[np.uint32]
"""Those of some rows: the block × the width + the place."""


@kernel
def fill_rows(
    rows: Numbers, blocks: Integers, sizes: Integers, status: Bytes, width: int, highest: int
) -> int:
    """The rows of these blocks whose status is at most some code, and their number."""
    count = np.uint64(0)
    for block in blocks:
        for row in range(np.uint64(block * width), np.uint64(block * width + sizes[block])):
            rows[count] = row
            count += np.uint64(status[row] <= highest)
    return int(count)


@kernel
def _gather(values: NDArray[Any], column: NDArray[Any], rows: Numbers, shift: np.uint64) -> None:
    for i in range(len(rows)):
        values[i] = column[rows[i] >> shift]


@kernel
def _scatter(column: NDArray[Any], values: NDArray[Any], rows: Numbers) -> None:
    for i in range(len(rows)):
        column[rows[i]] = values[i]


def gathered(column: NDArray[Any], rows: Numbers, per_value: int = 1) -> NDArray[Any]:
    """Their values in a column. In one of blocks, a value serves a power of two of rows."""
    values = np.empty(len(rows), column.dtype)
    _gather(_bits(values), _bits(column), rows, np.uint64(per_value.bit_length() - 1))
    return values


def scatter(column: NDArray[Any], rows: Numbers, values: Any) -> None:
    """Give them these values, or one for all."""
    given = np.asarray(values, column.dtype)
    if given.shape != rows.shape or not given.flags.carray:
        given = np.full(len(rows), given)
    _scatter(_bits(column), _bits(given), rows)


def _bits(array: NDArray[Any]) -> NDArray[Any]:
    """So that all types of one size share their compiled code."""
    return array.ravel().view(f"u{array.itemsize}")
