import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, assert_share, members, small


@pytest.mark.parametrize("scale", [0.05, 1, 2.5])
def test_contributors_meet_a_growing_target_at_any_scale(scale):
    result = microsim.run(small(population__growth=0.02), scale=scale)
    assert_close(result.years["contributors"], 600 * 1.02 ** np.arange(1, 13))
    assert result.notes == []


def test_given_targets_are_facts_and_growth_fills_in_the_others():
    scenario = small(years=4, population__target={"2002": 700}, population__growth=0.1)
    assert_close(microsim.run(scenario).years["contributors"], [660, 700, 770, 847])


@pytest.mark.parametrize("scale", [0.01, 1])
def test_a_given_flow_of_entrants_then_a_closed_group(scale):
    scenario = small(years=4, population__entrants={"2002": 33.5, "2004": 0})
    years = microsim.run(scenario, scale=scale).years
    assert_close(years["entrants"][1:], [33.5, 33.5, 0])
    assert years["target_contributors"].to_list() == [600, None, None, None]


def test_entrants_follow_their_age_law_and_share_of_women():
    population = {"entrants": 60_000, "women": 0.3}
    scenario = small(years=1, population=population, careers__entry_age={"20": 0.2, "35": 0.8})
    people = microsim.run(scenario).people
    assert_share(people["sex"] == "F", 0.3)
    assert_share(people["birth_year"] == 2001 - 1 - 20, 0.2)


def test_a_target_that_falls_too_fast_is_reported():
    result = microsim.run(small(years=3, population__growth=-0.5), members=members(80, age=30))
    assert result.years["entrants"].sum() == 0
    assert "not met in 3 of the years, from 2001" in result.warnings[-1]
    assert "largest in 2003, with 70 contributors too many" in result.warnings[-1]


def test_no_retirees_yet_and_nobody_left_give_empty_ratios():
    scenario = small(years=90, population__entrants=0, careers__liquidation_age=60)
    years = microsim.run(scenario, members=members(50, age=55)).years
    first, retired, last = (years.row(index, named=True) for index in (0, 6, -1))
    for name in (
        "demographic_ratio",
        "average_points_served",
        "reserve_years",
        "equilibrium_yield",
    ):
        assert first[name] is last[name] is None
    assert (retired["demographic_ratio"], retired["average_points_bought"]) == (0, None)
    assert years.select(pl.all_horizontal(pl.col(pl.Float64).is_finite().all())).item()
