"""The command line as a whole process: `python -m tests.benchmarks.processes`.

It takes about five minutes, 10 GB of memory and 6 GB of disk. This process stays small, since
a child's peak memory starts from that of its parent.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from microsim.vocabulary import GROUPS
from tests.benchmarks.workload import WORKLOAD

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
        years = csv.DictReader(Path(folder, "years.csv").read_text().splitlines())
        return cost._replace(living=max(sum(float(year[g]) for g in GROUPS) for year in years))


def main():
    for scenario in ("reference", "agirc-arrco", WORKLOAD):  # These fill the cache.
        run(scenario)
    rounds = [(run("reference"), process(*_IMPORTS)) for _ in range(5)]
    ours, empty = (min(each) for each in zip(*rounds, strict=True))
    print(
        f"A second run: {ours.seconds:.1f} s, {ours.seconds / empty.seconds:.2f} times the imports"
    )

    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        first = run("reference")
    print(f"A first run: {first.seconds:.1f} s, {first.seconds / ours.seconds:.2f} times a second")

    nobody = run(WORKLOAD, "--scale", 0.01).peak_bytes
    print(f"Peak memory: imports {empty.peak_bytes / 1e6:.0f} MB, scale 0.01 {nobody / 1e6:.0f} MB")
    for scale, years in ((10, 100), (10, 400), (50, 100), (50, 200)):
        cost = run(WORKLOAD, "--scale", scale, "--set", f"years={years}")
        above = (cost.peak_bytes - floor for floor in (empty.peak_bytes, nobody))
        each = " and ".join(f"{size / (cost.living * scale):.0f}" for size in above)
        print(f"  scale {scale}, {years} years: {each} bytes per living affiliate above those")

    country = run("agirc-arrco", "--scale", 1)
    print(
        f"agirc-arrco at scale 1: {country.living / 1e6:.0f} million alive at most, "
        f"{country.seconds:.0f} s, {country.peak_bytes / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    main()
