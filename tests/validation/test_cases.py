"""The worked cases of `cases/`."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small

FILES = [tomllib.loads(p.read_text("utf-8")) for p in sorted(Path(__file__).parent.glob("cases/*"))]
CASES = [pytest.param(f["scenario"], case, id=case["name"]) for f in FILES for case in f["case"]]


@pytest.mark.parametrize(("rules", "case"), CASES)
def test_a_worked_case(rules, case, tmp_path):
    assert case["source"]
    start = case.get("year", 2025) - 1
    scenario = small(
        start=start,
        years=4,
        economy={"prices": 0, "wages": 0, "reserve_return": 0},
        mortality__table=certain_death(tmp_path, 100),
        population={"entrants": 0},
        careers={"entry_age": 20, "liquidation_age": 62, "salary": {"level": 30_000}},
        **rules,
    )
    member = members(**{"quarters": 172, "children": 0} | case["member"])
    years = microsim.run(scenario, members=member, overrides=case.get("set")).years
    for column, expected in case["expected"].items():
        assert_close(years[column][: np.size(expected)], expected, 0, case["tolerance"])
