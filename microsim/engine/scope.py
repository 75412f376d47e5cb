"""What the names in a step's arguments stand for."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from microsim.engine.steps import Argument


class By(IntEnum):
    """What a leading axis of an array goes by. A step gets what is left, for its own block."""

    NOTHING = 0
    BLOCK = 1
    WEIGHT_LINE = 2
    THREAD = 3
    RECORDED_LINE = 4
    KIND = 5
    SEX = 6
    AGE = 7
    GENERATION = 8


class Source(NamedTuple):
    """An array, and how to find a block's part of it."""

    array: NDArray[Any]
    by: tuple[By, ...] = ()
    has_rows: bool = False
    """Its last axis is cut to the people of the block."""

    def part(self, index: Any) -> "Source":
        """A field of its records, or an index along the axis that follows `by`."""
        leading = (slice(None),) * len(self.by)
        return self._replace(
            array=self.array[index if isinstance(index, str) else (*leading, index, ...)]
        )


class Scope:
    """The columns and tables of all the people, or of one part, which sees the people's too."""

    def __init__(self, inputs: Any, parent: "Scope | None" = None) -> None:
        self.inputs, self.parent = inputs, parent
        self.sources: dict[str, Source] = {}
        self.aliases: dict[str, Argument] = {}
        self.moves = 0
        """How often an array has been replaced. Programs then look for their arguments again."""

    def __contains__(self, name: str) -> bool:
        return name in self.sources or (self.parent is not None and name in self.parent)

    def hold(self, name: str, source: Source) -> None:
        """Have a name stand for this very array."""
        self.sources[name] = source
        self.moves += 1

    def put(self, name: str, values: Any, *by: By) -> None:
        """Have a name stand for a copy of a number or a table. So do the fields of records."""
        held = self.sources.get(name)
        if held is not None and held.array.shape == getattr(values, "shape", ()):
            if held.array.dtype.names:  # NumPy would copy records one field at a time.
                held.array.view(np.uint8)[...] = values.view(np.uint8)
            else:
                held.array[...] = values
            return
        self.hold(name, Source(np.array(values, order="C"), by))
        self.aliases |= {each: (name, each) for each in self.sources[name].array.dtype.names or ()}

    def find(self, argument: Argument) -> Source:
        """What an argument stands for. A scope's own names come before its parent's."""
        if isinstance(argument, tuple):
            source = self.find(argument[0])
            for index in argument[1:]:
                source = source.part(index)
            return source
        if not isinstance(argument, str):
            return Source(np.array(argument))
        if argument in self.sources:
            return self.sources[argument]
        if argument in self.aliases:
            return self.find(self.aliases[argument])
        if self.parent is None:
            raise LookupError(f"No column, law or term of this run is called {argument}.")
        return self.parent.find(argument)
