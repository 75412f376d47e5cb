"""`compare` and `solve` on several schemes."""

from copy import deepcopy
from pathlib import Path

import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim import InputError
from microsim.analysis.findings import saving
from microsim.analysis.schemes import by_scheme
from microsim.report.columns import is_rate, label_of
from microsim.scenario.loading import load
from microsim.vocabulary import GROUPS
from tests.several import pair, together
from tests.support import assert_close, members, small

col = pl.col
BASE = together(**pair())
DEARER = {"schemes.extra.call_rate": {"2003": 1.5}}


def reform(changes, base=BASE):
    return load(base, {"name": "Reform"} | changes)


def findings(outcome):
    return "\n".join(outcome._page().findings)


def with_new_scheme(points=0):
    """The generations from 1960 leave `basic` for a third scheme."""
    rights = {f"population__{group}__points": points for group in ("contributors", "retirees")}
    new = small(scheme__reserves=0, scheme__call_rate=1.1, **rights)
    scenario = together(**pair(), new=new) | {"name": "Reform"}
    scenario["schemes"]["new"]["covers"] = {"born": {"1900": [], "1960": "all"}}
    scenario["schemes"]["basic"]["covers"] = {"born": {"1900": "all", "1960": []}}
    return scenario


def assert_every_euro_is_traced(found, schemes):
    base, after = (by_scheme(each) for each in found.years.partition_by("scenario"))
    lines = found.groups.filter(by="all")
    for name in schemes:
        results = [
            (each[name]["technical_result"] / each[name]["discount_index"]).sum()
            if name in each
            else 0
            for each in (base, after)
        ]
        assert_close(lines[f"total_cost_{name}"].sum(), results[1] - results[0], atol=1e-4)
    for table, cost in ((found.people, "cost"), (found.groups, "total_cost")):
        assert_close(sum(table[f"{cost}_{name}"] for name in schemes), table[cost], atol=1e-5)
    savings = found.summary.filter(scenario="Reform")
    assert_close(
        savings.filter(col("scheme") != "total")["saving"].sum(),
        savings.filter(scheme="total")["saving"],
    )


def test_each_schemes_costs_are_those_that_it_has_alone():
    before, after = pair(), pair(name="Reform", careers__liquidation_age=64)
    found = microsim.compare(together(**before), together(**after))
    assert_every_euro_is_traced(found, before)
    for name in before:
        alone = microsim.compare(before[name], after[name])
        assert found.people["id"].equals(alone.people["id"])
        assert_close(found.people[f"cost_{name}"], alone.people["cost"], atol=1e-7)
        ours, theirs = (each.groups.filter(by="decade") for each in (found, alone))
        assert_close(ours[f"mean_cost_{name}"], theirs["mean_cost"], atol=1e-7)
        assert_frame_equal(
            by_scheme(found.summary)[name].drop("paired"), alone.summary.drop("paired")
        )
        assert f"{name}: Reform leaves" in findings(found)
        assert f"{name}: Over a life, the mean cost is" in findings(found)


@pytest.mark.slow
def test_what_third_parties_pay_is_on_the_line_of_its_scheme():
    base = together(**pair(careers__unemployment={"rate": 0.1}))
    funded = {"unemployment": 1, "unemployment_funded": 0.6}
    found = microsim.compare(base, reform({"schemes.extra.free_points": funded}, base))
    assert_every_euro_is_traced(found, ["basic", "extra"])
    third = found.groups.filter(line="third_parties").row(0, named=True)
    assert third["total_cost_extra"] > 0 == third["total_cost_basic"]


def test_a_transfer_moves_reserves_and_no_persons_money():
    found = microsim.compare(BASE, reform({"schemes.extra.transfers_to.basic": 1e6}))
    assert not found.people["cost"].abs().sum()
    assert not found.warnings
    said = findings(found)
    assert "changes nothing" not in said
    assert "Nobody gains or loses." in said
    amount = sum(1.01**n / 1.02**n for n in range(1, 13))
    assert f"transfers brings in €{amount:.3g}" in said
    assert f"transfers takes €{amount:.3g}" in said


