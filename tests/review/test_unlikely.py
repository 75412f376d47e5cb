"""Slips of unit are warned of, and `check` gives the totals that would show them."""

import re
from pathlib import Path

import pytest
import tomli_w

import microsim
from microsim.readers.inputs import prepare
from microsim.review.unlikely import unlikely_values
from tests.support import members, of_kind, small


def doubts(frame=None, **changes):
    return list(unlikely_values(prepare(small(**changes), None, {}, frame)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frame": members(2, salary=3000.0)}, "mean salary of members is €3,000"),
        ({"frame": members(2, salary=36.0)}, "in thousands"),
        ({"careers__salary__level": 2500}, "mean salary of careers.salary.level"),
        ({"scheme__ceiling": 3333}, "multiplied by 12"),
        ({"scheme__ceiling": {"2000": 40_000, "2003": 3500}}, "from 40000 to 3500 in 2003"),
        ({"scheme__purchase_value": 1.2, "scheme__service_value": 18}, "not swapped"),
        ({"scheme__service_value": 0.1}, "a yield of 0.6%"),
        ({"population__growth": 0.3}, "means 30% a year.*write 0.003"),
        ({"economy__reserve_return": {"2000": 0.03, "2005": 0.25, "2006": 0.03}}, "25% a year"),
        ({"steering__service_value": 0.2}, "steering.service_value is 0.2"),
    ],
)
def test_what_is_very_unlikely_is_a_warning(changes, message):
    (said,) = doubts(**changes)
    assert re.search(message, said)


@pytest.mark.parametrize(
    "changes",
    [
        {"economy__reserve_return": {"2000": 0.03, "2005": -0.3, "2006": 0.03}},
        {"scheme__ceiling": 1, "scheme__tranches": [{"from": 0, "rate": 0.1}]},
        {"scheme__ceiling": 1e9},
    ],
)
def test_a_crash_or_a_ceiling_that_plays_no_part_is_none(changes):
    assert doubts(**changes) == []


def test_a_run_and_a_career_carry_the_warning():
    assert "by the month" in microsim.run(small(years=1), members=members(salary=3e3)).warnings[0]
    Path("s.csv").write_text("year,salary\n2001,2500\n")
    assert any("this career" in each for each in microsim.career(small(), "s.csv").warnings)


@pytest.mark.parametrize(("kind", "service_value"), [("points", 1.2), ("annuity", 1)])
def test_check_gives_the_totals_to_tick_against_the_accounts(cli, kind, service_value):
    statuses = ["contributor", "contributor", "retiree", "retiree", "survivor"]
    salaries, points = [30_000, 50_000, None, None, None], [9, 9, 4000, 2000, 1000]
    members(5, status=statuses, salary=salaries, points=points, weight=10).write_csv("m.csv")
    scenario = small() if kind == "points" else of_kind(kind)
    scenario["population"], scenario["scheme"]["call_rate"] = {"members": "m.csv"}, 1.25
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    _, output, _ = cli("check", "s.toml")
    for label, amount in {
        "Payroll": 800_000,
        "Contributions": 10 * 1.25 * (0.06 * 70_000 + 0.17 * 10_000),
        "Benefits": 70_000 * service_value,
        "Mean pension": 3000 * service_value,
    }.items():
        assert re.search(rf"{label} +€{amount:,.0f}\b", output), label
