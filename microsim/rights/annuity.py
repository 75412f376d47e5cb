"""Pension = rate × the share of the required duration served × the reference salary.

It is kept on the account as points: the pension earned so far, over the index of accounts.
"""

import numpy as np

from microsim import measures
from microsim.careers.spells import SICK, SPELLS, UNEMPLOYED
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Feature, Rows, Shorts, Table, Yearly
from microsim.rights.best_years import keep_the_best, open_histories
from microsim.rights.contributions import add_up, contribution_base, credit
from microsim.rights.free_points import by_spell
from microsim.rights.whole import service
from microsim.scheme.terms import Rule
from microsim.vocabulary import DEFERRED, RETIREE, Floats, Singles

ANNUITY = Feature(
    lambda run: run.features.annuities,
    service_years=Column(np.float64, otherwise=0),  # Their duration in the scheme.
    paid_years=Column(np.uint8),  # The years in which they had a salary.
    salary_total=Column(np.float64),  # Of the salaries that make the reference.
    counted_salary=Yearly(np.float64),  # The year's. All are over the index of accounts.
    accrued=Yearly(np.float64),  # The points that a full year adds.
)
_BY_YEARS = Feature(lambda run: run.features.annuities and not run.features.whole_lives)
_WITH_SPELLS = Feature(lambda run: _BY_YEARS.is_used(run) and run.features.may_be_in(*SPELLS))


@rule
def share_served(service_years: float, required_quarters: float) -> float:
    """The duration over the required duration, at most 1 (proratisation)."""
    return min(service_years * (4 / required_quarters), 1.0)


@rule
def years_in_reference(paid_years: int, best_years: float, on_last_salary: int) -> float:
    """The number of salaries whose mean is the reference salary. No best years means all."""
    most = 1.0 if on_last_salary else best_years if best_years else np.inf
    return max(min(float(paid_years), most), 1.0)


@rule
def annuity(
    rate: float, service_years: float, required_quarters: float, reference_salary: float
) -> float:
    """The yearly pension, before any coefficient."""
    return rate * share_served(service_years, required_quarters) * reference_salary


@rule
def earned(
    salary_total: float, paid_years: int, service_years: float, rules: Rule, on_last_salary: int
) -> float:
    """The annuity of a career so far, under the rules of the day."""
    reference_salary = salary_total / years_in_reference(
        paid_years, rules.best_years, on_last_salary
    )
    return annuity(rules.annuity_rate, service_years, rules.proration_quarters, reference_salary)


@_BY_YEARS.step
def _count_the_year(
    counted_salary: Floats,
    paid_years: Bytes,
    service_years: Floats,
    salary: Floats,
    paid_share: Singles,
    worked: Floats,
    rules: Rule,
    accounts_index: float,
) -> None:
    """A year with pay in the contribution base is a year of service."""
    for i in range(len(salary)):
        pay = contribution_base(salary[i], worked[i], rules)
        counted_salary[i] = pay * (1 / accounts_index if paid_share[i] > 0 else 0.0)
        service_years[i] += 1.0 if counted_salary[i] > 0 else 0.0
    for i in range(len(salary)):
        paid_years[i] += counted_salary[i] > 0


@_WITH_SPELLS.step
def _allow_for_spells(
    counted_salary: Floats,
    service_years: Floats,
    activity: Bytes,
    worked: Floats,
    free_points_unemployment: float,
    free_points_sickness: float,
    on_last_salary: int,
) -> None:
    """Free rights are duration. A last salary is a full-time one: part time is less duration."""
    for i in range(len(activity)):
        unemployed, sick = 1.0 * (activity[i] == UNEMPLOYED), 1.0 * (activity[i] == SICK)
        service_years[i] += by_spell(
            unemployed, sick, free_points_unemployment, free_points_sickness
        )
        if on_last_salary and counted_salary[i] > 0:
            counted_salary[i] /= worked[i]
            service_years[i] -= 1 - worked[i]


@ANNUITY.step
def _add_the_salary(salary_total: Floats, counted_salary: Floats, on_last_salary: int) -> None:
    for i in range(len(salary_total)):
        salary = counted_salary[i]
        salary_total[i] = (
            salary if (on_last_salary > 0) & (salary > 0) else salary_total[i] + salary
        )


@ANNUITY.step
def _find_what_accrues(
    accrued: Floats,
    points: Floats,
    salary_total: Floats,
    paid_years: Bytes,
    service_years: Floats,
    rules: Rule,
    on_last_salary: int,
) -> None:
    for i in range(len(points)):
        accrued[i] = (
            earned(salary_total[i], paid_years[i], service_years[i], rules, on_last_salary)
            - points[i]
        )


@ANNUITY.step
def restate(
    points: Floats,
    sums: Table,
    salary_total: Floats,
    paid_years: Bytes,
    service_years: Floats,
    rules: Rule,
    on_last_salary: int,
    liquidating: Rows,
    weight: Floats,
) -> None:
    """Those who liquidate get the rate and the required duration of the day."""
    for i in liquidating:
        theirs = earned(salary_total[i], paid_years[i], service_years[i], rules, on_last_salary)
        sums[RETIREE, measures.POINTS_GRANTED] += weight[i] * (theirs - points[i])
        points[i] = theirs


@ANNUITY.step
def _assume_a_past(
    service_years: Floats,
    paid_years: Bytes,
    salary_total: Floats,
    counted_salary: Floats,
    points: Floats,
    status: Bytes,
    annuity_rate: float,
    proration_quarters: float,
    best_years: float,
    on_last_salary: int,
) -> None:
    """Opening members had the even salary that would make their points."""
    for i in range(len(points)):
        if points[i] > 0 and status[i] <= DEFERRED:
            service_years[i] = years = max(service_years[i], 0.25)
            paid_years[i] = max(int(years + 0.5), 1)
            counted_salary[i] = points[i] / annuity(annuity_rate, years, proration_quarters, 1.0)
            count = years_in_reference(paid_years[i], best_years, on_last_salary)
            salary_total[i] = counted_salary[i] * count


@ANNUITY.step
def _assume_a_duration(
    service_years: Floats, points: Floats, status: Bytes, quarters: Shorts, usual_years: float
) -> None:
    """Where it is not known, it is that of their quarters or, with none counted, the usual one."""
    for i in range(len(points)):
        if np.isnan(service_years[i]):
            years = quarters[i] / 4 if np.isnan(usual_years) else usual_years
            service_years[i] = years if points[i] > 0 and status[i] <= DEFERRED else 0.0


open_annuities = (_assume_a_duration, _assume_a_past, open_histories)
accrue = (
    _count_the_year,
    _allow_for_spells,
    service.count_the_year,
    _add_the_salary,
    keep_the_best,
    _find_what_accrues,
    ANNUITY.step(credit).on(account="points", amounts="accrued", share="insured_share", times=1),
    ANNUITY.step(add_up).on(
        measure=measures.POINTS_BOUGHT, amounts="accrued", share="insured_share"
    ),
)
