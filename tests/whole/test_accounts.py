"""Nobody, no point and no euro appears or vanishes, and how a run is made changes nothing."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim.analysis.cells import cells_of_panel
from microsim.analysis.indicators import OF_THE_COUNTRY, yearly_table
from microsim.vocabulary import GROUPS
from tests.support import assert_close
from tests.whole.country import alone, every_year, rich, rich_run

col = pl.col

SCHEMES = ("basic", "points")


def assert_people_are_conserved(years):
    heads = years.select(pl.sum_horizontal(GROUPS)).to_series().to_numpy()
    arrivals = years["entrants"] + years["new_survivors"] - years["paid_off"]
    assert_close(heads, np.r_[0, heads - years["deaths"]][:-1] + arrivals, atol=1e-7)


def assert_points_are_conserved(years):
    gained = years["points_bought"] + years["free_points"] + years["points_granted"]
    closing = (gained - years["points_extinguished"]).cum_sum()
    assert_close(years["points_outstanding"], closing, atol=1e-5)


def test_the_country_has_all_that_it_should_test():
    result = rich_run()
    assert [each.split(" starts in")[0] for each in result.warnings] == ["lives.generations"]
    assert result.people["route"].drop_nulls().n_unique() == 6
    assert (result.people["minimum_top_up"] > 0).any()
    flows = ("survivor_benefits", "bonus_benefits", "lump_sums", "third_party_contributions")
    assert all(result.years.filter(scheme="points")[flow].min() > 0 for flow in flows)


@pytest.mark.parametrize("scheme", [*SCHEMES, "total"])
def test_people_are_conserved(scheme):
    assert_people_are_conserved(every_year(rich_run(), scheme))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_points_are_conserved(scheme):
    assert_points_are_conserved(every_year(rich_run(), scheme))


def test_a_scheme_that_covers_some_and_balances_its_years_conserves_them_too():
    scenario = rich(
        points__covers={"1980": ["cadre"], "1988": ["cadre", "other"], "1997": ["other"]},
        points__steering__call_rate={"1980": 0, "1993": {"rule": "balance"}},
        points__call_rate={"1979": 1.25},
    )
    result = microsim.run(scenario)
    for scheme in (*SCHEMES, "total"):
        assert_people_are_conserved(every_year(result, scheme))
    assert_points_are_conserved(every_year(result, "points"))
    assert_values_add_up(result)


def assert_values_add_up(result):
    people = result.people
    for scheme in SCHEMES:
        years, accounts = every_year(result, scheme), result.accounts.filter(scheme=scheme)
        own = years["contributions"] - years["third_party_contributions"]
        assert_close(accounts["contributions_pv"].sum(), (own / years["discount_index"]).sum())
        paid = years["benefits"] / years["discount_index"]
        assert_close(accounts["benefits_pv"].sum(), paid.sum())
    years = every_year(result, "total")
    for flow, theirs in (
        ("contributions", people["contributions_pv"] + people["third_party_pv"]),
        ("benefits", people["benefits_pv"]),
        ("survivor_benefits", people["survivor_benefits_pv"]),
    ):
        assert_close(theirs.sum(), (years[flow] / years["discount_index"]).sum())


def test_present_values_add_up_to_the_yearly_flows():
    assert_values_add_up(rich_run())


def test_peoples_status_at_the_start_agrees_with_the_past():
    result = rich_run()
    members = result.people.filter("affiliated")
    is_retired = (col("liquidation_year") <= 1995) & (col("death_year").fill_null(9999) > 1995)
    assert members.select((col("status_at_start") == "retiree") == is_retired.fill_null(False))[
        :, 0
    ].all()
    assert (result.people.filter(status_at_start="dead")["death_year"] <= 1995).all()
    assert (result.people.filter(status_at_start="entrant")["first_job_year"] > 1995).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_panel_gives_the_yearly_table(scheme):
    result = rich_run()
    years = result.years.filter(scheme=scheme).drop("scheme", *OF_THE_COUNTRY)
    books = years.with_columns(held_reserve_years=pl.lit(None, pl.Float64))
    from_panel = yearly_table(cells_of_panel(result.panel.filter(scheme=scheme)), books)
    # These count the careers of any scheme's members, and a parent at home has joined only one.
    shared = ("returns", "inactive", "unemployed", "sick") if scheme == "points" else ()
    assert_frame_equal(from_panel.drop(shared), years.drop(shared), rel_tol=1e-9, abs_tol=1e-6)
    for name in shared:
        assert (from_panel[name] <= years[name]).all()
        assert (years[name] <= result.years.filter(scheme="basic")[name]).all()


def test_threads_change_no_bit():
    one, three = (microsim.run(rich(scale=20), threads=count) for count in (1, 3))
    for table in ("past", "years", "people", "accounts"):
        assert_frame_equal(getattr(one, table), getattr(three, table), check_exact=True)


def test_a_folder_has_the_same_run_and_repeats_it():
    kept = rich_run()
    microsim.run(rich(), out="out", panel=True, xlsx=True)
    for result in (microsim.load("out"), microsim.run("out/scenario.toml", panel=True)):
        for table in ("past", "years", "pyramids"):
            assert_frame_equal(getattr(result, table), getattr(kept, table), check_exact=True)
        for table in ("people", "accounts", "panel"):
            ours, theirs = (getattr(each, table).lazy().collect() for each in (result, kept))
            assert_frame_equal(ours, theirs, check_row_order=False, rel_tol=1e-12)
        assert result.findings == kept.findings
        assert len(result.to_pandas("past")) == 3 * 16


def test_lives_that_are_written_as_they_end_are_those_of_memory(monkeypatch):
    monkeypatch.setattr("microsim.affiliates.tables.journal._ROWS_AT_A_TIME", 64)
    scenario = alone(rich(start=2030, years=25, scale=0.05), "points")
    streamed, kept = microsim.run(scenario, out="out"), microsim.run(scenario)
    assert streamed.people["id"].to_list() != kept.people["id"].to_list()
    assert_frame_equal(streamed.people, kept.people, check_row_order=False, rel_tol=1e-12)
    assert_frame_equal(streamed.years, kept.years, check_exact=True)


def test_a_lone_scheme_gives_what_it_gives_beside_another():
    lone = microsim.run(alone(rich(), "points"))
    for table in ("past", "years"):
        beside = getattr(rich_run(), table).filter(scheme="points").drop("scheme")
        assert_frame_equal(getattr(lone, table), beside, rel_tol=1e-12)


def test_a_run_with_an_opening_population_has_no_past():
    with pytest.raises(microsim.InputError, match=r"Only a scenario with \[lives\]"):
        _ = microsim.run("reference", expected=True, overrides={"years": 1}).past
