"""The spouses of each cohort, who are of the other sex and a fixed number of years apart."""

import numpy as np

from microsim.careers.laws import Laws
from microsim.vocabulary import AGES, MAX_AGE, SEXES, Floats, Integers


def _sexes(laws: Laws) -> Integers:
    return np.arange(len(laws.cohorts))[:, None] % len(SEXES)


def spouse_ages(laws: Laws) -> Integers:
    """Their age, by the affiliate's kind and age."""
    return np.asarray((AGES + laws.spouse_gaps[_sexes(laws)]).clip(0, MAX_AGE))


def spouse_death_rates(laws: Laws) -> Floats:
    """Their chance of dying in the year. They are of the affiliate's category."""
    return np.asarray(laws.death_rates().take(spouse_cells(laws)))


def spouse_cells(laws: Laws) -> Integers:
    """Their own kind and age, as a position in a table."""
    return np.asarray((np.arange(len(laws.cohorts))[:, None] ^ 1) * len(AGES) + spouse_ages(laws))
