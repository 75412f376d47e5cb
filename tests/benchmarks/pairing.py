"""The gain of pairing: `python -m tests.benchmarks.pairing`. It takes about three minutes.

A reform's saving is measured many times, with the base on the same draws, then on others.
"""

import numpy as np

import microsim
from microsim.analysis.findings import saving

RUNS = 200


def main():
    def runs(name):
        return [microsim.run(name, replication=n, people=False).years for n in range(RUNS)]

    bases = runs("reference")
    print(f"{'Reform':20}{'saving €M':>12}{'paired sd':>12}{'apart sd':>12}{'gain':>8}")
    for name in ("call-rate", "dearer-points", "slower-pensions", "later-liquidation"):
        reforms = runs(name)
        paired, apart = (
            np.array([saving(bases[n - shift], reforms[n]) for n in range(RUNS)]) / 1e6
            for shift in (0, 1)
        )
        errors = paired.std(ddof=1), apart.std(ddof=1)
        gain = errors[1] / errors[0]
        print(f"{name:20}{paired.mean():12.0f}{errors[0]:12.2f}{errors[1]:12.2f}{gain:8.1f}")


if __name__ == "__main__":
    main()
