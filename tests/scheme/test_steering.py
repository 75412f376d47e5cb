"""Each rule against a path worked out by hand."""

import numpy as np
import polars as pl
import pytest

import microsim
from tests.rulebooks import random_rulebook
from tests.support import assert_close, certain_death, members, small

PRICES = {
    "1998": 0.05,
    "1999": 0.04,
    "2000": 0.03,
    "2001": 0.02,
    "2002": -0.02,
    "2003": 0.01,
    "2004": 0.04,
}


def steered(rule, years=5, value="service_value", **changes):
    scenario = small(years=years, economy__prices=PRICES, **{f"steering__{value}": rule}, **changes)
    return microsim.run(scenario, expected=True).years


@pytest.mark.parametrize(
    ("rule", "growth"),
    [
        ("prices - 0.004", [0.016, -0.024, 0.006, 0.036, 0.036]),
        ({"index": "prices", "margin": 0.01}, [0.03, -0.01, 0.02, 0.05, 0.05]),
        ({"index": "prices", "lag": 2}, [0.04, 0.03, 0.02, -0.02, 0.01]),
        (
            {"index": "prices", "average": 2},
            np.sqrt([1.03 * 1.02, 1.02 * 0.98, 0.98 * 1.01, 1.01 * 1.04, 1.04**2]) - 1,
        ),
        ({"lower_of": ["prices", "wages"]}, [0.02, -0.02, 0.01, 0.02, 0.02]),
        ({"higher_of": [{"index": "prices", "lag": 1}, 0.015]}, [0.03, 0.02, 0.015, 0.015, 0.04]),
        ({"index": "wages", "divided_by": 1.016}, [1.02 / 1.016 - 1] * 5),
        ({"index": "prices", "floor": 0, "cap": 0.03}, [0.02, 0, 0.01, 0.03, 0.03]),
        ("turnover", [0.07, 0.07, -0.01, -0.01, -0.01]),
        ("purchase_value - 0.01", [0.01] * 5),
        ({"2001": "wages", "2004": {"index": "prices", "cap": 0.035}}, [0.02] * 3 + [0.035] * 2),
    ],
)
def test_an_index(rule, growth):
    years = steered(rule, economy__series={"turnover": {"2000": 0.07, "2003": -0.01}})
    assert_close(years["service_value"], 1.2 * np.cumprod(1 + np.array(growth)))
    assert_close(years["service_value_growth"], growth, atol=1e-12)


def test_a_cut_that_was_skipped_is_recovered_by_halving_later_rises():
    years = steered({"index": "prices", "floor": 0, "catch_up": 0.5}, years=6)
    unbounded = 1.2 * np.cumprod([1.02, 0.98, 1.01, 1.04, 1.04, 1.04])
    assert_close(years["service_value"], [1.224, 1.224, 1.224 * 1.005, *unbounded[3:]])
    assert years["service_value_bound"].to_list() == [
        None,
        "floor",
        "catch_up",
        "catch_up",
        None,
        None,
    ]
    assert_close(years["service_value_correction"][:3], [0, 0.02, -0.005], atol=1e-12)


def test_a_rise_that_was_capped_is_made_up_later():
    prices = {"2001": 0.05, "2002": 0.0}
    scenario = small(
        years=4,
        economy__prices=prices,
        steering__service_value={"index": "prices", "cap": 0.02, "catch_up": 1},
    )
    assert_close(microsim.run(scenario).years["service_value"] / 1.2, [1.02, 1.02**2, 1.05, 1.05])


def test_a_value_that_is_given_overrides_the_rule_and_says_so():
    years = steered("wages", scheme__service_value={"2000": 1.2, "2002": 2.0}, years=3)
    assert_close(years["service_value"], [1.224, 2, 2.04])
    assert years["service_value_rule"].to_list() == ["index", "given", "index"]


@pytest.mark.parametrize("series", ["mean_base", "total_base"])
def test_the_contribution_base_is_followed_a_year_late(series):
    scenario = small(population__growth=0.03, steering__purchase_value=series, scheme__ceiling=5000)
    result = microsim.run(scenario, panel=True)
    years = result.years
    # Tranches end at eight ceilings. Whoever dies is paid for half of the year.
    share = 1 - pl.col("dies") / 2
    base = pl.min_horizontal("salary", 8 * pl.col("ceiling") * share) * pl.col("weight")
    panel = result.panel.collect().join(years.select("year", "ceiling"), on="year")
    total = panel.group_by("year").agg(base.sum()).sort("year")["salary"].to_numpy()
    assert (total < 0.95 * years["wage_bill"].to_numpy()).all()
    level = total / years["contributors"].to_numpy() if series == "mean_base" else total
    assert_close(years["purchase_value_growth"][2:] + 1, (level[1:] / level[:-1])[:-1])
    assert_close(
        years["purchase_value_growth"][0] + 1, 1.02 * (1.03 if series == "total_base" else 1)
    )


