"""The state of the affiliates, as columns.

People are stored in blocks. All those in a block have the same birth year, sex and category, so
their age and their rates are plain numbers and a loop over them vectorises. Nobody ever changes
place: a new status is written where they are, and a block is finished when all its people are.
"""

from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from microsim.engine.compiling import compiled, compiled_view, vectorised
from microsim.vocabulary import Floats, Integers, Singles

Bytes: TypeAlias = NDArray[np.uint8]
Shorts: TypeAlias = NDArray[np.int16]
Rows: TypeAlias = NDArray[np.uint16]

BLOCK: Final = 4096
"""The most rows in a block: few enough to stay in the processor's cache through a year's phases."""

# A row can have these statuses besides the four of the vocabulary. A spouse stays on the row of
# the affiliate whom they survive.
WIDOWED: Final = 4  # The spouse draws a survivor's pension.
WAITING: Final = 5  # The spouse is too young for it.
DEAD: Final = 6
PAID_OFF: Final = 7  # They left with a lump sum.
DYING: Final = 8  # Added to the status of whoever dies in the year, until the next 1 January.

BONUSES: Final = WIDOWED + 1
"""A kind of pension is a status, or this: the child bonuses of retirees."""

UNKNOWN_QUARTERS: Final = -(2**15)

ANNUITY_COLUMNS: Final = ("service_years", "paid_years", "salary_total")
TRIAL_COLUMNS: Final = ("paid_low", "paid_middle", "paid_high")
LIFETIME_COLUMNS: Final = (
    *("opening_points", "earnings_pv", "indexed_pay", "years_worked", "noted_pv"),
    *TRIAL_COLUMNS,
)


class People(NamedTuple):
    """Each column has a line of rows for each block. Year 0 means "not in this run"."""

    key: NDArray[np.uint64]
    serial: NDArray[np.int32]
    weight: Floats  # Its lines are shared: see `Blocks.weight_line`.
    status: Bytes
    salary_gap: Singles  # z: the log of their salary over the median of their age.
    points: Floats
    contributions_pv: Floats
    liquidation_quantile: Singles  # Their place in the age law.
    is_due: Bytes  # They liquidate on this 1 January.
    liquidation_year: Shorts
    last_salary: Singles  # Of those who liquidated straight from work.
    dies_before: Bytes  # They die the year before this age. Past the last, they outlive the run.
    # The columns below have no rows unless a feature needs them.
    salary_trim: Singles  # What z, in single precision, misses of a member's known salary.
    twentieth: Bytes  # Of income, from 0.
    inactivity: Singles  # For each spell, a uniform number: below its rate, they are in it.
    unemployment: Singles
    sickness: Singles
    part_time: Singles
    behaviour: Singles  # A uniform number, which decides when they liquidate.
    quarters: Shorts
    children: Bytes
    third_party_pv: Floats
    dues_waiting: Floats  # The year's dues, until a call rate that balances it is known.
    third_party_waiting: Floats
    pension_points: Floats  # Points × coefficient × conversion.
    lump_sum_points: Floats  # The pension × the years of it that were paid at once.
    bonus_points: Floats
    temporary_points: Floats  # What the temporary coefficient adds, until `temporary_end`.
    temporary_end: Shorts
    has_spouse: Bytes  # When they first appeared.
    spouse_dies_before: Bytes  # Counted in the affiliate's age. 0 with no living spouse.
    spouse_death_year: Shorts
    survivor_year: Shorts
    survivor_points: Floats  # Until `survivor_year`, the points of which the spouse gets a share.
    service_years: Floats  # An annuity's duration in the scheme. Below zero until it is known.
    paid_years: Bytes  # The years in which they had a salary.
    salary_total: Floats  # Of the salaries that make the reference, over the index of accounts.
    # These are for comparisons.
    opening_points: Singles
    earnings_pv: Floats
    indexed_pay: Singles  # All their pay, in wages of `start`.
    years_worked: Singles
    noted_pv: Floats  # `contributions_pv` as it stood a year ago.
    paid_low: Floats  # Their contributions, discounted at each trial rate.
    paid_middle: Floats
    paid_high: Floats


