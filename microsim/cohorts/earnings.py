"""What the average contributor of each cohort earns, owes and buys.

Dues are linear in the salary between the tranches' bounds. So one earner for each such range,
with the mean salary of the range and its probability for a weight, gives their exact expectation.
"""

import math
from typing import Any, NamedTuple

from microsim import measures
from microsim.careers import salary_law
from microsim.careers.laws import Law
from microsim.careers.salary_law import LEAST_SPREAD, normal_below, part_of_mean
from microsim.engine.compiling import compiled, kernel
from microsim.rights.contributions import (
    ceiling_share,
    contribution_base,
    due_on_tranche,
    topped_up,
)
from microsim.rights.free_points import by_spell
from microsim.rights.points import points_bought
from microsim.scheme.terms import ABOVE, LOWER, RATE, UPPER, Rule
from microsim.vocabulary import Floats

_gap_of = compiled(salary_law.gap_of)


class Mixture(NamedTuple):
    """Each cohort's laws of z: the scenario's, and one for each class of known salaries."""

    known: Floats  # The share of the contributors whose salary was given.
    shares: Floats  # Of those, by class. The rest have no pay.
    centres: Floats
    spreads: Floats


class Ranges(NamedTuple):
    """Where to cut the law of salaries, and room to work in."""

    euros: Floats
    deviations: Floats  # More cuts, in standard deviations.
    edges: Floats
    salaries: Floats  # These four have a place for each earner.
    worked: Floats
    weights: Floats
    ranks: Floats  # Each earner's standardised z × their weight.


@kernel
def fill_earnings(
    means: Floats,
    tilts: Floats,
    heads: Floats,
    mixture: Mixture,
    ranges: Ranges,
    laws: Any,
    rules: Any,
    tranches: Floats,
) -> None:
    """Each measure of a full year's work, and the mean standardised z when weighted by dues."""
    for kind in range(heads.shape[0]):
        for age in range(heads.shape[1]):
            if heads[kind, age] == 0:
                continue
            law, rule = laws[kind, age], rules[kind, age]
            size = _choose_earners(mixture, kind, age, law, rule.prorated_ceiling, ranges)
            tilts[kind, age] = _average(
                means[:, kind, age], size, ranges, law, rule, tranches[:, kind]
            )


@compiled
def _choose_earners(
    mixture: Mixture,
    kind: int,
    age: int,
    law: Law,
    prorates: float,
    ranges: Ranges,
) -> int:
    """Write the earners of a cohort, and return their number.

    Under a prorated ceiling, a part-timer is in the range of their full-time salary.
    """
    size, known = 0, mixture.known[kind, age]
    for worked, share in ((1.0, 1 - law.part_time), (law.part_time_pay, law.part_time)):
        first, unpaid = size, share * known
        median = law.median_salary * (1.0 if prorates else worked)
        if share > 0:
            gaps = (0.0, law.dispersion, law.tail)
            size = _add_earners(size, share - unpaid, median, gaps, ranges)
        for group in range(len(mixture.shares)):
            weight = share * known * mixture.shares[group, kind, age]
            gaps = (mixture.centres[group, kind, age], mixture.spreads[group, kind, age], law.tail)
            size, unpaid = (
                _add_earners(size, weight, median, gaps, ranges),
                unpaid - weight,
            )
        ranges.salaries[size], ranges.weights[size], ranges.ranks[size] = 0.0, max(unpaid, 0.0), 0.0
        size += 1
        for i in range(first, size):
            ranges.worked[i] = worked
            ranges.salaries[i] *= worked if prorates else 1.0
    return size


@compiled
def _add_earners(
    size: int,
    weight: float,
    median: float,
    gaps: tuple[float, float, float],
    ranges: Ranges,
) -> int:
    """An earner for each range of one law, whose z has this mean, spread and tail."""
    if weight <= 0:
        return size
    centre, spread, tail = gaps[0], max(gaps[1], LEAST_SPREAD), gaps[2]
    zero = -centre / spread
    count = _insert(ranges.edges, 0, math.inf)
    if tail > 0:
        count = _insert(ranges.edges, count, zero)
    for deviation in ranges.deviations:
        count = _insert(ranges.edges, count, deviation)
    for euros in ranges.euros:
        count = _insert(
            ranges.edges, count, zero + _gap_of(euros / max(median, 1e-9), tail) / spread
        )
    low, below = -math.inf, 0.0
    for high in ranges.edges[:count]:
        chance = normal_below(high) - below
        if chance > 0:
            part = part_of_mean(low, high, centre, spread, tail if low >= zero else 0.0)
            ranges.salaries[size], ranges.weights[size] = median * part / chance, weight * chance
            ranges.ranks[size] = weight * (_density(low) - _density(high))
            size += 1
        low, below = high, below + chance
    return size


