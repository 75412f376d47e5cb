"""What workers gain: `python -m tests.benchmarks.montecarlo [RUNS]`. It takes about nine minutes.

Single runs are timed before and after the study, so that a slow spell falls on both.
"""

import sys
import tempfile
import time

import microsim
from tests.support import python

_STUDY = """
import os, sys, threading, time
import microsim, psutil

peaks = dict(parent=0, worker=0)
def watch(parent=psutil.Process()):
    while True:
        workers = max((each.memory_info().rss for each in parent.children()), default=0)
        for name, size in (("parent", parent.memory_info().rss), ("worker", workers)):
            peaks[name] = max(peaks[name], size)
        time.sleep(0.5)

threading.Thread(target=watch, daemon=True).start()
microsim.montecarlo("reference", runs=int(sys.argv[1]), workers=2, out=sys.argv[2])
print(", ".join(f"{name} {size >> 20} MB" for name, size in peaks.items()))
"""


def single_runs(count):
    began = time.perf_counter()
    for replication in range(count):
        microsim.run("reference", threads=1, replication=replication)
    return time.perf_counter() - began


def study(runs):
    """The whole process is timed, with its report."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        peaks = python("-c", _STUDY, runs, folder).stdout.strip()
        print(f"{runs} runs on two workers: {peaks}")
        return time.perf_counter() - began


def main():
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    single_runs(1)
    study(runs // 10)
    before, shared, after = single_runs(runs // 2), study(runs), single_runs(runs // 2)
    print(f"{shared / (before + after):.2f} times {runs} single-thread runs ({shared:.0f} s)")


if __name__ == "__main__":
    main()
