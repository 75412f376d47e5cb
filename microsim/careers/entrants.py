"""How many people join each year, and who they are."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from microsim.affiliates.origins import category_choice
from microsim.engine.compiling import compiled, kernel
from microsim.engine.draws import key_in, stream, uniform, word
from microsim.engine.newcomers import BATCH, Newcomers
from microsim.engine.outcomes import Choice, choice, fill_outcomes
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.ages import cumulated
from microsim.vocabulary import Floats, kind_of

_kind_of = compiled(kind_of)

_NEGLIGIBLE = 1e-6  # Of an agent: below this, a gap to the target is rounding.


def agents_for(people: float, scale: float) -> int:
    """The agents that stand for this many entrants. The last may stand for fewer than the rest."""
    return max(math.ceil(people * scale - _NEGLIGIBLE), 0)


def last_weight(people: float, scale: float) -> float:
    """The weight of the last entrant, which makes the total exact."""
    remainder = people * scale - (agents_for(people, scale) - 1)
    return (remainder if remainder < 1 - _NEGLIGIBLE else 1) / scale


class Intake(NamedTuple):
    """The laws that say who entrants are."""

    women: float
    sex: np.uint64
    category: Choice
    age: Choice


def intake_of(scenario: Assumptions, year: int, shares: Floats) -> Intake:
    """A year's laws, with these shares of categories."""
    seed = (scenario.seed, scenario.replication)
    entered_by = scenario.careers.entry_age.at(year).spread(scenario.categories, year, cumulated)
    return Intake(
        float(scenario.population.women.at(year)),
        stream(*seed, "sex"),
        category_choice(scenario, shares),
        choice(stream(*seed, "entry age"), entered_by),
    )


def entrants_of_year(intake: Intake, year: int, count: int) -> Iterator[Newcomers]:
    """A year's entrants. Each is known by rank, so a longer list starts with the same ones."""
    for first in range(0, count, BATCH):
        size = min(BATCH, count - first)
        entrants = Newcomers(np.empty(size, np.uint64), *np.empty((2, size), np.int64))
        _draw_entrants(entrants, intake, word("entrant", year), first)
        yield entrants


@kernel
def _draw_entrants(entrants: Newcomers, intake: Intake, family: np.uint64, first: int) -> None:
    keys, ages, kinds = entrants
    for i in range(len(keys)):
        keys[i] = key_in(family, first + i)
    for i in range(len(keys)):
        kinds[i] = uniform(intake.sex, keys[i]) >= intake.women
    if intake.category.cumulated.shape[1] > 1:
        categories = ages  # Until the ages are drawn.
        fill_outcomes(categories, intake.category, kinds, keys)
        for i in range(len(keys)):
            kinds[i] = _kind_of(categories[i], kinds[i])
    fill_outcomes(ages, intake.age, kinds, keys)
