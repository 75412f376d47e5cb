"""Liquidation, salaries and the luck that stays with a person."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from tests.support import assert_close, assert_share, certain_death, members, small

AGE = pl.col("liquidation_year") - 1 - pl.col("birth_year")


@pytest.fixture
def closed(tmp_path):
    def scenario(**changes):
        table = certain_death(tmp_path, 100)
        return small(mortality__table=table, population__entrants=0, **changes)

    return scenario


@pytest.mark.parametrize(
    ("age", "shares"),
    [(55, {60: 0.5, 62: 0.3, 65: 0.2}), (60, {60: 0.5}), (61, {62: 0.6, 65: 0.4})],
)
def test_people_liquidate_by_what_remains_of_the_age_law(closed, age, shares):
    ages = microsim.run(closed(), members=members(age=age), scale=50_000).people.select(AGE)
    for liquidation_age, share in shares.items():
        assert_share(ages.to_series() == liquidation_age, share)


def test_past_the_end_of_the_law_people_liquidate_at_once(closed):
    frame = members(2, age=70, status=["contributor", "deferred"], points=100.0)
    people = microsim.run(closed(), members=frame, scale=100).people
    assert set(people["liquidation_year"]) == {2001}
    assert_close(people["first_pension"], 100 * 1.2 * 1.01)


def test_a_fractional_age_sends_that_share_to_the_next_year(closed):
    scenario = closed(careers__liquidation_age=62.75)
    ages = microsim.run(scenario, members=members(age=58), scale=20_000).people.select(AGE)
    assert set(ages.to_series()) == {62, 63}
    assert_share(ages.to_series() == 63, 0.75)


def test_an_entrant_inside_the_law_works_a_year_then_follows_the_rest_of_it(tmp_path):
    scenario = small(
        mortality__table=certain_death(tmp_path, 100),
        population={"entrants": {"2001": 30_000, "2002": 0}},
        careers__entry_age=60,
    )
    ages = microsim.run(scenario).people.select(AGE).to_series()
    assert set(ages) == {62, 65}
    assert_share(ages == 62, 0.6)


def paired(base, **changes):
    first, second = microsim.run(base, scale=10), microsim.run(base, scale=10, overrides=changes)
    return first.people.join(second.people, on="id").with_columns(
        pl.col("^(death|liquidation)_year.*$").fill_null(9999)
    )


def test_a_later_law_moves_each_person_later_and_leaves_their_death_alone():
    later = {2001: {61: 0.2, 64: 0.5, 67: 0.3}}
    both = paired(small(years=40), **{"careers.liquidation_age": later})
    assert (both["liquidation_year_right"] >= both["liquidation_year"]).all()
    assert (both["liquidation_year_right"] > both["liquidation_year"]).mean() > 0.2
    assert both["death_year_right"].equals(both["death_year"])


def test_lower_mortality_moves_each_death_later():
    both = paired(small(years=40, mortality__table="TH00-02"), **{"mortality.table": "TF00-02"})
    assert (both["death_year_right"] >= both["death_year"]).all()
    assert (both["death_year_right"] > both["death_year"]).mean() > 0.2


@pytest.mark.parametrize("scale", [1, 3])
def test_the_order_of_the_file_and_one_more_member_change_nobodys_life(scale):
    frame = members(300, age=np.arange(300) % 7 + 55, salary=np.linspace(1e4, 9e4, 300))
    more = pl.concat([members(id=["a"], age=57), frame], how="vertical_relaxed")

    def lives(given):
        people = microsim.run(small(years=50), members=given, scale=scale).people
        return people.filter(pl.col("id").str.starts_with("m")).sort("id")

    for other in (frame.sample(fraction=1, shuffle=True, seed=1), more):
        assert_frame_equal(lives(other), lives(frame), check_exact=True)


def salaries(scenario, frame, scale=1):
    panel = microsim.run(scenario, members=frame, scale=scale, panel=True).panel.collect()
    return panel.pivot("year", index="id", values="salary").sort("id").drop("id").to_numpy()


def test_salaries_are_lognormal_with_the_stated_mean_dispersion_and_persistence(closed):
    scenario = closed(years=6, careers__salary__by_age={"40": 1.0, "50": 2.0})
    paid = salaries(scenario, members(salary=None), scale=60_000)
    years = np.arange(6)
    assert_close(paid.mean(0), 30_000 * (1 + years / 10) * 1.02 ** (years + 1), 0.007)
    assert_close(np.log(paid).std(0), 0.4, 0.012)
    assert_close(np.corrcoef(np.log(paid).T)[0], 0.9**years, 0.02)


def test_a_dated_dispersion_takes_effect_in_its_year(closed):
    dispersion = {"2000": 0.0, "2002": 0.3, "2004": 0.6}
    paid = salaries(
        closed(years=5, careers__salary__dispersion=dispersion), members(salary=None), 60_000
    )
    assert_close(np.log(paid).std(0), [0, 0.3, 0.3, 0.6, 0.6], 0.012, atol=1e-9)
    assert_close(paid.mean(0), 30_000 * 1.02 ** np.arange(1, 6), 0.012)


def test_a_known_salary_is_kept_exactly_when_persistence_is_one(closed):
    known = np.array([0, 1234.56, 45_000, 2e6])
    paid = salaries(closed(years=3, careers__salary__persistence=1), members(4, salary=known))
    assert_close(paid, np.outer(known, 1.02 ** np.arange(1, 4)), 1e-12)


def test_a_known_salary_sets_z_which_then_reverts_to_the_mean(closed):
    paid = salaries(closed(years=3), members(salary=90_000.0), scale=40_000)
    z = np.log(paid / (30_000 * 1.02 ** np.arange(1, 4))) + 0.4**2 / 2
    assert_close(z.mean(0), (np.log(3) + 0.4**2 / 2) * 0.9 ** np.arange(1, 4), 0.007)
