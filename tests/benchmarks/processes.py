"""The command line as a whole process: `python -m tests.benchmarks.processes`.

It takes about eight minutes, 10 GB of memory and 6 GB of disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import polars as pl

from microsim.vocabulary import GROUPS
from tests.benchmarks.run import WORKLOAD

_IMPORTS = ("-c", "import mesa, numba, polars, altair")


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    living: float = 0  # Real people, in the year that has most.


def process(*arguments):
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    assert child.returncode == 0, arguments
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - began, usage.ru_maxrss * unit)


def run(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        cost = process("-m", "microsim", "run", *arguments, "--out", folder)
        living = pl.read_csv(Path(folder, "years.csv")).select(GROUPS).sum_horizontal().max()
        return cost._replace(living=living)


def main():
    for scenario in ("reference", "agirc-arrco", WORKLOAD):  # These fill the cache.
        run(scenario)
    rounds = [(run("reference"), process(*_IMPORTS)) for _ in range(5)]
    ours, empty = (min(each) for each in zip(*rounds, strict=True))
    print(
        f"A second run: {ours.seconds:.1f} s, {ours.seconds / empty.seconds:.2f} times the imports"
    )

    print(f"The imports alone take {empty.peak_bytes / 1e6:.0f} MB. Above that:")
    for scale, years in ((10, 100), (10, 400), (50, 100), (50, 200)):
        cost = run(WORKLOAD, "--scale", scale, "--set", f"years={years}")
        each = (cost.peak_bytes - empty.peak_bytes) / (cost.living * scale)
        peak = f"{cost.peak_bytes / 1e6:.0f} MB"
        print(f"  scale {scale}, {years} years: {each:.0f} bytes per living affiliate ({peak})")
    print(f"  scale 0.01: {run(WORKLOAD, '--scale', 0.01).peak_bytes / 1e6:.0f} MB in all")

    country = run("agirc-arrco", "--scale", 1)
    print(
        f"agirc-arrco at scale 1: {country.living / 1e6:.0f} million alive at most, "
        f"{country.seconds:.0f} s, {country.peak_bytes / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    main()
