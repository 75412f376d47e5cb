"""Who bears a contribution: the worker, or the employer."""

import polars as pl
import pytest

import microsim
from tests.support import assert_close, certain_death, members, small

col = pl.col


@pytest.fixture
def costs(tmp_path):
    """One person earns €30,000 for two more years, and nothing grows."""

    def of(reform, **both):
        common = {
            "years": 2,
            "economy": {"prices": 0, "wages": 0, "reserve_return": 0},
            "mortality__table": certain_death(tmp_path, 63),
            "population__entrants": 0,
            "careers__liquidation_age": 60,
            "careers__salary": {"level": 30_000},
        } | both
        frame = members(age=58, points=800.0)
        found = microsim.compare(small(**common), small(**common | reform), members=frame)
        return found, found.people.select("cost", "employer_cost").row(0)

    return of


def extra(**rates):
    return {"scheme__extra_tranches": [{"from": 0} | rates]}


@pytest.mark.parametrize("incidence", [0, 0.25, 1])
def test_a_point_more_for_the_employer_falls_in_part_on_the_worker(costs, incidence):
    _, borne = costs(extra(employer=0.01), economy__incidence=incidence)
    assert_close(borne, [600 * incidence, 600 * (1 - incidence)], atol=1e-9)


def test_a_point_more_for_the_employee_is_theirs_alone(costs):
    both = {"economy__incidence": 0, "scheme__employer_share": 0.6}
    assert_close(costs(extra(employee=0.01, employer=0), **both)[1], [600, 0], atol=1e-9)


def test_a_plain_rate_and_a_call_rate_are_shared_as_the_scheme_says(costs):
    both = {"economy__incidence": 0.5, "scheme__employer_share": 0.6}
    assert_close(costs(extra(rate=0.01), **both)[1], [420, 180])
    assert_close(costs({"scheme__call_rate": 1.5}, **both)[1], [1260, 540])


def test_a_call_rate_follows_the_shares_of_its_tranche(costs):
    tranches = [{"from": 0, "employee": 0.02, "employer": 0.04}]
    both = {"economy__incidence": 0, "scheme__tranches": tranches}
    assert_close(costs({"scheme__call_rate": 1.5}, **both)[1], [600, 1200])


def test_moving_a_rate_to_the_employer_saves_nothing_and_is_still_told(costs):
    both = {"economy__incidence": 0.5}
    found, borne = costs({"scheme__employer_share": 1}, **both)
    assert_close(borne, [-1800, 1800])
    assert found.summary["saving"][1] == 0
    assert "Employers bear €1.8k more" in found._repr_html_()


def test_the_line_of_employers_is_there_only_if_they_bear_something(costs):
    for incidence, has_line in ((0.5, True), (1, False)):
        found, _ = costs(extra(employee=0, employer=0.01), economy__incidence=incidence)
        lines = found.groups.filter(by="all")
        assert ("employers" in lines["line"]) == has_line
        assert_close(lines["total_cost"].sum(), 600)


def test_a_tranche_gives_one_rate_or_each_sides():
    with pytest.raises(microsim.InputError, match=r"extra_tranches\[0\].*rate"):
        microsim.run(small(**extra(rate=0.1, employee=0.04, employer=0.06)))
