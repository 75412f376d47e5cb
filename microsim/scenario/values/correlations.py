"""The correlations between economic shocks."""

from collections.abc import Mapping

import numpy as np

from microsim.scenario.values.numbers import BadValueError, entry, inside, rate, shown, table
from microsim.vocabulary import Floats

SHOCKED = ("prices", "real_wages", "employment", "reserve_return")

_correlation = rate(-1, 1)


def is_a_covariance(matrix: Floats) -> bool:
    """Whether no mix of the variables would have a negative variance."""
    return bool(np.linalg.eigvalsh(matrix)[0] > -1e-10)


def correlations(raw: object) -> Floats:
    """A matrix, from its rows or from a table of pairs. A pair that is not given has 0."""
    matrix = _from_pairs(raw) if isinstance(raw, Mapping) else _from_rows(raw)
    for row, column in zip(*np.nonzero(matrix != matrix.T), strict=True):
        raise BadValueError(
            f"gives {SHOCKED[row]} and {SHOCKED[column]} both {matrix[row, column]:g} and "
            f"{matrix[column, row]:g}. A correlation is the same both ways."
        )
    for name in np.array(SHOCKED)[matrix.diagonal() != 1]:
        raise BadValueError(f"must give {name} a correlation of 1 with itself.")
    if not is_a_covariance(matrix):
        raise BadValueError(
            "cannot be a correlation matrix: its pairs contradict each other (it has the "
            f"eigenvalue {np.linalg.eigvalsh(matrix)[0]:.3g}). Bring some of them nearer to 0."
        )
    return matrix


def _from_pairs(raw: object) -> Floats:
    given = np.full((len(SHOCKED), len(SHOCKED)), np.nan)
    for name, others in table(raw, (), SHOCKED).items():
        with inside(f".{name}"):
            if not isinstance(others, Mapping):
                raise BadValueError(f"is {shown(others)}. Write {{ reserve_return = 0.2 }}.")
            for other in table(others, (), SHOCKED):
                pair = SHOCKED.index(name), SHOCKED.index(other)
                given[pair] = entry(others, other, _correlation)
    both_ways = np.where(np.isnan(given), given.T, given)
    return np.where(np.isnan(both_ways), np.eye(len(SHOCKED)), both_ways)


def _from_rows(raw: object) -> Floats:
    size = len(SHOCKED)
    rows = raw if isinstance(raw, list) else []
    if [len(row) if isinstance(row, list) else 0 for row in rows] != [size] * size:
        raise BadValueError(
            f"must be a table of pairs, or {size} rows of {size} for {', '.join(SHOCKED)}."
        )
    return np.array([[_correlation(cell) for cell in row] for row in rows])
