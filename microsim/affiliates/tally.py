"""Weighted sums over the people of a block, and over the blocks."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from microsim.affiliates.compiling import compiled, compiled_sum, kernel
from microsim.affiliates.state import DYING, WIDOWED, Blocks, People, share_of_year
from microsim.scheme import measures
from microsim.vocabulary import MAX_AGE, SURVIVOR, Floats, Integers


class Ledger(NamedTuple):
    """Where a block's year is written down."""

    heads: Floats  # By status.
    sums: Floats  # By status and measure.
    panel: Floats  # By measure and row: each person's own amount. With no panel, it has no rows.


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


@compiled_sum
def take_stock(statuses: NDArray[Any], weights: Floats, status: int, points: Floats) -> Stock:
    """The stock of a status."""
    stock = no_stock()
    for i in range(len(points)):
        stock = counted_in(stock, status, statuses[i], weights[i], points[i])
    return stock


@compiled
def add_points(ledger: Ledger, status: int, stock: Stock) -> None:
    """Write down a stock's points."""
    ledger.sums[status, measures.POINTS_OUTSTANDING] += stock.points_outstanding
    ledger.sums[status, measures.POINTS_EXTINGUISHED] += stock.points_extinguished


@compiled
def close(ledger: Ledger, status: int, stock: Stock) -> None:
    """Write down a stock, and bring its head count from 1 January to 31 December."""
    add_points(ledger, status, stock)
    ledger.sums[status, measures.HEADS] = ledger.heads[status]
    ledger.sums[status, measures.DEATHS] = stock.deaths
    ledger.heads[status] = stock.living


@compiled
def note(
    people: People, ledger: Ledger, status: int, measure: int, amounts: Floats, times: float
) -> None:
    """Write each person's flow in the panel, if there is one, from their amount for a full year."""
    for i in range(min(ledger.panel.shape[1], len(people.key))):
        ledger.panel[measure, i] += amounts[i] * times * share_of_year(people.status[i], status)


@compiled
def book(people: People, ledger: Ledger, status: int, measure: int, amounts: Floats) -> None:
    """Add up a flow and note it, from each person's amount for a full year."""
    stock = take_stock(people.status, people.weight, status, amounts[: len(people.key)])
    ledger.sums[status, measure] += served(stock)
    note(people, ledger, status, measure, amounts, 1.0)


@compiled
def served(stock: Stock) -> float:
    """A year's flow on a stock. Whoever dies has half of it."""
    return stock.points_outstanding + stock.points_extinguished / 2


@compiled_sum
def count_heads(statuses: NDArray[Any], weights: Floats, status: int) -> float:
    """The number of people who have a status."""
    total = 0.0
    for i in range(len(weights)):
        weight = weights[i]
        total += weight if statuses[i] == status else 0.0
    return total


@compiled
def recount(people: People, heads: Floats, statuses: tuple[int, ...]) -> None:
    """Count some statuses again."""
    for status in statuses:
        heads[status] = count_heads(people.status, people.weight, status)


@kernel
def gather_cells(
    blocks: Blocks,
    in_use: Integers,
    year: int,
    spouse_gaps: Integers,
    line_of: Integers,
    lines: Floats,
) -> int:
    """Move the blocks' totals into a line for each cell, and return the number of lines.

    Blocks are added in the order given, whichever thread stepped them.
    """
    count = 0
    for block in in_use:
        for stored in range(WIDOWED + 1):
            sums = blocks.sums[block, stored]
            if (
                sums[measures.HEADS]
                == sums[measures.PAID_OFF]
                == sums[measures.POINTS_GRANTED]
                == 0
            ):
                continue
            status, kind, age = stored, blocks.kind[block], year - 1 - blocks.birth_year[block]
            if stored == WIDOWED:  # The cell is the spouse's, who is of the other sex.
                status, kind, age = SURVIVOR, kind ^ 1, spouse_age(age, kind, spouse_gaps)
            if line_of[status, kind, age] < 0:
                line_of[status, kind, age] = count
                lines[count, 0], lines[count, 1], lines[count, 2] = status, kind, age
                count += 1
            line = lines[line_of[status, kind, age], len(measures.LABELS) :]
            for measure in range(len(sums)):
                line[measure] += sums[measure]
                sums[measure] = 0
    return count


@compiled
def spouse_age(age: int, kind: int, spouse_gaps: Integers) -> int:
    """The age of the spouse of someone of this age and kind."""
    return int(min(max(age + spouse_gaps[kind & 1], 0), MAX_AGE))
