"""The memory that holds the people: it grows when needed, and takes back finished blocks."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, TypeAlias, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from microsim.careers.statuses import (
    ANNUITY_COLUMNS,
    BLOCK,
    BONUSES,
    DEAD,
    LIFETIME_COLUMNS,
    Blocks,
    People,
    Scratch,
)
from microsim.engine.compiling import kernel
from microsim.engine.instructions import CACHE_LINE, WORD
from microsim.errors import InputError
from microsim.limits import machine_memory
from microsim.scenario.features import Features
from microsim.scheme.measures import MEASURES
from microsim.vocabulary import Floats, Integers

Columns: TypeAlias = dict[str, NDArray[Any]]

_PAGE = 4096
_BIRTH_YEARS = 40  # Those that most people share.


def _item_types(arrays: type) -> dict[str, np.dtype[Any]]:
    """The type of the items of each annotated array."""
    types = {}
    for name, hint in get_type_hints(arrays).items():
        while get_args(hint):
            hint = get_args(hint)[-1]
        types[name] = np.dtype(hint)
    return types


_PEOPLE, _SCRATCH = _item_types(People), _item_types(Scratch)


def unused_columns(features: Features, has_members: bool) -> list[str]:
    """The columns that a run has no need of."""
    needs = {
        "salary_trim": has_members,
        "twentieth": features.income_mortality,
        "inactivity": "inactivity" in features.spells,
        "unemployment": "unemployment" in features.spells,
        "sickness": "sickness" in features.spells,
        "part_time": "part_time" in features.spells,
        "behaviour": features.behaviours,
        "quarters": features.quarters,
        "children": features.children,
        "third_party_pv": features.third_party,
        "dues_waiting": features.call_rate_waits,
        "third_party_waiting": features.call_rate_waits and features.third_party,
        "pension_points": features.adjusts_pensions,
        "lump_sum_points": features.lump_sums,
        "bonus_points": features.child_bonus,
        "temporary_points": features.temporary,
        "temporary_end": features.temporary,
        "has_spouse": features.spouses,
        "spouse_dies_before": features.spouses,
        "spouse_death_year": features.spouses,
        "survivor_year": features.spouses,
        "survivor_points": features.spouses,
    } | dict.fromkeys(LIFETIME_COLUMNS, bool(features.trial_rates))
    needs |= dict.fromkeys(ANNUITY_COLUMNS, features.annuities)
    return [name for name, is_needed in needs.items() if not is_needed]


def row_bytes(unused: Collection[str], best_years: int) -> int:
    """The memory of one agent."""
    used = (kind for name, kind in _PEOPLE.items() if name not in unused)
    return sum(kind.itemsize for kind in used) + 8 * best_years


def block_width(agents: float) -> int:
    """The rows of a block, for this many agents of a kind. Long lines are read faster, but the
    rows that a birth year leaves empty take memory."""
    return next((rows for rows in (BLOCK // 4, BLOCK // 2) if rows >= agents / _BIRTH_YEARS), BLOCK)


def new_scratch(size: int = BLOCK) -> Scratch:
    """Scratch space for one thread."""
    return Scratch(
        *(_aligned((1, size + WORD), kind, -1 - n)[0] for n, kind in enumerate(_SCRATCH.values()))
    )


class Store:
    """The people's columns and their blocks. A row's number is its block × `width` + its place."""

    def __init__(
        self, rows: float, width: int, usual_weight: float, unused: Collection[str], best_years: int
    ) -> None:
        self.width, self._best_years = width, best_years
        self._usual_weight, self._unused = usual_weight, unused
        self._most_agents = machine_memory() // row_bytes(unused, best_years)
        self._hold(list(self._new_columns(int(min(rows, self._most_agents)) // width + 1)))
        self.people.weight[0] = usual_weight
        self._weight_lines = 1
        self._spare_lines: list[int] = []

    def check_room(self, agents: float) -> None:
        """Refuse a number of agents that the machine cannot hold."""
        if agents > self._most_agents:
            raise InputError(
                f"The run needs room for {agents:.3g} agents, and this machine's memory holds "
                f"{self._most_agents:.3g}. Lower the scale (agents per real person), "
                "or the number or growth of contributors."
            )

    def in_use(self) -> Integers:
        """The blocks that hold somebody alive."""
        return (self.blocks.is_active > 0).nonzero()[0]

    def holding(self, *statuses: int) -> Integers:
        """The blocks that hold somebody of one of these statuses."""
        found = np.empty(len(self.blocks.size), np.int64)
        return found[
            : _find_holding(found, self.blocks.is_active, self.blocks.heads, np.array(statuses))
        ]

    def with_newcomers(self) -> Integers:
        """The blocks that hold people who are not in the head counts yet."""
        return (self.blocks.begun < self.blocks.size).nonzero()[0]

    def finished(self) -> Integers:
        """The blocks whose people are all dead."""
        return np.flatnonzero((self.blocks.size > 0) & (self.blocks.is_active == 0))

    def free_blocks(self, needed: int) -> Integers:
        """At least this many free blocks."""
        capacity = len(self.blocks.size)
        free: Integers = (self.blocks.size == 0).nonzero()[0]
        if (missing := needed - len(free)) <= 0:
            return free
        self.check_room((capacity + missing) * self.width)
        self._grow(capacity + max(missing, capacity // 2))
        return self.free_blocks(needed)

    def release(self, blocks: Integers) -> None:
        """Make these blocks free."""
        self.blocks.size[blocks] = self.blocks.begun[blocks] = self.blocks.depth[blocks] = 0
        lines = self.blocks.weight_line[blocks]
        self._spare_lines += lines[lines > 0].tolist()
        self.blocks.weight_line[blocks] = 0

    def set_weights(self, rows: Integers, weights: Floats) -> None:
        """Give some rows their weights. A block gets a line of its own once it needs one."""
        is_unusual = weights != self._usual_weight
        if not is_unusual.any():
            return
        blocks, places = np.divmod(rows[is_unusual], self.width)
        lines = self.blocks.weight_line
        for block in np.unique(blocks[lines[blocks] == 0]):
            if not self._spare_lines:
                self._spare_lines.append(self._weight_lines)
                self._weight_lines += 1
            lines[block] = self._spare_lines.pop()
            self.people.weight[lines[block]] = self._usual_weight
        self.people.weight[lines[blocks], places] = weights[is_unusual]

    def line(self, column: str, block: int) -> NDArray[Any]:
        """A block's rows in a column."""
        line = self.blocks.weight_line[block] if column == "weight" else block
        rows: NDArray[Any] = getattr(self.people, column)[line, : self.blocks.size[block]]
        return rows

    def copy_rows(self, blocks: Integers, columns: Iterable[str]) -> Columns:
        """The rows of these blocks, with birth years and kinds. Unused columns are left out."""
        rows = {
            name: np.concatenate(
                [np.empty(0, _PEOPLE[name]), *(self.line(name, b) for b in blocks)]
            )
            for name in columns
            if name not in self._unused
        }
        for name in ("birth_year", "kind"):
            rows[name] = getattr(self.blocks, name)[blocks].repeat(self.blocks.size[blocks])
        return rows

    def _new_columns(self, capacity: int) -> Iterator[NDArray[Any]]:
        """Those of the people, then those of the blocks, for this many blocks."""
        for n, (name, kind) in enumerate(_PEOPLE.items()):
            yield _aligned((capacity + 1, 0 if name in self._unused else self.width), kind, n)
        by_block: Columns = {name: np.zeros(capacity, np.int64) for name in Blocks._fields}
        by_block["history"] = np.empty((capacity, self._best_years, self.width))
        by_block["heads"] = np.zeros((capacity, DEAD))
        by_block["held"] = np.full((capacity, BONUSES + 1), np.nan)
        by_block["sums"] = np.zeros((capacity, DEAD, len(MEASURES)))
        yield from by_block.values()

    def _hold(self, columns: list[NDArray[Any]]) -> None:
        self.people = People._make(columns[: len(_PEOPLE)])
        self.blocks = Blocks._make(columns[len(_PEOPLE) :])

    def _grow(self, capacity: int) -> None:
        """Each column is replaced before the next is made, so there are never two whole stores."""
        columns: list[Any] = [*self.people, *self.blocks]
        columns[People._fields.index("weight")] = self.people.weight[: self._weight_lines]
        del self.people, self.blocks
        for n, new in enumerate(self._new_columns(capacity)):
            new[: len(columns[n])] = columns[n]
            columns[n] = new
        self._hold(columns)


@kernel
def _find_holding(found: Integers, is_active: Integers, heads: Floats, statuses: Integers) -> int:
    count = 0
    for block in range(len(found)):
        if is_active[block]:
            holds = False
            for status in statuses:
                holds |= heads[block, status] > 0
            found[count] = block
            count += holds
    return count


def _aligned(shape: tuple[int, int], kind: np.dtype[Any], line: int) -> NDArray[Any]:
    """An empty array that starts on a cache line of its own, so that columns which are read
    side by side do not compete for the same places in the cache."""
    size = shape[0] * shape[1] * kind.itemsize
    memory = np.empty(size + _PAGE, np.uint8)
    first = (line * 5 * CACHE_LINE - memory.ctypes.data) % _PAGE
    aligned: NDArray[Any] = memory[first : first + size].view(kind).reshape(shape)
    return aligned
