"""Tranches that overlap, and a ceiling that is prorated for part time."""

import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small


def first_year(tmp_path, salary, expected=False, **changes):
    table = certain_death(tmp_path, 90)
    flat = {"economy__wages": 0.0, "careers__salary": {"level": salary}}
    scenario = small(years=1, mortality__table=table, **flat, **changes)
    return microsim.run(scenario, members=members(salary=salary), expected=expected).years


def test_tranches_that_give_their_own_points_add_up():
    """The CNAVPL's rules of 2021: 525 points up to one ceiling, and 25 more up to five."""
    tranches = [
        {"from": 0, "to": 1, "rate": 0.0823, "points": 525},
        {"from": 0, "to": 5, "rate": 0.0187, "points": 25},
    ]
    rules = {"ceiling": 41_136, "tranches": tranches, "points_rule": "top_contribution"}
    scenario = small(economy__wages=0.0, **{f"scheme__{key}": rules[key] for key in rules})
    salaries = pl.DataFrame({"year": [2001], "salary": [60_000]})
    first = microsim.career(scenario, salaries, born=1960).statement.row(0, named=True)
    assert_close(first["points_bought"], 525 + 25 * 60_000 / (5 * 41_136))
    assert_close(first["contributions"], 0.0823 * 41_136 + 0.0187 * 60_000)


@pytest.mark.parametrize("expected", [False, True])
def test_other_tranches_overlap_only_if_the_scenario_means_it(tmp_path, expected):
    tranches = [{"from": 0, "to": 1, "rate": 0.15}, {"from": 0, "rate": 0.02}]
    with pytest.raises(microsim.InputError, match=r"overlap: .*scheme.tranches_overlap = true"):
        first_year(tmp_path, 6e4, scheme__tranches=tranches)
    meant = {"scheme__tranches": tranches, "scheme__tranches_overlap": True}
    years = first_year(tmp_path, 6e4, expected, **meant)
    assert_close(years["contributions"], 0.15 * 40_000 + 0.02 * 60_000, 1e-6)


@pytest.mark.parametrize("expected", [False, True])
@pytest.mark.parametrize(
    ("is_prorated", "buying", "extra"),
    [(False, 0.06 * 30_000, 0), (True, 0.06 * 20_000 + 0.17 * 10_000, 0.01 * 30_000)],
)
def test_a_half_timers_ceiling_can_be_half(tmp_path, expected, is_prorated, buying, extra):
    years = first_year(
        tmp_path,
        6e4,
        expected,
        careers__part_time={"rate": 1, "pay": 0.5},
        scheme__prorated_ceiling=is_prorated,
        scheme__extra_tranches=[{"from": 0, "to": 8, "rate": 0.01, "above": 1}],
    )
    assert_close(years["contributions"], buying + extra, 1e-6)
    assert_close(years["points_bought"], buying / 18, 1e-6)


def test_agents_and_cohorts_agree_on_a_prorated_ceiling():
    changes = {"careers__part_time": {"rate": 0.6, "pay": 0.4}, "scheme__prorated_ceiling": True}
    tranches = [{"from": 0.5, "to": 1, "rate": 0.1}]
    scenario = small(years=1, scheme__tranches=tranches, **changes)
    agents = microsim.run(scenario, scale=200, people=False).years
    cohorts = microsim.run(scenario, expected=True).years
    for column in ("contributions", "contribution_base"):
        assert_close(agents[column], cohorts[column], 0.015)
