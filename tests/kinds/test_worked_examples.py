"""The worked examples of the COR's papers of 2009 and 2018, and Sweden's published divisors."""

from pathlib import Path

import numpy as np
import pytest

import microsim
from tests.support import assert_close, certain_death, members, of_kind, salaries, small

FLAT = [{"from": 0, "rate": 0.25}]


def chosen(career):
    return career.pensions.filter("chosen").row(0, named=True)


@pytest.mark.parametrize(
    ("growth", "points", "pension"), [(0.0175, 1724, 3761), (1.0175 * 1.013 - 1, 1671, 3888)]
)
def test_six_years_of_ten_thousand_euros(growth, points, pension):
    scenario = small(
        scheme__tranches=FLAT,
        scheme__purchase_value={"2001": 100 / 3},
        scheme__service_value={"2001": 2},
        steering={"ceiling": 0, "purchase_value": growth, "service_value": growth},
    )
    last = microsim.career(scenario, salaries(2001, [40_000] * 6)).statement.row(-1, named=True)
    assert (last["year"], last["contributions"]) == (2006, pytest.approx(10_000))
    assert (round(last["points"]), round(last["accrued_pension"])) == (points, pension)


def first_year(frame, **changes):
    steady = {"ceiling": 0, "purchase_value": 0, "service_value": 0}
    scenario = small(years=1, economy__wages=0, steering=steady, **changes)
    return microsim.run(scenario, members=frame).years.row(0, named=True)


def test_750_contributors_and_500_retirees(tmp_path):
    frame = members(
        2, age=[40, 70], status=["contributor", "retiree"], weight=[750, 500], points=[0, 30 * 750]
    )
    year = first_year(
        frame,
        mortality__table=certain_death(tmp_path, 90),
        careers__salary={"level": 30_000},
        scheme={"ceiling": 1, "tranches": FLAT, "purchase_value": 10, "service_value": 1},
    )
    assert_close([year["real_yield"], year["equilibrium_yield"]], [0.10, 0.05])


@pytest.mark.parametrize(("va", "vs"), [(16.7226, 1.2513), (5.8166, 0.4352)])
def test_the_real_yields_of_2018(va, vs):
    given = {"scheme__purchase_value": va, "scheme__service_value": vs, "scheme__call_rate": 1.25}
    assert round(first_year(members(), **given)["real_yield"], 4) == 0.0599


@pytest.mark.parametrize(
    ("index", "published", "gap"), [("wages", 0.04, 1e-9), ("prices", 0.06, 0.002)]
)
def test_the_yield_of_a_stationary_scheme(tmp_path, index, published, gap):
    """Half die at 84 and the others at 85, which makes 25 years of pension."""
    table = tmp_path / "table.csv"
    table.write_text("age,qx\n" + "".join(f"{x},0\n" for x in range(84)) + "84,0.5\n85,1\n")
    scenario = small(
        years=120,
        economy={"prices": 0, "wages": 0.013, "reserve_return": 0},
        mortality__table=str(table),
        population={"entrants": 10},
        careers={"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
        steering={"ceiling": "wages", "purchase_value": index, "service_value": index},
    )
    years = microsim.run(scenario, expected=True).years
    assert years["equilibrium_yield"][-1] == pytest.approx(published, abs=gap)


def test_the_replacement_rate_is_duration_times_rate_times_yield():
    scenario = small(
        years=40,
        economy__wages=0,
        scheme={
            "ceiling": 1,
            "tranches": [{"from": 0, "rate": 0.08}],
            "purchase_value": 1,
            "service_value": 0.1538,
        },
        steering__service_value=0,
    )
    history = salaries(2001, [15_000] + [30_000] * 32)
    assert round(chosen(microsim.career(scenario, history))["replacement_rate"], 3) == 0.4


def notional_rate(tmp_path, r, last_age=84):
    scenario = of_kind(
        "notional",
        years=45,
        economy={"prices": 0, "wages": 0, "reserve_return": 0},
        mortality__table=certain_death(tmp_path, last_age),
        population={"entrants": 10},
        scheme__tranches=FLAT,
        scheme__advance_rate=r,
        scheme__divisor={"payment": "yearly_in_advance"},
        steering__accounts=r,
    )
    career = microsim.career(scenario, salaries(2001, [30_000] * 40), liquidate_at=60)
    return chosen(career)["replacement_rate"]


def test_half_a_point_less_of_return_takes_15_percent_off_a_notional_pension(tmp_path):
    high, low = (notional_rate(tmp_path, r) for r in (0.02, 0.015))
    assert_close(high, 0.25 * sum(1.02 ** np.arange(1, 41)) / sum(1.02 ** -np.arange(25)))
    assert round(low / high - 1, 3) == -0.153


def test_17_percent_more_life_takes_about_15_percent_off(tmp_path):
    before, after = (notional_rate(tmp_path, 0, 59 + years) for years in (24, 28))
    assert round(28 / 24, 2) == 1.17
    assert after / before - 1 == pytest.approx(-0.15, abs=0.01)


# Statistics Sweden, 2020-24: deaths per thousand at ages 62 to 110.
SWEDISH = """5.59 6.38 7.19 7.90 8.82 9.80 10.76 12.06 13.10 14.62 16.20 17.96 20.03 22.29 24.63
27.97 31.67 35.45 39.56 45.16 51.27 58.49 66.68 75.89 84.83 97.93 112.09 126.15 143.52 161.60 179.67
202.32 222.65 240.67 263.58 287.99 313.89 341.24 370.01 400.13 431.52 464.08 497.68 532.18 567.40
603.14 639.14 675.13 710.80"""


def test_the_swedish_divisors():
    rates = (f"{age},{float(q) / 1000}\n" for age, q in enumerate(SWEDISH.split(), start=62))
    Path("sweden.csv").write_text("age,qx\n" + "".join(rates))
    career = microsim.career(
        "sweden-style",
        1,
        liquidate_at=75,
        overrides={"scheme.divisor.table": "sweden.csv", "scheme.minimum_age": 62},
    )
    divisors = dict(career.pensions.select("age", "divisor").rows())
    published = {62: 19.13, 65: 17.34, 67: 16.15, 70: 14.37, 75: 11.45}
    assert {age: round(divisors[age], 2) for age in published} == published
