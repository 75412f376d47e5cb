"""A liquidation that answers to the pension, with no Python."""

import polars as pl
import pytest
from scipy.stats import norm

import microsim
from tests.support import assert_share, certain_death, members, small
from tests.whole.country import of_generation, plain


@pytest.fixture
def ages(tmp_path):
    """At 60 they have €3,000, or 10% of their pay. Each year of work adds €120."""

    def of(waiting, count=1, status="contributor", **changes):
        scenario = small(
            economy={"prices": 0, "wages": 0, "reserve_return": 0},
            mortality__table=certain_death(tmp_path, 90),
            population__entrants=0,
            careers={"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
            careers__waiting={"share": 1} | waiting,
            **changes,
        )
        frame = members(count, age=60, points=2500.0, status=status)
        people = microsim.run(scenario, members=frame).people
        return people["liquidation_year"] - 1 - people["birth_year"]

    return of


@pytest.mark.parametrize(
    ("waiting", "age"),
    [
        ({"replacement_rate": 0.05}, 60),
        ({"replacement_rate": 0.118}, 65),
        ({"replacement_rate": 0.5}, 67),
        ({"replacement_rate": 0.5, "until_age": 63}, 63),
    ],
)
def test_they_wait_for_their_target_or_their_last_age(ages, waiting, age):
    assert ages(waiting).item() == age


def test_a_coefficient_for_going_late_brings_the_target_nearer(ages):
    """At 62, €3,240 × 1.16 is 12.5% of their pay. At 61, it was 11.2%."""
    late = {"pivot_age": 60, "late": 0.08}
    assert ages({"replacement_rate": 0.118}, scheme__coefficients=late).item() == 62


def test_those_who_no_longer_work_do_not_wait(ages):
    assert ages({"replacement_rate": 0.5}, status="deferred").item() == 60


def test_a_share_wait_each_for_their_own_target(ages):
    found = ages({"share": 0.7, "replacement_rate": 0.1, "spread": 0.2}, count=20_000)
    assert_share(found > 60, 0.7 * 0.5)
    assert_share(found > 61, 0.7 * norm.sf(0.039221 / 0.2))


def test_whole_lives_wait_for_all_their_pensions_in_the_past_too():
    """€16,125 at 30, and then €750 of surcote and €112.50 of points a year."""
    waiting = {"share": 1, "replacement_rate": 17_000 / 30_000, "until_age": 40}
    people = of_generation(microsim.run(plain(careers__waiting=waiting)))
    assert people.select(pl.col("liquidation_year").unique()).item() == 1993


def test_the_expected_projection_refuses_it():
    with pytest.raises(microsim.InputError, match="waiting depends on each person"):
        microsim.run(small(careers__waiting={"share": 1}), expected=True)


def test_one_career_still_goes_at_the_age_that_is_asked():
    usual, waiting = (
        microsim.career(small(careers__waiting={"share": share}), 1.0, born=1980, liquidate_at=60)
        for share in (0, 1)
    )
    assert waiting.pensions.equals(usual.pensions)
