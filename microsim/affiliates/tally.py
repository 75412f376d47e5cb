"""Weighted sums over the people of a block, and over the blocks."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from microsim.affiliates import state
from microsim.affiliates.compiling import compiled, compiled_sum, kernel
from microsim.affiliates.state import DYING, Blocks, People
from microsim.vocabulary import Floats, Integers


class Stock(NamedTuple):
    """The people of one status and their points on 31 December, and those that death took."""

    living: float
    deaths: float
    points_outstanding: float
    points_extinguished: float


@compiled
def no_stock() -> Stock:
    """Nobody yet."""
    return Stock(0.0, 0.0, 0.0, 0.0)


@compiled_sum
def counted_in(stock: Stock, status: int, theirs: int, weight: float, points: float) -> Stock:
    """The stock of a status with one more person, if that status is theirs."""
    lives = weight if theirs == status else 0.0
    dies = weight if theirs == status + DYING else 0.0
    return Stock(
        stock.living + lives,
        stock.deaths + dies,
        stock.points_outstanding + lives * points,
        stock.points_extinguished + dies * points,
    )


@compiled
def close(blocks: Blocks, block: int, status: int, stock: Stock) -> None:
    """Write a status's stock, and bring its head count from 1 January to 31 December."""
    sums = blocks.sums[block, status]
    sums[state.HEADS] = blocks.heads[block, status]
    sums[state.DEATHS] = stock.deaths
    sums[state.POINTS_OUTSTANDING] = stock.points_outstanding
    sums[state.POINTS_EXTINGUISHED] = stock.points_extinguished
    blocks.heads[block, status] = stock.living
    blocks.is_active[block] |= stock.living > 0


@compiled_sum
def take_stock(people: People, status: int) -> Stock:
    """The stock of a status that neither pays nor is paid."""
    stock = no_stock()
    for i in range(len(people.key)):
        stock = counted_in(stock, status, people.status[i], people.weight[i], people.points[i])
    return stock


@compiled_sum
def count_heads(people: People, status: int) -> float:
    """The number of people who have a status."""
    total = 0.0
    for i in range(len(people.key)):
        weight = people.weight[i]
        total += weight if people.status[i] == status else 0.0
    return total


@compiled_sum
def weighted(weights: Floats, amounts: NDArray[Any]) -> float:
    """Σ weight × amount."""
    total = 0.0
    for i in range(len(weights)):
        total += weights[i] * amounts[i]
    return total


@kernel
def gather_cells(blocks: Blocks, in_use: Integers, year: int, cells: Floats) -> None:
    """Move the blocks' totals into cells by status, sex and age, always in the same order."""
    for block in in_use:
        age = year - 1 - blocks.birth_year[block]
        for status in range(cells.shape[0]):
            cell, sums = cells[status, blocks.sex[block], age], blocks.sums[block, status]
            if sums[state.HEADS] > 0:
                for measure in range(len(sums)):
                    cell[measure] += sums[measure]
                    sums[measure] = 0
