"""What a thread is handed, and the views of one block that the steps take from it."""

from typing import NamedTuple

from microsim.affiliates.cells import Ledger
from microsim.careers.laws import Laws
from microsim.careers.statuses import Blocks, People, Scratch, rows_of
from microsim.engine.compiling import compiled
from microsim.rights.annuity import History
from microsim.vocabulary import MAX_AGE, Floats, Integers


class Work(NamedTuple):
    """A share of the blocks, which no other thread touches."""

    share: Integers
    people: People
    blocks: Blocks
    scratch: Scratch
    laws: Laws


@compiled
def cohort_of(work: Work, block: int) -> tuple[int, int]:
    """A block's place in the tables. A spouse can keep a block alive past the last age."""
    kind = work.blocks.kind[block]
    age = min(work.laws.year - 1 - work.blocks.birth_year[block], MAX_AGE)
    return kind, age


@compiled
def people_in(work: Work, block: int) -> People:
    """All the rows of a block."""
    return rows_of(work.people, work.blocks, block, 0)


@compiled
def newcomers_in(work: Work, block: int) -> People:
    """The rows that are not counted yet."""
    return rows_of(work.people, work.blocks, block, work.blocks.begun[block])


@compiled
def ledger_with(work: Work, block: int, panel: Floats) -> Ledger:
    """A block's ledger, with its line of a panel."""
    blocks, weighs_alike = work.blocks, work.blocks.weight_line[block] == 0
    return Ledger(blocks.heads[block], blocks.held[block], blocks.sums[block], panel, weighs_alike)


@compiled
def ledger_of(work: Work, block: int) -> Ledger:
    """A block's ledger, with no panel."""
    return ledger_with(work, block, work.blocks.sums[block, :0])


@compiled
def history_of(work: Work, block: int) -> History:
    """A block's best salaries."""
    return History(work.blocks.history[block], work.blocks.depth[block : block + 1])
