"""This checkout beside an earlier commit: `python -m tests.benchmarks.against COMMIT`.

It takes about five minutes. Each runs the workload in processes of its own, and they take turns.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.run import KINDS
from tests.benchmarks.workload import WORKLOAD
from tests.support import ROOT

_WORK = {
    "Points, scale 10": (str(WORKLOAD), {"scale": 10}),
    "Points, scale 1": (str(WORKLOAD), {"scale": 1}),
    "Best 25 years, scale 10": (str(WORKLOAD), {"scale": 10, "overrides": KINDS["best 25 years"]}),
    "agirc-arrco, scale 0.05": ("agirc-arrco", {"scale": 0.05}),
}
_PROGRAM = """
import resource, timeit, microsim
scenario, options = {!r}
run = lambda: microsim.run(scenario, threads=1, **options)
seconds = timeit.repeat(run, "gc.enable()", repeat=4, number=1)
print(min(seconds), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def cost(checkout, work):
    """The best time of a few runs, and the peak memory of their process."""
    command, env = (
        [sys.executable, "-c", _PROGRAM.format(work)],
        os.environ | {"PYTHONPATH": str(checkout)},
    )
    return [*map(float, subprocess.check_output(command, cwd=checkout, env=env).split())]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "-q", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "-q", commit], check=True)
        for name, work in _WORK.items():
            rounds = [[cost(each, work) for each in (ROOT, Path(folder))] for _ in range(4)]
            (time, memory), (their_time, their_memory) = np.min(rounds, axis=0)
            ratios = time / their_time, memory / their_memory
            print("{}: {:.2f} times the time, {:.3f} times the memory".format(name, *ratios))


if __name__ == "__main__":
    main()
