"""Contributions that are paid back after a short career."""

import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small
from tests.whole.country import of_generation, plain

col = pl.col


@pytest.fixture
def late_joiner(tmp_path):
    """She pays €1,800 in 2001, 10% more in 2002, and liquidates in 2003."""

    def run(points=0.0, **refund):
        scenario = small(
            years=4,
            economy={"prices": 0.05, "wages": 0.1, "reserve_return": 0},
            mortality__table=certain_death(tmp_path, 80),
            population__entrants=0,
            careers__liquidation_age=60,
            careers__salary={"level": 30_000},
            scheme__refund=refund,
        )
        return microsim.run(scenario, members=members(age=58, points=points, salary=30_000 / 1.1))

    return run


@pytest.mark.parametrize(
    ("refund", "paid"),
    [
        ({}, 1800 + 1980),
        ({"share": 0.4}, 0.4 * (1800 + 1980)),
        ({"follows": "prices"}, 1800 * 1.05**2 + 1980 * 1.05),
        ({"follows": "wages"}, 2 * 1800 * 1.1**2),
    ],
)
def test_she_gets_her_contributions_once_and_no_pension(late_joiner, refund, paid):
    result = late_joiner(below_years=3, **refund)
    assert_close(result.years["contributions"], [1800, 1980, 0, 0])
    assert_close(result.years["benefits"], [0, 0, paid, 0])
    assert_close(result.people["lump_sum"], paid)
    assert result.people["status_at_end"].item() == "paid_off"


@pytest.mark.parametrize(("points", "below_years"), [(0.0, 2), (1.0, 3)])
def test_enough_years_give_a_pension_and_so_do_rights_from_before_the_run(
    late_joiner, points, below_years
):
    years = late_joiner(points, below_years=below_years).years
    assert years["lump_sums"].sum() == 0
    assert years["retirees"].to_list() == [0, 0, 1, 1]


def test_whole_lives_are_refunded_by_one_scheme_and_keep_the_others_pension():
    result = microsim.run(plain(points__refund={"below_years": 11}))
    people = of_generation(result)
    assert_close(people["lump_sum"], 10 * 0.06 * 30_000)
    assert_close(people["first_pension"], 15_000)


def test_the_expected_projection_refuses_them():
    with pytest.raises(microsim.InputError, match="below_years depends on each person"):
        microsim.run(small(scheme__refund={"below_years": 3}), expected=True)
