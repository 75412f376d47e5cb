"""Steps, and the features that they belong to.

A step is a function of the people of one block. It takes its arguments by name: a column gives the
block's rows, and a table gives the value for their kind and age. A feature declares the columns
that its steps keep. Unless a run uses it, those take no memory and the steps are not compiled.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from microsim.vocabulary import Floats

Bytes: TypeAlias = NDArray[np.uint8]
Shorts: TypeAlias = NDArray[np.int16]
Keys: TypeAlias = NDArray[np.uint64]
Table: TypeAlias = Annotated[Floats, "with two axes"]
Selection: TypeAlias = NDArray[np.uint16]
"""Room for some row numbers, after their count. The step that fills it takes it as this."""
Rows: TypeAlias = Annotated[Selection, "the rows alone"]
Stream: TypeAlias = np.uint64
"""The draws of a decision: once in a life for `NAME_stream`, each year for `yearly_NAME_stream`."""

Argument: TypeAlias = str | float | tuple[Any, ...]
"""A name, a number, or a name followed by an index, as in `("sums", 2)`."""


class Column(NamedTuple):
    """A value for each person, which starts at 0 and stays with them."""

    kind: type
    otherwise: str | float | None = None
    """What other steps read if its feature is off: another column, or a number."""


class Yearly(NamedTuple):
    """A value for each person that only passes from step to step, within one block."""

    kind: type
    otherwise: str | float | None = None


class ByBlock(NamedTuple):
    """An array for each block, which starts at 0."""

    kind: type
    shape: tuple[int, ...]


class History(NamedTuple):
    """Several numbers for each person: a `Table` with a line for each."""

    lines: Any
    """Their number, as a function of the inputs."""


Declaration: TypeAlias = Column | Yearly | ByBlock | History


class Feature:
    """Something that a run may use, as `wanted` tells from its inputs, and its columns.

    A run that uses it also uses the feature that it `needs`.
    """

    def __init__(
        self,
        wanted: Callable[[Any], object] = lambda _: True,
        needs: "Feature | None" = None,
        **columns: Declaration,
    ) -> None:
        self._reasons, self.columns = [wanted], columns
        if needs is not None:
            needs._reasons.append(self.is_used)

    def is_used(self, inputs: Any) -> bool:
        """Whether a run uses it."""
        return any(reason(inputs) for reason in self._reasons)

    def step(self, function: "Callable[..., None] | Step") -> "Step":
        """Make a step of this feature, from a function or from a step that serves several."""
        step = function if isinstance(function, Step) else Step(function)
        return replace(step, feature=self)

    def tally(self, function: Callable[..., None]) -> "Step":
        """A step that adds things up. Its terms may be regrouped, the same way each time."""
        return Step(function, self, regroups=True)


ALWAYS = Feature(
    found=Yearly(np.uint16),
    draws=Yearly(np.float32),
    spare_singles=Yearly(np.float32),
    spare_floats=Yearly(np.float64),
)
"""That of the steps that every run takes. Its columns are room for any step to work in."""


@dataclass(frozen=True)
class Step:
    """No array that a step writes may be another of its arguments too."""

    function: Callable[..., None]
    feature: Feature = ALWAYS
    regroups: bool = False
    given: Mapping[str, Argument] = field(default_factory=dict)

    def on(self, **given: Argument) -> "Step":
        """The same step, with some arguments taken elsewhere than under their own names."""
        return replace(self, given={**self.given, **given})


class Group(NamedTuple):
    """Some steps that are taken on a condition, or once for each part of the store."""

    steps: "tuple[Step | Group, ...]"
    condition: Argument | None = None


Steps: TypeAlias = tuple[Step | Group, ...]
step, tally = ALWAYS.step, ALWAYS.tally


def when(condition: Argument, *steps: Step | Group) -> Group:
    """Steps for the blocks in which a selection has rows, or one of some numbers is above 0."""
    return Group(steps, condition)


def in_each_part(*steps: Step | Group) -> Group:
    """Steps that each part of the store takes in turn, with its own columns and tables."""
    return Group(steps)


def features_of(steps: Steps, of_parts: bool) -> list[Feature]:
    """The features of the steps that the parts take, or of the others."""

    def under(steps: Steps, is_in_part: bool) -> list[Feature]:
        found: list[Feature] = []
        for each in steps:
            if isinstance(each, Group):
                found += under(each.steps, is_in_part or each.condition is None)
            elif is_in_part == of_parts or each.feature is ALWAYS:
                found.append(each.feature)
        return found

    return [
        each for each in dict.fromkeys(under(steps, False)) if not (of_parts and each is ALWAYS)
    ]
