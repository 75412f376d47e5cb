import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal
from scipy.optimize import brentq

import microsim
from microsim.analysis.lives import inequality
from microsim.scenario.loading import load
from tests.rulebooks import random_rulebook
from tests.support import assert_close, certain_death, members, small

col = pl.col


def everybody(table, line="paired"):
    table = table.filter(col("by") == "all")
    return (table.filter(col("line") == line) if "line" in table else table).row(-1, named=True)


REFORMS = [
    {"scheme__call_rate": {"2000": 1.1, "2005": 1.3}},
    {
        "careers__liquidation_shift": {"2000": 0, "2004": 2.5},
        "scheme__legal_age": {"2000": 62, "2004": 64},
    },
    {"steering__service_value": {"2000": "prices", "2003": {"rule": "balance"}}},
    {"economy__wages": {"2000": 0.02, "2006": 0.03}, "steering__call_rate": {"rule": "balance"}},
]


@pytest.mark.parametrize(("seed", "changes"), list(enumerate(REFORMS)))
def test_every_euro_is_traced(seed, changes):
    base = random_rulebook(seed, chance=1) | {"years": 20}
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    comparison = microsim.compare(base, load(base, overrides))
    before, after = comparison.years.partition_by("scenario", maintain_order=True)
    saved = (
        (after["technical_result"] - before["technical_result"]) / before["discount_index"]
    ).sum()
    people = comparison.people
    assert_close((people["weight"] * (people["cost"] + people["third_party_cost"])).sum(), saved)

    lines = comparison.groups.filter(col("by") == "all")
    assert lines["line"].to_list() == ["paired", "unpaired", "later", "third_parties"]
    assert_close([lines["total_cost"].sum(), lines["share_of_total"].sum()], [saved, 1])
    for _, groups in comparison.groups.filter(col("by") != "all").group_by("by"):
        assert_close(
            groups.select("people", "total_cost").sum().row(0),
            lines.select("people", "total_cost").row(0),
        )
    assert people.filter(col("line") != "later")["finished"].all()
    assert not people["finished"].all()
    assert people.filter(~col("finished"))["cost_over_benefits"].is_null().all()


def test_a_scenario_against_itself_costs_everybody_exactly_zero():
    scenario = random_rulebook(2, chance=1) | {"years": 15}
    comparison = microsim.compare(scenario, scenario)
    assert (comparison.people["cost"] == 0).all()
    assert comparison.people["paired"].all()
    assert comparison.summary.select("scenario", "saving", "paired").row(1) == ("Small (2)", 0, 1)


def test_the_years_up_to_the_horizon_are_those_of_a_plain_run_and_later_dates_still_act():
    scenario = small(scheme__call_rate={"2000": 1, "2020": 2})
    years = microsim.compare(scenario, scenario).years.filter(col("scenario") == "Small")
    within = years.filter(~col("extension")).drop("scenario", "extension")
    assert_frame_equal(within, microsim.run(scenario).years, rel_tol=1e-11)
    assert years["call_rate"][18:].to_list() == [1] + [2] * (years.height - 19)


def test_one_persons_cost(tmp_path):
    """She works in 2001-02 for 100 points a year, and dies at 63. Her husband lives to 65."""
    base = small(
        years=2,
        economy={"prices": 0, "wages": 0, "reserve_return": 0, "discount": 0.1},
        mortality__table={"F": certain_death(tmp_path, 63), "M": certain_death(tmp_path, 65)},
        population__entrants=0,
        careers__liquidation_age=60,
        careers__salary={"level": 30_000},
        scheme__survivors={"rate": 0.5},
    )
    reform = base | {"careers": base["careers"] | {"liquidation_shift": {"2001": 1}}}
    frame = members(age=58, points=800.0, has_spouse="yes")
    (person,) = microsim.compare(base, reform, members=frame).people.iter_rows(named=True)
    discount = 1.1 ** -np.arange(1.0, 9)
    before = 1200 * np.array([0, 0, 1, 1, 1, 0.5, 0.5, 0.25]) @ discount
    after = 1320 * np.array([0, 0, 0, 1, 1, 0.5, 0.5, 0.25]) @ discount
    cost = 1800 * discount[2] + before - after
    assert_close(
        [
            person[name]
            for name in (
                "cost",
                "cost_over_benefits",
                "first_pension_change",
                "years_retired_change",
            )
        ],
        [cost, cost / before, 120, -1],
    )
    assert person["cost_over_earnings"] is None  # Her past earnings are not known.


