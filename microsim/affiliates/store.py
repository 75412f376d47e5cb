"""The memory that holds the people: it grows when needed, and takes back finished blocks."""

import os
from collections.abc import Collection
from typing import Any, TypeAlias, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from microsim.affiliates.state import BLOCK, MEASURES, Blocks, People, Scratch
from microsim.errors import InputError
from microsim.vocabulary import STATUSES, Integers

Columns: TypeAlias = dict[str, NDArray[Any]]

_TYPES = {
    name: np.dtype(
        get_args(get_args(hint)[-1])[0] if len(get_args(hint)) > 1 else get_args(hint)[0]
    )
    for name, hint in get_type_hints(People).items()
}
_FEWEST_BLOCKS = 2048
_ROW_BYTES = sum(kind.itemsize for kind in _TYPES.values())


def _most_agents() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / _ROW_BYTES
    except (AttributeError, ValueError):  # Windows has no sysconf.
        return 2**36 / _ROW_BYTES


def check_memory(agents: float) -> None:
    """Refuse a number of agents that the machine cannot hold."""
    if agents > _most_agents():
        raise InputError(
            f"The run needs room for {agents:.3g} agents, and this machine's memory holds "
            f"{_most_agents():.3g}. Lower the scale (agents per real person), "
            "or the number or growth of contributors."
        )


def new_scratch() -> Scratch:
    """Scratch space for one thread."""
    return Scratch(*_aligned((2, BLOCK), np.float64), *_aligned((2, BLOCK), np.float32))


class Store:
    """The people's columns and their blocks."""

    def __init__(self, agents: float, unused: Collection[str]) -> None:
        # Memory that is never written costs nothing, so it is reserved generously.
        self._unused = unused
        capacity = max(_FEWEST_BLOCKS, int(min(agents, _most_agents())) // BLOCK)
        self.people, self.blocks = _allocate(capacity, unused)

    def in_use(self) -> Integers:
        """The blocks that hold somebody alive."""
        return np.flatnonzero(self.blocks.is_active)

    def free_blocks(self, needed: int) -> Integers:
        """At least this many free blocks."""
        capacity = len(self.blocks.size)
        missing = needed - (capacity - int(np.count_nonzero(self.blocks.size)))
        if missing > 0:
            check_memory((capacity + missing) * BLOCK)
            self._grow(capacity + max(missing, capacity // 2))
        return np.flatnonzero(self.blocks.size == 0)

    def with_newcomers(self) -> Integers:
        """The blocks that hold people who are not in the head counts yet."""
        return np.flatnonzero(self.blocks.begun < self.blocks.size)

    def finished(self) -> Integers:
        """The blocks whose people are all dead."""
        return np.flatnonzero((self.blocks.size > 0) & (self.blocks.is_active == 0))

    def release(self, blocks: Integers) -> None:
        """Make these blocks free."""
        self.blocks.size[blocks] = self.blocks.begun[blocks] = 0

    def copy_rows(self, blocks: Integers, columns: Columns) -> Columns:
        """The rows of these blocks in some columns, with each one's birth year and sex."""
        sizes = self.blocks.size[blocks]
        spans = list(zip(blocks.tolist(), sizes.tolist(), strict=True)) or [(0, 0)]
        rows = {
            name: np.concatenate([column[block, :size] for block, size in spans])
            for name, column in columns.items()
        }
        rows["birth_year"] = self.blocks.birth_year[blocks].astype(np.int16).repeat(sizes)
        rows["sex"] = self.blocks.sex[blocks].astype(np.uint8).repeat(sizes)
        return rows

    def _grow(self, capacity: int) -> None:
        people, blocks = _allocate(capacity, self._unused)
        old: list[Any] = [*self.people, *self.blocks]
        self.people, self.blocks = people, blocks
        for new in (*people, *blocks):  # Each old column is let go as soon as it is copied.
            column = old.pop(0)
            new[: len(column)] = column


def _aligned(shape: tuple[int, int], kind: Any) -> NDArray[Any]:
    """An empty array that starts on a cache line, as vectors like it."""
    size = shape[0] * shape[1] * np.dtype(kind).itemsize
    memory = np.empty(size + 64, np.uint8)
    first = -memory.ctypes.data % 64
    aligned: NDArray[Any] = memory[first : first + size].view(kind).reshape(shape)
    return aligned


def _allocate(capacity: int, unused: Collection[str]) -> tuple[People, Blocks]:
    people: Columns = {
        name: _aligned((capacity, 0 if name in unused else BLOCK), kind)
        for name, kind in _TYPES.items()
    }
    size, begun, is_active, birth_year, sex = np.zeros((5, capacity), np.int64)
    heads = np.zeros((capacity, len(STATUSES)))
    sums = np.zeros((capacity, len(STATUSES), len(MEASURES)))
    return People(**people), Blocks(size, begun, is_active, birth_year, sex, heads, sums)