def test_the_median_wage_is_that_of_the_agents():
    scenario = small(
        years=6,
        steering__service_value="median_wage",
        careers__salary={
            "level": 30_000,
            "by_age": {"20": 0.5, "60": 1.5},
            "dispersion": {"2000": 0.2, "2003": 0.6},
        },
    )
    result = microsim.run(scenario, scale=200, panel=True)
    at_work = result.panel.filter(pl.col("status") == "contributor", ~pl.col("dies"))
    medians = (
        at_work.group_by("year").agg(pl.col("salary").median()).sort("year").collect()["salary"]
    )
    growth = medians.pct_change()[1:-1]
    assert growth[1] < -0.08  # The mean goes on rising by 2%.
    assert_close(result.years["service_value_growth"][2:], growth, atol=0.005)


@pytest.mark.parametrize("value", ["purchase_value", "service_value", "call_rate"])
def test_a_path_to_a_real_yield(value):
    years = steered({"rule": "yield", "target": 0.05, "by": 2004}, 6, value, scheme__call_rate=1.25)
    assert_close(years["real_yield"], [*np.linspace(1.2 / 18 / 1.25, 0.05, 5)[1:], 0.05, 0.05])


@pytest.mark.parametrize("expected", [False, True])
@pytest.mark.parametrize("value", ["service_value", "call_rate"])
@pytest.mark.parametrize("seed", range(4))
def test_yearly_balance_leaves_no_result_whatever_the_rulebook(seed, value, expected):
    scenario = random_rulebook(seed, chance=0.9) | {"years": 25}
    scenario["scheme"]["call_rate"] = 1.1
    scenario["steering"][value] = {"2000": 0.0, "2004": {"rule": "balance"}, "2020": 0.0}
    result = microsim.run(scenario, expected=expected)
    years = result.years
    balanced = years.filter(pl.col("year").is_between(2004, 2019))
    assert_close(balanced["contributions"], balanced["benefits"], 1e-12)
    assert set(balanced[f"{value}_rule"]) == {"balance"}
    assert years[value][-1] == years[value][18]
    if not expected:
        people = result.people.with_columns(pl.col("contributions_pv") + pl.col("third_party_pv"))
        for flow in ("contributions", "benefits"):
            total = (years[flow] / years["discount_index"]).sum()
            assert_close((people["weight"] * people[f"{flow}_pv"]).sum(), total)


def test_a_balancing_call_rate_buys_not_one_more_point():
    plain, balanced = (
        microsim.run(small(steering__call_rate=rule)) for rule in (0.0, {"rule": "balance"})
    )
    assert plain.people["points"].equals(balanced.people["points"])
    assert_close(
        balanced.years["call_rate"], plain.years["benefits"] / plain.years["contributions"]
    )


@pytest.mark.parametrize(
    "tie", ["service_value", "pensions", {"rule": "yield", "target": 1.2 / 18}]
)
def test_a_purchase_value_tied_to_a_balancing_service_value_uses_last_years(tie):
    years = steered({"rule": "balance"}, steering__purchase_value=tie)
    assert_close(years["purchase_value"], 15 * np.r_[1.2, years["service_value"][:-1]])


def test_a_bound_that_stops_the_balance_is_reported_with_its_shortfall():
    scenario = small(
        scheme__service_value=2.0, steering__service_value={"rule": "balance", "floor": -0.01}
    )
    result = microsim.run(scenario)
    assert_close(result.years["service_value"][0], 1.98)
    assert result.years["service_value_bound"][0] == "floor"
    assert f"€{-result.years['technical_result'].min():,.0f}" in result.notes[-1]


def test_a_year_with_nobody_to_pay_keeps_its_service_value():
    result = microsim.run(
        small(years=2, steering__service_value={"rule": "balance"}), members=members()
    )
    assert result.years["service_value"].to_list() == [1.2, 1.2]
    assert set(result.years["service_value_bound"]) == {"no_solution"}


def test_the_german_factor():
    years = steered({"index": "wages", "demographic": 0.25}, years=12)
    quotient = (years["retirees"] / years["contributors"]).to_numpy()
    factor = 1 + 0.25 * (1 - quotient[1:-1] / quotient[:-2])
    assert_close(years["service_value_growth"] + 1, 1.02 * np.r_[1, 1, factor])
    assert years["service_value_rule"].to_list()[1:3] == ["index", "index+demographic"]


