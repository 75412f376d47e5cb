"""The law of salaries: median × exp(z + tail × max(z, 0)²), with z normal."""

import math
from typing import Any

import numpy as np

from microsim.engine.compiling import compiled, kernel
from microsim.vocabulary import Floats

LEAST_SPREAD = 1e-9
"""Stands in for a standard deviation of 0 where one is divided by."""


def median_and_tail(mean: Floats, dispersion: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The median that gives a mean, and the tail's coefficient on z².

    The scenario gives the tail as a `weight` on (z / dispersion)². With none, the median is
    mean × exp(−dispersion² / 2).
    """
    tail = weight / np.where(dispersion > 1e-6, dispersion, np.inf) ** 2
    return mean / relative_mean(0.0, dispersion, tail), tail


def relative_mean(centre: Floats | float, spread: Floats, tail: Floats) -> Floats:
    """The mean salary over the median, for a z of this mean and standard deviation."""
    laws = np.array(np.broadcast_arrays(centre, spread, tail))
    means = np.empty(laws.shape[1:])
    _fill_relative_means(means.reshape(-1), laws.reshape(len(laws), -1))
    return means


@kernel
def _fill_relative_means(means: Floats, laws: Floats) -> None:
    for i in range(len(means)):
        means[i] = mean_over_median(laws[0, i], laws[1, i], laws[2, i])


@compiled
def mean_over_median(centre: float, spread: float, tail: float) -> float:
    """`relative_mean` of one law."""
    zero = -centre / max(spread, LEAST_SPREAD) if tail > 0 else math.inf
    below = part_of_mean(-math.inf, zero, centre, spread, 0.0)
    return below + part_of_mean(zero, math.inf, centre, spread, tail)


@compiled
def part_of_mean(low: float, high: float, centre: float, spread: float, tail: float) -> float:
    """E[exp(z + tail × z²)] over the z from `low` to `high` standard deviations from the centre."""
    widening = 1 / math.sqrt(max(1 - 2 * tail * spread**2, 0.1))
    whole = widening * math.exp(widening**2 * (centre + spread**2 / 2 + tail * centre**2))
    shift = widening * spread * (1 + 2 * tail * centre)
    return whole * (normal_below(high / widening - shift) - normal_below(low / widening - shift))


@compiled
def normal_below(draw: float) -> float:
    """The standard normal law's share below a draw."""
    return math.erfc(-draw / math.sqrt(2)) / 2


def gap_of(relative: Any, tail: Any) -> Any:
    """The z of a salary, given over the median. It takes numbers or arrays."""
    log = np.log(relative)
    return 2 * log / (1 + np.sqrt(1 + 4 * tail * np.maximum(log, 0)))


def step(persistence: Floats, last: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """The AR(1) step that takes the standard deviation of z from `last` to `dispersion`."""
    had_spread = last > 0
    kept = persistence * np.divide(dispersion, last, out=np.ones_like(last), where=had_spread)
    return kept, dispersion * np.sqrt(1 - persistence**2 * had_spread)
