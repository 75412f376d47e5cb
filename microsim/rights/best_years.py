"""The best salaries of each career. A year with no pay is a salary of 0."""

import numpy as np

from microsim.engine.compiling import compiled
from microsim.engine.steps import ByBlock, Bytes, Feature, History, Table
from microsim.vocabulary import Floats, Integers

_LOWEST = 4

BEST_YEARS = Feature(
    lambda run: run.features.annuities and run.features.best_years,
    best_salaries=History(lambda run: run.features.best_years),
    salaries_seen=ByBlock(np.int64, (1,)),  # The number that the block's history has been given.
)


@BEST_YEARS.step
def open_histories(
    best_salaries: Table,
    salaries_seen: Integers,
    counted_salary: Floats,
    paid_years: Bytes,
    best_years: float,
    begun: int,
) -> None:
    """Opening members, whose rows start at `begun`, had that salary in each of their paid years."""
    for i in range(len(paid_years)):
        years = min(int(paid_years[i]), int(best_years))
        salaries_seen[0] = max(salaries_seen[0], years)
        for line in range(years):
            best_salaries[line, begun + i] = counted_salary[i]


@BEST_YEARS.step
def keep_the_best(
    best_salaries: Table,
    salaries_seen: Integers,
    salary_total: Floats,
    counted_salary: Floats,
    best_years: float,
) -> None:
    """Add a salary to each history. Once that is full, its lowest leaves it, and the total.

    The first `_LOWEST` lines get the lowest salaries every `_LOWEST` years. In between, the one
    that leaves is among them or is the new one, so the other lines need not be read.
    `best_years` belongs to the generation, and never changes for a block.
    """
    seen, lines, size = salaries_seen[0], int(best_years), len(salary_total)
    salaries_seen[0] += 1
    if seen < lines:
        for i in range(size):
            best_salaries[seen, i] = counted_salary[i]
    elif lines > 0:
        if (seen - lines) % _LOWEST == 0:
            for line in range(_LOWEST, lines):
                _bring_down(best_salaries, best_salaries[line], size)
        for line in range(min(_LOWEST, lines)):
            for i in range(size):
                counted_salary[i], best_salaries[line, i] = _in_order(
                    best_salaries[line, i], counted_salary[i]
                )
        for i in range(size):
            salary_total[i] -= counted_salary[i]


@compiled
def _bring_down(lines: Table, higher: Floats, size: int) -> None:
    """Of the salaries in the first lines and in another, leave the highest in that other."""
    for i in range(size):
        highest = higher[i]
        for line in range(_LOWEST):
            lines[line, i], highest = _in_order(lines[line, i], highest)
        higher[i] = highest


@compiled
def _in_order(held: float, other: float) -> tuple[float, float]:
    held += 0.0  # Otherwise LLVM stores only the rows that change, which is slower.
    return min(held, other), max(held, other)
