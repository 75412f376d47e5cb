"""The salaries of each cohort, and the few earners whose mean is exactly the cohort's.

Dues are linear in the salary between the tranches' bounds. So one earner for each such range,
with the mean salary of the range and its probability for a weight, gives their exact expectation.
"""

import numpy as np
from scipy.special import ndtr

from microsim.affiliates import salary_law
from microsim.affiliates.laws import Laws
from microsim.affiliates.salary_law import LEAST_SPREAD
from microsim.affiliates.store import new_scratch
from microsim.cohorts import kernels
from microsim.cohorts.opening import Lines
from microsim.cohorts.stocks import older, share_of
from microsim.scheme.measures import MEASURES
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, DEFERRED, Floats

_CLASS_WIDTH = 0.3  # Known salaries are put in classes this wide, in logs...
_CLASSES = 25  # ...around the median. The first holds the salaries of 0.
_FINE = np.linspace(-3, 3, 25)  # More bounds, in standard deviations.
_FAR = 40.0


def has_known_pay(lines: Lines) -> Floats:
    """1 for those who may work and whose salary is given."""
    return np.asarray((lines.status <= DEFERRED) & ~np.isnan(lines.salary), float)


class Pay:
    """The laws of z in each cohort: the scenario's, then one for each class of known salaries."""

    def __init__(self, opening: list[Lines], laws: Laws, is_fine: bool) -> None:
        self._is_fine, shape = is_fine, laws.cohorts.shape
        moments = np.zeros((3, _CLASSES, *shape))
        for lines in (each.where(has_known_pay(each) > 0) for each in opening):
            law, is_paid = laws.cohorts[lines.kind, lines.age], lines.salary > 0
            gap = salary_law.gap_of(
                np.where(is_paid, lines.salary / law["median_salary"], 1), law["tail"]
            )
            classes = is_paid * np.clip(gap // _CLASS_WIDTH + _CLASSES // 2, 1, _CLASSES - 1)
            for power, moment in enumerate(moments):
                moment += lines.total(gap**power, classes.astype(int), shape=(_CLASSES,))
        used = np.flatnonzero(moments[0].any(axis=(1, 2)))
        heads, gaps, squares = moments[:, used]
        self._is_paid = np.r_[1.0, used > 0][:, None, None]
        self._shares = share_of(heads, heads.sum(axis=0))
        self._centres = share_of(gaps, heads)
        self._spreads = np.sqrt(np.maximum(share_of(squares, heads) - self._centres**2, 0))

    def last_salaries(self, laws: Laws, known: Floats, ages: slice) -> tuple[Floats, Floats]:
        """At some ages, last year's mean full-time salary, and the share who had one."""
        law = laws.cohorts[:, ages]
        weights, centres, spreads = self._mixture(known, law["last_dispersion"], ages)
        relative = salary_law.relative_mean(centres, spreads, law["last_tail"])
        weights = weights * self._is_paid
        return law["last_median_salary"] * (weights * relative).sum(axis=0), weights.sum(axis=0)

    def earn(self, laws: Laws, terms: Terms, known: Floats, ages: slice) -> tuple[Floats, Floats]:
        """Move z on by a year. Return each measure for a contributor who lives through it, and
        the mean of their standardised z when weighted by the points that they buy."""
        law = laws.cohorts
        if len(self._shares):
            self._centres = law["gap_kept"] * self._centres
            self._spreads = np.hypot(law["gap_kept"] * self._spreads, law["gap_shock"])
        earners, ranks = self._earners(laws, terms, known, ages)
        means, tilt = np.zeros((len(MEASURES), *law.shape)), np.zeros(law.shape)
        kernels.fill_earnings(means, earners, law, terms, new_scratch(earners.weight.shape[-1]))
        if self._is_fine:
            dues = earners.weight * earners.due
            tilt[:, ages] = share_of((dues * ranks).sum(axis=-1), dues.sum(axis=-1))
        if len(self._shares):
            self._shares, self._centres, self._spreads = map(
                older, (self._shares, self._centres, self._spreads)
            )
        return means, tilt

    def _mixture(self, known: Floats, dispersion: Floats, ages: slice) -> list[Floats]:
        """The weight, the mean and the standard deviation of each law, at some ages."""
        own = (1 - known[:, ages], np.zeros(dispersion.shape), dispersion)
        given = (known * self._shares, self._centres, self._spreads)
        return [np.concatenate([a[None], b[..., ages]]) for a, b in zip(own, given, strict=True)]

    def _earners(
        self, laws: Laws, terms: Terms, known: Floats, ages: slice
    ) -> tuple[kernels.Earners, Floats]:
        law = laws.cohorts[:, ages]
        weights, centres, spreads = self._mixture(known, law["dispersion"], ages)
        worked, is_paid = np.ones_like(weights), self._is_paid
        if law["part_time"].any():
            weights = np.concatenate([weights * (1 - law["part_time"]), weights * law["part_time"]])
            worked = np.concatenate([worked, worked * law["part_time_pay"]])
            centres, spreads, is_paid = (
                np.tile(each, (2, 1, 1)) for each in (centres, spreads, is_paid)
            )
        median = (law["median_salary"] * worked * is_paid)[..., None]
        tail, centres = law["tail"][..., None], centres[..., None]
        spreads = np.maximum(spreads, LEAST_SPREAD)[..., None]

        edges = self._edges(terms, median, tail, centres, spreads)
        low, high = edges[..., :-1], edges[..., 1:]
        chance = np.diff(ndtr(edges))
        in_tail = tail * (low + high > -2 * centres / spreads)
        part = salary_law.part_of_mean(low, high, centres, spreads, in_tail)
        ranks = (
            share_of(-np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi), chance)
            if self._is_fine
            else chance
        )
        columns = (
            weights[..., None] * chance,
            median * share_of(part, chance),
            worked[..., None] + 0 * chance,
            ranks,
        )
        weight, salary, worked, ranks = (
            np.ascontiguousarray(each.transpose(1, 2, 0, 3).reshape(*law.shape, -1))
            for each in columns
        )
        return kernels.Earners(ages.start, weight, salary, worked, np.empty_like(weight)), ranks

    def _edges(
        self, terms: Terms, median: Floats, tail: Floats, centres: Floats, spreads: Floats
    ) -> Floats:
        """The bounds of the ranges, in standard deviations from the centre."""
        euros = np.unique([terms.slices[name] for name in ("lower", "upper", "extra_above")])
        euros = euros[(euros > 0) & np.isfinite(euros)]
        gaps = salary_law.gap_of(euros / np.maximum(median, 1e-9), tail)
        fixed = np.r_[-_FAR, _FAR, _FINE if self._is_fine else []]
        parts = [(gaps - centres) / spreads, -centres / spreads, fixed + 0 * centres]
        return np.sort(np.concatenate(parts, axis=-1).clip(-_FAR, _FAR))


def ages_of(heads: Floats) -> slice:
    """The ages from the youngest to the oldest of some people. There is at least one."""
    ages = AGES[heads.any(axis=0)]
    return slice(int(ages[0]), int(ages[-1]) + 1) if len(ages) else slice(0, 1)
