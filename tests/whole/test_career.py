"""One whole life, in a made-up country whose pensions can be worked out by hand."""

import re
from pathlib import Path

import polars as pl
import pytest
import tomli_w

import microsim
from microsim.studies.career.findings import sentences
from tests.support import assert_close, certain_death, salaries, small
from tests.whole.country import alone, plain

col = pl.col

# Ten years at 30,000 give 40 quarters, half that salary, and 900 points worth 1.25 each.
TEN_YEARS = salaries(1981, [30_000] * 10)


def career(history=TEN_YEARS, scenario=None, **options):
    return microsim.career(scenario or plain(), history, **{"born": 1960} | options)


def chosen(table, scheme):
    return table.filter("chosen", scheme=scheme).row(0, named=True)


def warns(found, words):
    return any(words in each for each in found.warnings)


def test_each_pension_and_their_total_by_the_year_and_the_month():
    found = career()
    rows = found.pensions.filter("chosen")
    assert rows["scheme", "age", "year", "route"].rows() == [
        (scheme, 30, 1991, "quarters") for scheme in ("basic", "points", "total")
    ]
    assert_close(rows["pension"], [15_000, 1_125, 16_125])
    assert_close(rows["monthly_pension"], [1_250, 93.75, 1_343.75])
    assert_close(rows["reference_salary", "rate", "scheme_quarters"].row(0), [30_000, 0.5, 40])
    assert_close(found.statement.filter(scheme="basic")["contributions"], 4_500)
    assert found.continued.is_empty()


def test_a_lone_scheme_has_the_same_pension():
    found = career(scenario=alone(plain(), "basic"))
    assert_close(found.pensions.filter("chosen")["pension"], 15_000)
    assert "They have 40 quarters, where 40 are required: the full rate." in sentences(found)


def test_missing_quarters_cut_both_pensions():
    pensions = career(TEN_YEARS[:8]).pensions
    basic, points = chosen(pensions, "basic"), chosen(pensions, "points")
    assert (basic["route"], basic["quarters"], basic["required_quarters"]) == ("reduced", 32, 40)
    assert_close([basic["rate"], basic["pension"]], [0.45, 30_000 * 0.45 * 32 / 40])
    assert_close([points["coefficient"], points["pension"]], [0.92, 720 * 1.25 * 0.92])


def test_every_quarter_past_the_legal_age_earns_its_rise():
    found = career(
        salaries(1981, [30_000] * 10), plain(schemes__legal_age=29.5, schemes__required_quarters=36)
    )
    assert_close(chosen(found.pensions, "basic")["pension"], 15_000 * (1 + 2 * 0.0125))


def test_the_pension_is_that_of_1_january():
    scenario = plain(points__service_value={"1979": 1.25, "1991": 2}, points__service_month=11)
    assert_close(chosen(career(scenario=scenario).pensions, "points")["pension"], 900 * 1.25)


def test_credits_give_quarters_and_no_points():
    history = pl.DataFrame(
        {
            "year": range(1981, 1991),
            "salary": [None] * 7 + [30_000] * 3,
            "Trimestres assimilés": [4] * 6 + [None, 4, None, None],
            "Salaire AVPF (€)": [None] * 6 + [10_000] + [None] * 3,
        }
    )
    spells = plain(careers__unemployment={"rate": 0.1}, points__free_points={"unemployment": 1})
    found = career(history, spells)
    basic = chosen(found.pensions, "basic")
    assert_close([basic["quarters"], basic["reference_salary"]], [40, 100_000 / 4])
    assert_close(chosen(found.pensions, "points")["points"], 270)
    assert any("Credited quarters give no points" in note for note in found.notes)


def test_a_small_pension_is_raised_to_the_minimum_before_the_child_bonus():
    scenario = plain(
        family__children=3,
        basic__minimum={"amount": {"1979": 6_000}},
        basic__child_bonus={"rates": {"3": 0.1}, "on_pension": True},
    )
    basic = chosen(career(salaries(1981, [8_000] * 10), scenario, children=3).pensions, "basic")
    assert_close([basic[n] for n in ("minimum_top_up", "child_bonus", "pension")], [2e3, 600, 6600])


def test_ages_before_the_legal_one_are_shown_to_a_long_career_alone():
    scenario = plain(schemes__legal_age=32, lives__long_career={"ages": {"22": 28}})
    early = career(scenario=scenario, liquidate_at=30)
    assert chosen(early.pensions, "total")["route"] == "long_career"
    assert not warns(early, "legal age")
    assert early.pensions.filter(scheme="total", age=32)["route"].item() == "quarters"
    assert career(scenario=scenario).pensions["age"].min() == 30
    # Quarters from elsewhere complete a duration, and say nothing of when it started.
    late = career(
        TEN_YEARS.with_columns(salary=pl.Series([2e3] * 2 + [3e4] * 8)), scenario, quarters=6
    )
    assert (late.pensions["age"].min(), chosen(late.pensions, "total")["quarters"]) == (32, 40)
    too_early = career(TEN_YEARS[2:], scenario, liquidate_at=30)
    assert warns(too_early, "before the legal age of 32")


