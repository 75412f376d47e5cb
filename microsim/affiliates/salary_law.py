"""The law of salaries: median × exp(z + tail × max(z, 0)²), with z normal."""

import numpy as np
from scipy.special import ndtr

from microsim.vocabulary import Floats


def median_and_tail(mean: Floats, dispersion: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The median that gives a mean, and the tail's coefficient on z².

    The scenario gives the tail as a `weight` on (z / dispersion)². With none, the median is
    mean × exp(−dispersion² / 2).
    """
    weight = np.where(dispersion > 0, weight, 0)
    widening = 1 / np.sqrt(1 - 2 * weight)
    below = np.exp(dispersion**2 / 2) * ndtr(-dispersion)
    above = widening * np.exp((dispersion * widening) ** 2 / 2) * ndtr(dispersion * widening)
    return mean / (below + above), weight / np.where(dispersion > 1e-6, dispersion, np.inf) ** 2


def gap_of(relative: Floats, tail: Floats) -> Floats:
    """The z of a salary, given over the median."""
    log = np.log(relative)
    return np.asarray(2 * log / (1 + np.sqrt(1 + 4 * tail * np.maximum(log, 0))))


def step(persistence: Floats, last: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """The AR(1) step that takes the standard deviation of z from `last` to `dispersion`."""
    had_spread = last > 0
    kept = persistence * np.divide(dispersion, last, out=np.ones_like(last), where=had_spread)
    return kept, dispersion * np.sqrt(1 - persistence**2 * had_spread)
