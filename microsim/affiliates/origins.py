"""Who newcomers are: their category, and the laws of their lifetime traits."""

import numpy as np

from microsim.affiliates.phases.arrivals import Origins
from microsim.engine.draws import stream
from microsim.engine.outcomes import Choice, choice
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.ages import cumulated
from microsim.scenario.values.cohort_table import CohortTable
from microsim.scheme.rulebook import Rulebook
from microsim.scheme.terms import Rule
from microsim.vocabulary import Floats

_NO_RULES = CohortTable(Rule, ()).copy()
_OLDEST = 71  # A first job that comes later comes at 70.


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
