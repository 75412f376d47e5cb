"""The baselines do the same work as the product, so that their times can be compared."""

import pytest

import microsim
from tests.benchmarks.baselines import mesa_baseline, numpy_baseline
from tests.benchmarks.workload import WORKLOAD
from tests.support import assert_close, outside


@pytest.mark.parametrize(
    ("baseline", "scale", "noise"), [(numpy_baseline, 1, 0.012), (mesa_baseline, 0.04, 0.06)]
)
def test_a_baseline_gives_the_products_flows(baseline, scale, noise):
    years, totals = microsim.run(WORKLOAD).years, baseline(WORKLOAD, scale)
    assert_close(totals.contributions, years["contributions"], noise)
    assert_close(totals.benefits, years["benefits"], noise)
    lived = (years["contributors"] + years["retirees"]).sum() * scale
    assert totals.affiliate_years == pytest.approx(lived, rel=0.01)


def test_the_workload_is_the_benchmark_scenario():
    ours, theirs = (
        microsim.run(path, scale=0.1) for path in (WORKLOAD, outside("scenarios/benchmark.toml"))
    )
    assert ours.years.equals(theirs.years)
