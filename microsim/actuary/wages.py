"""The median wage of the contributors who are at work."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from microsim.affiliates import salary_law
from microsim.affiliates.laws import Laws
from microsim.scheme import measures
from microsim.scheme.measures import column
from microsim.vocabulary import Floats


def median_wage(cells: Floats, laws: Laws) -> float:
    """Salaries are taken to have the law's shape around the mean that each cell reports."""
    cells = cells[column(cells, measures.SALARY) > 0]
    if len(cells) == 0:
        return 0.0
    _, kind, age = measures.labels_of(cells)
    law, heads = laws.cohorts[kind, age], column(cells, measures.HEADS)
    idle = sum(
        column(cells, each) for each in (measures.INACTIVE, measures.UNEMPLOYED, measures.SICK)
    )
    at_work = (heads - idle) * (1 - column(cells, measures.DEATHS) / heads / 2)
    spread = np.maximum(law["dispersion"], salary_law.LEAST_SPREAD)
    means = column(cells, measures.SALARY) / at_work
    medians = means / salary_law.relative_mean(0.0, spread, law["tail"])

    def excess(salary: float) -> float:
        below = ndtr(salary_law.gap_of(salary / medians, law["tail"]) / spread)
        return float(at_work @ (below - 0.5))

    return float(brentq(excess, medians.min() / 2, medians.max() * 2))
