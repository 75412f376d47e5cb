"""Each Monte Carlo error is the spread that the estimate really has."""

import numpy as np
import pytest
from scipy import stats

from microsim.analysis import sampling
from tests.support import assert_close

SAMPLES = np.random.default_rng(1).standard_normal((800, 1500))  # 1,500 studies of 800 runs.


@pytest.mark.parametrize(("name", "share"), [("mean", 0.5), *sampling.QUANTILES.items()])
def test_the_mean_and_the_quantiles(name, share):
    found = sampling.spread(SAMPLES)
    assert_close(found[name].mean(), stats.norm.ppf(share), atol=0.01)
    assert_close(found[f"{name}_error"].mean(), found[name].std(), rel=0.08)


def test_the_expected_shortfall():
    shortfall, error = sampling.expected_shortfall(SAMPLES)
    assert_close(shortfall, np.sort(SAMPLES, axis=0)[:40].mean(axis=0))
    assert_close(shortfall.mean(), -stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05, atol=0.01)
    assert_close(error.mean(), shortfall.std(), rel=0.08)


def test_a_probability_has_wilsons_interval_and_failures_widen_it_both_ways():
    def wilson(count, runs):
        return stats.binomtest(count, runs).proportion_ci(method="wilson")

    happens = np.arange(100)[:, None] < [0, 12]
    found, doubtful = (sampling.probability(happens, failed, "p") for failed in (0, 10))
    assert_close([found["p_low"], found["p_high"]], np.transpose([wilson(0, 100), wilson(12, 100)]))
    assert_close(found["p_error"][1], (0.12 * 0.88 / 100) ** 0.5)
    assert_close(doubtful["p_low"][1], wilson(12, 110).low)
    assert_close(doubtful["p_high"][1], wilson(22, 110).high)


def test_values_that_are_not_defined_are_counted_out():
    found = sampling.spread(np.array([[1, np.nan], [np.nan, np.nan], [3, np.nan]]))
    assert_close([found["runs"], found["q50"], found["mean"]], [[2, 0], [2, np.nan], [2, np.nan]])
