"""How many people join each year, and who they are."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from microsim.engine.draws import keys_in, stream, uniforms, word
from microsim.engine.newcomers import BATCH, Newcomers
from microsim.engine.outcomes import Choice, choice, outcomes_of
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.ages import cumulated
from microsim.vocabulary import Floats, kind_of

_NEGLIGIBLE = 1e-6  # Of an agent: below this, a gap to the target is rounding.


def agents_for(people: float, scale: float) -> int:
    """The agents that stand for this many entrants. The last may stand for fewer than the rest."""
    return max(math.ceil(people * scale - _NEGLIGIBLE), 0)


def last_weight(people: float, scale: float) -> float:
    """The weight of the last entrant, which makes the total exact."""
    remainder = people * scale - (agents_for(people, scale) - 1)
    return (remainder if remainder < 1 - _NEGLIGIBLE else 1) / scale


def category_choice(scenario: Assumptions, shares: Floats) -> Choice:
    """A person's category, by the shares of their sex."""
    laws = np.array([cumulated(of_sex) for of_sex in shares.T])
    return choice(stream(scenario.seed, scenario.replication, "category"), laws)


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
        keys = keys_in(word("entrant", year), np.arange(first, min(first + BATCH, count)))
        kinds = (uniforms(intake.sex, keys) >= intake.women).astype(np.int64)
        if intake.category.cumulated.shape[1] > 1:
            kinds = kind_of(outcomes_of(intake.category, kinds, keys), kinds)
        yield Newcomers(keys, outcomes_of(intake.age, kinds, keys), kinds)
