"""What the theory of notional accounts proves."""

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, of_kind, outside, salaries, small

col = pl.col

RATE = [{"from": 0, "to": 2, "rate": 0.2}]


def test_with_matching_parameters_the_three_kinds_pay_each_person_the_same(tmp_path):
    """Real yield = 1 / divisor, and annuity rate per year = contribution rate / divisor."""
    shared = {
        "years": 70,
        "mortality__table": certain_death(tmp_path, 84),
        "population": {"entrants": 25},
        "careers__entry_age": {"20": 0.5, "31": 0.5},
        "careers__liquidation_age": 60,
        "careers__leaving": 0.05,
        "careers__returning": 0.3,
        "scheme__tranches": RATE,
        "steering__pensions": "prices",
    }
    divisor = sum(1.01 ** -np.arange(24)) + 0.5 * 1.01**-24
    points, *others = (
        microsim.run(scenario).people.drop_nulls("first_pension").sort("id")
        for scenario in (
            small(**shared, scheme__service_value=18 / divisor, steering__service_value="wages"),
            of_kind("notional", **shared, scheme__advance_rate=0.01),
            of_kind("annuity", **shared, scheme__annuity={"rate": 40 * 0.2 / divisor}),
        )
    )
    assert points["first_pension"].n_unique() > 800
    for other in others:
        for name in ("first_pension", "benefits_pv", "contributions_pv"):
            assert_close(other[name], points[name])


@pytest.mark.parametrize("expected", [False, True])
def test_the_textbook_scheme_made_notional_balances_at_maturity(expected):
    changes = {
        "scheme.kind": "notional",
        "scheme.call_rate": 1,
        "steering.accounts": "wages",
        "steering.pensions": "wages",
    }
    path = outside("scenarios/textbook.toml")
    result = microsim.run(path, overrides=changes, expected=expected)
    assert result.years["charge_ratio"][0] != pytest.approx(1, abs=0.01)
    assert_close(result.years["charge_ratio"][65:], 1)
    assert "read as euros" in result.notes[0]


def replacement_rate(years=40, age=62, wage_growth=0.01, **changes):
    given = {"years": 50, "scheme__tranches": RATE, "scheme__advance_rate": 0.01} | changes
    history = salaries(2046 - years, 40_000 * (1 + wage_growth) ** np.arange(1 - years, 1))
    career = microsim.career(of_kind("notional", **given), history, liquidate_at=age)
    return career.pensions.filter("chosen")["replacement_rate"].item()


@pytest.mark.parametrize(
    ("change", "sign"),
    [
        ({"years": 42}, 1),
        ({"age": 64}, 1),
        ({"wage_growth": 0.02}, -1),
        ({"mortality__multiplier": 0.8}, -1),
        ({"scheme__tranches": [{"from": 0, "rate": 0.22}]}, 1),
        ({"scheme__advance_rate": 0.005}, -1),  # Pensions then grow faster.
        ({"steering__accounts": 0.025, "scheme__advance_rate": 0.015}, 1),
    ],
)
def test_the_signs_of_the_cors_table_of_sensitivities(change, sign):
    assert sign * (replacement_rate(**change) / replacement_rate() - 1) > 0.03


@pytest.mark.parametrize("shares_out", [True, False])
def test_a_generation_gets_back_what_it_paid_if_the_capital_of_its_dead_is_shared(shares_out):
    scenario = of_kind(
        "notional",
        years=105,
        population={"entrants": {"2000": 1000, "2002": 0}},
        careers__entry_age=22,
        careers__liquidation_age=63,
        scheme__advance_rate=0.016,
        scheme__inheritance_gains=shares_out,
    )
    years = microsim.run(scenario, expected=True).years
    paid, got = ((years[n] / years["wage_index"]).sum() for n in ("contributions", "benefits"))
    assert got / paid == pytest.approx(1, abs=1e-9) if shares_out else got / paid < 0.96


def test_each_age_of_liquidation_returns_the_rate_of_the_accounts():
    """Neutral at the margin: a year more of work adds what it pays in, and nothing else."""
    scenario = of_kind("notional", scheme__advance_rate=0.016, steering__accounts=0.027)
    pensions = microsim.career(scenario, 1.3).pensions
    assert pensions.height > 8
    assert_close(pensions["internal_rate_of_return"], 0.027)


@pytest.mark.parametrize("basis", ["period", "generational"])
def test_a_divisor_from_a_generational_table(basis):
    """INSEE: a woman born in 1990 expects 37.467 whole years at 60, and one born in 1950 31.561."""
    scenario = of_kind("notional", mortality__table="TGF05", scheme__divisor={"basis": basis})
    career = microsim.career(scenario, 1, born=1990, liquidate_at=60)
    divisor = career.pensions.filter("chosen")["divisor"].item()
    if basis == "generational":
        assert round(divisor - 0.5, 3) == 37.467
    else:
        assert 31.561 < divisor - 0.5 < 36


def test_a_member_file_holds_capital_and_pensions(tmp_path):
    frame = members(2, age=[60, 70], status=["deferred", "retiree"], points=[245_000, 9000])
    scenario = of_kind(
        "notional",
        years=1,
        mortality__table=certain_death(tmp_path, 84),
        careers__liquidation_age=60,
    )
    assert_close(microsim.run(scenario, members=frame).years["benefits"], 1.02 * (10_000 + 9000))


def test_nobody_liquidates_before_the_minimum_age():
    people = microsim.run(of_kind("notional", scheme__minimum_age=63)).people
    ages = people.select(col("liquidation_year") - 1 - col("birth_year")).to_series()
    assert ages.min() == 63


def test_the_automatic_balance_cuts_accounts_and_pensions_alike():
    rule = {"index": "wages", "balance_ratio": 1 / 3}
    years = microsim.run(
        of_kind(
            "notional", steering__accounts=rule, scheme__reserves=-2e7, scheme__advance_rate=0.016
        )
    ).years
    ratio, growth = years["balance_ratio"][0], years["accounts_index_growth"][1]
    assert ratio < 0.9
    assert_close(1 + growth, 1.02 * (1 + (ratio - 1) / 3))
    assert_close(1 + years["pension_value_growth"][1], (1 + growth) / 1.016)


@pytest.mark.parametrize("name", ["sweden-style", "italy-style", "reference-to-notional"])
def test_agents_agree_with_the_expected_projection(name):
    agents, cohorts = (
        microsim.run(name, expected=each, people=False).years for each in (False, True)
    )
    for flow in ("contributions", "benefits", "liabilities"):
        assert_close(agents[flow], cohorts[flow], 0.015)
