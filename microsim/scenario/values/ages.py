"""Age laws and profiles by age. Both become an array with an entry for each age."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import minimize, root
from scipy.special import logsumexp, softmax

from microsim.scenario.values.numbers import BadValueError, entry, number, share, table, whole
from microsim.scenario.values.shares import adding_up, by_count
from microsim.vocabulary import AGES, MAX_AGE, Floats

_age = number(0, MAX_AGE)
_whole_age = whole(0, MAX_AGE)

# What is assumed of a law that gives only its mean: the sd, the lowest age and the highest.
_USUAL_SHAPES = {
    "working": (11.0, 18, 64),
    "pensioned": (8.0, 55, 105),
    "entry_age": (5.0, 16, 55),
    "first_job_age": (3.0, 14, 35),
    "liquidation_age": (2.5, 55, 70),
    "exit_age": (2.5, 50, 70),
}
_PENSIONED_FROM = 58  # The mean age from which an opening group is taken to be of pensioners.


def completed(raw: Mapping[str, Any], key: str) -> dict[str, Any]:
    """`{ mean, sd, min, max }`, with the usual shape of a key's law for what is not given."""
    mean = entry(table(raw, ["mean"], ("sd", "min", "max")), "mean", _age)
    group = "working" if mean < _PENSIONED_FROM else "pensioned"
    sd, low, high = _USUAL_SHAPES[group if key == "age" else key]
    bounds = {"min": max(min(low, int(mean) - 2), 0), "max": min(max(high, int(mean) + 3), MAX_AGE)}
    low, high = (entry(bounds | dict(raw), end, _whole_age) for end in bounds)
    widest = math.sqrt(max((mean - low) * (high - mean), 0))
    return {"sd": min(sd, 0.6 * widest), "min": low, "max": high, **raw}


def age_law(raw: object, key: str = "age") -> Floats:
    """Shares by age, from an age, a table of shares, or `{ mean, sd, min, max }`."""
    if not isinstance(raw, Mapping):
        return _around(_age(raw))
    if raw and all(name.isalpha() for name in raw):
        law = completed(raw, key)
        low, high = int(law["min"]), int(law["max"])
        return _maximum_entropy(entry(law, "mean", _age), entry(law, "sd", number()), low, high)
    given = adding_up(by_count(raw, share, "age", 0, MAX_AGE))
    shares = np.zeros(len(AGES))
    shares[list(given)] = list(given.values())
    return shares


def cumulated(shares: Floats) -> Floats:
    """The share at each age or below. It is exactly 1 from the law's last age on."""
    below = shares.cumsum()
    return np.asarray(below / below[-1])


def profile(raw: object, parse: Callable[[object], float]) -> Floats:
    """A number, or a table by age: linear between its ages and flat beyond."""
    if not isinstance(raw, Mapping):
        return np.full(len(AGES), parse(raw))
    given = by_count(raw, parse, "age", 0, MAX_AGE)
    return np.interp(AGES, list(given), list(given.values()))


def _around(age: float) -> Floats:
    """The age a + f, as a share 1 − f at a and a share f at a + 1."""
    return np.interp(AGES, [age - 1, age, age + 1], [0, 1, 0])


@lru_cache(maxsize=256)
def _maximum_entropy(mean: float, sd: float, low: int, high: int) -> Floats:
    """The law exp(a x + b x²) on the ages `low` to `high` that has exactly this mean and sd."""
    if not low <= mean <= high:
        raise BadValueError(f"has a mean of {mean:g}. It must lie from min {low} to max {high}.")
    narrowest = math.sqrt((mean % 1) * (1 - mean % 1))
    widest = math.sqrt((mean - low) * (high - mean))
    if math.isclose(sd, narrowest, abs_tol=1e-9):
        return _around(mean)
    impossible = BadValueError(
        f"has an sd of {sd:g}. With a mean of {mean:g} on whole ages from {low} to {high}, "
        f"it must be above {narrowest:.4g} and below {widest:.4g}."
    )
    if not narrowest < sd < widest:
        raise impossible

    z = (AGES[low : high + 1] - mean) / sd
    moments = np.array([z, z * z - 1])  # Both have a mean of zero under the law that is sought.

    def gaps(tilt: Floats) -> Floats:
        return np.asarray(moments @ softmax(tilt @ moments))

    def slopes(tilt: Floats) -> Floats:
        return np.cov(moments, aweights=softmax(tilt @ moments), bias=True)

    def dual(tilt: Floats) -> float:
        return float(logsumexp(tilt @ moments))

    # The dual is convex, so its minimum is found from any start. A root finder polishes it.
    near = minimize(dual, np.array([0, -0.5]), method="trust-exact", jac=gaps, hess=slopes)
    fit = root(gaps, near.x, jac=slopes, tol=1e-14)
    if not np.abs(fit.fun).max() < 1e-9:
        raise impossible
    shares = np.zeros(len(AGES))
    shares[low : high + 1] = softmax(fit.x @ moments)
    return shares
