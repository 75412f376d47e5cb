"""When each person dies. Unless a process changes their hazards, that is drawn once, at first."""

import numpy as np

from microsim import measures
from microsim.careers.statuses import DEAD, DYING
from microsim.engine.draws import exponential
from microsim.engine.finding import select
from microsim.engine.instructions import lowest_bit
from microsim.engine.steps import (
    Bytes,
    Column,
    Feature,
    Keys,
    Rows,
    Selection,
    Stream,
    Table,
    Yearly,
)
from microsim.vocabulary import MAX_AGE, SURVIVOR, Floats

CERTAIN = 50.0  # A hazard that no draw outlasts. An infinite one could not be subtracted.

DEATHS = Feature(
    dies_before=Column(np.uint8),  # They die the year before this age, perhaps after the run.
    dying=Yearly(np.uint16),
)


def hazards_met(hazards: Floats) -> Floats:
    """From hazards by year, sex, age and twentieth of income: those met in the run before each age.

    They are by sex, generation, twentieth and age. The ages are padded to a power of two.
    """
    years, sexes, ages, twentieths = hazards.shape
    met = np.zeros((sexes, years + MAX_AGE, twentieths, 1 << (ages + 1).bit_length()))
    met[..., ages + 1 :] = CERTAIN
    for age in range(min(ages, years + MAX_AGE)):
        first = max(age - MAX_AGE, 0)  # Nobody is older than MAX_AGE in the first year.
        generations = slice(MAX_AGE - age + first, MAX_AGE - age + years)
        met[:, generations, :, age + 1] = hazards[first:, :, age].swapaxes(0, 1)
    return np.minimum(met, CERTAIN, out=met).cumsum(axis=-1, out=met)


@DEATHS.step
def draw_deaths(
    dies_before: Bytes,
    hazards_met: Table,
    twentieth: Bytes,
    age: int,
    entry_age: Bytes,
    death_stream: Stream,
    key: Keys,
    outlasted: Floats,
    found: Selection,
) -> None:
    """Death comes in the year when the hazard met since their arrival passes an exponential draw.

    All the rows halve their range of ages together, so that none waits for another's comparison.
    """
    last_alive, ages = found, hazards_met.shape[1]
    for i in range(len(key)):
        outlasted[i], last_alive[i] = exponential(death_stream, key[i]), int(twentieth[i]) * ages
    for i in range(len(key)):
        outlasted[i] += hazards_met[twentieth[i], min(age, entry_age[i])]
    for power in range(lowest_bit(np.uint64(ages)) - 1, -1, -1):
        further = hazards_met.reshape(hazards_met.size)[1 << power :]
        for i in range(len(key)):
            last_alive[i] += (further[last_alive[i]] <= outlasted[i]) << power
    for i in range(len(key)):
        dies_before[i] = (last_alive[i] & (ages - 1)) + 1


@DEATHS.step
def bury(status: Bytes) -> None:
    """Those who died last year."""
    for i in range(len(status)):
        status[i] = DEAD if status[i] >= DYING else status[i]


find_the_dying = select.on(found="dying", codes="dies_before", code="next_age", span=1)


@DEATHS.step
def die(status: Bytes, career_sums: Table, dying: Rows, weight: Floats) -> None:
    """Mark and count those who die in the year."""
    for i in dying:
        if status[i] <= SURVIVOR:
            career_sums[status[i], measures.DEATHS] += weight[i]
            status[i] += DYING