def test_among_the_thesiss_reforms_only_slower_pensions_costs_those_already_retired():
    names = [
        "rate-doubled",
        "call-rate",
        "later-liquidation",
        "later-career",
        "idle-years",
        "dearer-points",
        "slower-pensions",
    ]
    people = microsim.compare("reference", *names, scale=0.01).people
    retirees = people.filter(col("status_at_start") == "retiree").partition_by(
        "scenario", as_dict=True
    )
    assert (retirees.pop(("slower-pensions",))["cost"] > 0).all()
    assert len(retirees) == 6
    assert all((theirs["cost"] == 0).all() for theirs in retirees.values())


def stationary(tmp_path, growth, **changes):
    """Generations grow steadily, work from 20 to 60, and die at 84. VS balances each year."""
    ages = np.arange(20, 85)
    frame = members(
        65,
        age=ages,
        status=["contributor"] * 40 + ["retiree"] * 25,
        points=100.0 * np.minimum(ages - 20, 40),
        weight=5 * (1 + growth) ** (20.0 - ages),
    )
    entrants = {str(2001 + n): 5 * (1 + growth) ** n * (n > 0) for n in range(110)}
    scenario = small(
        years=109,
        mortality__table=certain_death(tmp_path, 84),
        population={"entrants": entrants},
        careers={"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
        **changes,
    )
    return scenario, frame


@pytest.mark.parametrize("growth", [0, 0.01, -0.015])
def test_in_a_stationary_scheme_in_balance_each_generation_earns_the_growth_of_the_wage_bill(
    tmp_path, growth
):
    scenario, frame = stationary(tmp_path, growth, steering__service_value={"rule": "balance"})
    measures = microsim.compare(scenario, scenario, members=frame).measures
    generations = measures.filter(
        col("by") == "generation", col("generation").is_between(1981, 2020)
    )
    assert generations.height == 80
    assert_close(
        generations["internal_rate_of_return"] + 1, 1.02 * (1 + growth), 2e-5 if growth else 1e-12
    )
    assert measures.filter(col("generation") < 1981)["internal_rate_of_return"].is_null().all()


def test_the_measures_of_a_plain_career(tmp_path):
    scenario, frame = stationary(tmp_path, 0, scheme__call_rate=1.25)
    measures = microsim.compare(scenario, scenario, members=frame).measures
    entrants = measures.filter(col("generation") == 1981).row(0, named=True)  # They join in 2002.
    years = np.arange(2, 67)
    paid = np.where(years < 42, 1800 * 1.25 * 1.02**years, 0)
    received = np.where(years < 42, 0, 4000 * 1.2 * 1.01**years) * np.where(years == 66, 0.5, 1)
    rate = brentq(lambda rate: (received - paid) @ (1 + rate) ** -years, -0.1, 0.1)
    assert entrants["internal_rate_of_return"] == pytest.approx(rate, abs=2e-5)
    assert_close(entrants["recovery_rate"], (received @ 1.02**-years) / (paid @ 1.02**-years))
    assert_close(entrants["replacement_rate"], received[40] / (30_000 * 1.02**41), 1e-6)
    assert_close([entrants["years_retired"], entrants["gini"]], [24.5, 0], atol=1e-12)


def test_weighted_statistics_are_those_of_the_list_written_out():
    """Group 0 is empty, and group 2 has one person."""
    found = inequality(
        np.array([10.0, 15, 20, 30]), np.array([1.0, 5, 1, 8]), np.array([1, 2, 1, 1]), 4
    )
    written_out = np.array([10, 20] + [30] * 8)
    gini = np.abs(written_out[:, None] - written_out).mean() / (2 * written_out.mean())
    assert_close(found.rows()[1:3], [[30, gini, 3], [15, 0, 1]], atol=1e-12)
    assert found.row(0) == found.row(3) == (None, None, None)


def test_the_gap_between_women_and_men_and_the_decile_ratio():
    frame = members(
        3,
        sex=["F", "F", "M"],
        age=70,
        status="retiree",
        points=[1000.0, 2000, 3000],
        weight=[1.0, 1, 8],
    )
    scenario = small(population__entrants=0)
    found = everybody(microsim.compare(scenario, scenario, members=frame).measures)
    assert_close(
        [found["gender_gap"], found["decile_ratio"], found["median_pension"]],
        [0.5, 3, 3000 * 1.2 * 1.01 / 1.02],
    )


def test_deciles_rank_workers_by_pay_and_the_others_by_points_within_a_generation():
    order = np.random.default_rng(0).permutation(10) + 1
    frame = members(
        30,
        age=[40] * 20 + [50] * 10,
        status=["contributor"] * 10 + ["deferred"] * 10 + ["contributor"] * 10,
        salary=np.r_[1e4 * order, np.full(10, 3e4), 1e3 * order],
        points=np.r_[100.0 / order, 10.0 * order, np.zeros(10)],
    )
    scenario = small(
        population__entrants=0, careers__salary={"level": 30_000}, careers__returning=0.2
    )
    people = frame.join(
        microsim.compare(scenario, scenario, members=frame).people, on="id", maintain_order="left"
    )
    assert people["decile"].to_list() == [*order] * 3


def test_with_mortality_by_income_the_poor_lose_more_of_their_retirement_to_a_later_age():
    base = small(mortality__by_income={"1": 18, "10": 23, "20": 27}, careers__salary__persistence=1)
    reform = base | {"careers": base["careers"] | {"liquidation_shift": {"2001": 2}}}
    deciles = microsim.compare(base, reform, scale=50).groups.filter(col("by") == "decile")
    bottom, top = deciles["share_of_retirement_lost"][[0, -1]]
    assert bottom > 1.15 * top > 0


def test_entrants_who_are_in_one_scenario_only_count_in_totals_and_not_in_means():
    comparison = microsim.compare(
        small(), small(careers__liquidation_shift={"2003": 3}, name="Later")
    )
    people = comparison.people
    paired, unpaired = (people.filter(col("line") == line) for line in ("paired", "unpaired"))
    assert set(unpaired["status_at_start"]) == {"entrant"}
    assert set(unpaired["only_in"]) == {"base", "reform"}
    found = everybody(comparison.groups)
    assert_close(
        [found["mean_cost"], found["losers"]],
        [paired["cost"].mean(), (paired["cost"] > 0.005).mean()],
    )
    assert_close(found["standard_error"], paired["cost"].std() / paired.height**0.5)
    assert everybody(comparison.groups, "unpaired")["mean_cost"] is None
    in_base = paired.height + (unpaired["only_in"] == "base").sum()
    assert_close(comparison.summary["paired"][1], paired.height / in_base)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"start": 2001}, "start is 2001"),
        ({"years": 5}, "years is 5"),
        ({"scale": 2}, "scale is 2"),
        ({"seed": 2}, "seed is 2"),
        ({"population__retirees__count": 301}, "population.retirees.count"),
        ({"population__women": 0.4}, "population.women.*Date it after 2000"),
    ],
)
def test_scenarios_that_cannot_be_paired_are_refused_by_key(changes, key):
    with pytest.raises(microsim.InputError, match=key):
        microsim.compare(small(), small(**changes))


def test_the_command_writes_a_folder_that_repeats_it(cli):
    Path("base.toml").write_text(tomli_w.dumps(small(name="<b>Base")))
    Path("dear.toml").write_text('extends = "base.toml"\nscheme.call_rate = { 2003 = 1.2 }')
    status, out, _ = cli("compare", "base.toml", "dear.toml", "--by", "sex,decile", "--out", "out")
    assert status == 0
    assert "It saves the scheme" in out
    assert "<b>Base" not in Path("out/report.html").read_text("utf-8")
    assert pl.read_csv("out/years.csv")["scenario"].unique(maintain_order=True).to_list() == [
        "<b>Base",
        "dear",
    ]
    people = pl.read_parquet("out/people.parquet")
    assert people.columns[:5] == ["scenario", "id", "weight", "status_at_start", "cost"]
    assert pl.read_csv("out/groups.csv").filter(col("by") == "sex,decile").height == 20
    files = json.loads(Path("out/manifest.json").read_text())["options"]["scenarios"]
    assert microsim.compare(*(Path("out", file) for file in files)).people.equals(people)
    status, _, error = cli("compare", "base.toml", "dear.toml", "--by", "gender")
    assert (status, "Choose from" in error) == (2, True)
