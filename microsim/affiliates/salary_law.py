"""The law of salaries: median × exp(z + tail × max(z, 0)²), with z normal."""

from typing import Any

import numpy as np
from scipy.special import ndtr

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
    zero = -centre / np.maximum(spread, LEAST_SPREAD)
    below = part_of_mean(-np.inf, zero, centre, spread, 0.0)
    return below + part_of_mean(zero, np.inf, centre, spread, tail)


def part_of_mean(low: Any, high: Any, centre: Any, spread: Floats, tail: Any) -> Floats:
    """E[exp(z + tail × z²)] over the z from `low` to `high` standard deviations from the centre."""
    widening = 1 / np.sqrt(np.maximum(1 - 2 * tail * spread**2, 0.1))
    whole = widening * np.exp(widening**2 * (centre + spread**2 / 2 + tail * centre**2))
    shift = widening * spread * (1 + 2 * tail * centre)
    return np.asarray(whole * (ndtr(high / widening - shift) - ndtr(low / widening - shift)))


def gap_of(relative: Floats, tail: Floats) -> Floats:
    """The z of a salary, given over the median."""
    log = np.log(relative)
    return np.asarray(2 * log / (1 + np.sqrt(1 + 4 * tail * np.maximum(log, 0))))


def step(persistence: Floats, last: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """The AR(1) step that takes the standard deviation of z from `last` to `dispersion`."""
    had_spread = last > 0
    kept = persistence * np.divide(dispersion, last, out=np.ones_like(last), where=had_spread)
    return kept, dispersion * np.sqrt(1 - persistence**2 * had_spread)
