"""How many people join each year, and who they are."""

import math
from collections.abc import Iterator

import numpy as np

from microsim.affiliates.draws import keys_in, stream, uniforms, word
from microsim.affiliates.newcomers import BATCH, Newcomers, from_laws
from microsim.affiliates.origins import draw_categories
from microsim.scenario.ages import cumulated
from microsim.scenario.schema import Assumptions
from microsim.vocabulary import Floats, kind_of

_NEGLIGIBLE = 1e-6  # Of an agent: below this, a gap to the target is rounding.


def agents_for(people: float, scale: float) -> int:
    """The agents that stand for this many entrants. The last may stand for fewer than the rest."""
    return max(math.ceil(people * scale - _NEGLIGIBLE), 0)


def last_weight(people: float, scale: float) -> float:
    """The weight of the last entrant, which makes the total exact."""
    remainder = people * scale - (agents_for(people, scale) - 1)
    return (remainder if remainder < 1 - _NEGLIGIBLE else 1) / scale


def entrants_of_year(
    scenario: Assumptions, year: int, count: int, shares: Floats
) -> Iterator[Newcomers]:
    """A year's entrants. Each is known by rank, so a longer list starts with the same ones."""
    seed, categories = (scenario.seed, scenario.replication), scenario.categories
    entered_by = scenario.careers.entry_age.at(year).spread(categories, year, cumulated)
    for first in range(0, count, BATCH):
        keys = keys_in(word("entrant", year), np.arange(first, min(first + BATCH, count)))
        is_male = uniforms(stream(*seed, "sex"), keys) >= scenario.population.women.at(year)
        kind = is_male.astype(np.int64)
        if len(categories) > 1:
            kind = kind_of(draw_categories(scenario, shares, keys, kind), kind)
        age = from_laws(entered_by, kind, uniforms(stream(*seed, "entry age"), keys))
        yield Newcomers(keys, age, kind)
