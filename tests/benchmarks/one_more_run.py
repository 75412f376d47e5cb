"""What one more stochastic run costs on one core: `python -m tests.benchmarks.one_more_run`.

A unit is the NumPy baseline at scale 1. The contenders take turns, and each one's best time counts.
"""

import gc
import os
import tempfile
import time

from tests.benchmarks.processes import process

_STUDIES = {"agirc-arrco": (False, 4), "reference": (True, 20), "france": (False, 1)}
_ROUNDS = 4


def comparing():
    """First, while this process is small: a child's peak memory starts from its parent's."""
    with tempfile.TemporaryDirectory() as folder:
        pair = ("agirc-arrco", "agirc-arrco-later-age")
        cost = process("-m", "microsim", "compare", *pair, "--out", folder)
    print(f"compare agirc-arrco agirc-arrco-later-age: {cost.peak_bytes / 1e9:.2f} GB")


def seconds(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def runs():
    from microsim.readers.inputs import prepare
    from microsim.risk.runs import Runs
    from microsim.studies.montecarlo.study import _Job
    from microsim.studies.run.projection import Options
    from tests.benchmarks.baselines import numpy_baseline
    from tests.benchmarks.workload import WORKLOAD

    jobs = {
        name: _Job({name: Runs(prepare(name, None, {}, None))}, Options(1, expected, people=False))
        for name, (expected, _) in _STUDIES.items()
    }
    taken = {name: [] for name in ("unit", *jobs)}
    for _ in range(_ROUNDS):  # The first pays for what runs share. From 21 to 99, none has a twin.
        taken["unit"].append(seconds(numpy_baseline, WORKLOAD, 1))
        gc.freeze()  # As a worker does.
        for name, (_, count) in _STUDIES.items():
            taken[name].append(sum(seconds(jobs[name], 21 + n) for n in range(count)) / count)
    for name, each in taken.items():
        print(f"{name}: {min(each):.3f} s, {min(each) / min(taken['unit']):.2f} units")


if __name__ == "__main__":
    comparing()
    os.environ |= {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    runs()