@compiled
def _density(draw: float) -> float:
    return math.exp(-draw * draw / 2) / math.sqrt(2 * math.pi)


@compiled
def _insert(edges: Floats, count: int, edge: float) -> int:
    """Put an edge in its place among those in order, and return their new number."""
    place = count
    while place > 0 and edges[place - 1] > edge:
        edges[place] = edges[place - 1]
        place -= 1
    edges[place] = edge
    return count + 1


@compiled
def _average(
    means: Floats, size: int, earners: Ranges, law: Law, rule: Rule, tranches: Floats
) -> float:
    """Write the means of some earners, and return their mean standardised z, weighted by dues."""
    unemployed = (1 - law.inactivity) * law.unemployment
    sick = (1 - law.inactivity - unemployed) * law.sickness
    works = 1 - law.inactivity - unemployed - sick
    means[measures.INACTIVE], means[measures.UNEMPLOYED] = law.inactivity, unemployed
    means[measures.SICK], means[measures.PART_TIME] = sick, works * law.part_time
    dues = ranked = 0.0
    for i in range(size if rule.covered else 0):
        salary, at_work = earners.salaries[i], earners.weights[i] * works
        share = ceiling_share(earners.worked[i], rule.prorated_ceiling)
        due = rule.flat_contribution + _due_on(salary, tranches[0], share)
        due = topped_up(due, rule.least_due, earners.worked[i])
        means[measures.SALARY] += at_work * salary
        means[measures.CONTRIBUTION_BASE] += at_work * contribution_base(
            salary, earners.worked[i], rule
        )
        means[measures.CALLED_DUES] += at_work * (due + _due_on(salary, tranches[1], share))
        means[measures.UNCALLED_DUES] += at_work * _due_on(salary, tranches[2], share)
        dues, ranked = dues + earners.weights[i] * due, ranked + earners.ranks[i] * due
    unemployed, sick = unemployed * rule.free_points_unemployment, sick * rule.free_points_sickness
    funded = by_spell(
        unemployed, sick, rule.free_points_unemployment_funded, rule.free_points_sickness_funded
    )
    means[measures.POINTS_BOUGHT] = points_bought(works * dues, rule.points_per_euro)
    means[measures.FREE_POINTS] = points_bought((unemployed + sick) * dues, rule.points_per_euro)
    means[measures.THIRD_PARTY_DUES] = funded * dues
    return ranked / dues if dues > 0 else 0.0


@compiled
def _due_on(salary: float, tranches: Floats, share: float) -> float:
    due = 0.0
    for each in tranches:
        due += due_on_tranche(salary, each[LOWER], each[UPPER], each[ABOVE], each[RATE], share)
    return due


@kernel
def fill_last_salaries(
    salaries: Floats, paid: Floats, heads: Floats, mixture: Mixture, laws: Any
) -> None:
    """Last year's mean full-time salary, and the share of the cohort who had one."""
    for kind in range(heads.shape[0]):
        for age in range(heads.shape[1]):
            if heads[kind, age] == 0:
                continue
            law, known = laws[kind, age], mixture.known[kind, age]
            share = 1 - known
            mean = share * salary_law.mean_over_median(0.0, law.last_dispersion, law.last_tail)
            for group in range(len(mixture.shares)):
                weight = known * mixture.shares[group, kind, age]
                centre, spread = (
                    mixture.centres[group, kind, age],
                    mixture.spreads[group, kind, age],
                )
                mean += weight * salary_law.mean_over_median(centre, spread, law.last_tail)
                share += weight
            salaries[kind, age], paid[kind, age] = law.last_median_salary * mean, share
