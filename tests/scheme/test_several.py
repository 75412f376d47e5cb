"""Several schemes on the same people."""

from copy import deepcopy
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim import InputError
from microsim.analysis.schemes import by_scheme
from microsim.vocabulary import GROUPS
from tests.rulebooks import random_rulebook
from tests.several import pair, together
from tests.support import assert_close, certain_death, members, small

col = pl.col
ACCOUNT = ["id", "points", "first_pension", "contributions_pv", "benefits_pv"]
EUROS = ["contributions", "benefits", "technical_result", "reserves", "liabilities"]
CATEGORIES = {"population__categories": {"cadre": 0.3, "other": 0.7}}


def rulebooks(seed):
    """Two schemes with every feature, each with its own rules, and the same legal ages."""
    first, other = (random_rulebook(each, chance=1) for each in (seed, seed + 100))
    second = deepcopy(first) | {"scheme": other["scheme"]}
    for name in ("legal_age", "required_quarters", "full_rate_age"):
        second["scheme"][name] = first["scheme"][name]
    first["scheme"]["lump_sum"]["up_to_points"] = 2500
    for each, points in ((first, 700), (second, 300)):
        each["population"]["contributors"] |= {"points": points, "points_spread": 0.8}
        each["population"]["retirees"]["points"] = 4 * points
    return {"a": first, "b": second}


def kinds():
    """A scheme of each kind, and one that looks ahead."""
    of_points = dict.fromkeys(("scheme__purchase_value", "scheme__service_value"))
    of_points |= dict.fromkeys(("steering__purchase_value", "steering__service_value"))
    other = of_points | {"steering__accounts": "wages"}
    annuity = {"scheme__annuity": {"rate": 0.5, "best_years": 25}, "scheme__required_quarters": 160}
    return {
        "ahead": small(steering__horizon={"years": 10, "reserve_years": 2}),
        "balanced": small(steering__call_rate={"rule": "balance"}),
        "notional": small(scheme__kind="notional", scheme__inheritance_gains=True, **other),
        "annuity": small(scheme__kind="annuity", **annuity, **other),
    }


@pytest.mark.parametrize("expected", [False, True])
@pytest.mark.parametrize("alone", [pair(years=40), rulebooks(0), rulebooks(1), kinds()])
def test_independent_schemes_give_together_what_each_gives_alone(alone, expected):
    alone = {name: each for name, each in alone.items() if not (expected and name == "annuity")}
    both = microsim.run(together(**alone), expected=expected)
    years = by_scheme(both.years)
    assert [*years] == [*alone, "total"]
    for name, scenario in alone.items():
        one = microsim.run(scenario, expected=expected)
        assert_frame_equal(years[name], one.years, rel_tol=1e-9, abs_tol=1e-6)
        if not expected:
            theirs = both.accounts.filter(scheme=name).select(ACCOUNT)
            assert_frame_equal(theirs, one.people.select(ACCOUNT), rel_tol=1e-9)
    for column in EUROS:
        assert_close(years["total"][column], sum(years[name][column] for name in alone), atol=1e-6)


def assert_people_are_conserved(years, opening):
    heads = years.select(pl.sum_horizontal(GROUPS)).to_series().to_numpy()
    arrivals = years["entrants"] + years["new_survivors"] - years["paid_off"]
    assert_close(heads, np.r_[opening, heads - years["deaths"]][:-1] + arrivals, atol=1e-7)


def assert_points_are_conserved(years, opening):
    gained = years["points_bought"] + years["free_points"] + years["points_granted"]
    assert_close(
        years["points_outstanding"],
        opening + (gained - years["points_extinguished"]).cum_sum(),
        atol=1e-5,
    )


@pytest.mark.parametrize("seed", range(3))
def test_people_points_and_euros_are_conserved_in_each_scheme_and_in_the_total(seed):
    result = microsim.run(together(**rulebooks(seed)))
    years, weights = by_scheme(result.years), result.people.select("id", "weight")
    for name, theirs in years.items():
        assert_people_are_conserved(theirs, 900)
        lives = result.people
        if name != "total":
            assert_points_are_conserved(theirs, {"a": 700, "b": 300}[name] * (600 + 4 * 300))
            lives = result.accounts.filter(scheme=name).join(weights, on="id")
        own = theirs["contributions"] - theirs["third_party_contributions"]
        for flows, column in ((own, "contributions_pv"), (theirs["benefits"], "benefits_pv")):
            assert_close(
                (lives["weight"] * lives[column]).sum(), (flows / theirs["discount_index"]).sum()
            )


