"""The base of this package's agents."""

from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

import mesa


class _Counters(WeakKeyDictionary[Any, "count[int]"]):
    """A counter for each model, which goes when its model does."""

    def __getitem__(self, model: Any) -> "count[int]":
        return self.setdefault(model, count(1))


class Agent(mesa.Agent):  # type: ignore[misc]
    """A Mesa agent that does not keep its model alive.

    Mesa 3.3 numbers agents from a class-level table that holds on to every model, and so to
    every population, for the life of the process. Later versions ignore this attribute.
    """

    _ids = _Counters()

    def _leave(self) -> None:
        """Mesa's own removal, which users may not ask for."""
        super().remove()
