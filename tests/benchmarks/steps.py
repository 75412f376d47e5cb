"""Where the time goes: `python -m tests.benchmarks.steps`. It takes about a minute.

Compiled steps are timed by the profiler. It slows Python down, so Python's share is what is left
of a run without it.
"""

import cProfile
import pstats
import time

from tests.benchmarks.run import product
from tests.benchmarks.workload import WORKLOAD

STEPS = {
    "The year lived": ("live", "gather_cells"),
    "1 January": ("choose_who_liquidates", "liquidate", "turn_over", "start_survivors_pensions"),
    "Newcomers": ("_fill_keys", "_fill_uniforms", "_search", "_choose_rows", "begin", "settle"),
}


def seconds(scenario, scale):
    began = time.perf_counter()
    product(scenario, scale, threads=1)
    whole = time.perf_counter() - began
    with cProfile.Profile() as profile:
        product(scenario, scale, threads=1)
    own = [
        (name, times[2])
        for (file, _, name), times in pstats.Stats(profile).stats.items()
        if "affiliates" in file
    ]
    return {"All": whole} | {
        step: sum(taken for name, taken in own if name in names) for step, names in STEPS.items()
    }


def main():
    for name, scenario, scale in (
        ("Workload", WORKLOAD, 10),
        ("Workload", WORKLOAD, 1),
        ("agirc-arrco", "agirc-arrco", 0.1),
    ):
        rounds = [seconds(scenario, scale) for _ in range(3 if scale < 1 else 5)]
        best = {step: min(each[step] for each in rounds) for step in rounds[0]}
        whole = best.pop("All")
        best["Python"] = whole - sum(best.values())
        shares = ", ".join(f"{step} {taken / whole:.0%}" for step, taken in best.items())
        print(f"{name}, scale {scale}: {whole:.2f} s. {shares}")


if __name__ == "__main__":
    main()
