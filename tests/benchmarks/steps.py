"""Where the time goes: `python -m tests.benchmarks.steps`. It takes about a minute.

Each compiled step is timed, in the fastest of several runs. The rest is Python's share.
"""

import time
from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

from microsim.affiliates import january, joining, population, year
from microsim.careers import entrants
from microsim.engine import draws, newcomers
from tests.benchmarks.run import product
from tests.benchmarks.workload import WORKLOAD

STEPS = {
    "The year lived": {year: ["live"], population: ["gather_cells"]},
    "1 January": {january: ["liquidate", "turn_over", "start_survivors_pensions"]},
    "Newcomers": {
        draws: ["_fill_keys", "_fill_normals", "_fill_powers"],
        entrants: ["_draw_entrants"],
        newcomers: ["_choose_rows"],
        joining: ["begin", "settle"],
    },
}


def timed(function, step, seconds):
    def call(*arguments, **options):
        began = time.perf_counter()
        result = function(*arguments, **options)
        seconds[step] += time.perf_counter() - began
        return result

    return call


def seconds_by_step(scenario, scale):
    seconds = Counter()
    with ExitStack() as stack:
        for step, modules in STEPS.items():
            for module, name in [(each, name) for each in modules for name in modules[each]]:
                watched = timed(getattr(module, name), step, seconds)
                stack.enter_context(patch.object(module, name, watched))
        timed(product, "All", seconds)(scenario, scale, threads=1)
    return seconds


def main():
    for name, scenario, scale in (
        ("Workload", WORKLOAD, 10),
        ("Workload", WORKLOAD, 1),
        ("agirc-arrco", "agirc-arrco", 0.1),
    ):
        best = min((seconds_by_step(scenario, scale) for _ in range(5)), key=lambda s: s["All"])
        whole = best.pop("All")
        best["Python"] = whole - best.total()
        shares = ", ".join(f"{step} {best[step] / whole:.0%}" for step in (*STEPS, "Python"))
        print(f"{name}, scale {scale}: {whole:.2f} s. {shares}")


if __name__ == "__main__":
    main()
