"""The memory that holds the people: it grows when needed, and takes back finished blocks.

All those in a block have the same birth year and kind, so their age and their rates are plain
numbers and a loop over them vectorises. Nobody ever changes place.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from microsim.engine.compiling import kernel
from microsim.engine.instructions import CACHE_LINE, WORD
from microsim.engine.scope import By, Scope, Source
from microsim.engine.steps import (
    ByBlock,
    Bytes,
    Column,
    Declaration,
    History,
    Steps,
    Yearly,
    features_of,
)
from microsim.errors import InputError
from microsim.limits import machine_memory
from microsim.vocabulary import Floats, Integers

BLOCK: Final = 4096
"""The most rows in a block: few enough to stay in the processor's cache through a year's steps."""

_PAGE = 4096
_BIRTH_YEARS = 40  # Those that most people share.
_IDENTITY = {"key": Column(np.uint64), "serial": Column(np.int32), "weight": Column(np.float64)}


class Blocks(NamedTuple):
    """What is known of each block. A free one has a size of 0."""

    size: Integers
    begun: Integers  # The rows from this one on are newcomers, who are not counted yet.
    is_active: Integers  # Something can still happen in it.
    birth_year: Integers
    kind: Integers
    first_serial: Integers  # Orders the blocks, whichever numbers they happened to be given.
    weight_line: Integers  # Line 0 serves all the blocks in which each weight is the usual one.
    recorded_line: Integers


class Layout:
    """The columns that some steps need: the people's, and those of each part."""

    def __init__(
        self,
        steps: Steps,
        inputs: Any,
        parts: Sequence[Any],
        more: Iterable[tuple[str, Column]] = (),
    ) -> None:
        self.people = Scope(inputs)
        self.parts = [Scope(theirs, self.people) for theirs in parts]
        self.scopes = [self.people, *self.parts]
        self.columns: list[tuple[Scope, str, Declaration]] = [
            (self.people, name, column) for name, column in (*_IDENTITY.items(), *more)
        ]
        self.absent: list[tuple[Scope, str, Column | Yearly]] = []
        for scope in self.scopes:
            for feature in features_of(steps, scope is not self.people):
                is_used = feature.is_used(scope.inputs)
                for name, column in feature.columns.items():
                    if is_used and isinstance(column, History):
                        self.columns.append((scope, name, History(column.lines(scope.inputs))))
                    elif is_used:
                        self.columns.append((scope, name, column))
                    elif isinstance(column, Column | Yearly) and column.otherwise is not None:
                        self.absent.append((scope, name, column))
        # Two features may keep the same column, each in its own way. One that lasts prevails.
        lasting = {each[:2] for each in self.columns if isinstance(each[2], Column)}
        self.columns = [
            each for each in self.columns if each[:2] not in lasting or isinstance(each[2], Column)
        ]
        kept = {(scope, name) for scope, name, _ in self.columns}
        self.absent = [each for each in self.absent if each[:2] not in kept]

    @property
    def row_bytes(self) -> int:
        """The memory of one person."""
        kept = (
            np.dtype(each.kind).itemsize for *_, each in self.columns if isinstance(each, Column)
        )
        lines = (each.lines for *_, each in self.columns if isinstance(each, History))
        return sum(kept) + 8 * sum(lines)