def test_the_total_counts_a_person_once_as_the_panel_does():
    result = microsim.run(together(**rulebooks(2)) | {"years": 40}, panel=True)
    panel, total = result.panel.collect(), by_scheme(result.years)["total"]
    for status, group in zip(
        ("contributor", "deferred", "retiree", "survivor"), GROUPS, strict=True
    ):
        once = panel.filter(status=status).unique(["year", "id"])
        counted = total.join(once.group_by("year").agg(col("weight").sum()), on="year", how="left")
        assert_close(counted[group], counted["weight"].fill_null(0))
    left = result.people.filter(status_at_end="paid_off")
    assert 0 < left.height < result.people["lump_sum"].count()
    assert_close(total["paid_off"].sum(), left["weight"].sum())
    assert total["service_value"].null_count() == total["points_bought"].null_count() == 40


def test_a_spouse_who_is_paid_by_either_scheme_is_one_survivor():
    spouses = {"scheme__survivors": {"rate": 0.5}, "population__entrants": 0, "years": 30}
    scenario = together(a=small(**spouses), b=small(**spouses))
    rights = {"points_a": [100.0, 0.0, 100.0] * 30, "points_b": [0.0, 100.0, 100.0] * 30}
    file = members(90, status="retiree", age=85, sex="M", has_spouse=True, salary=None, **rights)
    result = microsim.run(scenario, members=file.drop("points"))
    new = {name: years["new_survivors"].sum() for name, years in by_scheme(result.years).items()}
    widowed = (
        result.people.filter(col("survivor_year").is_not_null())["id"].str.slice(1).cast(int) % 3
    )
    assert new == {"a": (widowed != 1).sum(), "b": (widowed != 0).sum(), "total": len(widowed)}
    assert new["total"] > max(new["a"], new["b"])


def test_the_total_replacement_rate_is_the_sum_of_the_schemes():
    years = by_scheme(microsim.run(together(**pair())).years)
    assert_close(
        years["total"]["replacement_rate"],
        years["basic"]["replacement_rate"] + years["extra"]["replacement_rate"],
    )


def test_a_transfer_follows_prices_and_cancels_in_the_total():
    scenario = together(**pair())
    paying = {"schemes.extra.transfers_to.basic": {"2005": 100_000}}
    before, after = (
        by_scheme(microsim.run(scenario, overrides=each).years) for each in ({}, paying)
    )
    amounts = np.r_[np.zeros(4), 100_000 * 1.01 ** np.arange(8)]
    assert_close(after["basic"]["transfers"], amounts)
    assert_close(after["extra"]["transfers"], -amounts)
    assert after["basic"]["reserves"][-1] > before["basic"]["reserves"][-1] + amounts.sum()
    assert_frame_equal(after["total"], before["total"], rel_tol=1e-9, abs_tol=1e-6)


def flat(**changes):
    """Everybody earns 30,000 and nobody dies or retires in the run, under rates of 6% and 4%."""
    young = {"count": 1000, "age": 30, "points": 0}
    same = {
        "careers__salary": {"level": 30_000},
        "economy__wages": 0.0,
        "population__retirees": None,
    }
    alone = pair(**same | CATEGORIES | changes)
    for each in alone.values():
        each["population"] = each["population"] | {"contributors": young, "entrants": 0}
        each["population"].pop("retirees", None)
        each["scheme"]["call_rate"] = 1
    return together(**alone)


@pytest.mark.parametrize("expected", [False, True])
def test_a_scheme_takes_the_pay_of_the_categories_that_it_covers(expected, immortal):
    covers = {"schemes.extra.covers": {"2000": ["cadre"], "2005": "all", "2009": ["other"]}}
    years = by_scheme(microsim.run(flat(**immortal), overrides=covers, expected=expected).years)
    heads = np.repeat([300, 1000, 700], 4)
    assert_close(years["extra"]["contributors"], heads)
    assert_close(years["extra"]["deferred"], np.repeat([0, 0, 300], 4))
    assert_close(years["extra"]["contributions"], heads * 30_000 * 0.04)
    assert_close(years["extra"]["leavers"].sum(), 300)
    assert_people_are_conserved(years["extra"], 300)
    assert_points_are_conserved(years["extra"], 0)
    for name in ("basic", "total"):
        assert_close(years[name]["contributors"], 1000)
        assert_close(years[name]["wage_bill"], 1000 * 30_000)


@pytest.fixture
def immortal(tmp_path):
    return {
        "mortality__table": str(certain_death(tmp_path, 90)),
        "files__life_tables__as_given": True,
    }


