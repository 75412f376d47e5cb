"""The hazards that each generation will meet, cumulated, so that a draw gives an age of death.

Mortality does not depend on what happens in a run, so all of it is known at the start.
"""

from typing import NamedTuple

import numpy as np

from microsim.careers.laws import Lawgiver
from microsim.readers.inputs import Inputs
from microsim.vocabulary import AGES, MAX_AGE, Floats

_CERTAIN = 50.0  # A hazard that no draw outlasts. An infinite one could not be subtracted.


class Lifespans(NamedTuple):
    """By sex, generation, twentieth and age: the hazard met in the run before that age.

    Where income plays no part, there is a single twentieth. Ages are padded to a power of two.
    """

    first_born: int
    own: Floats
    spouse: Floats  # By the affiliate's sex, generation and age too.


def lifespans_of(inputs: Inputs, lawgiver: Lawgiver) -> Lifespans:
    """Those of a whole run."""
    horizon, gaps = inputs.assumptions.horizon, lawgiver.opening.spouse_gaps
    by_table, by_income = map(np.array, zip(*map(lawgiver.mortality.of, horizon), strict=True))
    own = by_income if inputs.features.income_mortality else by_table[..., None]
    ages = np.arange(len(AGES) + abs(gaps).max() if inputs.features.spouses else 0)
    spouse = by_table[:, [[1], [0]], (ages + gaps[:, None]).clip(0, MAX_AGE), None]
    return Lifespans(horizon[0] - 1 - MAX_AGE, _by_generation(own), _by_generation(spouse))


def _by_generation(hazards: Floats) -> Floats:
    """From hazards by year, sex, age and twentieth."""
    years, sexes, ages, twentieths = hazards.shape
    met = np.zeros((sexes, years + MAX_AGE, twentieths, 1 << (ages + 1).bit_length()))
    met[..., ages + 1 :] = _CERTAIN
    for age in range(min(ages, years + MAX_AGE)):
        first = max(age - MAX_AGE, 0)  # Nobody is older than MAX_AGE in the first year.
        generations = slice(MAX_AGE - age + first, MAX_AGE - age + years)
        met[:, generations, :, age + 1] = hazards[first:, :, age].swapaxes(0, 1)
    return np.minimum(met, _CERTAIN, out=met).cumsum(axis=-1, out=met)
