"""`careers.waiting`: people at work put off liquidating until their pension is large enough."""

import numpy as np
from scipy.special import ndtri

from microsim.affiliates.processes.rows import Rows
from microsim.engine.draws import uniforms
from microsim.scenario.schema.people import Number
from microsim.vocabulary import Floats


def wait_for_pensions(rows: Rows) -> None:
    """Among these people, take the mark from those whose pension falls short of their target."""
    population = rows.population
    scenario, year = population.inputs.assumptions, population.laws.year
    waiting = scenario.careers.waiting

    def theirs(key: Number) -> Floats:
        table = key.at(year).spread(scenario.categories, year, float)
        return np.asarray(table[rows.kinds(), year - 1 - rows.birth_years()])

    def draws(name: str) -> Floats:
        return uniforms(population.streams.own(name), rows.read("key"))

    rows = rows.where(rows.read("is_due") > 0)
    is_young = year - 1 - rows.birth_years() < theirs(waiting.until_age)
    rows = rows.where(is_young & (draws("waiting") < theirs(waiting.share)))
    if len(rows.numbers):
        luck = np.exp(theirs(waiting.spread) * ndtri(draws("target")))
        target = theirs(waiting.replacement_rate) * luck * rows.latest_salaries()
        rows.write("is_due", rows.pensions_by_claiming() >= target)
