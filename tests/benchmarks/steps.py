"""Where the time goes: `python -m tests.benchmarks.steps`. It takes about a minute.

Each program of steps is timed, in the fastest of several runs. The rest is mostly Python's share.
"""

import time
from collections import Counter
from unittest.mock import patch

from microsim.affiliates.columns import Columns
from tests.benchmarks.run import product
from tests.benchmarks.workload import WORKLOAD


def seconds_by_program(scenario, scale):
    seconds, take = Counter(), Columns.take

    def timed(columns, name, *arguments, **options):
        began = time.perf_counter()
        take(columns, name, *arguments, **options)
        seconds[name] += time.perf_counter() - began

    with patch.object(Columns, "take", timed):
        began = time.perf_counter()
        product(scenario, scale, threads=1)
        return time.perf_counter() - began, seconds


def main():
    for name, scenario, scale in (
        ("Workload", WORKLOAD, 10),
        ("Workload", WORKLOAD, 1),
        ("agirc-arrco", "agirc-arrco", 0.1),
    ):
        runs = (seconds_by_program(scenario, scale) for _ in range(5))
        whole, seconds = min(runs, key=lambda run: run[0])
        seconds["the rest"] = whole - seconds.total()
        shares = ", ".join(f"{step} {each / whole:.0%}" for step, each in seconds.most_common())
        print(f"{name}, scale {scale}: {whole:.2f} s. {shares}")


if __name__ == "__main__":
    main()