def test_a_change_under_schemes_that_does_nothing_is_named():
    found = microsim.compare(BASE, reform({"schemes.extra.call_rate": {"2300": 1.5}}))
    assert "Reform changes nothing for anybody." in findings(found)
    assert any("It changes schemes.extra.call_rate," in note for note in found.warnings)


@pytest.mark.slow
def test_a_scheme_that_a_reform_adds_has_no_flows_in_the_base():
    found = microsim.compare(BASE, with_new_scheme())
    assert found.people["paired"].all()
    assert_every_euro_is_traced(found, ["basic", "extra", "new"])
    assert not found.people.filter(col("generation") < 1960)["cost_new"].abs().sum()
    back = microsim.compare(with_new_scheme() | {"name": "Base"}, BASE | {"name": "Reform"})
    assert_close(back.people["cost_new"], -found.people["cost_new"])
    assert "new: Reform leaves" in findings(back)


def test_a_lone_scheme_is_compared_with_several_on_totals():
    halves = {
        "scheme__tranches": [
            {"from": 0, "to": 1, "rate": 0.03},
            {"from": 1, "to": 8, "rate": 0.085},
        ],
        "scheme__reserves": 5e5,
        "population__contributors__points": {"20": 0, "60": 2000},
        "population__retirees__points": 1750,
    }
    split = together(a=small(name="Reform", **halves), b=small(**halves))
    found = microsim.compare(small(), split)
    assert "cost_a" not in found.people
    assert_close(found.people["cost"], 0, atol=1e-7)
    assert found.summary["scheme"].to_list() == ["total", "a", "b", "total"]
    assert findings(found) == "Reform changes nothing for anybody."
    before, after = (
        each.drop("scenario") for each in found.measures.filter(by="all").iter_slices(1)
    )
    assert_frame_equal(before, after)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (with_new_scheme(points=10), "contributors.points gives other opening rights in new"),
        (together(**pair(population__retirees__points=1)), "other opening rights in basic"),
        (together(**pair(population__retirees__count=1)), "count gives other opening people"),
        (small(), "other opening pensions, over all schemes"),
    ],
)
def test_other_opening_rights_are_refused(other, message):
    with pytest.raises(InputError, match=message):
        microsim.compare(BASE, other)


def test_members_are_paired_if_they_hold_nothing_in_a_new_scheme():
    def with_members(scenario, file, **rights):
        members(2, points_basic=100.0, points_extra=5.0, **rights).drop("points").write_csv(file)
        scenario = deepcopy(scenario)
        for group in GROUPS:
            scenario["population"].pop(group, None)
        return load(scenario, {"population.members": file})

    base = with_members(BASE, "base.csv")
    found = microsim.compare(base, with_members(with_new_scheme(), "none.csv", points_new=0.0))
    assert found.people["paired"].all()
    with pytest.raises(InputError, match="members gives other opening rights in new"):
        microsim.compare(base, with_members(with_new_scheme(), "some.csv", points_new=[0.0, 1.0]))
    with pytest.raises(InputError, match="members gives other opening people"):
        microsim.compare(base, with_members(BASE, "longer.csv", service_years_extra=3.0))


def test_a_schemes_name_gives_no_column_another_meaning():
    assert label_of("mean_cost_flat_rate") == "Mean cost, flat_rate"
    assert not is_rate("mean_cost_flat_rate")
    clash = together(over_benefits=small())
    with pytest.raises(InputError, match="cost_over_benefits, which is taken"):
        microsim.compare(clash, clash)


