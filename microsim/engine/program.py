"""Some steps, taken by one block after another, so that its rows stay in the processor's cache."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numba
import numpy as np

from microsim.engine import entries
from microsim.engine.compiling import compiled, kernel
from microsim.engine.draws import Streams
from microsim.engine.entries import ADDRESS, LENGTH, LINES, VIEW, count_at, enter, float_at
from microsim.engine.instructions import CACHE_LINE, prefetch_at
from microsim.engine.scope import By, Scope, Source
from microsim.engine.steps import Group, Rows, Step, Steps, Stream
from microsim.engine.store import Blocks, Store
from microsim.vocabulary import MAX_AGE, SEXES, Integers

_WHOLE, _PEOPLE, _SELECTED = range(3)  # What the last axis of an argument is cut to.
_PLACES, _SEXES = len(By), len(SEXES)


class Calendar(NamedTuple):
    """What tells a block's age and its generation."""

    year: int
    first_born: int


class _Order(NamedTuple):
    """A step and its arguments, or else a condition and the number of orders that it governs."""

    step: Step | None
    arguments: list[tuple[Source, int]]
    governs: int = 0


class Program:
    """The steps that a run uses, each with the place of its arguments in a store."""

    def __init__(self, steps: Steps, store: Store, streams: Streams) -> None:
        self._steps, self._store, self._streams = steps, store, streams
        self._moves = -1
        self._code: tuple[Integers, Integers, Integers] | None = None
        self._orders: list[_Order] = []

    def prepare(self) -> bool:
        """Find the arguments again if some have moved, and tell whether there is a step to take."""
        store = self._store
        if self._moves != (moves := sum(scope.moves for scope in store.scopes)):
            self._moves, self._orders = moves, list(self._orders_of(self._steps, store.people))
            if not numba.config.DISABLE_JIT:
                self._code = _encoded(self._orders)
                for _, arguments, _ in self._orders:  # A store that grows must free its columns.
                    arguments[:] = [each for each in arguments if not each[0].by]
        return bool(self._orders)

    def run(self, share: Integers, thread: int, calendar: Calendar, newcomers: bool) -> None:
        """Have some blocks take the steps: all their rows, or those of their newcomers."""
        places = np.zeros(_PLACES, np.int64)
        places[By.THREAD], blocks = thread, self._store.blocks
        if self._code is None:
            _interpret(share, blocks, calendar, newcomers, places, self._orders)
        else:
            heads, slots, ahead = self._code
            views = np.empty((len(slots), VIEW), np.int64)  # No step has more arguments than all.
            _run(share, blocks, calendar, newcomers, places, heads, slots, ahead, views)

    def _orders_of(self, steps: Steps, scope: Scope) -> Iterator[_Order]:
        for each in steps:
            if not isinstance(each, Group):
                if each.feature.is_used(scope.inputs):
                    yield _Order(each, list(self._arguments(each, scope)))
            elif each.condition is None:
                for part in self._store.parts:
                    yield from self._orders_of(each.steps, part)
            elif governed := list(self._orders_of(each.steps, scope)):
                source = scope.find(each.condition)
                cut = _SELECTED if source.array.dtype == np.uint16 else _WHOLE
                yield from (_Order(None, [(source, cut)], len(governed)), *governed)

    def _arguments(self, step: Step, scope: Scope) -> Iterator[tuple[Source, int]]:
        for name, hint in entries.hints_of(step.function).items():
            argument, (kind, axes) = step.given.get(name, name), entries.form_of(hint)
            if hint is Stream:
                source = self._streams.source(str(argument))
            else:
                source = scope.find(
                    argument if isinstance(argument, str | tuple) else kind.type(argument)
                )
            array = source.array
            has_no_stride = axes == 0 or array.size == 0 or array.shape[-1] == 1
            is_packed = has_no_stride or array.strides[-1] == kind.itemsize
            if (array.dtype, array.ndim - len(source.by)) != (kind, axes) or not is_packed:
                raise TypeError(
                    f"{step.function.__name__} takes {name} as {hint}: {argument} is not."
                )
            yield source, _SELECTED if hint == Rows else _PEOPLE if source.has_rows else _WHOLE


