"""Whole lives: `python -m tests.benchmarks.france`. It takes about eight minutes, and 6 GB."""

import tempfile

import numpy as np

from tests.benchmarks.processes import process, run

_REPLICATIONS = 8
_TOTALS = ("contributors", "retirees", "contributions", "benefits")


def as_processes():
    """First, while this process is small: a child's peak memory starts from its parent's."""
    run("reference"), run("france")
    rounds = [(run("reference"), run("france")) for _ in range(4)]
    reference, france = (min(each).seconds for each in zip(*rounds, strict=True))
    print(f"A second run: {france:.1f} s, {france / reference:.2f} times one of reference")
    large = run("france", "--scale", 0.1)
    print(f"Scale 0.1: {large.seconds:.0f} s, {large.peak_bytes / 1e9:.2f} GB")


def comparing():
    """A comparison runs on for a century after the horizon, which plain runs do not."""
    pair = ("france", "france-later-age")

    def compared():
        with tempfile.TemporaryDirectory() as folder:
            return process("-m", "microsim", "compare", *pair, "--out", folder).seconds

    compared()
    rounds = [(compared(), sum(run(each).seconds for each in pair)) for _ in range(2)]
    ours, both = map(min, zip(*rounds, strict=True))
    print(f"A comparison: {ours:.0f} s, {ours / both:.2f} times running both")


def affiliate_years(scale):
    import polars as pl

    import microsim

    result = microsim.run("france", scale=scale, threads=1, people=False)
    years = pl.concat([result.past, result.years]).filter(scheme="total")
    return years.select("contributors", "deferred", "retirees").sum_horizontal().sum() * scale


def per_affiliate_year():
    from tests.benchmarks.baselines import numpy_baseline
    from tests.benchmarks.run import costs, report
    from tests.benchmarks.workload import WORKLOAD

    contenders = {
        "NumPy": lambda: numpy_baseline(WORKLOAD, 10).affiliate_years,
        "france, one thread, scale 0.1": lambda: affiliate_years(0.1),
    }
    report("Members of either scheme, spouses aside", costs(contenders, 1))


def noise():
    import microsim

    runs = [microsim.run("france", replication=n, people=False).years for n in range(_REPLICATIONS)]
    for name in _TOTALS:
        totals = np.array([each[name] for each in runs])
        spread = totals.std(axis=0, ddof=1) / totals.mean(axis=0)
        print(f"Noise of {name}: {spread.mean():.2%} in the mean year, {spread.max():.2%} at most")


if __name__ == "__main__":
    as_processes()
    comparing()
    per_affiliate_year()
    noise()
