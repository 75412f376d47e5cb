"""Where the scenario of the benchmarks is."""

from pathlib import Path

WORKLOAD = Path(__file__).with_name("workload.toml")
