"""What sets a reform apart from its base, and what a reader must know of that."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from microsim.analysis.effects import effects_of
from microsim.analysis.indicators import STEERED
from microsim.analysis.steering import offsets
from microsim.language import joined, listed, warning
from microsim.readers.inputs import Inputs
from microsim.scenario.history import FACTS
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.walk import all_keys, field_at
from microsim.scenario.timeline import in_force

_OF_THE_WORLD = ("economy.", "mortality.", "population.growth", "population.target")
_NOT_COMPARED = ("name", "description", "risk", "files")


def changed_keys(base: Scenario, other: Scenario) -> list[str]:
    """The keys to which two scenarios give different values, at the start or later."""
    start, changed = base.assumptions.start, []
    for key in (each for each in all_keys() if each[0] not in _NOT_COMPARED):
        timelines = [each.draft.timelines.get(key, {}) for each in (base, other)]
        ours, theirs = ({max(date, start) for date in timeline} for timeline in timelines)
        if key in FACTS and ours - {start} != theirs - {start}:
            changed.append(".".join(key))
            continue
        for year in ours | theirs:
            given = (in_force(timeline, year) for timeline in timelines)
            before, after = (each.value if each else field_at(key).default for each in given)
            if before != after:
                changed.append(".".join(key))
                break
    return changed


def warnings_on(base: Inputs, reform: Inputs) -> Iterator[str]:
    """Of differences that are no decision of the scheme's, or that a comparison sets aside."""
    changed = changed_keys(base.scenario, reform.scenario)
    if "economy.discount" in changed:
        changed.remove("economy.discount")
        yield warning(
            "economy.discount is not the base's, and plays no part: every scenario is discounted "
            "at the base's real rate. Set it in the base."
        )
    if of_the_world := [key for key in changed if key.startswith(_OF_THE_WORLD)]:
        yield warning(
            "It differs from the base in {keys}. That is another world, and no reform: nobody "
            "decides those gains and losses. To cost a reform there, give both scenarios the "
            "same values.",
            keys=listed(of_the_world),
        )


def finances_of(
    name: str, base: Inputs, reform: Inputs, before: pl.DataFrame, after: pl.DataFrame
) -> str:
    """A reform's effect on the finances, and how far the base's own steering offsets it."""
    return joined(
        " ",
        [effects_of(name, before, after), *offsets(before, after, _steered_alike(base, reform))],
    )


def _steered_alike(base: Inputs, reform: Inputs) -> list[str]:
    """The columns of the values whose correctors the reform leaves alone. Others are the reform."""
    if any(
        key.startswith("steering.horizon") for key in changed_keys(base.scenario, reform.scenario)
    ):
        return []

    def correctors(inputs: Inputs, name: str) -> list[object]:
        rules = map(getattr(inputs.assumptions.steering, name).at, base.assumptions.horizon)
        return [
            replace(rule, readings=(), takes_higher=False, margin=0, divided_by=1) for rule in rules
        ]

    return [
        column
        for name, column in STEERED.items()
        if correctors(base, name) == correctors(reform, name)
    ]
