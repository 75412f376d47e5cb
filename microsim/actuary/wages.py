"""The median wage of the contributors who are at work."""

from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from microsim import measures
from microsim.careers import salary_law
from microsim.careers.laws import Laws
from microsim.measures import column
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
    means = column(cells, measures.SALARY) / at_work
    medians = means / salary_law.relative_mean(0.0, law["dispersion"], law["tail"])

    return wage_quantile(0.5, at_work, medians, law)


def wage_quantile(share: float, heads: Floats, medians: Floats, law: Any) -> float:
    """The salary below which a share of some cohorts' people lie."""
    spread = np.maximum(law["dispersion"], salary_law.LEAST_SPREAD)

    def excess(log_salary: float) -> float:
        below = ndtr(salary_law.gap_of(np.exp(log_salary) / medians, law["tail"]) / spread)
        return float(heads @ (below - share))

    return float(np.exp(brentq(excess, np.log(medians.min()) - 20, np.log(medians.max()) + 20)))
