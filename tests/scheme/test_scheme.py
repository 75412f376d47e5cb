import numpy as np
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small


@pytest.mark.parametrize(
    ("growth", "points", "pension"), [(0.0175, 1724, 3761), (1.0175 * 1.013 - 1, 1671, 3888)]
)
def test_the_worked_example_of_the_cor(tmp_path, growth, points, pension):
    """COR (2018), "Le mode de fonctionnement des régimes en points": €10,000 a year for 6 years."""
    scenario = small(
        years=6,
        economy__wages=0,
        mortality__table=certain_death(tmp_path, 100),
        careers__salary={"level": 100_000},
        scheme__tranches=[{"from": 0, "rate": 0.1}],
        scheme__purchase_value={"2001": 100 / 3},
        scheme__service_value={"2001": 2},
        steering={"ceiling": 0, "purchase_value": growth, "service_value": growth},
    )
    result = microsim.run(scenario, members=members(salary=100_000.0))
    held = result.people["points"].item()
    assert (round(held), round(held * result.years["service_value"][-1])) == (points, pension)


def test_a_year_by_hand_with_half_flows_for_those_who_die(tmp_path):
    scenario = small(
        years=1,
        mortality__table=certain_death(tmp_path, 59),
        population__entrants=0,
        careers__salary={"level": 30_000},
        scheme__call_rate=1.25,
    )
    frame = members(
        5,
        age=[40, 59, 50, 59, 50],
        status=["contributor", "contributor", "retiree", "survivor", "deferred"],
        salary=[50_000.0, 400_000.0, None, None, None],
        points=[0.0, 0.0, 1000.0, 600.0, 77.0],
    )
    (year,) = microsim.run(scenario, members=frame).years.to_dicts()
    due = 1.02 * ((40_000 * 0.06 + 10_000 * 0.17) + (40_000 * 0.06 + 280_000 * 0.17) / 2)
    served, va, vs = 1000 + 600 / 2, 18 * 1.02, 1.2 * 1.01
    reserves = 1e6 * 1.03 + (1.25 * due - served * vs) * 1.03**0.5
    expected = {
        "deferred": 1,
        "demographic_ratio": 2 / 1.5,
        "points_bought": due / va,
        "average_points_bought": due / va / 2,
        "average_points_served": served / 1.5,
        "contributions": 1.25 * due,
        "benefits": served * vs,
        "reserves": reserves,
        "reserve_years": reserves / (served * vs),
        "real_yield": vs / va / 1.25,
        "equilibrium_yield": due / va / served,
        "wage_bill": 1.02 * 250_000,
    }
    assert {name: year[name] for name in expected} == pytest.approx(expected, rel=1e-12)


def test_given_years_are_facts_and_steering_fills_in_the_others_to_the_horizon():
    scenario = small(
        years=5,
        scheme__ceiling={"1999": 1, "2000": 100, "2002": 200, "2003": 200},
        steering__service_value={"2001": "wages", "2003": "prices - 0.004", "2005": 0.1},
    )
    years = microsim.run(scenario).years
    assert_close(years["ceiling"], [102, 200, 200, 204, 208.08])
    assert_close(years["service_value"], 1.2 * np.cumprod([1.02, 1.02, 1.006, 1.006, 1.1]))


def test_wages_returns_and_the_discount_can_follow_other_series():
    economy = {"prices": {"2001": 0.01, "2002": 0.05}, "wages": "prices + 0.01"}
    economy |= {"reserve_return": "wages + 0.01", "discount": 0.1}
    years = microsim.run(small(years=3, economy=economy)).years
    assert_close(years["wage_index"], np.cumprod([1.02, 1.06, 1.06]))
    assert_close(years["reserve_return"], [0.03, 0.07, 0.07])
    assert_close(years["discount_index"], [1.1, 1.21, 1.331])


def test_a_higher_call_rate_brings_more_contributions_and_not_one_more_point():
    base, dearer = (microsim.run(small(scheme__call_rate=rate)) for rate in (1, 1.25))
    assert_close(dearer.years["contributions"], 1.25 * base.years["contributions"])
    assert dearer.people["points"].equals(base.people["points"])