class Blocks(NamedTuple):
    """What is known of each block. A free one has a size of 0."""

    size: Integers
    begun: Integers  # The rows from this one on are newcomers, who are not counted yet.
    is_active: Integers  # Somebody in it is alive.
    birth_year: Integers
    kind: Integers
    first_serial: Integers  # Orders the blocks, whichever numbers they happened to be given.
    weight_line: Integers  # Line 0 serves all the blocks in which each weight is 1 / scale.
    depth: Integers  # The number of salaries that its `history` has been given.
    history: Floats  # By block, line and row: each one's best salaries.
    heads: Floats  # By block and status: the people there now.
    held: Floats  # By block and kind of pension: the points in payment, or NaN until counted.
    sums: Floats  # By block, status and measure: the year's totals.


class Scratch(NamedTuple):
    """A thread's working space for one block. Amounts are those of a full year."""

    salary: Floats
    share: Singles  # The part of the year that is spent as a contributor.
    worked: Floats  # The share of a full-time year that is paid.
    due: Floats  # What buys points.
    amounts: Floats
    more: Floats
    draws: Singles
    spare: Singles
    keys: NDArray[np.uint64]
    activity: Bytes
    dying: Rows
    spouses_dying: Rows
    found: Rows


@compiled
def rows_of(people: People, blocks: Blocks, block: int, first: int) -> People:
    """The rows of one block from `first` on, as views."""
    at: Any = (block, slice(first, blocks.size[block]))
    return People(
        key=people.key[at],
        serial=people.serial[at],
        weight=people.weight[blocks.weight_line[block], first : blocks.size[block]],
        status=people.status[at],
        salary_gap=people.salary_gap[at],
        points=people.points[at],
        contributions_pv=people.contributions_pv[at],
        liquidation_quantile=people.liquidation_quantile[at],
        is_due=people.is_due[at],
        liquidation_year=people.liquidation_year[at],
        last_salary=people.last_salary[at],
        dies_before=people.dies_before[at],
        salary_trim=people.salary_trim[at],
        twentieth=people.twentieth[at],
        inactivity=people.inactivity[at],
        unemployment=people.unemployment[at],
        sickness=people.sickness[at],
        part_time=people.part_time[at],
        behaviour=people.behaviour[at],
        quarters=people.quarters[at],
        children=people.children[at],
        third_party_pv=people.third_party_pv[at],
        dues_waiting=people.dues_waiting[at],
        third_party_waiting=people.third_party_waiting[at],
        pension_points=people.pension_points[at],
        lump_sum_points=people.lump_sum_points[at],
        bonus_points=people.bonus_points[at],
        temporary_points=people.temporary_points[at],
        temporary_end=people.temporary_end[at],
        has_spouse=people.has_spouse[at],
        spouse_dies_before=people.spouse_dies_before[at],
        spouse_death_year=people.spouse_death_year[at],
        survivor_year=people.survivor_year[at],
        survivor_points=people.survivor_points[at],
        service_years=people.service_years[at],
        paid_years=people.paid_years[at],
        salary_total=people.salary_total[at],
        opening_points=people.opening_points[at],
        earnings_pv=people.earnings_pv[at],
        indexed_pay=people.indexed_pay[at],
        years_worked=people.years_worked[at],
        noted_pv=people.noted_pv[at],
        paid_low=people.paid_low[at],
        paid_middle=people.paid_middle[at],
        paid_high=people.paid_high[at],
    )


@compiled_view
def in_payment(people: People) -> Floats:
    """The points that members' pensions are paid on: their own, unless something adjusts them."""
    return people.pension_points if len(people.pension_points) else people.points


@vectorised
def fill(column: NDArray[Any], value: float) -> None:
    """Set a whole column. Unlike `column[:] = value`, this vectorises."""
    for i in range(len(column)):
        column[i] = value


@compiled
def share_of_year(status: int, wanted: int) -> float:
    """The part of the year that someone spends in a status. Whoever dies has half of it."""
    return 1.0 if status == wanted else 0.5 if status == wanted + DYING else 0.0
