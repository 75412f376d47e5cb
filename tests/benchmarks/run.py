"""The benchmark: `python -m tests.benchmarks.run [SCENARIO]`. It takes about five minutes.

Every figure is a ratio of times taken in this one process. The contenders take turns, so that a
slow spell of the machine falls on them all, and each one's best time counts. A turn is two runs in
a row: the first may pay for memory that the system has taken back since the last turn.
"""

import argparse
import time
import tomllib
from functools import partial
from pathlib import Path

import microsim
from microsim.analysis.schemes import overall
from microsim.vocabulary import GROUPS
from tests.benchmarks.baselines import mesa_baseline, numpy_baseline
from tests.benchmarks.workload import WORKLOAD
from tests.processes.test_processes import Health
from tests.several import together

HORIZON = {"steering.horizon": {"years": 15, "reserve_years": 0.5, "review_every": 4}}
KINDS = {
    "points": {},
    "notional": {"scheme.kind": "notional", "steering.accounts": "wages"},
    "best 25 years": {
        "scheme.kind": "annuity",
        "scheme.annuity": {"rate": 0.5, "best_years": 25},
        "scheme.required_quarters": 172,
        "steering.accounts": "prices",
    },
}


def product(path, scale, **options):
    years = overall(microsim.run(path, scale=scale, **options).years)
    return years.select(GROUPS).sum_horizontal().sum() * scale


def twice(path):
    """A scenario with a second scheme like its own."""
    scenario = tomllib.loads(path.read_text("utf-8"))
    return together(first=scenario, second=scenario)


def costs(contenders, rounds):
    """The nanoseconds per affiliate-year of each contender, in each round."""
    taken = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, work in [each for each in contenders.items() for _ in range(2)]:
            began = time.perf_counter()
            affiliate_years = work()
            taken[name].append((time.perf_counter() - began) / affiliate_years * 1e9)
    return taken


def report(title, taken):
    print(f"\n{title}\n{'':36}{'best ns':>9}{'worst ns':>9}{'times NumPy':>13}")
    for name, each in taken.items():
        speed = min(taken["NumPy"]) / min(each)
        print(f"{name:36}{min(each):9.1f}{max(each):9.1f}{speed:13.3g}")


def with_a_process(path, rounds):
    """The manual's example."""
    product(path, 0.01, processes=Health())
    plain = partial(product, path, 10, threads=1)
    taken = costs({"plain": plain, "process": partial(plain, processes=Health())}, rounds)
    print(f"\nA process at scale 10: {min(taken['process']) / min(taken['plain']):.2f} times")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path, default=WORKLOAD)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    path = options.scenario
    product(path, 0.01)  # These load the compiled code.
    product("agirc-arrco", 0.001)
    large = {
        "NumPy": lambda: numpy_baseline(path, 10).affiliate_years,
        "microsim, one thread": lambda: product(path, 10, threads=1),
        "microsim, two threads": lambda: product(path, 10, threads=2),
        "microsim, one thread, totals only": lambda: product(path, 10, threads=1, people=False),
        "microsim, one thread, scale 100": lambda: product(path, 100, threads=1),
        "agirc-arrco, one thread, scale 0.1": lambda: product("agirc-arrco", 0.1, threads=1),
        "plain Mesa (scale 0.05)": lambda: mesa_baseline(path, 0.05).affiliate_years,
    }
    report("Scale 10", costs(large, options.rounds))
    small = {
        "NumPy": lambda: numpy_baseline(path, 1).affiliate_years,
        "microsim, one thread": lambda: product(path, 1, threads=1),
        "microsim, expected": lambda: product(path, 1, expected=True),
        "microsim, horizon rule": lambda: product(path, 1, threads=1, overrides=HORIZON),
    }
    report("Scale 1", costs(small, options.rounds))
    with_a_process(path, options.rounds)
    for scale in (1, 10):
        kinds = {
            name: partial(product, path, scale, threads=1, overrides=keys)
            for name, keys in KINDS.items()
        }
        kinds["two schemes in points"] = partial(product, twice(path), scale, threads=1)
        best = {name: min(each) for name, each in costs(kinds, options.rounds).items()}
        ratios = ", ".join(f"{name} {each / best['points']:.2f}" for name, each in best.items())
        print(f"\nCost of each kind at scale {scale}: {ratios}")


if __name__ == "__main__":
    main()
