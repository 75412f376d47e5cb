"""What the theory of pay-as-you-go schemes proves."""

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small


@pytest.fixture
def stationary(tmp_path):
    """One person of each age. They buy 100 points a year from 20 to 60, and die at 84."""

    def run(expected=True, **changes):
        scenario = small(
            **{
                "years": 80,
                "mortality__table": certain_death(tmp_path, 84),
                "careers": {"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
                "scheme__service_value": 18 / 24.5,
                "scheme__reserves": 0,
                "steering__service_value": "wages",
            }
            | changes
        )
        ages = np.arange(20, 85)
        frame = members(
            65,
            age=ages,
            status=["contributor"] * 40 + ["retiree"] * 25,
            points=100.0 * np.minimum(ages - 20, 40),
        )
        return microsim.run(scenario, members=frame, expected=expected)

    return run


def test_the_equilibrium_yield_is_the_demographic_ratio_over_the_length_of_a_career(stationary):
    years = stationary().years
    time_alive = years["retirees"] - years["deaths"] / 2
    assert_close(years["equilibrium_yield"], years["contributors"] / time_alive / 40)
    assert_close(years["equilibrium_yield"], years["demographic_ratio"] / 40, 0.03)


def test_it_holds_within_three_percent_at_maturity_on_a_real_life_table():
    careers = {"entry_age": 22, "liquidation_age": 62, "salary": {"level": 30_000}}
    mature = microsim.run(small(years=300, careers=careers), expected=True).years[-80:]
    assert_close(mature["equilibrium_yield"].mean(), mature["demographic_ratio"].mean() / 40, 0.03)


def test_under_yearly_balance_the_pension_to_wage_ratio_follows_the_demographic_ratio(stationary):
    years = stationary(
        steering__service_value={"rule": "balance"},
        population__growth={"2000": 0.02, "2030": -0.01},
    ).years
    pension, wage = (
        years["benefits"] / years["retirees"],
        years["wage_bill"] / years["contributors"],
    )
    assert years["demographic_ratio"].max() > 1.5 * years["demographic_ratio"].min()
    assert_close(pension / wage, 0.06 * years["demographic_ratio"])


def test_a_higher_rate_helps_only_for_a_time(stationary):
    years = stationary(scheme__tranches=[{"from": 0, "rate": 0.12}]).years
    assert_close(years["equilibrium_yield"][0], 2 / 24.5)
    assert (years["equilibrium_yield"].diff()[1:65] < 0).all()
    assert_close(years["equilibrium_yield"][65:], 1 / 24.5)


@pytest.mark.parametrize("expected", [False, True])
def test_the_swedish_ratio_is_1_in_a_stationary_scheme_in_balance(stationary, expected):
    years = stationary(expected).years
    assert_close(years["contributions"], years["benefits"])
    assert_close(years["turnover_duration"], (sum(range(60, 84)) + 42) / 24.5 - 39.5)
    assert_close(years["balance_ratio"], 1)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"mortality__table": {"F": "TGF05", "M": "TGH05"}},
        {
            "scheme__coefficients": {"pivot_age": 63, "early": 0.05, "late": 0.03},
            "scheme__levy": 0.1,
        },
        {
            "family": {"spouse": 0.7, "husband_older_by": 3, "children": 3},
            "scheme__survivors": {"rate": 0.6},
            "scheme__child_bonus": {"rates": {"3": 0.1}},
        },
    ],
)
def test_liabilities_are_the_present_value_of_what_a_closed_scheme_goes_on_to_pay(changes):
    scenario = small(
        years=110,
        economy__discount=1.01 * 1.015 - 1,
        valuation__technical_rate=0.015,
        population__entrants=0,
        scheme__tranches=[{"from": 0, "rate": {"2000": 0.06, "2002": 0}}],
        **changes,
    )
    years = microsim.run(scenario, expected=True).years
    to_pay = (years["benefits"] / years["discount_index"])[1:].sum() * years["discount_index"][0]
    # The spouses of those who have just died are not counted until their pension starts.
    assert_close(years["liabilities"][0], to_pay, 0.01 if "family" in changes else 1e-9)
    assert_close(years["coverage"][0], years["reserves"][0] / years["liabilities"][0])


def test_the_required_return_holds_reserves_at_the_years_asked_for():
    first = microsim.run(small(years=30), expected=True).years
    returns = dict(
        zip(first["year"].cast(pl.String), first["required_return"].fill_null(0.03), strict=True)
    )
    held = microsim.run(small(years=30, economy__reserve_return=returns), expected=True).years
    assert_close(held["reserve_years"], first["reserve_years"][0])


def test_the_required_return_of_a_stationary_deficit(stationary):
    """With flows at mid-year: 5 × 1.02 = 5 × (1 + r) − 0.2 × 1.02 × √(1 + r)."""
    years = stationary(scheme__service_value=18 / 24.5 / 0.8, valuation__reserve_years=5).years
    assert_close(years["required_return"][1:], max(np.roots([5, -0.204, -5.1])) ** 2 - 1)


def test_the_equilibrium_yield_with_reserves_counts_their_income_net_of_growth(stationary):
    years = stationary(scheme__reserves=1e6).years
    income = (0.03 - 0.02) * 1e6 * 1.03
    assert_close(
        years["equilibrium_yield_with_reserves"][1], (1 + income / (40 * 1800 * 1.02**2)) / 24.5
    )


def test_the_year_of_maturity(stationary):
    """After the rate doubles, a retiree of 60 + k has 4,000 + 100 × (t − k) points, up to 8,000."""
    served = [
        sum(min(4000 + 100 * max(t - k, 0), 8000) * (0.5 if k == 24 else 1) for k in range(25))
        for t in range(120)
    ]
    settled = next(t for t, points in enumerate(served) if 8000 * 24.5 / points <= 1.05)
    doubled = {"scheme__tranches": [{"from": 0, "rate": 0.12}]}
    assert stationary(years=120, **doubled).findings.maturity == 2001 + settled
    assert stationary(years=40, **doubled).findings.maturity is None
