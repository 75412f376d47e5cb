"""Who enters the run each year: a generation, and net migrants.

Sex, category, skill and attachment are spread evenly over their ranks, not drawn one by one. That
takes most of the noise out of the totals, and a longer list still starts with the same people.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from microsim.engine.draws import keys_in, stream, word
from microsim.engine.newcomers import BATCH, Newcomers
from microsim.scenario.pyramids import category_shares
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.lives import Lives
from microsim.scenario.values.ages import cumulated
from microsim.vocabulary import AGES, Floats, kind_of

_DECISIONS = ("skill", "attachment", "category", "sex", "age")
# Multiples of these numbers, less their whole parts, fill a cube evenly (Richtmyer's sequence).
_STRIDES = np.sqrt([5, 2, 3, 7, 11]) % 1


class Arrivals(NamedTuple):
    """Some people who enter on the same 1 January."""

    name: str
    year: int
    people: float
    ages: Floats
    """Their share at each age."""


def arrivals_in(lives: Lives, year: int) -> list[Arrivals]:
    """The generation that comes of age, and those of the migrants who belong to older ones."""
    born = year - 1 - lives.from_age
    size = lives.generations.of(0, "", born)
    ages = (
        lives.migrant_age.at(year)
        * (lives.from_age <= AGES)
        * (year - 1 - AGES >= lives.first_born)
    )
    return [
        Arrivals(f"born-{born}", year, size, np.eye(len(AGES))[lives.from_age]),
        Arrivals(f"migrant-{year}", year, lives.migrants.at(year) * ages.sum(), ages),
    ]


def agents_among(arrivals: Arrivals, scenario: Assumptions) -> int:
    """The number of their agents. A fraction of one is there with that probability."""
    return math.floor(arrivals.people * scenario.scale + _shift(arrivals, scenario, "rounding"))


def newcomers_of(
    arrivals: Arrivals, scenario: Assumptions, lives: Lives
) -> Iterator[tuple[Newcomers, dict[str, Floats]]]:
    """Their agents, batch by batch, with their traits."""
    count, population, year = agents_among(arrivals, scenario), scenario.population, arrivals.year
    shifts = np.array([_shift(arrivals, scenario, name) for name in _DECISIONS])
    shares = category_shares(population.categories.at(year), scenario.categories)
    for first in range(0, count, BATCH):
        ranks = np.arange(first, min(first + BATCH, count))
        places = (shifts[:, None] + _STRIDES[:, None] * ranks) % 1
        skill, own = ndtri(places[:2].clip(1e-9, 1 - 1e-9))
        sex = (places[3] >= population.women.at(year)).astype(np.int64)
        category = (shares.cumsum(axis=0)[:-1, sex] <= places[2]).sum(axis=0)
        age = cumulated(arrivals.ages).searchsorted(places[4], side="right")
        link = lives.links.attachment
        yield (
            Newcomers(keys_in(word(arrivals.name), ranks), age, kind_of(category, sex)),
            {"skill": skill, "attachment": link * skill + math.sqrt(1 - link**2) * own},
        )


def _shift(arrivals: Arrivals, scenario: Assumptions, decision: str) -> float:
    return int(stream(scenario.seed, scenario.replication, f"{arrivals.name} {decision}")) / 2**64
