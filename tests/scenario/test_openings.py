"""Merged schemes, spread accounts, improving mortality, stacked reforms and earlier dates."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small


@pytest.mark.parametrize("expected", [False, True])
def test_a_merger_converts_points_by_the_ratio_of_service_values_and_changes_no_pension(
    tmp_path, expected
):
    """AGIRC's point, worth €0.4378, became 0.347791548 of AGIRC-ARRCO's, worth €1.2588."""
    scenario = small(
        years=1,
        mortality__table=certain_death(tmp_path, 110),
        scheme__service_value=1.2588,
        scheme__merged_service_value=0.4378,
        steering__service_value=0.0,
        population={"retirees": {"count": 10, "age": 70, "points": 100, "merged_points": 1000}},
    )
    frame = members(
        3, age=70, status="retiree", points=[0.0, 3000, 500], merged_points=[1.0, 20_000, None]
    )
    pensions = [0.4378, 3000 * 1.2588 + 20_000 * 0.4378, 500 * 1.2588]
    result = microsim.run(scenario, members=frame, expected=expected)
    assert_close(result.years["benefits"], [sum(pensions)])
    assert_close(
        microsim.run(scenario, expected=expected).years["benefits"], [10 * (125.88 + 437.8)]
    )
    if not expected:
        people = result.people.sort("id")
        assert people["points"][0] == pytest.approx(0.347791548, abs=5e-10)
        assert_close(people["benefits_pv"] * 1.02, pensions)


def test_merged_points_with_no_value_to_convert_them_are_refused():
    with pytest.raises(microsim.InputError, match="merged_service_value is missing"):
        microsim.run(small(population__retirees__merged_points=5))
    with pytest.raises(microsim.InputError, match=r"row 0.*cannot be converted"):
        microsim.run(small(), members=members(merged_points=5.0))


def test_spread_points_keep_their_mean():
    people = microsim.run(small(years=1, population__retirees__points_spread=0.8), scale=100).people
    points = people.filter(pl.col("status_at_start") == "retiree")["points"]
    assert_close(points.mean(), 3500)
    assert_close(points.log().std(), 0.8, 0.02)


def test_hazards_are_multiplied_and_fall_each_year():
    Path("flat.csv").write_text("age,qx\n" + "".join(f"{age},0.1\n" for age in range(125)))
    mortality = {
        "table": "flat.csv",
        "multiplier": {"2000": 2, "2004": 1},
        "improvement": {"2000": 0.05, "2003": 0.1},
    }
    years = microsim.run(small(years=5, mortality=mortality), expected=True).years
    multiples = np.array([2, 2, 2, 1, 1]) * np.cumprod([0.95, 0.95, 0.9, 0.9, 0.9])
    assert_close(years["deaths"] / (years["contributors"] + years["retirees"]), 1 - 0.9**multiples)


def test_reforms_of_one_parent_can_be_stacked():
    years = microsim.run({"extends": ["call-rate", "slower-pensions"]}, expected=True).years
    assert_close(years["real_yield"][0], 7.95 * 1.00238 / (99.34 * 1.015 * 1.25))


def test_an_amount_dated_before_the_start_has_grown_since_its_date():
    scenario = small(years=1, scheme__transfers={"1990": 1000}, scheme__costs={"fixed": 1000})
    years = microsim.run(scenario).years
    assert_close([years["transfers"][0], years["management_costs"][0]], [1000 * 1.01**11, 1010])
