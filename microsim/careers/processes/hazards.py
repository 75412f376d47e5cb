"""Deaths under hazards that a process changes.

Each person keeps their one draw: the hazard that they can outlast. A change uses up more or less of
it, so the same people die first under any reform, and no change gives the very same deaths.
"""

import numpy as np

from microsim.careers.deaths import CERTAIN
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Feature, Table
from microsim.vocabulary import SURVIVOR, Floats

HAZARDS = Feature(
    lambda run: run.features.planned,
    outlasted=Column(np.float64, otherwise="spare_floats"),
    hazard=Column(np.float64),
)


@rule
def hazard_met(hazards_met: Table, twentieth: int, age: int) -> float:
    """By an age. Where income plays no part, the table has one line, and loops need no look-up."""
    return float(hazards_met[twentieth if len(hazards_met) > 1 else 0, np.uint64(age)])


@rule
def hazard_of_year(hazards_met: Table, twentieth: int, next_age: int) -> float:
    """The scenario's own."""
    before = hazard_met(hazards_met, twentieth, next_age - 1)
    return hazard_met(hazards_met, twentieth, next_age) - before


@HAZARDS.step
def note_hazards(hazard: Floats, hazards_met: Table, twentieth: Bytes, next_age: int) -> None:
    """For processes to read."""
    for i in range(len(hazard)):
        hazard[i] = hazard_of_year(hazards_met, twentieth[i], next_age)


@HAZARDS.step
def meet_hazards(
    outlasted: Floats, hazard: Floats, hazards_met: Table, twentieth: Bytes, next_age: int
) -> None:
    """Take the change from what they can outlast. Nobody is spared the end of the life table."""
    for i in range(len(hazard)):
        usual = hazard_of_year(hazards_met, twentieth[i], next_age)
        outlasted[i] -= hazard[i] - usual if usual < CERTAIN - 1 else 0.0


@HAZARDS.step
def revise_deaths(
    dies_before: Bytes,
    outlasted: Floats,
    hazards_met: Table,
    twentieth: Bytes,
    status: Bytes,
    next_age: int,
) -> None:
    """The living die this year if the hazard that they have met passes what they can outlast."""
    for i in range(len(status)):
        dies = hazard_met(hazards_met, twentieth[i], next_age) > outlasted[i]
        revised = np.uint8(next_age) if dies else max(dies_before[i], np.uint8(next_age + 1))
        dies_before[i] = revised if status[i] <= SURVIVOR else dies_before[i]
