"""What the tests share."""

import importlib.util
import subprocess
import sys
import warnings
from copy import deepcopy
from pathlib import Path

import numpy as np
import polars as pl
import pytest

ROOT = Path(__file__).resolve().parent.parent
_OUTSIDE = ROOT.parent / "shared"

_SMALL = {
    "name": "Small",
    "start": 2000,
    "years": 12,
    "economy": {"prices": 0.01, "wages": 0.02, "reserve_return": 0.03},
    "mortality": {"table": "TF00-02"},
    "population": {
        "contributors": {
            "count": 600,
            "age": {"mean": 45, "sd": 11, "min": 20, "max": 64},
            "points": {"20": 0, "60": 4000},
        },
        "retirees": {
            "count": 300,
            "age": {"mean": 75, "sd": 8, "min": 60, "max": 100},
            "points": 3500,
        },
    },
    "careers": {
        "entry_age": {"mean": 26, "sd": 4, "min": 18, "max": 45},
        "liquidation_age": {"60": 0.5, "62": 0.3, "65": 0.2},
        "salary": {"level": 30_000, "dispersion": 0.4, "persistence": 0.9},
    },
    "scheme": {
        "ceiling": 40_000,
        "tranches": [{"from": 0, "to": 1, "rate": 0.06}, {"from": 1, "to": 8, "rate": 0.17}],
        "purchase_value": 18.0,
        "service_value": 1.2,
        "reserves": 1_000_000,
    },
    "steering": {"ceiling": "wages", "purchase_value": "wages", "service_value": "prices"},
}


def small(**changes):
    """A small scenario as a mapping. `a__b=1` sets the key a.b, and None removes it."""
    scenario = deepcopy(_SMALL)
    for key, value in changes.items():
        *sections, name = key.split("__")
        table = scenario
        for section in sections:
            table = table.setdefault(section, {})
        if value is None:
            table.pop(name, None)
        else:
            table[name] = value
    return scenario


def members(count=1, **columns):
    """A frame of members. A column is a list, or one value for everybody."""
    defaults = {"sex": "F", "age": 40, "status": "contributor", "salary": 30_000.0, "points": 0.0}
    return pl.DataFrame({"id": [f"m{n}" for n in range(count)]} | defaults | columns)


def certain_death(folder, age):
    """A life table in which everybody dies at one age."""
    path = folder / f"death-at-{age}.csv"
    path.write_text("age,qx\n" + "".join(f"{x},{int(x == age)}\n" for x in range(age + 1)))
    return str(path)


def outside(name):
    """A file of reference material that is kept outside the project."""
    if not (_OUTSIDE / name).exists():
        pytest.skip(f"the reference file {name} is not on this machine")
    return _OUTSIDE / name


def exact_expectation(path):
    """The yearly values of a scenario, from a program written apart from the product."""
    spec = importlib.util.spec_from_file_location("oracle", outside("yardsticks/oracle.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    with warnings.catch_warnings(
        action="ignore", category=ResourceWarning
    ):  # It leaves files open.
        return module.project(path)


def assert_close(actual, expected, rel=1e-9, atol=0.0):
    np.testing.assert_allclose(np.asarray(actual, float), expected, rtol=rel, atol=atol)


def assert_share(observed, expected):
    """The share of true values is within sampling error of a rate, and 10% off would not be."""
    observed = np.asarray(observed, float)
    error = 4 * np.sqrt(expected * (1 - expected) / len(observed))
    assert 2 * error < 0.1 * expected, "the sample is too small to tell a rate that is 10% off"
    assert observed.mean() == pytest.approx(expected, abs=error)


def python(*arguments, **options):
    """Run Python in a new process."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def of_kind(kind, **changes):
    """The small scenario as notional accounts or annuities. Its opening rights are in euros."""
    own = {
        "notional": {"population__contributors__points": {"20": 0, "60": 80_000}},
        "annuity": {"scheme__annuity": {"rate": 0.5}, "scheme__required_quarters": 160},
    }
    no_points = dict.fromkeys(
        f"{section}__{value}"
        for section in ("scheme", "steering")
        for value in ("purchase_value", "service_value")
    )
    return small(
        **no_points | {"scheme__kind": kind, "steering__accounts": "wages"} | own[kind] | changes
    )


def salaries(first, amounts):
    """A salary history from a year on."""
    return pl.DataFrame({"year": range(first, first + len(amounts)), "salary": amounts})