@pytest.mark.parametrize("expected", [False, True])
def test_a_new_scheme_takes_over_the_later_generations(expected):
    scenario = together(**pair(years=70))
    scenario["population"]["retirees"]["points"]["scheme"]["extra"] = 0
    scenario["population"]["contributors"]["points"]["scheme"]["extra"] = 0
    covers = {
        "schemes.basic.covers": {"2000": "all", "2010": {"born": {"1900": "all", "1975": []}}},
        "schemes.extra.covers": {"2000": [], "2010": {"born": {"1900": [], "1975": "all"}}},
    }
    years = by_scheme(microsim.run(scenario, overrides=covers, expected=expected).years)
    old, new, total = years.values()
    for column in ("contributors", "wage_bill"):
        assert_close(old[column] + new[column], total[column])
    assert new.filter(col("year") < 2010).select(pl.sum_horizontal(GROUPS).sum()).item() == 0
    assert new.filter(col("retirees") > 0)["year"][0] == 1975 + 1 + 60
    assert old["contributors"][-1] == 0 < old["retirees"][-1] < total["retirees"][-1]
    for theirs, opening in ((old, 900), (new, 0), (total, 900)):
        assert_people_are_conserved(theirs, opening)


def closed_in_2010():
    """Entrants come at many ages, so a cohort has some who joined before that and some after."""
    spouses = {"family__spouse": 0.8, "scheme__survivors": {"rate": 0.5}}
    scenario = together(**pair(years=70, careers__leaving=0.05, careers__returning=0.2, **spouses))
    scenario["schemes"]["extra"]["covers"] = {"2000": "all", "2010": []}
    return scenario


def test_a_closed_scheme_counts_those_who_hold_its_points():
    result = microsim.run(closed_in_2010(), panel=True)
    years = by_scheme(result.years)["extra"]
    holders = result.panel.filter(col("points") > 0, scheme="extra", status="retiree").collect()
    counted = years.join(holders.group_by("year").agg(col("weight").sum()), on="year", how="left")
    assert_close(counted["retirees"], counted["weight"])
    assert years.filter(col("year") >= 2010)["entrants"].sum() == 0
    assert_people_are_conserved(years, 900)


def test_the_expected_head_counts_of_a_closed_scheme_are_those_of_many_agents():
    many, expected = (
        by_scheme(microsim.run(closed_in_2010(), people=False, **how).years)["extra"]
        for how in ({"scale": 300}, {"expected": True})
    )
    for column in (*GROUPS, "new_retirees", "replacement_rate"):
        assert_close(many[column].sum(), expected[column].sum(), 0.02)
    assert_people_are_conserved(expected, 900)


def test_a_schemes_legal_age_binds_only_once_it_covers():
    scenario = together(
        **pair(careers__liquidation="legal_age", careers__liquidation_age=None, years=30)
    )
    later = {
        "schemes.legal_age": 61,
        "schemes.extra.legal_age": 66,
        "schemes.extra.covers": {"2000": [], "2015": "all"},
    }
    years = by_scheme(microsim.run(scenario, overrides=later).years)["basic"]
    ages = dict(years.select("year", "new_retirees_mean_age").rows())
    assert [ages[year] for year in (2005, 2014, 2015, 2025)] == pytest.approx([61, 61, None, 66])


def test_a_comparison_gives_a_schemes_cost_over_its_own_members():
    base = flat()
    base["schemes"]["extra"]["covers"] = ["cadre"]
    dearer = deepcopy(base)
    dearer["schemes"]["extra"]["call_rate"] = {"2000": 1, "2001": 2, "2002": 1}
    found = microsim.compare(base, dearer)
    everybody = found.groups.filter(by="all", line="paired").row(0, named=True)
    assert_close(everybody["members_extra"], 300)
    assert "the mean cost is €1.2k for" in found._repr_html_()  # 4% of 30,000, once.


def test_a_comparison_says_when_entrants_move_heads_between_schemes():
    base = together(**pair(years=30, **CATEGORIES))
    base["schemes"]["extra"]["covers"] = ["cadre"]
    earlier = deepcopy(base)
    earlier["careers"]["liquidation_shift"] = {
        "2000": 0,
        "2003": {"category": {"cadre": 0, "other": -8}},
    }
    (note,) = (
        each for each in microsim.compare(base, earlier).warnings if "contributors of" in each
    )
    assert "contributors of extra by +" in note


def test_a_career_says_why_a_scheme_gives_nothing():
    scenario = together(**pair(**CATEGORIES))
    scenario["schemes"]["extra"]["covers"] = ["cadre"]
    found = [microsim.career(scenario, 1, category=name).warnings for name in ("other", "cadre")]
    assert [
        [note.split(":")[0] for note in notes if "never covers" in note] for notes in found
    ] == [["extra"], []]


def test_new_opening_points_draw_no_warning_on_the_unit_of_an_annuity_scheme():
    scenario = together(**{name: kinds()[name] for name in ("annuity", "ahead")})
    result = microsim.run(scenario, overrides={"population.retirees.points.scheme.ahead": 3000})
    assert not [note for note in result.notes if "read as euros" in note]