@pytest.mark.parametrize("scheme", ["extra", None])
def test_the_call_rate_that_avoids_a_deficit_in_one_scheme_or_in_total(scheme):
    years = by_scheme(microsim.run(BASE, expected=True).years)
    lacking = -years[scheme or "total"]["technical_result"] / years["extra"]["contributions"]
    found = microsim.solve(
        BASE, "schemes.extra.call_rate=0.1:5", no_deficit_until=2012, expected=True, scheme=scheme
    )
    assert_close(found.values["value"], 1.25 * (1 + lacking.max()), atol=2e-5)
    assert found.values["scheme"].to_list() == [scheme or "total"]
    assert [*by_scheme(found.finances)] == ["basic", "extra", "total"]
    whose = "the scheme extra" if scheme else "all schemes together"
    assert f"For no deficit until 2012 in {whose}: " in findings(found)
    first = years["basic"].filter(col("technical_result") < 0)["year"][0]
    assert f"The goal is met, but basic has a first deficit in {first}" in findings(found)


@pytest.mark.slow
def test_a_lever_adds_to_the_steered_value_of_its_own_scheme():
    rival = reform(DEARER)
    found = microsim.solve(
        BASE, "schemes.extra.call_rate+=0:1", same_saving_as=rival, from_year=2003, expected=True
    )
    assert_close(found.values["value"], 0.25, atol=2e-6)
    before, after = (by_scheme(microsim.run(each, expected=True).years) for each in (BASE, rival))
    assert_close(found.values["goal"], saving(before["extra"], after["extra"]))


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["same_saving_as", "same_cost_as"])
def test_the_same_size_in_one_scheme_leaves_out_the_others(goal):
    rival = reform(DEARER | {"schemes.basic.call_rate": 2})
    lever = "schemes.extra.call_rate=1:2"
    found = microsim.solve(BASE, lever, from_year=2003, scheme="extra", **{goal: rival})
    assert_close(found.values["value"], 1.5, atol=2e-5)


@pytest.mark.slow
def test_a_goal_with_a_probability_in_one_scheme():
    risk = {"risk__real_wages": {"sd": 0.01}}
    options = {
        "no_deficit_until": 2012,
        "probability": 0.5,
        "runs": 4,
        "workers": 1,
        "expected": True,
    }
    both = microsim.solve(
        together(**pair(**risk)), "schemes.extra.call_rate=0.1:5", scheme="extra", **options
    )
    alone = microsim.solve(pair(**risk)["extra"], "scheme.call_rate=0.1:5", **options)
    assert_close(both.values["value"], alone.values["value"])


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (BASE, {"scheme": "extre"}, '"extre" is no such scheme. Did you mean "extra"'),
        (small(), {"scheme": "total"}, r"has a lone \[scheme\]. Remove --scheme"),
        (BASE, {"scheme": "extra", "same_saving_as": small()}, "no figure for extra"),
    ],
)
def test_a_goal_about_no_scheme_is_refused(scenario, options, message):
    with pytest.raises(InputError, match=message):
        microsim.solve(scenario, "economy.wages=0:0.1", **options)


@pytest.mark.slow
def test_a_folder_in_french_loads_and_its_reform_meets_the_goal(cli):
    Path("base.toml").write_text(tomli_w.dumps(BASE))
    goal = ("--reserve-years", "12", "--scheme", "basic", "--compare", "--lang", "fr", "--xlsx")
    cli(
        "solve",
        "base.toml",
        "--vary",
        "schemes.extra.transfers_to.basic=0:1e7",
        *goal,
        "--out",
        "o",
    )
    found = microsim.load("o")
    assert "The goal is met, but extra" in findings(found)
    assert "mais extra" in Path("o/report.html").read_text("utf-8")
    assert {"reserves", "reserves_basic"} <= found.charts().keys()
    assert "cost_extra" in found.comparison.people
    years = microsim.run("o/reform-schemes-extra-transfers-to-basic.toml").years
    assert_close(years.filter(scheme="basic")["reserve_years"][-1], 12, rel=1e-3)
