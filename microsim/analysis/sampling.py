"""Estimates from a sample of runs, each with its Monte Carlo error.

A sample has a row for each run and a column for each date. NaN is a value that is not defined.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from microsim.vocabulary import Floats

Estimates: TypeAlias = dict[str, Floats]

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
TAIL = 0.05
"""The share of the worst runs whose mean is the expected shortfall."""
Z = 1.959963984540054
"""Standard errors on each side of a 95% interval."""


@contextmanager
def _undefined_as_nan() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        yield


def _counts(sample: Floats) -> Floats:
    return np.asarray((~np.isnan(sample)).sum(axis=0), float)


def _quantile(ordered: Floats, counts: Floats, share: Floats | float) -> Floats:
    place = np.clip(share, 0, 1) * np.maximum(counts - 1, 0)
    columns, below = np.arange(ordered.shape[1]), np.floor(place)
    low, high = (ordered[each.astype(int), columns] for each in (below, np.ceil(place)))
    return np.asarray(low + (place - below) * (high - low))


def mean(sample: Floats) -> Estimates:
    """The mean, with sd / √n for its error."""
    with _undefined_as_nan():
        sd = np.nanstd(sample, axis=0, ddof=1)
        error = sd / np.sqrt(_counts(sample))
        return {"mean": np.nanmean(sample, axis=0), "mean_error": error, "sd": sd}


def quantile(ordered: Floats, share: float) -> tuple[Floats, Floats]:
    """Of a sorted sample. The error is that of the share, √(p (1 − p) / n), read off the sample."""
    counts = _counts(ordered)
    with _undefined_as_nan():
        reach = Z * np.sqrt(share * (1 - share) / np.maximum(counts, 1))
        lowest, highest = np.maximum(share - reach, 0), np.minimum(share + reach, 1)
        slope = _quantile(ordered, counts, highest) - _quantile(ordered, counts, lowest)
        error = np.where(counts > 1, slope / (highest - lowest) * reach / Z, np.nan)
        return _quantile(ordered, counts, share), error


def spread(sample: Floats) -> Estimates:
    """The number of runs that have a value, the mean, the sd and the quantiles."""
    estimates, ordered = {"runs": _counts(sample), **mean(sample)}, np.sort(sample, axis=0)
    for name, share in QUANTILES.items():
        estimates[name], estimates[f"{name}_error"] = quantile(ordered, share)
    return estimates


def expected_shortfall(sample: Floats) -> tuple[Floats, Floats]:
    """The mean of the lowest `TAIL` of the runs = VaR − E[(VaR − X)⁺] / `TAIL`, and its error."""
    rank = np.maximum(np.ceil(TAIL * _counts(sample) - 1e-9) - 1, 0).astype(int)
    at_risk = np.sort(sample, axis=0)[rank, np.arange(sample.shape[1])]
    beyond = mean(np.maximum(at_risk - sample, 0) / TAIL)
    return at_risk - beyond["mean"], np.where(rank > 0, beyond["mean_error"], np.nan)


def probability(happens: NDArray[np.bool_], failed: int, name: str) -> Estimates:
    """The share of the finished runs, its error, and a 95% interval.

    The interval is Wilson's, widened as if the failed runs had all gone one way or the other.
    """
    runs, count = len(happens), happens.sum(axis=0)
    share = count / runs
    return {
        name: share,
        f"{name}_error": np.sqrt(share * (1 - share) / runs),
        f"{name}_low": _wilson(count, runs + failed, -Z),
        f"{name}_high": _wilson(count + failed, runs + failed, Z),
    }


def _wilson(count: Floats, runs: int, z: float) -> Floats:
    reach = z * np.sqrt(count * (runs - count) / runs + z * z / 4)
    return np.asarray(((count + z * z / 2 + reach) / (runs + z * z)).clip(0, 1).round(15))
