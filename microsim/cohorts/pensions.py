"""Who is ready to liquidate in each cohort, and what their points become."""

from typing import Any, NamedTuple

from microsim.careers import retirement as liquidation
from microsim.engine.compiling import compiled, kernel
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import Floats

_BIRTHDAYS = 12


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
            at_legal_age = at_full_rate = 0.0
            mean = in_full = liquidation.their_coefficient(0, 0, rule, terms)
            if law.liquidated_by > 0 or (law.follows_age_law < 1 and age + 1 > rule.legal_age):
                at_legal_age, at_full_rate = _readiness(records, kind, age, age, rule)
                mean, in_full = _coefficients(records, kind, age, rule, terms)
            ready[0, kind, age], ready[1, kind, age] = law.liquidated_by, at_legal_age
            ready[2, kind, age] = at_full_rate
            coefficients[0, kind, age] = coefficients[1, kind, age] = mean
            coefficients[2, kind, age] = in_full


@kernel
def fill_past_readiness(ready: Floats, records: Records, laws: Any, rules: Any) -> None:
    """The same shares a year before the opening position."""
    for kind in range(laws.shape[0]):
        for age in range(laws.shape[1]):
            shares = _readiness(records, kind, age, age - 1, rules[kind, age])
            ready[0, kind, age] = laws[kind, age].liquidated_before
            ready[1, kind, age], ready[2, kind, age] = shares


@compiled
def _quarters(records: Records, job: int, kind: int, age: int, exact_age: float) -> int:
    since = records.first_jobs[job] + records.lost[kind, age] / 4
    return liquidation.quarters_since(since, exact_age)


@compiled
def _readiness(records: Records, kind: int, age: int, then: int, rule: Rule) -> tuple[float, float]:
    """At the age `then`: the shares past the legal age and past the full rate."""
    counts_quarters = len(records.first_jobs) > 0 and then < rule.full_rate_age
    total = at_full_rate = 0.0
    for job in range(len(records.first_jobs) if counts_quarters else 1):
        share = records.shares[job, kind, age] if counts_quarters else 1.0
        for month in range(_BIRTHDAYS if share > 0 else 0):
            exact_age, missing = then + (month + 0.5) / _BIRTHDAYS, 0
            if counts_quarters:
                quarters = _quarters(records, job, kind, age, exact_age)
                missing = liquidation.missing_quarters(quarters, exact_age, rule)
            total += share
            at_full_rate += share * liquidation.is_ready(exact_age, missing, rule)
    at_legal_age = min(max(then + 1 - rule.legal_age, 0.0), 1.0)  # Birthdays are spread evenly.
    return at_legal_age, at_full_rate / max(total, 1e-300)


@compiled
def _coefficients(
    records: Records, kind: int, age: int, rule: Rule, terms: Terms
) -> tuple[float, float]:
    """The cohort's mean coefficient, and that of those who have just reached the full rate."""
    plain = liquidation.their_coefficient(0, 0, rule, terms)
    counts_quarters = age < rule.full_rate_age or terms.per_extra_quarter > 0
    total = mean = just_there = theirs = 0.0
    for job in range(len(records.first_jobs) if counts_quarters else 0):
        share = records.shares[job, kind, age]
        for month in range(_BIRTHDAYS if share > 0 else 0):
            exact_age = age + (month + 0.5) / _BIRTHDAYS
            quarters = _quarters(records, job, kind, age, exact_age)
            missing = liquidation.missing_quarters(quarters, exact_age, rule)
            extra = liquidation.extra_quarters(quarters, exact_age, rule)
            coefficient = liquidation.their_coefficient(missing, extra, rule, terms)
            before = liquidation.missing_quarters(quarters - 4, exact_age - 1, rule)
            is_new = liquidation.is_ready(exact_age, missing, rule) and not liquidation.is_ready(
                exact_age - 1, before, rule
            )
            total, mean = total + share, mean + share * coefficient
            just_there, theirs = just_there + share * is_new, theirs + share * is_new * coefficient
    return mean / total if total else plain, theirs / just_there if just_there else plain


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
                added = liquidation.child_bonus(held, count, terms.rules[kind, age], terms)
                bonus[kind, age] += children[count, kind, age] * added / held
