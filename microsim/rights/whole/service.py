"""An annuity's duration and best years, from the quarters that a person has validated."""

import math

import numpy as np

from microsim.careers.spells import AWAY
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Feature, Rows, Shorts, Table
from microsim.rights.contributions import contribution_base
from microsim.scheme.terms import Rule
from microsim.vocabulary import Floats, Singles

SERVICE = Feature(lambda run: run.features.whole_lives and run.features.annuities)
_BEST_YEARS = Feature(lambda run: SERVICE.is_used(run) and run.features.best_years)


@rule
def raised_for_lateness(quarters: float, late_quarters: int, rise: float) -> float:
    """A duration rises for each quarter of waiting after the age of the full rate, rounded up."""
    return float(math.ceil(quarters * (1 + rise * late_quarters) - 1e-9))


@SERVICE.step
def count_the_year(
    counted_salary: Floats,
    paid_years: Bytes,
    service_years: Floats,
    salary: Floats,
    home_pay: Floats,
    share: Singles,
    worked: Floats,
    activity: Bytes,
    year_on_pay: Bytes,
    year_quarters: Bytes,
    rules: Rule,
    accounts_index: float,
) -> None:
    """The year's quarters are the scheme's unless they come from work elsewhere."""
    least = np.uint8(rules.annuity_least_quarters)
    for i in range(len(salary)):
        pay = contribution_base(salary[i] * (share[i] > 0) + home_pay[i], worked[i], rules)
        counted_salary[i] = pay * (1 / accounts_index) * (year_on_pay[i] >= least)
    for i in range(len(salary)):
        is_ours = (activity[i] != AWAY) | (home_pay[i] > 0)
        service_years[i] += 0.25 * np.int32(year_quarters[i]) * is_ours
    for i in range(len(salary)):
        paid_years[i] += counted_salary[i] > 0


@SERVICE.step
def _add_quarters(
    service_years: Floats,
    child_quarters: Shorts,
    late_quarters: Shorts,
    annuity_late_claim: float,
    liquidating: Rows,
) -> None:
    """Quarters for children, and those for a late claim, go to whoever has some duration here."""
    for i in liquidating:
        quarters = (4 * service_years[i] + child_quarters[i]) * (service_years[i] > 0)
        service_years[i] = raised_for_lateness(quarters, late_quarters[i], annuity_late_claim) / 4


@_BEST_YEARS.step
def _keep_fewer_years(
    best_salaries: Table,
    salary_total: Floats,
    paid_years: Bytes,
    children: Bytes,
    child_quarters: Shorts,
    fewer_years: Floats,
    best_years: float,
    liquidating: Rows,
) -> None:
    """A parent's lowest salaries leave their best years."""
    for i in liquidating:
        dropped = int(min(fewer_years[children[i]], best_years - 1)) if child_quarters[i] else 0
        for _ in range(dropped):
            lowest = 0
            for line in range(int(best_years)):
                lowest = line if best_salaries[line, i] < best_salaries[lowest, i] else lowest
            salary_total[i] -= best_salaries[lowest, i]
            best_salaries[lowest, i] = np.inf
        if dropped > 0:
            paid_years[i] = min(int(paid_years[i]), int(best_years) - dropped)


complete = (_add_quarters, _keep_fewer_years)