def test_someone_at_work_has_both_pensions():
    scenario = plain(economy__wages={"1979": 0, "1996": 0.1}, years=6)
    found = career(salaries(1991, [20_000] * 5), scenario, born=1970)
    assert_close(chosen(found.pensions, "points")["points"], 5 * 60)
    assert_close(chosen(found.continued, "points")["points"], 10 * 60)
    best_five = sum(20_000 * 1.1**n for n in range(1, 6)) / 5
    assert_close(chosen(found.continued, "basic")["pension"], best_five / 2)


@pytest.mark.parametrize("points", [{"points": 100}, 100])
def test_opening_points_come_on_top_and_leave_no_rate_of_return(points):
    found = career(points=points)
    assert_close(chosen(found.pensions, "points")["pension"], 1_000 * 1.25)
    assert_close(found.statement.filter(scheme="points")["points_bought"], 90)
    has_none = found.pensions.filter("chosen")["internal_rate_of_return"].is_null()
    assert has_none.to_list() == [False, True, True]


def test_the_contractual_rates_are_named_and_can_be_the_least():
    tranches = [{"from": 0, "to": 1, "rate": 0.06, "minimum_rate": 0.04}]
    key = 'schemes.points.contractual_rates = "minimum"'
    assert any(key in note for note in career(scenario=plain(points__tranches=tranches)).notes)
    least = career(scenario=plain(points__tranches=tranches, points__contractual_rates="minimum"))
    assert_close(chosen(least.pensions, "points")["points"], 600)
    assert not any(key in note for note in least.notes)


def test_a_typical_case_starts_at_the_usual_first_job(tmp_path):
    found = career(1, plain(mortality__table=certain_death(tmp_path, 84)))
    assert found.statement["year", "age"].row(0) == (1981, 20)
    assert chosen(found.pensions, "total")["pension"] == pytest.approx(16_125)


def test_the_rows_of_a_year_add_up_under_one_ceiling():
    found = career(pl.concat([TEN_YEARS, salaries(1981, [20_000] * 10)]))
    assert_close(chosen(found.pensions, "basic")["reference_salary"], 40_000)
    assert not warns(found, "counted again")
    assert warns(career(pl.concat([TEN_YEARS, TEN_YEARS[:1]])), "counted again")


def test_without_whole_lives_a_year_comes_again_under_another_employer():
    history = pl.DataFrame({"year": 2001, "salary": 15_000, "employeur": ["A", "B"]})
    assert microsim.career(small(), history).statement["salary"].to_list() == [30_000]


def test_pay_that_may_be_in_francs_has_a_warning():
    found = microsim.career(small(), salaries(2001, [131_000, 20_000]))
    assert warns(found, "in francs")


@pytest.mark.parametrize(
    ("history", "options", "words"),
    [
        (salaries(1979, [1]), {}, "run from 1980 to 1997"),
        (TEN_YEARS.with_columns(credited_quarters=5), {}, "must be from 0 to 4"),
        (TEN_YEARS.with_columns(salary=None, avpf_pay=0), {}, "in a row with no credit"),
        (TEN_YEARS.with_columns(salary=pl.lit("n/a"), avpf_pay=0), {}, "in a row with no credit"),
        (TEN_YEARS.with_columns(devise=pl.lit("FRF")), {}, "FRF is not the euro"),
        (TEN_YEARS, {"points": {"basic": 1}}, "Name one of: points."),
        (TEN_YEARS, {"points": -1}, "0 or more"),
    ],
)
def test_refusals(history, options, words):
    with pytest.raises(microsim.InputError, match=re.escape(words)):
        career(history, **options)


def test_the_command_writes_what_can_be_loaded_and_run_again(cli):
    Path("country.toml").write_text(tomli_w.dumps(plain(years=6)))
    Path("pay.csv").write_text("année;salaire;trimestres assimilés\n1991;;4\n1992;20 000,50;\n")
    options = ("--born", 1970, "--points", "points=100", "--lang", "fr")
    assert cli("career", "country.toml", "pay.csv", *options, "--out", "out")[0] == 0
    stored, again = microsim.load("out"), career("out/salaries.csv", born=1970, points=100)
    assert_close(stored.pensions["pension"], again.pensions["pension"])
    assert_close(chosen(stored.continued, "points")["points"], 100 + 9 * 20_000.5 * 0.06 / 20)
