import numba
import numpy as np
import pytest

from microsim.engine import finding
from microsim.engine.store import BLOCK


@numba.njit
def _rows_within(column, low, high, found):
    count = finding.find(column, low, high, found)
    return found[: count + 1].copy()


@numba.njit
def _count_rows(column, code):
    return finding.count_people(column, code, np.ones(1), 0)


SIZES = [0, 1, 63, 64, 65, 1000, BLOCK - 1, BLOCK]


@pytest.mark.parametrize("size", SIZES)
def test_rows_are_counted_up_to_the_end_and_no_further(size):
    line = np.random.default_rng(size).integers(0, 3, 2 * BLOCK, np.uint8)
    for first in (0, 7):
        rows = line[first : first + size]
        assert _count_rows(rows, 2) == np.count_nonzero(rows == 2)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    ("kind", "values", "low", "high"),
    [
        (np.uint8, [0, 1, 2, 3, 4, 200], 2, 4),
        (np.int16, [0, 2029, 2030, 2031, 2999], 2030, 2**15 - 1),
        (np.float32, [-np.inf, -1e-30, -0.0, 0.0, 1.0, np.nan], -np.inf, 0.0),
    ],
)
def test_the_rows_found_are_those_that_numpy_finds(size, kind, values, low, high):
    rng = np.random.default_rng(size)
    for concentration in (0.05, 0.05, 0.05, 0.3, 0.3, 10):  # None, few, most or all of the rows.
        shares = rng.dirichlet(np.full(len(values), concentration))
        line = rng.choice(np.array(values, kind), BLOCK, p=shares)
        expected = np.flatnonzero((low <= line[:size]) & (line[:size] < high))
        found = _rows_within(line[:size], low, high, np.empty(BLOCK + 64, np.uint16))
        assert found.tolist() == [len(expected), *expected]
