"""Who liquidates on 1 January, and what pension their points become."""

import math

import numpy as np

from microsim.careers.laws import Law, Streams
from microsim.careers.statuses import PAID_OFF, People, Rows, Scratch, fill
from microsim.engine.compiling import compiled, vectorised
from microsim.engine.draws import Keys, uniform
from microsim.engine.elementary import f32
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
from microsim.vocabulary import CONTRIBUTOR, NOTIONAL, POINTS, RETIREE, Floats


@compiled
def is_possible(law: Law, rule: Rule, age: int) -> bool:
    """Whether the time can have come for anybody of this age."""
    return law.liquidated_by > 0 or (law.follows_age_law < 1 and age + 1 > rule.legal_age)


@vectorised
def choose(
    people: People, scratch: Scratch, law: Law, rule: Rule, streams: Streams, age: int
) -> None:
    """Mark those whose time has come: by the age law, at the legal age, or at the full rate."""
    liquidated_by = f32(law.liquidated_by)
    for i in range(len(people.key)):
        has_reached = people.liquidation_quantile[i] <= liquidated_by
        people.is_due[i] = has_reached & (people.status[i] < RETIREE)
    if law.follows_age_law == 1:
        return
    ages, quarters, goes = scratch.amounts, scratch.more[: len(people.key)], scratch.activity
    fill_exact_ages(ages, age, streams, people.key)
    fill(quarters[len(people.quarters) :], 0)
    for i in range(len(people.quarters)):
        quarters[i] = people.quarters[i]
    for i in range(len(people.key)):
        goes[i] = goes_by_behaviour(people.behaviour[i], quarters[i], ages[i], law, rule)
    follows_age_law = law.follows_age_law
    for i in range(len(people.key)):
        by_law, by_choice = people.is_due[i] > 0, (goes[i] > 0) & (people.status[i] < RETIREE)
        follows = people.behaviour[i] < follows_age_law
        people.is_due[i] = (follows & by_law) | ((not follows) & by_choice)


@compiled
def goes_by_behaviour(
    behaviour: float, quarters: float, exact_age: float, law: Law, rule: Rule
) -> bool:
    """Whether someone who does not follow the age law has reached their time."""
    wants_full_rate = behaviour >= law.follows_age_law + law.follows_legal_age
    missing = missing_quarters(quarters, exact_age, rule)
    return is_ready(exact_age, missing * wants_full_rate, rule)


@compiled
def is_ready(exact_age: float, quarters_awaited: int, rule: Rule) -> bool:
    """Whether someone who goes as soon as they can does so now."""
    return (exact_age >= rule.legal_age) & (quarters_awaited == 0)


@compiled
def exact_age(age: int, streams: Streams, key: np.uint64) -> float:
    """The age on 1 January with its fraction. So a share f of people reach a + f a year later."""
    return age + uniform(streams.birthday, key)


@vectorised
def fill_exact_ages(ages: Floats, age: int, streams: Streams, keys: Keys) -> None:
    """The same for each key."""
    for i in range(len(keys)):
        ages[i] = exact_age(age, streams, keys[i])


@compiled
def quarters_since(first_job: float, exact_age: float) -> int:
    """The quarters of an unbroken career. They are below zero until it starts."""
    return math.floor(4 * (exact_age - first_job))


@compiled
def missing_quarters(quarters: float, exact_age: float, rule: Rule) -> int:
    """The quarters short of those required or, if fewer, of the age of the full rate."""
    short_of_age = np.ceil(4 * (rule.full_rate_age - exact_age))
    return int(np.int32(max(min(np.floor(rule.required_quarters) - quarters, short_of_age), 0.0)))


@compiled
def coefficient(by_age: float, by_missing_quarters: Floats, missing: int, stacks: bool) -> float:
    """Of a cut by age and a cut by missing quarters, the milder applies, unless they stack.

    Past the end of the table of quarters, that is the cut by age, or else the table's last.
    """
    last = len(by_missing_quarters) - 1
    if last < 0:
        return by_age
    if stacks or by_age >= 1:
        return float(by_age * by_missing_quarters[min(missing, last)])
    return by_age if missing > last else float(max(by_age, by_missing_quarters[missing]))