@pytest.mark.parametrize(("value", "power"), [("service_value", -1), ("purchase_value", 1)])
def test_the_life_expectancy_corrector(tmp_path, value, power):
    tables = {"2000": certain_death(tmp_path, 100), "2002": certain_death(tmp_path, 104)}
    years = steered({"index": 0, "life_expectancy": 1}, 4, value, mortality__table=tables)
    assert_close(years["life_expectancy"], [40.5, 44.5, 44.5, 44.5])
    assert_close(years[f"{value}_growth"] + 1, [1, 1, (44.5 / 40.5) ** power, 1])


def test_the_swedish_brake_cuts_a_third_of_the_gap_then_catches_up():
    years = steered(
        {"index": "wages", "balance_ratio": 1 / 3},
        60,
        scheme__call_rate={"2000": 1, "2020": 2},
        scheme__reserves=0,
    )
    ratio, path = years["balance_ratio"].to_numpy(), 1.2 * years["wage_index"].to_numpy()
    assert ratio[:10].max() < 1
    assert_close(years["service_value_growth"][1:11] + 1, 1.02 * (1 + (ratio[:10] - 1) / 3))
    assert (years["service_value"].to_numpy() <= path * (1 + 1e-12)).all()
    assert years["service_value_correction"].max() > 0.01
    assert_close(years["service_value"][-1], path[-1])


def test_no_rise_unless_reserves_cover_half_of_the_liabilities():
    years = steered({"index": "wages", "coverage": 0.5}, 30, scheme__call_rate=3.0)
    is_covered = (years["reserves"] / years["liabilities"]).to_numpy() >= 0.5
    assert 0 < is_covered.mean() < 1
    assert_close(years["service_value_growth"][1:], 0.02 * is_covered[:-1], atol=1e-12)


@pytest.mark.parametrize("expected", [False, True])
def test_pensions_in_payment_follow_their_own_index(tmp_path, expected):
    """She liquidates 1,000 points in 2003, at a VS that has followed wages, and dies in 2006."""
    scenario = small(
        years=8,
        mortality__table={"F": certain_death(tmp_path, 63), "M": certain_death(tmp_path, 100)},
        population__entrants=0,
        careers__liquidation_age=60,
        scheme__survivors={"rate": 0.6},
        steering__service_value="wages",
        steering__pensions="prices",
    )
    frame = members(age=58, status="deferred", points=1000.0, has_spouse="yes")
    years = microsim.run(scenario, members=frame, expected=expected).years
    pension = 1000 * 1.2 * 1.02**3 * 1.01 ** np.arange(6)
    assert_close(years["benefits"], [0, 0, *pension * [1, 1, 1, 0.5, 0.6, 0.6]])


def test_a_rule_in_python_sees_the_history_and_can_be_dated():
    seen = []

    def by_reserves(history):
        seen.append(history)
        return history.prices if history.last["reserve_years"] > 0.3 else -0.01

    result = microsim.run(small(), steering={"service_value": {2003: by_reserves, 2011: None}})
    years = result.years
    is_rich = years["reserve_years"].to_numpy()[1:9] > 0.3
    assert 0 < is_rich.mean() < 1
    assert_close(
        years["service_value_growth"], [0.01, 0.01, *np.where(is_rich, 0.01, -0.01), 0.01, 0.01]
    )
    assert years["service_value_rule"].to_list() == ["index"] * 2 + ["python"] * 8 + ["index"] * 2
    assert [history.year for history in seen] == list(range(2003, 2011))
    for name in seen[3].years.columns:
        assert_close(seen[3].years[name], years[name][:5].to_numpy())
    assert "by_reserves" in result.notes[0]


@pytest.mark.parametrize(
    ("steering", "message"),
    [
        ({"service_value": lambda history: None}, "returned None for 2001"),
        ({"service_value": lambda history: 1.25}, "must return the year's growth"),
        ({"service_value": lambda history: float("nan")}, "returned nan"),
        ({"servce_value": print}, 'Did you mean "service_value"'),
        ({"service_value": "prices"}, "must be a function"),
        (print, "must name the value"),
    ],
)
def test_a_bad_rule_in_python_is_refused(steering, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(small(), steering=steering)


def test_a_base_that_nobody_is_left_in_does_not_grow():
    frame = members(age=70, status="retiree", points=1.0)
    scenario = small(years=4, population__entrants=0, steering__service_value="total_base")
    assert_close(
        microsim.run(scenario, members=frame).years["service_value_growth"], [0.02, 0.02, 0, 0]
    )
