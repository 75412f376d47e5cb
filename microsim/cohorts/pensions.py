"""Who is ready to liquidate in each cohort, and what their points become."""

from typing import Any, NamedTuple

from microsim.careers.laws import Law
from microsim.careers.quarters import missing_quarters, quarters_since
from microsim.careers.retirement import is_ready
from microsim.engine.compiling import compiled, kernel
from microsim.rights.child_bonus import child_bonus
from microsim.rights.coefficients import coefficient, coefficient_at, temporary_share
from microsim.scheme.terms import Rule
from microsim.vocabulary import MAX_QUARTERS, Floats

_BIRTHDAYS = 12


class Records(NamedTuple):
    """What is known of each cohort's quarters. With none counted, there is no first job."""

    first_jobs: Floats  # Ages.
    shares: Floats  # Of each of them, by kind and age.
    lost: Floats  # The mean of the quarters that were not validated.


@kernel
def fill_readiness(ready: Floats, records: Records, laws: Any, years_ago: int) -> None:
    """The share of each cohort past the legal age, and past the full rate, some years ago."""
    for kind in range(laws.shape[0]):
        for age in range(laws.shape[1]):
            law, then = laws[kind, age], age - years_ago
            if years_ago or law.has_liquidations:
                # Birthdays are spread evenly.
                ready[0, kind, age] = min(max(then + 1 - law.legal_age, 0.0), 1.0)
                ready[1, kind, age] = _at_full_rate(records, kind, age, then, law)


@compiled
def _quarters(records: Records, job: int, kind: int, age: int, exact_age: float) -> int:
    return quarters_since(records.first_jobs[job] + records.lost[kind, age] / 4, exact_age)


@compiled
def _has_full_rate(quarters: int, exact_age: float, law: Law) -> bool:
    missing = missing_quarters(float(quarters), exact_age, law.required_quarters, law.full_rate_age)
    return is_ready(exact_age, missing, law.legal_age)


@compiled
def _at_full_rate(records: Records, kind: int, age: int, then: int, law: Law) -> float:
    counts_quarters = len(records.first_jobs) > 0 and then < law.full_rate_age
    total = theirs = 0.0
    for job in range(len(records.first_jobs) if counts_quarters else 1):
        share = records.shares[job, kind, age] if counts_quarters else 1.0
        for month in range(_BIRTHDAYS if share > 0 else 0):
            exact_age = then + (month + 0.5) / _BIRTHDAYS
            quarters = (
                _quarters(records, job, kind, age, exact_age) if counts_quarters else MAX_QUARTERS
            )
            total, theirs = total + share, theirs + share * _has_full_rate(quarters, exact_age, law)
    return theirs / max(total, 1e-300)


@kernel
def fill_coefficients(
    means: Floats,
    records: Records,
    laws: Any,
    rules: Any,
    by_missing_quarters: Floats,
    stacks_cuts: int,
) -> None:
    """Each cohort's mean coefficient, and that of those who have just reached the full rate."""
    for kind in range(laws.shape[0]):
        for age in range(laws.shape[1]):
            law, rule = laws[kind, age], rules[kind, age]
            total = mean = just_there = theirs = 0.0
            for job in range(len(records.first_jobs) if _counts_quarters(age, law, rule) else 0):
                share = records.shares[job, kind, age]
                for month in range(_BIRTHDAYS if share > 0 else 0):
                    exact_age = age + (month + 0.5) / _BIRTHDAYS
                    quarters = _quarters(records, job, kind, age, exact_age)
                    each = coefficient_at(
                        exact_age, quarters, rule, by_missing_quarters, stacks_cuts
                    )
                    was_there = _has_full_rate(quarters - 4, exact_age - 1, law)
                    new = share * (_has_full_rate(quarters, exact_age, law) and not was_there)
                    total, mean = total + share, mean + share * each
                    just_there, theirs = just_there + new, theirs + new * each
            plain = coefficient(0, 0, rule, by_missing_quarters, stacks_cuts)
            means[0, kind, age] = mean / total if total else plain
            means[1, kind, age] = theirs / just_there if just_there else plain


@compiled
def _counts_quarters(age: int, law: Law, rule: Rule) -> bool:
    may_differ = age < rule.full_rate_age or rule.coefficients_per_extra_quarter > 0
    return may_differ and law.has_liquidations > 0


@kernel
def fill_supplements(
    bonus: Floats,
    temporary: Floats,
    points: Floats,
    children: Floats,
    rules: Any,
    rates: Floats,
    cap: float,
) -> None:
    """The child bonus as a share of the cohort's mean points, and the temporary coefficient's."""
    for kind in range(points.shape[0]):
        for age in range(points.shape[1]):
            rule, held = rules[kind, age], max(points[kind, age], 1e-9)
            temporary[kind, age] = temporary_share(
                rule.coefficients_temporary, rule.coefficients_temporary_years, rule.formula
            )
            for count in range(len(children)):
                added = child_bonus(held, rates[count], cap, rule.formula)
                bonus[kind, age] += children[count, kind, age] * added / held