@compiled
def extra_quarters(quarters: int, exact_age: float, rule: Rule) -> int:
    """The quarters beyond both those required and the legal age (surcote)."""
    past_legal_age = math.floor(4 * (exact_age - rule.legal_age))
    return max(min(int(quarters) - int(rule.required_quarters), past_legal_age), 0)


@compiled
def their_coefficient(missing: int, extra: int, rule: Rule, terms: Terms) -> float:
    """All that multiplies the points. A notional account has its divisor instead."""
    if rule.formula == NOTIONAL:
        return 1.0
    rise = 1 + terms.per_extra_quarter * extra
    return (
        coefficient(rule.coefficient, terms.by_missing_quarters, missing, terms.stacks_cuts) * rise
    )


@compiled
def child_bonus(points: float, children: int, rule: Rule, terms: Terms) -> float:
    """The points that children add to a pension."""
    bonus = points * terms.bonus_rates[children]
    return float(min(bonus, terms.bonus_cap) if rule.formula == POINTS else bonus)


@compiled
def temporary_share(rule: Rule) -> float:
    """What the temporary coefficient adds to a pension while it lasts, as a share of it."""
    applies = rule.temporary_years > 0 and rule.formula != NOTIONAL
    return rule.temporary_coefficient - 1 if applies else 0.0


@compiled
def adjust(
    people: People,
    due: Rows,
    first: Floats,
    rule: Rule,
    terms: Terms,
    streams: Streams,
    age: int,
    year: int,
    sums: Floats,
) -> None:
    """Fix for life each new pension's coefficient and bonus, or pay it off if it is small.

    `first` gets each one's first yearly pension, in points.
    """
    for i in due:
        missing = extra = 0
        if len(people.quarters):
            their_age = exact_age(age, streams, people.key[i])
            missing = missing_quarters(people.quarters[i], their_age, rule)
            extra = extra_quarters(people.quarters[i], their_age, rule)
        pension = people.points[i] * their_coefficient(missing, extra, rule, terms)
        children = people.children[i] if len(people.children) else 0
        bonus = child_bonus(people.points[i], children, rule, terms)
        is_small = pension + bonus <= terms.lump_sum_up_to and rule.formula == POINTS
        conversion = terms.conversion * rule.conversion
        pension, bonus = pension * conversion, bonus * conversion
        temporary = pension * temporary_share(rule)
        weight = people.weight[i]
        sums[measures.POINTS_GRANTED] += weight * (pension + bonus - people.points[i])

        people.pension_points[i], first[i] = pension, pension + bonus + temporary
        if len(people.bonus_points):
            people.bonus_points[i] = bonus
        if len(people.temporary_points):
            people.temporary_points[i] = temporary
            people.temporary_end[i] = year + int(rule.temporary_years)

        if is_small:
            people.lump_sum_points[i] = (pension + bonus) * rule.lump_sum_years
            people.status[i], people.liquidation_year[i], people.is_due[i] = PAID_OFF, year, False
            sums[measures.PAID_OFF] += weight
            sums[measures.LUMP_SUM_POINTS] += weight * people.lump_sum_points[i]
            sums[measures.POINTS_EXTINGUISHED] += weight * (pension + bonus)


@compiled
def retire(
    people: People,
    due: Rows,
    first: Floats,
    salary: Floats,
    conversion: float,
    year: int,
    sums: Floats,
) -> None:
    """Those who liquidate become retirees.

    Add up their number and, for those who come from work, their first pensions and last salaries.
    """
    retirees = pensions = salaries = 0.0
    for i in due:
        pay = f32(salary[i] * (people.status[i] == CONTRIBUTOR))
        people.status[i], people.liquidation_year[i], people.is_due[i] = RETIREE, year, False
        people.last_salary[i], weight = pay, people.weight[i]
        retirees += weight
        pensions += weight * (pay > 0) * first[i]
        salaries += weight * pay
    if len(people.survivor_points):
        for i in due:
            people.survivor_points[i] = people.points[i] * conversion
    sums[measures.NEW_PENSIONERS] = retirees
    sums[measures.REPLACING_POINTS] = pensions
    sums[measures.LAST_SALARY] = salaries