def _encoded(orders: list[_Order]) -> tuple[Integers, Integers, Integers]:
    """The orders and their arguments as tables of whole numbers, and the columns to fetch ahead.

    Those are the columns of bytes that every block reads: their lines are too short for the
    processor to foresee.
    """
    heads, slots = [], list[tuple[int, ...]]()
    ahead, conditional_until = set(), 0
    for n, (step, arguments, governs) in enumerate(orders):
        entry = entries.loaded(step.function, step.regroups)[0] if step else 0
        heads.append((entry, len(slots), len(arguments), governs))
        for (array, by, _), cut in arguments:
            axes = [*zip(by, array.strides, strict=False), (0, 0), (0, 0)]
            shape = (1, 1, *array.shape[len(by) :])[-2:]
            address = array.__array_interface__["data"][0]
            slots.append((address, *axes[0], *axes[1], cut, array.itemsize, *shape))
            if n >= conditional_until and (by, cut, array.itemsize) == ((By.BLOCK,), _PEOPLE, 1):
                ahead.add((address, array.strides[0]))
        conditional_until = max(conditional_until, n + 1 + governs)
    return _table(heads, 4), _table(slots, 9), _table([*ahead], 2)


def _table(rows: Sequence[tuple[int, ...]], width: int) -> Integers:
    return np.array(rows, np.int64).reshape(-1, width)


@compiled
def _locate(places: Integers, blocks: Blocks, block: int, calendar: Calendar) -> None:
    """A block's place along each axis. It can outlast the last age."""
    kind, born = blocks.kind[block], blocks.birth_year[block]
    places[By.BLOCK.value], places[By.WEIGHT_LINE.value] = block, blocks.weight_line[block]
    places[By.RECORDED_LINE.value] = blocks.recorded_line[block]
    places[By.KIND.value], places[By.SEX.value] = kind, kind % _SEXES
    places[By.AGE.value] = min(calendar.year - 1 - born, MAX_AGE)
    places[By.GENERATION.value] = born - calendar.first_born


def _interpret(
    share: Integers,
    blocks: Blocks,
    calendar: Calendar,
    newcomers: bool,
    places: Integers,
    orders: list[_Order],
) -> None:
    """What `_run` does, in plain Python. It serves for debugging, under `NUMBA_DISABLE_JIT=1`."""
    for block in share:
        _locate(places, blocks, block, calendar)
        people, skipped = slice(blocks.begun[block] * newcomers, blocks.size[block]), 0
        for step, arguments, governs in orders:
            if (skipped := skipped - 1) >= 0:
                continue
            values = []
            for (array, by, _), cut in arguments:
                value = array[tuple(places[list(by)])]
                if cut != _WHOLE:
                    value = value[people] if cut == _PEOPLE else value[1 : 1 + value[0]]
                values.append(value)
            if step is not None:
                with np.errstate(over="ignore"):  # Hashes wrap around.
                    step.function(*values)
            elif not (len(value) if cut == _SELECTED else np.any(value > 0)):
                skipped = governs


@kernel
def _run(
    share: Integers,
    blocks: Blocks,
    calendar: Calendar,
    newcomers: bool,
    places: Integers,
    heads: Integers,
    slots: Integers,
    ahead: Integers,
    views: Integers,
) -> None:
    for position in range(len(share)):
        block, following = share[position], share[min(position + 1, len(share) - 1)]
        for n in range(len(ahead)):
            for row in range(0, blocks.size[following], CACHE_LINE):
                prefetch_at(ahead[n, 0] + following * ahead[n, 1] + row)
        _locate(places, blocks, block, calendar)
        first, order = blocks.begun[block] * newcomers, 0
        size = blocks.size[block] - first
        while order < len(heads):
            for n in range(heads[order, 2]):
                _look_up(views, n, slots, heads[order, 1] + n, places, first, size)
            if heads[order, 0]:
                enter(heads[order, 0], views.ctypes.data)
            elif not _holds(views, slots[heads[order, 1], 5]):
                order += heads[order, 3]
            order += 1


@compiled
def _look_up(
    views: Integers, n: int, slots: Integers, slot: int, places: Integers, first: int, size: int
) -> None:
    at, to = np.uint64(slot), np.uint64(n)
    address = slots[at, 0] + places[np.uint64(slots[at, 1])] * slots[at, 2]
    address += places[np.uint64(slots[at, 3])] * slots[at, 4]
    length = slots[at, 8]
    if slots[at, 5] == _PEOPLE:
        address, length = address + first * slots[at, 6], size
    elif slots[at, 5] == _SELECTED:
        address, length = address + slots[at, 6], count_at(address)
    views[to, ADDRESS], views[to, LINES], views[to, LENGTH] = address, slots[at, 7], length


@compiled
def _holds(views: Integers, cut: int) -> bool:
    n = 0
    while n < views[0, LENGTH]:
        if cut == _SELECTED or float_at(views[0, ADDRESS] + 8 * n) > 0:
            return True
        n += 1
    return False
