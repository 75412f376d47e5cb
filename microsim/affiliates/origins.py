"""Who newcomers are: their sex, category and age, and the laws of their lifetime traits."""

import numpy as np
from scipy.special import ndtr

from microsim.affiliates.draws import stream
from microsim.affiliates.laws import Laws
from microsim.affiliates.outcomes import Choice, choice
from microsim.affiliates.phases.arrivals import Origins
from microsim.readers.inputs import Inputs
from microsim.scenario.ages import cumulated
from microsim.scenario.cohort_table import CohortTable
from microsim.scenario.schema import Assumptions
from microsim.scheme.rulebook import Rulebook
from microsim.scheme.terms import Rule
from microsim.vocabulary import SEXES, TWENTIETHS, Floats

_NO_RULES = CohortTable(Rule, ()).copy()
_OLDEST = 71  # A first job that comes later comes at 70.
_WORKING_AGES = slice(25, 60)
_LEAST_DISPERSION = 1e-3  # Where all earn the same, the normal draw alone ranks them.


def category_choice(scenario: Assumptions, shares: Floats) -> Choice:
    """A person's category, by the shares of their sex."""
    laws = np.array([cumulated(of_sex) for of_sex in shares.T])
    return choice(stream(scenario.seed, scenario.replication, "category"), laws)


def origins_of(inputs: Inputs, date: int, year: int, twentieths: Floats) -> Origins:
    """The laws in force at `date` for the newcomers of `year`."""
    scenario, features = inputs.assumptions, inputs.features
    children = first_job = np.empty((0, 0, 0))
    if features.children:
        law = scenario.family.children.at(date)
        children = law.spread(scenario.categories, year, lambda each: cumulated(each)[:, None])
    if features.quarters:
        ages = scenario.careers.first_job_age.at(date)
        first_job = ages.spread(
            scenario.categories,
            year,
            lambda law: (np.zeros(_OLDEST) if law is None else cumulated(law)[:_OLDEST])[:, None],
        )
    is_opening = date == scenario.start and features.behaviours
    rules = Rulebook(inputs.scenario).serving_rules(date, year) if is_opening else _NO_RULES
    return Origins(children, first_job, twentieths, rules)


def twentieth_bounds(opening: Laws, shares: Floats) -> Floats:
    """By kind, the normal draws at which a person passes into the next twentieth of their sex.

    People are ranked across categories on the salary laws of `start`, which no reform changes.
    """
    laws = opening.cohorts[:, _WORKING_AGES]
    centre = np.log(laws["median_salary"]).mean(axis=1)
    spread = laws["last_dispersion"].mean(axis=1).clip(_LEAST_DISPERSION)
    centre, spread = np.reshape([centre, spread], (2, -1, len(SEXES), 1))
    bounds = np.empty((len(shares), len(SEXES), TWENTIETHS))
    for sex in range(len(SEXES)):
        grid = np.sort((centre[:, sex] + spread[:, sex] * np.linspace(-5, 5, 801)).ravel())
        below = shares[:, sex] @ ndtr((grid - centre[:, sex]) / spread[:, sex])
        logs = np.interp(np.arange(1, TWENTIETHS + 1) / TWENTIETHS, below, grid)
        bounds[:, sex] = (logs - centre[:, sex]) / spread[:, sex]
    return bounds.reshape(-1, TWENTIETHS)
