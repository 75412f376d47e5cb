"""The agents' own compiled rules, averaged over a few typical people of each cohort."""

from typing import Any, NamedTuple

from microsim.affiliates.compiling import compiled, kernel
from microsim.affiliates.laws import Law
from microsim.affiliates.phases import buying, liquidation
from microsim.affiliates.phases.arrivals import quarters_since
from microsim.affiliates.state import Scratch
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import Floats

_BIRTHDAYS = 12


class Earners(NamedTuple):
    """Some earners of each kind and age from `first_age` on."""

    first_age: int
    weight: Floats
    salary: Floats
    worked: Floats  # The share of a full-time year.
    due: Floats  # Filled in with what buys points.


@kernel
def fill_earnings(
    means: Floats, earners: Earners, laws: Any, terms: Terms, scratch: Scratch
) -> None:
    """Each measure of a full year's work, for the average contributor of each cohort."""
    kinds, ages, size = earners.weight.shape
    for kind in range(kinds):
        for row in range(ages):
            age, weight = earners.first_age + row, earners.weight[kind, row]
            rule = terms.rules[kind, age]
            for i in range(size):
                scratch.salary[i] = earners.salary[kind, row, i]
                scratch.worked[i] = earners.worked[kind, row, i]
            buying.assess(size, scratch, terms.slices[kind], rule, True)
            buying.assess_extras(size, scratch, terms.slices[kind])
            for i in range(size):
                earners.due[kind, row, i] = scratch.due[i]
            _average(means[:, kind, age], weight, scratch, laws[kind, age], rule, terms)


@compiled
def _average(
    means: Floats, weight: Floats, scratch: Scratch, law: Law, rule: Rule, terms: Terms
) -> None:
    unemployed = (1 - law.inactivity) * law.unemployment
    sick = (1 - law.inactivity - unemployed) * law.sickness
    works = 1 - law.inactivity - unemployed - sick
    means[measures.INACTIVE], means[measures.UNEMPLOYED] = law.inactivity, unemployed
    means[measures.SICK], means[measures.PART_TIME] = sick, works * law.part_time
    granted, funded = buying.free_shares(unemployed, sick, terms)
    for i in range(len(weight)):
        at_work, due = weight[i] * works, scratch.due[i]
        means[measures.SALARY] += at_work * scratch.salary[i]
        means[measures.CONTRIBUTION_BASE] += at_work * buying.base_of(scratch.salary[i], rule)
        means[measures.CALLED_DUES] += at_work * (due + scratch.amounts[i])
        means[measures.UNCALLED_DUES] += at_work * scratch.more[i]
        means[measures.POINTS_BOUGHT] += at_work * due * rule.points_per_euro
        means[measures.FREE_POINTS] += weight[i] * granted * due * rule.points_per_euro
        means[measures.THIRD_PARTY_DUES] += weight[i] * funded * due


class Records(NamedTuple):
    """What is known of each cohort's quarters. With none counted, there is no first job."""

    first_jobs: Floats  # Ages.
    shares: Floats  # Of each of them, by kind and age.
    lost: Floats  # The mean of the quarters that were not validated.


@kernel
def fill_readiness(
    ready: Floats, coefficients: Floats, records: Records, laws: Any, terms: Terms
) -> None:
    """For each behaviour, the share of a cohort that has reached its time, and its coefficient."""
    for kind in range(laws.shape[0]):
        for age in range(laws.shape[1]):
            law, rule = laws[kind, age], terms.rules[kind, age]
            ready[0, kind, age] = law.liquidated_by
            in_full = liquidation.coefficient(rule.coefficient, terms.by_missing_quarters, 0)
            at_legal_age, at_full_rate, mean = 0.0, 0.0, in_full
            if law.liquidated_by > 0 or (law.follows_age_law < 1 and age + 1 > rule.legal_age):
                at_legal_age, at_full_rate, mean = _readiness(records, kind, age, rule, terms)
            ready[1, kind, age], ready[2, kind, age] = at_legal_age, at_full_rate
            coefficients[0, kind, age] = coefficients[1, kind, age] = mean
            coefficients[2, kind, age] = in_full


@compiled
def _readiness(
    records: Records, kind: int, age: int, rule: Rule, terms: Terms
) -> tuple[float, float, float]:
    counts_quarters = len(records.first_jobs) > 0 and age < rule.full_rate_age
    total = at_full_rate = coefficient = 0.0
    for job in range(len(records.first_jobs) if counts_quarters else 1):
        share = records.shares[job, kind, age] if counts_quarters else 1.0
        for month in range(_BIRTHDAYS if share > 0 else 0):
            exact_age, missing = age + (month + 0.5) / _BIRTHDAYS, 0
            if counts_quarters:
                since = records.first_jobs[job] + records.lost[kind, age] / 4
                missing = liquidation.missing_quarters(
                    quarters_since(since, exact_age), exact_age, rule
                )
            total += share
            at_full_rate += share * liquidation.is_ready(exact_age, missing, rule)
            coefficient += share * liquidation.coefficient(
                rule.coefficient, terms.by_missing_quarters, missing
            )
    at_legal_age = min(max(age + 1 - rule.legal_age, 0.0), 1.0)  # Birthdays are spread evenly.
    total = max(total, 1e-300)
    return at_legal_age, at_full_rate / total, coefficient / total


@kernel
def fill_supplements(
    bonus: Floats, temporary: Floats, points: Floats, children: Floats, terms: Terms
) -> None:
    """The child bonus as a share of the cohort's mean points, and the temporary coefficient's."""
    for kind in range(points.shape[0]):
        for age in range(points.shape[1]):
            temporary[kind, age] = liquidation.temporary_share(terms.rules[kind, age])
            held = max(points[kind, age], 1e-9)
            for count in range(len(children)):
                added = liquidation.child_bonus(held, count, terms)
                bonus[kind, age] += children[count, kind, age] * added / held
