"""What studies cost, in runs: `python -m tests.benchmarks.studies`. It takes about two minutes."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import microsim
from tests.support import python

_PEAK = """
import microsim
microsim.compare("reference", "later-liquidation", scale={}, threads=1)
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""
_REPORT = """
import sys, time
import microsim
microsim.run("reference", scale=0.001)
began = time.perf_counter()
microsim.run("reference", scale=float(sys.argv[1]), people=False, out=(sys.argv[2:] or [None])[0])
print(time.perf_counter() - began)
"""


def best(*works, rounds=3):
    """The best time of each, as they take turns."""
    times = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            began = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began)
    return [min(taken) for taken in times]


def comparing(pair):
    years = microsim.compare(*pair, scale=0.0001).years.height // 2

    def both():
        return [microsim.run(name, overrides={"years": years}, threads=1).people for name in pair]

    def totals():
        return [microsim.run(name, overrides={"years": years}, threads=1).years for name in pair]

    with_people, without, compared = best(both, totals, lambda: microsim.compare(*pair, threads=1))
    print(
        f"compare {' '.join(pair)}: {compared / with_people:.2f} times two runs of {years} years "
        f"({compared / without:.2f} if their tables of people are not built)"
    )


def reporting(scale):
    """In a new process, so that loading the chart libraries counts."""
    with TemporaryDirectory() as folder:
        bare, written = [], []
        for n in range(3):
            bare.append(float(python("-c", _REPORT, scale).stdout))
            written.append(float(python("-c", _REPORT, scale, f"{folder}/{n}").stdout))
        size = Path(folder, "0", "report.html").stat().st_size
    print(f"report at scale {scale}: {min(written) - min(bare):.1f} s more, {size // 1000} kB")


def main():
    reporting(0.01)
    reporting(10)
    comparing(("reference", "later-liquidation"))
    comparing(("agirc-arrco", "agirc-arrco-freeze"))
    peaks = {scale: float(python("-c", _PEAK.format(scale)).stdout) for scale in (0.001, 1, 4)}
    growth = (peaks[4] - peaks[0.001]) / (peaks[1] - peaks[0.001])
    print(f"compare, 4 times the people: {growth:.2f} times the memory ({peaks[1]:.0f} MB at 1)")
    (run,) = best(lambda: microsim.run("reference", threads=1), rounds=10)
    (fit,) = best(lambda: microsim.calibrate("reference"), rounds=1)
    print(f"calibrate reference: {fit / run:.0f} runs")


if __name__ == "__main__":
    main()
