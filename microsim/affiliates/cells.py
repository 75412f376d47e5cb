"""Weighted sums over the people of a block, and over the blocks."""

from typing import NamedTuple

from microsim.careers.statuses import (
    DYING,
    WIDOWED,
    Blocks,
    Bytes,
    People,
    Rows,
    fill,
    share_of_year,
)
from microsim.engine.compiling import compiled, compiled_sum, kernel
from microsim.engine.finding import count_rows
from microsim.scheme import measures
from microsim.vocabulary import MAX_AGE, SURVIVOR, Floats, Integers


class Ledger(NamedTuple):
    """Where a block's year is written down."""

    heads: Floats  # By status.
    held: Floats  # By kind of pension.
    sums: Floats  # By status and measure.
    panel: Floats  # By measure and row: each person's own amount. With no panel, it has no rows.
    weighs_alike: bool  # Everyone in the block has the same weight.


@compiled_sum
def total_of(people: People, status: int, amounts: Floats) -> float:
    """The weighted sum of some amounts, over the people who have a status."""
    total = 0.0
    for i in range(len(people.key)):
        weighted = people.weight[i] * amounts[i]
        total += weighted if people.status[i] == status else 0.0
    return total


@compiled
def toll(people: People, dying: Rows, status: int, points: Floats) -> tuple[float, float]:
    """The deaths in a status, and the points that they extinguish."""
    deaths = extinguished = 0.0
    for i in dying:
        weight = people.weight[i] * (people.status[i] == status + DYING)
        deaths += weight
        extinguished += weight * points[i]
    return deaths, extinguished


@compiled
def points_left(people: People, status: int, points: Floats, held: float, lost: float) -> float:
    """The points of a status on 31 December: those held, less those lost.

    They are counted afresh if what was held is not known (NaN), or if most of it is lost. So
    rounding errors stay small beside what is left, and nothing is left when all are dead.
    """
    return held - lost if held >= 2 * lost else total_of(people, status, points)


@compiled
def add_points(ledger: Ledger, status: int, outstanding: float, extinguished: float) -> None:
    """Write down the points of a status on 31 December, and those that death took."""
    ledger.sums[status, measures.POINTS_OUTSTANDING] += outstanding
    ledger.sums[status, measures.POINTS_EXTINGUISHED] += extinguished


@compiled
def close(people: People, ledger: Ledger, status: int, deaths: float) -> None:
    """Write down a head count and its deaths, and bring it from 1 January to 31 December."""
    ledger.sums[status, measures.HEADS] = ledger.heads[status]
    ledger.sums[status, measures.DEATHS] = deaths
    recount(people, ledger, (status,))


@compiled
def note(
    people: People, ledger: Ledger, status: int, measure: int, amounts: Floats, times: float
) -> None:
    """Write each person's flow in the panel, if there is one, from their amount for a full year."""
    for i in range(min(ledger.panel.shape[1], len(people.key))):
        ledger.panel[measure, i] += amounts[i] * times * share_of_year(people.status[i], status)


@compiled
def count_heads(people: People, ledger: Ledger, codes: Bytes, code: int) -> float:
    """The number of people who have a code in a column."""
    if ledger.weighs_alike:
        return float(count_rows(codes[: len(people.key)], code) * people.weight[0])
    return _weigh(people.weight, codes, code)


@compiled_sum
def _weigh(weights: Floats, codes: Bytes, code: int) -> float:
    total = 0.0
    for i in range(len(weights)):
        weight = weights[i]
        total += weight if codes[i] == code else 0.0
    return total


@compiled
def recount(people: People, ledger: Ledger, statuses: tuple[int, ...]) -> None:
    """Count some statuses again."""
    for status in statuses:
        ledger.heads[status] = count_heads(people, ledger, people.status, status)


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
                fill(lines[count, len(measures.LABELS) :], 0)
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