def block_width(agents: float) -> int:
    """The rows of a block, for this many agents of a kind. Long lines are read faster, but the
    rows that a birth year leaves empty take memory."""
    return next((rows for rows in (BLOCK // 4, BLOCK // 2) if rows >= agents / _BIRTH_YEARS), BLOCK)


class Store:
    """The people's columns and their blocks. A row's number is its block × `width` + its place."""

    blocks: Blocks

    def __init__(
        self, rows: float, width: int, usual_weight: float, layout: Layout, threads: int = 1
    ) -> None:
        self.width, self._usual_weight = width, usual_weight
        self.people, self.parts, self.scopes = layout.people, layout.parts, layout.scopes
        self._kept = [each for each in layout.columns if not isinstance(each[2], Yearly)]
        self._most_agents = machine_memory() // layout.row_bytes
        self._weight_lines = 1
        self._spare_lines: list[int] = []
        self.blocks = Blocks(*np.zeros((len(Blocks._fields), 0), np.int64))
        self._grow(int(min(rows, self._most_agents)) // width + 1)
        self.people.sources["weight"].array[0] = usual_weight
        yearly = (
            (at, name, each.kind) for at, name, each in layout.columns if isinstance(each, Yearly)
        )
        for n, (scope, name, kind) in enumerate(yearly):
            lines = _aligned((threads, width + WORD), kind, -1 - n)
            lines[:] = 0
            scope.hold(name, Source(lines, (By.THREAD,), kind is not np.uint16))
        for scope, name, (kind, otherwise) in layout.absent:
            if isinstance(otherwise, str):
                scope.aliases[name] = otherwise
            else:
                scope.hold(name, Source(np.full(width + WORD, otherwise, kind), (), True))

    def check_room(self, agents: float) -> None:
        """Refuse a number of agents that the machine cannot hold."""
        if agents > self._most_agents:
            raise InputError(
                f"The run needs room for {agents:.3g} agents, and this machine's memory holds "
                f"{self._most_agents:.3g}. Lower the scale (agents per real person), "
                "or the number or growth of the people who join."
            )

    def in_use(self) -> Integers:
        """The blocks in which something can still happen."""
        return (self.blocks.is_active > 0).nonzero()[0]

    def with_newcomers(self) -> Integers:
        """The blocks that hold people who are not counted yet."""
        return (self.blocks.begun < self.blocks.size).nonzero()[0]

    def finished(self) -> Integers:
        """The blocks in which nothing more can happen."""
        return np.flatnonzero((self.blocks.size > 0) & (self.blocks.is_active == 0))

    def is_filled(self, blocks: Integers) -> NDArray[np.bool_]:
        """By block and row, whether somebody has that row."""
        return np.arange(self.width) < self.blocks.size[blocks, None]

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
        lines = self.blocks.weight_line[blocks]
        self._spare_lines += lines[lines > 0].tolist()
        for labels in self.blocks:
            labels[blocks] = 0

    def clear_newcomers(self) -> None:
        """Bring their columns to 0, and those of the blocks that are new."""
        blocks = self.with_newcomers()
        begun, size = self.blocks.begun[blocks], self.blocks.size[blocks]
        new = blocks[begun == 0]
        for scope, name, column in self._kept[len(_IDENTITY) :]:
            array = scope.sources[name].array
            if isinstance(column, ByBlock):
                array[new] = 0
            else:
                lines = array.reshape(len(array), -1, self.width).view(np.uint8)
                _clear(lines, blocks, begun, size, array.itemsize)

    def set_weights(self, rows: Integers, weights: Floats) -> None:
        """Give some rows their weights. A block gets a line of its own once it needs one."""
        is_unusual = weights != self._usual_weight
        if not is_unusual.any():
            return
        blocks, places = np.divmod(rows[is_unusual], self.width)
        lines, column = self.blocks.weight_line, self.column("weight")
        for block in np.unique(blocks[lines[blocks] == 0]):
            if not self._spare_lines:
                self._spare_lines.append(self._weight_lines)
                self._weight_lines += 1
            lines[block] = self._spare_lines.pop()
            column[lines[block]] = self._usual_weight
        column[lines[blocks], places] = weights[is_unusual]

    def column(self, name: str, scope: Scope | None = None) -> NDArray[Any]:
        """A whole column, by line and row."""
        return (scope or self.people).find(name).array

    def keeps(self, name: str, scope: Scope | None = None) -> bool:
        """Whether each person has their own value under a name, which can be read and written."""
        scope = scope or self.people
        return name in scope and scope.find(name).by not in ((), (By.THREAD,))

    def line(self, name: str, block: int, scope: Scope | None = None) -> NDArray[Any]:
        """A block's rows in a column that is kept, or in what stands in for it."""
        array, by, _ = (scope or self.people).find(name)
        for axis in by:
            array = array[
                block if axis == By.BLOCK else getattr(self.blocks, axis.name.lower())[block]
            ]
        return array[: self.blocks.size[block]]

    def copy_rows(
        self, blocks: Integers, names: Iterable[str], scope: Scope | None = None
    ) -> dict[str, NDArray[Any]]:
        """The rows of these blocks in those of the columns that are kept."""
        return {
            name: np.concatenate(
                [self.column(name, scope)[0, :0], *(self.line(name, b, scope) for b in blocks)]
            )
            for name in names
            if self.keeps(name, scope)
        }

    @contextmanager
    def recording(self, blocks: Integers, names: Iterable[str]) -> Iterator[None]:
        """For a while, keep what steps write in some yearly columns of these blocks."""
        self.blocks.recorded_line[blocks] = np.arange(1, len(blocks) + 1)
        shape = len(blocks) + 1, self.blocks.size[blocks].max(initial=0) + WORD
        usual = [
            (scope, name, source)
            for scope in self.scopes
            for name, source in scope.sources.items()
            if name in names and source.by == (By.THREAD,)
        ]
        for scope, name, source in usual:
            scope.hold(name, Source(np.zeros(shape, source.array.dtype), (By.RECORDED_LINE,), True))
        try:
            yield
        finally:
            self.blocks.recorded_line[blocks] = 0
            for scope, name, source in usual:
                scope.hold(name, source)

    @contextmanager
    def undoing(self, blocks: Integers) -> Iterator[None]:
        """Whatever steps write in these blocks is undone at the end."""
        arrays = [scope.sources[name].array for scope, name, _ in self._kept[len(_IDENTITY) :]]
        before = [array[blocks] for array in arrays]
        try:
            yield
        finally:
            for array, theirs in zip(arrays, before, strict=True):
                array[blocks] = theirs

    def remember(self) -> tuple[Blocks, dict[tuple[int, str], NDArray[Any]], dict[Any, Any]]:
        """A copy of people who all have the usual weight, and the columns that stand for others."""
        used = int(np.flatnonzero(self.blocks.size).max(initial=0)) + 1
        columns = {
            (self.scopes.index(scope), name): scope.sources[name].array[:used].copy()
            for scope, name, _ in self._kept
            if name != "weight"
        }
        aliases = {
            (n, name): to for n, at in enumerate(self.scopes) for name, to in at.aliases.items()
        }
        return Blocks(*(each[:used].copy() for each in self.blocks)), columns, aliases

    def recall(self, memory: Any) -> None:
        """Take in those people. A column that they lack starts as what stood for it, or at 0."""
        blocks, columns, aliases = memory
        used = len(blocks.size)
        self.free_blocks(used)
        for ours, theirs in zip(self.blocks, blocks, strict=True):
            ours[:used] = theirs
        for scope, name, _ in self._kept:
            n = self.scopes.index(scope)
            if name != "weight":
                theirs = columns.get((n, name), columns.get((n, aliases.get((n, name))), 0))
                scope.sources[name].array[:used] = theirs

    def _grow(self, capacity: int) -> None:
        """Each column is replaced before the next is made, so there are never two whole stores."""
        for n, (scope, name, column) in enumerate(self._kept):
            if isinstance(column, ByBlock):
                new: NDArray[Any] = np.empty((capacity, *column.shape), column.kind)
            elif isinstance(column, History):
                new = np.empty((capacity, column.lines, self.width))
            else:
                new = _aligned((capacity + 1, self.width), column.kind, n)
            if name in scope.sources:
                used = self._weight_lines if name == "weight" else len(self.blocks.size)
                new[:used] = scope.sources[name].array[:used]
            by = By.WEIGHT_LINE if name == "weight" else By.BLOCK
            scope.hold(name, Source(new, (by,), isinstance(column, Column)))
        self.blocks = Blocks(*(np.pad(each, (0, capacity - len(each))) for each in self.blocks))
        for name in ("begun", "weight_line"):
            self.people.hold(name, Source(getattr(self.blocks, name), (By.BLOCK,)))
        self.people.hold("is_active", Source(self.blocks.is_active, (By.BLOCK,)))
        self.people.aliases["stays_active"] = ("is_active", np.newaxis)


@kernel
def _clear(lines: Bytes, blocks: Integers, begun: Integers, size: Integers, item: int) -> None:
    for n in range(len(blocks)):
        for line in range(lines.shape[1]):
            theirs = lines[blocks[n], line, begun[n] * item : size[n] * item]
            for byte in range(len(theirs)):
                theirs[byte] = 0


def _aligned(shape: tuple[int, int], kind: type, line: int) -> NDArray[Any]:
    """An empty array that starts on a cache line of its own, so that columns which are read
    side by side do not compete for the same places in the cache."""
    size = shape[0] * shape[1] * np.dtype(kind).itemsize
    memory = np.empty(size + _PAGE, np.uint8)
    first = (line * 5 * CACHE_LINE - memory.ctypes.data) % _PAGE
    aligned: NDArray[Any] = memory[first : first + size].view(kind).reshape(shape)
    return aligned
