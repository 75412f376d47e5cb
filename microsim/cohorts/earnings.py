"""What the average contributor of each cohort earns, owes and buys.

Dues are linear in the salary between the tranches' bounds. So one earner for each such range,
with the mean salary of the range and its probability for a weight, gives their exact expectation.
"""

import math
from typing import Any, NamedTuple

from microsim.careers import salary_law
from microsim.careers.laws import Law
from microsim.careers.salary_law import LEAST_SPREAD, normal_below, part_of_mean
from microsim.careers.statuses import Scratch
from microsim.engine.compiling import compiled, kernel
from microsim.rights import contributions as buying
from microsim.scheme import measures
from microsim.scheme.terms import Rule, Terms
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
    terms: Terms,
    scratch: Scratch,
) -> None:
    """Each measure of a full year's work, and the mean standardised z when weighted by dues."""
    for kind in range(heads.shape[0]):
        for age in range(heads.shape[1]):
            if heads[kind, age] == 0:
                continue
            law, rule = laws[kind, age], terms.rules[kind, age]
            size = _choose_earners(mixture, kind, age, law, rule.prorates > 0, ranges, scratch)
            buying.assess(size, scratch, terms.slices[kind], rule, True)
            buying.assess_extras(size, scratch, terms.slices[kind], rule)
            _average(means[:, kind, age], ranges.weights[:size], scratch, law, rule, terms)
            dues = ranked = 0.0
            for i in range(size):
                dues += ranges.weights[i] * scratch.due[i]
                ranked += ranges.ranks[i] * scratch.due[i]
            tilts[kind, age] = ranked / dues if dues > 0 else 0.0


@compiled
def _choose_earners(
    mixture: Mixture,
    kind: int,
    age: int,
    law: Law,
    prorates: bool,
    ranges: Ranges,
    scratch: Scratch,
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
            size = _add_earners(size, share - unpaid, median, gaps, ranges, scratch)
        for group in range(len(mixture.shares)):
            weight = share * known * mixture.shares[group, kind, age]
            gaps = (mixture.centres[group, kind, age], mixture.spreads[group, kind, age], law.tail)
            size, unpaid = (
                _add_earners(size, weight, median, gaps, ranges, scratch),
                unpaid - weight,
            )
        scratch.salary[size], ranges.weights[size], ranges.ranks[size] = 0.0, max(unpaid, 0.0), 0.0
        size += 1
        for i in range(first, size):
            scratch.worked[i] = worked
            scratch.salary[i] *= worked if prorates else 1.0
    return size


@compiled
def _add_earners(
    size: int,
    weight: float,
    median: float,
    gaps: tuple[float, float, float],
    ranges: Ranges,
    scratch: Scratch,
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
            scratch.salary[size], ranges.weights[size] = median * part / chance, weight * chance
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
    means: Floats, weight: Floats, scratch: Scratch, law: Law, rule: Rule, terms: Terms
) -> None:
    unemployed = (1 - law.inactivity) * law.unemployment
    sick = (1 - law.inactivity - unemployed) * law.sickness
    works = 1 - law.inactivity - unemployed - sick
    means[measures.INACTIVE], means[measures.UNEMPLOYED] = law.inactivity, unemployed
    means[measures.SICK], means[measures.PART_TIME] = sick, works * law.part_time
    granted, funded = buying.free_shares(unemployed, sick, terms)
    base = buying.base_bounds(rule)
    for i in range(len(weight)):
        at_work, due = weight[i] * works, scratch.due[i]
        means[measures.SALARY] += at_work * scratch.salary[i]
        share = buying.ceiling_share(scratch, i, rule.prorates > 0)
        means[measures.CONTRIBUTION_BASE] += at_work * buying.base_of(
            scratch.salary[i], base, share
        )
        means[measures.CALLED_DUES] += at_work * (due + scratch.amounts[i])
        means[measures.UNCALLED_DUES] += at_work * scratch.more[i]
        means[measures.POINTS_BOUGHT] += at_work * due * rule.points_per_euro
        means[measures.FREE_POINTS] += weight[i] * granted * due * rule.points_per_euro
        means[measures.THIRD_PARTY_DUES] += weight[i] * funded * due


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
