"""People's behaviour that the user writes in Python. It comes from an argument, never a file."""

import keyword
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, ClassVar, NamedTuple

import numpy as np

from microsim.errors import InputError, suggest

HOOKS = ("on_arrival", "before_liquidation", "each_year")
_KINDS = {"b": np.bool_, "i": np.int64, "f": np.float64}


class Process:
    """A behaviour or a trait of your own, in plain NumPy on many people at once.

    Override any of the three methods, and give an instance to a study in `processes`. Each method
    takes `people`, which gives and takes columns by name, as in `people["age"]`. It also has
    `year`, `wage_index`, `price_index`, `scheme`, `schemes`, and the draws `uniform(name)` and
    `normal(name)`. Each run works on its own copy of the instance.
    """

    columns: ClassVar[Mapping[str, bool | int | float]] = {}
    """Its own columns, and their first values. The type of each value is that of the column."""

    def on_arrival(self, people: Any) -> None:
        """Set your own columns for the opening members, then for each year's entrants."""

    def before_liquidation(self, people: Any) -> None:
        """On 1 January, among those who may liquidate. It can set `liquidates`."""

    def each_year(self, people: Any) -> None:
        """Among all the living. It can set the year's `salary`, `activity` and `hazard`."""


def has_hook(process: Process, hook: str) -> bool:
    """Whether a process overrides one of the `HOOKS`."""
    return getattr(getattr(process, hook), "__func__", None) is not getattr(Process, hook)


class Behaviour(NamedTuple):
    """The user's processes, and their subclass of `Affiliate` if they have one."""

    processes: tuple[Process, ...] = ()
    affiliate: Any = None

    @property
    def columns(self) -> dict[str, np.generic]:
        """The first value of each column of the processes."""
        return {
            name: _KINDS[np.asarray(first).dtype.kind](first)
            for process in self.processes
            for name, first in process.columns.items()
        }

    @property
    def names(self) -> list[str]:
        """Those of the processes' classes."""
        return [type(each).__qualname__ for each in self.processes]

    def acts(self, hook: str) -> bool:
        """Whether anything does at that time."""
        by_agents = self.affiliate is not None and hook in self.affiliate._hooks()
        return by_agents or any(has_hook(each, hook) for each in self.processes)


NO_BEHAVIOUR = Behaviour()


def read_processes(given: object) -> tuple[Process, ...]:
    """One process, or a list of them."""
    processes = tuple(given) if isinstance(given, Sequence) else (given,)
    owners: dict[str, str] = {}
    for process in processes:
        if isinstance(process, type) and issubclass(process, Process):
            name = process.__name__
            raise InputError(f"processes has the class {name}. Give an instance: {name}().")
        if not isinstance(process, Process):
            raise InputError(
                f"processes is {given!r}. Give a list of instances of microsim.Process."
            )
        _check_hooks(process)
        for column in _columns_of(process):
            if column in owners:
                both = f"{owners[column]} and {type(process).__name__}"
                raise InputError(f'{both} both have the column "{column}". Declare it in one.')
            owners[column] = type(process).__name__
    return processes


def _check_hooks(process: Process) -> None:
    """A misspelt method would never be called."""
    for method in (name for name in dir(type(process)) if not hasattr(Process, name)):
        likely = get_close_matches(method, HOOKS, 1, 0.8) or ["each_year"] * (method == "step")
        if likely and not method.startswith("_") and not has_hook(process, likely[0]):
            raise InputError(
                f"{type(process).__name__}.{method} would never be called. "
                f"{suggest(likely[0], HOOKS)}"
            )


def _columns_of(process: Process) -> list[str]:
    name, columns = type(process).__name__, process.columns
    if not isinstance(columns, Mapping):
        raise InputError(f'{name}.columns must give each first value: {{"frail": False}}.')
    for column, first in columns.items():
        is_a_word = isinstance(column, str) and column.isidentifier()
        if not is_a_word or keyword.iskeyword(column) or column.startswith("_"):
            raise InputError(f"{name}.columns has {column!r}. Name it in letters, digits and _.")
        value = np.asarray(first)
        if value.ndim or value.dtype.kind not in _KINDS or not np.isfinite(value):
            raise InputError(
                f'{name}.columns gives "{column}" the first value {first!r}. '
                "Give True, False or a number."
            )
    return [*columns]


def name_taken(column: str) -> InputError:
    """The error for a column that has the name of one of ours."""
    return InputError(f'A process has a column "{column}", and that name is taken. Rename it.')
