"""A past of whole lives, simulated once for all the runs that share it.

Each part of a model names in `_MEMORY` the attributes that the years change. A later model is built
with nobody in it, and is given those. All that it works out from its own scenario stays its own.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from microsim.economy import growth_in
from microsim.readers.inputs import Inputs, Shelf
from microsim.scenario.schema.assumptions import FOR_THE_READER
from microsim.scenario.schema.schemes import plain_key

_OF_THE_FUTURE = (*FOR_THE_READER, "years", "risk", "steering.horizon")


class Past(NamedTuple):
    """A model's memory on 31 December of `start`."""

    memory: Any
    has_the_dead: bool


def identity_of(inputs: Inputs) -> str:
    """All that decides a past. Scenarios that differ only after `start` have the same."""
    scenario, draft = inputs.assumptions, inputs.scenario.draft
    keys = {
        ".".join(key): {
            year: given.value
            for year, given in draft.timeline_of(key).items()
            if year <= scenario.start
        }
        for key in inputs.scenario.real_keys()
        if not ".".join(plain_key(key)).startswith(_OF_THE_FUTURE)
    }
    past, economy = range(scenario.origin + 1, scenario.start + 1), scenario.economy
    discount = [economy.discount.at(year).growth(growth_in(economy, year)) for year in past]
    draws = (scenario.seed, scenario.replication, scenario.scale)
    # These rules keep a count from the first year on, whenever they start.
    counts = [
        (each.features.refunds, min(economy.incidence.values) < 1)
        for each in inputs.schemes.values()
    ]
    features = replace(inputs.features, planned=False, decided=False)  # They keep no record.
    return json.dumps([keys, discount, draws, features.of_people, counts], default=str)


@contextmanager
def sharing_pasts(scenarios: Iterable[Inputs]) -> Iterator[None]:
    """For a while, keep each past that is simulated for these scenarios or their variants."""
    shelf = Shelf(is_kept=True)
    for each in scenarios:
        each.pasts = shelf
    try:
        yield
    finally:
        shelf.clear()
        shelf.is_kept = False


def memory_of(part: Any) -> Any:
    """A copy of what the years have changed in a part of a model."""
    if hasattr(part, "remember"):
        return part.remember()
    if hasattr(part, "_MEMORY"):
        return {name: memory_of(getattr(part, name)) for name in part._MEMORY}
    if _holds_parts(part):
        return [*map(memory_of, _parts_of(part))]
    return _copied(part)


def recall(part: Any, memory: Any) -> Any:
    """Give a part the memory of its counterpart. A plain value is replaced by what is returned."""
    if hasattr(part, "remember"):
        part.recall(memory)
    elif hasattr(part, "_MEMORY"):
        for name, theirs in memory.items():
            setattr(part, name, recall(getattr(part, name, None), theirs))
    elif _holds_parts(part):
        for each, theirs in zip(_parts_of(part), memory, strict=True):
            recall(each, theirs)
    else:
        return _copied(memory)
    return part


def _parts_of(parts: Any) -> list[Any]:
    return [*(parts.values() if isinstance(parts, dict) else parts)]


def _holds_parts(value: Any) -> bool:
    return isinstance(value, list | dict) and any(hasattr(x, "_MEMORY") for x in _parts_of(value))


def _copied(value: Any) -> Any:
    """The years add to lists, and change no item of them."""
    if isinstance(value, dict):
        return {name: copy(each) for name, each in value.items()}
    return copy(value)
