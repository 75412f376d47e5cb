"""This checkout beside an earlier commit: `python -m tests.benchmarks.against COMMIT`.

It takes about five minutes. Each has a process of its own, and they take turns. The machine's speed
moves within seconds, so the figure is the median, over the turns, of the ratio of their times.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack

import numpy as np

from tests.benchmarks.run import KINDS
from tests.benchmarks.workload import WORKLOAD
from tests.support import ROOT

_TURNS = 15
_WORK = {
    "Points, scale 10": (str(WORKLOAD), {"scale": 10}),
    "Points, scale 1": (str(WORKLOAD), {"scale": 1}),
    "Best 25 years, scale 3": (str(WORKLOAD), {"scale": 3, "overrides": KINDS["best 25 years"]}),
    "agirc-arrco, scale 0.02": ("agirc-arrco", {"scale": 0.02}),
}
_PROGRAM = """
import json, resource, sys, timeit, microsim
for line in sys.stdin:
    scenario, options = json.loads(line)
    run = lambda: microsim.run(scenario, threads=1, **options)
    seconds = min(timeit.repeat(run, "gc.enable()", repeat=2, number=1))
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, flush=True)
"""


def process_in(checkout):
    env = os.environ | {"PYTHONPATH": str(checkout)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", _PROGRAM], cwd=checkout, env=env, **pipes)


def turn(process, work):
    """The better time of two runs, and the peak memory of the process so far."""
    print(json.dumps(work), file=process.stdin, flush=True)
    return [*map(float, process.stdout.readline().split())]


def costs(checkouts, work, turns):
    with ExitStack() as stack:
        processes = [stack.enter_context(process_in(each)) for each in checkouts]
        return np.array([[turn(each, work) for each in processes] for _ in range(turns)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "-q", commit], check=True)
        for name, work in _WORK.items():
            costs((ROOT, folder), work, 1)  # Compiling takes memory too.
            ours, theirs = costs((ROOT, folder), work, _TURNS).swapaxes(0, 1)
            times, memory = (ours / theirs).T
            low, median, high = np.quantile(times, [0.25, 0.5, 0.75])
            print(f"{name}: {median:.2f} times the time (quartiles {low:.2f} and {high:.2f})")
            print(f"    and {memory[0]:.2f} times the peak memory", flush=True)


if __name__ == "__main__":
    main()
