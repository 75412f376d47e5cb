"""Nobody, no point and no euro appears or vanishes, whatever the scenario."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import microsim
from microsim.analysis.cells import cells_of_panel
from microsim.analysis.indicators import yearly_table
from microsim.vocabulary import GROUPS
from tests.rulebooks import random_rulebook
from tests.support import assert_close, small

_GROUP = st.fixed_dictionaries(
    {"count": st.integers(0, 400), "age": st.floats(18, 105), "points": st.integers(0, 5000)}
)
SCENARIOS = st.builds(
    small,
    seed=st.integers(0, 1000),
    years=st.integers(1, 70),
    scale=st.sampled_from([0.1, 1, 2.7]),
    economy__wages=st.floats(-0.02, 0.06),
    economy__discount=st.sampled_from(["wages", "prices + 0.02"]),
    mortality__table=st.sampled_from(["TD88-90", {"F": "TGF05", "M": "TGH05"}]),
    population=st.fixed_dictionaries(
        dict.fromkeys(GROUPS, _GROUP)
        | {"growth": st.floats(-0.1, 0.03), "entrants": st.sampled_from(["target", 0, 12.5])}
    ),
    careers__entry_age=st.floats(16, 70),
    careers__liquidation_age=st.floats(40, 75),
    careers__salary__persistence=st.floats(0, 1),
    scheme__call_rate=st.floats(0.8, 1.5),
)


def table_from_panel(result):
    books = result.years.with_columns(held_reserve_years=pl.lit(None, pl.Float64))
    return yearly_table(cells_of_panel(result.panel), books)


@settings(max_examples=60)
@given(SCENARIOS, st.booleans())
def test_people_and_points_are_conserved(scenario, expected):
    result = microsim.run(scenario, expected=expected)
    years, groups = result.years, [scenario["population"][name] for name in GROUPS]
    heads = years.select(pl.sum_horizontal(GROUPS)).to_series().to_numpy()
    remaining = np.r_[sum(group["count"] for group in groups), heads - years["deaths"]]
    assert_close(heads, remaining[:-1] + years["entrants"], atol=1e-7)

    opening = sum(group["count"] * group["points"] for group in groups)
    closing = opening + (years["points_bought"] - years["points_extinguished"]).cum_sum()
    assert_close(years["points_outstanding"], closing, atol=1e-5)

    if expected:
        return
    alive = result.people.filter(pl.col("death_year").is_null())
    assert_close(alive["weight"].sum(), remaining[-1], atol=1e-7)
    assert_close((alive["weight"] * alive["points"]).sum(), closing[-1], atol=1e-5)
    assert result.people["id"].is_unique().all()


@settings(max_examples=40)
@given(SCENARIOS)
def test_peoples_present_values_add_up_to_the_yearly_flows(scenario):
    result = microsim.run(scenario)
    years, people = result.years, result.people
    for flow in ("contributions", "benefits"):
        expected = (years[flow] / years["discount_index"]).sum()
        assert_close((people["weight"] * people[f"{flow}_pv"]).sum(), expected)


@pytest.mark.slow
@settings(max_examples=20)
@given(SCENARIOS)
def test_the_same_expressions_give_the_same_table_from_the_panel(scenario):
    result = microsim.run(scenario, panel=True)
    from_panel = table_from_panel(result)
    assert_frame_equal(from_panel, result.years, rel_tol=1e-9, abs_tol=1e-6)


def test_a_panel_of_every_fifth_year_is_those_rows_of_the_full_one():
    full, some = (microsim.run(small(), panel=every).panel.collect() for every in (True, 5))
    assert_frame_equal(some, full.filter(pl.col("year").is_in([2005, 2010])), check_exact=True)


@pytest.mark.parametrize("seed", range(8))
def test_everything_is_conserved_with_every_feature_on(seed):
    scenario = random_rulebook(seed, chance=1)
    scenario["mortality"]["by_income"] = {"1": 20, "20": 27}
    scenario["population"]["retirees"]["points"] = 3000
    scenario["population"]["contributors"]["points"] = 700
    result = microsim.run(scenario, panel=True)
    years, people = result.years, result.people

    heads = years.select(pl.sum_horizontal(GROUPS)).to_series().to_numpy()
    arrivals = years["entrants"] + years["new_survivors"] - years["paid_off"]
    assert_close(heads, np.r_[900, heads - years["deaths"]][:-1] + arrivals, atol=1e-7)

    gained = years["points_bought"] + years["free_points"] + years["points_granted"]
    closing = 600 * 700 + 300 * 3000 + (gained - years["points_extinguished"]).cum_sum()
    assert_close(years["points_outstanding"], closing)

    kinds = ("own_right_benefits", "survivor_benefits", "bonus_benefits", "lump_sums")
    assert all(years[kind].sum() > 0 for kind in kinds)
    assert_close(years.select(pl.sum_horizontal(kinds)).to_series(), years["benefits"])
    for flow, theirs in (
        ("contributions", people["contributions_pv"] + people["third_party_pv"]),
        ("third_party_contributions", people["third_party_pv"]),
        ("benefits", people["benefits_pv"]),
        ("survivor_benefits", people["survivor_benefits_pv"]),
    ):
        expected = (years[flow] / years["discount_index"]).sum()
        assert_close((people["weight"] * theirs).sum(), expected)

    from_panel = table_from_panel(result)
    assert_frame_equal(from_panel, years, rel_tol=1e-9, abs_tol=1e-6)