def test_check_refuses_a_law_on_an_unknown_scheme(cli):
    law = {"key": "schemes.extre.call_rate", "law": "normal", "mean": 1, "sd": 0.1}
    Path("s.toml").write_text(tomli_w.dumps(together(**pair()) | {"risk": {"laws": [law]}}))
    status, _, errors = cli("check", "s.toml")
    assert status != 0
    assert "extre" in errors


def test_there_is_one_date_of_liquidation_at_the_latest_legal_age_of_ones_schemes():
    scenario = together(
        **pair(
            careers__liquidation="legal_age", careers__liquidation_age=None, years=30, **CATEGORIES
        )
    )
    ages = {
        "schemes.legal_age": 61,
        "schemes.extra.legal_age": 66,
        "schemes.extra.covers": ["cadre"],
    }
    people = microsim.run(scenario, overrides=ages).people.filter(col("birth_year") >= 1945)
    at = (
        people.select("category", age=col("liquidation_year") - 1 - col("birth_year"))
        .drop_nulls()
        .unique()
    )
    assert dict(at.rows()) == {"cadre": 66, "other": 61}
    assert at.height == 2


@pytest.mark.parametrize("expected", [False, True])
def test_a_member_file_gives_each_scheme_its_points(expected):
    file = members(
        2, status="retiree", age=70, points_basic=[100.0, 0], points_extra=[10.0, 50]
    ).drop("points")
    scenario = together(**pair(population__entrants=0, years=1))
    years = by_scheme(microsim.run(scenario, members=file, expected=expected).years)
    held = {
        name: (each["points_outstanding"] + each["points_extinguished"]).item()
        for name, each in years.items()
    }
    assert held == pytest.approx({"basic": 100, "extra": 60, "total": None})


def test_the_folder_has_the_accounts_and_loads_whole(cli):
    Path("s.toml").write_text(tomli_w.dumps(together(**pair(years=60))))
    assert cli("run", "s.toml", "--out", "out", "--xlsx")[0] == 0
    assert cli("check", "s.toml")[0] == 0
    loaded, kept = microsim.load("out"), microsim.run("out/scenario.toml")
    assert pl.read_parquet("out/accounts.parquet").columns == ["id", "scheme", *ACCOUNT[1:]]
    assert loaded.people.columns == microsim.run(small()).people.columns
    assert_frame_equal(loaded.years, kept.years, check_exact=True)
    for table in ("people", "accounts"):
        assert_frame_equal(getattr(loaded, table), getattr(kept, table), check_row_order=False)
    assert loaded.findings == kept.findings_by_scheme["total"]
    assert loaded.charts().keys() >= {"reserves", "flows_basic", "yields_extra"}


def test_findings_say_when_the_total_hides_a_debt():
    rich = {"schemes.basic.reserves": 1e9, "schemes.extra.transfers_to.basic": 2e6}
    result = microsim.run(together(**pair()), overrides=rich, scale=0.5)
    assert result.findings.reserves_exhausted is None
    assert result.findings_by_scheme["extra"].reserves_exhausted is not None
    page = result._repr_html_()
    assert "That sum hides a debt in extra." in page
    assert page.count("This run is a sample.") == 3


def test_each_scheme_is_an_agent_and_each_affiliate_has_an_account_in_it():
    model = microsim.PensionModel(
        together(**pair()), steering={"extra": {"service_value": lambda _: 0.1}}
    )
    model.step()
    assert [each.name for each in model.agents_by_type[microsim.Scheme]] == ["basic", "extra"]
    assert_close([each.service_value for each in model.schemes.values()], [1.2 * 1.01, 1.2 * 1.1])
    retiree = next(each for each in model.affiliates if each.id == "retiree-1")
    assert retiree.accounts == pytest.approx({"basic": 3500, "extra": 800})
    collected = model.datacollector.get_model_vars_dataframe().iloc[0]
    assert_close(collected["reserves"], sum(each.reserves for each in model.schemes.values()))
    for ambiguous in (lambda: model.scheme, lambda: retiree.points):
        with pytest.raises(InputError, match="several schemes"):
            ambiguous()


def test_a_career_has_each_schemes_pension_and_their_total():
    alone = pair()
    both = microsim.career(together(**alone), 1.5)
    pensions, statements = by_scheme(both.pensions), by_scheme(both.statement)
    for name, scenario in alone.items():
        one = microsim.career(scenario, 1.5)
        assert_frame_equal(pensions[name], one.pensions, rel_tol=1e-9)
        assert_frame_equal(statements[name], one.statement, rel_tol=1e-9)
    basic, extra, total = pensions.values()
    assert_close(total["pension"], basic["pension"] + extra["pension"])
    low, high = np.sort([each["internal_rate_of_return"] for each in (basic, extra)], axis=0)
    rates = total["internal_rate_of_return"].to_numpy()
    assert ((low < rates) & (rates < high)).all()
    assert "All schemes" in both._repr_html_()
