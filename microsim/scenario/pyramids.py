"""How a scenario splits people by category, sex and age."""

import numpy as np

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.people import Group
from microsim.scenario.values.varying import Varying
from microsim.vocabulary import SEXES, Floats


def category_shares(shares: Varying[dict[str, float]], categories: tuple[str, ...]) -> Floats:
    """The share of each category, by category and sex."""
    sexes = range(len(SEXES))
    return np.array([[shares.of(sex, "").get(name, 0.0) for sex in sexes] for name in categories])


def shares_in(scenario: Assumptions, group: Group | None) -> Floats:
    """The share of each category in an opening group, by category and sex."""
    given = group.categories if group else None
    return category_shares(
        given or scenario.population.categories.at(scenario.start), scenario.categories
    )


def pyramid_of(scenario: Assumptions, group: Group) -> tuple[Floats, Floats]:
    """A group's shares, and the points that each of them holds, by kind and age."""
    women = scenario.population.women.at(scenario.start) if group.women is None else group.women
    kinds = (shares_in(scenario, group) * [women, 1 - women]).reshape(-1, 1)
    ages, points, merged = (
        key.spread(scenario.categories, scenario.start + 1, lambda by_age: by_age)
        for key in (group.age, group.points, group.merged_points)
    )
    return kinds * ages, points + merged * scenario.merger_ratio
