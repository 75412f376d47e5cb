"""One career goes through the very rules of the population."""

import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import microsim
from microsim.studies.career.findings import sentences
from tests.support import assert_close, certain_death, of_kind, salaries, small

col = pl.col

LIVES = {
    "years": 55,
    "population": {"entrants": 5},
    "careers__leaving": 0.04,
    "careers__returning": 0.4,
}
SCENARIOS = {
    "points": small(
        **LIVES,
        scheme__call_rate={"2000": 1.1, "2020": 1.3},
        scheme__service_month=11,
        scheme__coefficients={"pivot_age": 63, "early": 0.05},
    ),
    "notional": of_kind("notional", **LIVES, scheme__advance_rate=0.016),
    "annuity": of_kind("annuity", **LIVES, scheme__annuity={"rate": 0.5, "best_years": 25}),
    "switch": small(
        **LIVES, scheme__kind={"2000": "points", "2020": "notional"}, steering__accounts="wages"
    ),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_career_gets_what_the_same_agent_got(name):
    result = microsim.run(SCENARIOS[name], panel=True)
    for person in result.people.drop_nulls("first_pension").sort("id")[::25].iter_rows(named=True):
        year, born = person["liquidation_year"], person["birth_year"]
        theirs = result.panel.filter(col("id") == person["id"], col("year") < year).collect()
        career = microsim.career(
            SCENARIOS[name],
            theirs.select("year", "salary"),
            born=born,
            liquidate_at=year - 1 - born,
        )
        for column in ("contributions", "points_bought", "points"):
            assert_close(career.statement[column], theirs[column], atol=1e-9)
        assert_close(career.pensions.filter("chosen")["pension"], person["first_pension"])


def test_the_rate_of_return_of_a_points_career(tmp_path):
    """With a yield of 1 / 24.5 and all on wages, the return is the growth of wages."""
    scenario = small(
        mortality__table=certain_death(tmp_path, 84),
        population={"entrants": 1},
        scheme__service_value=18 / 24.5,
        steering__service_value="wages",
    )
    row = microsim.career(scenario, 1, liquidate_at=60).pensions.filter("chosen")
    assert_close(
        row.select("internal_rate_of_return", "real_rate_of_return").row(0), [0.02, 1.02 / 1.01 - 1]
    )


def test_both_readings_of_a_points_pension():
    history = [20_000, 25_000, 31_000]
    scenario = small(scheme__tranches=[{"from": 0, "rate": {"2000": 0.06, "2003": 0.08}}])
    readings = microsim.career(scenario, salaries(2001, history), born=1943).readings
    years, rates = np.arange(1, 4), np.array([0.06, 0.06, 0.08])
    va, vs = 18 * 1.02 ** np.arange(5), 1.2 * 1.01 ** np.arange(5)
    assert_close(readings["annuity_rate_of_year"], rates * vs[years] / va[years])
    assert_close(readings["revaluation_by_service_value"], vs[4] / vs[years])
    assert_close(readings["annuity_rate_at_liquidation"], 0.08 * vs[4] / va[4])
    assert_close(readings["revaluation_by_purchase_value"], va[4] / 0.08 * rates / va[years])
    assert_close(readings["pension"], rates * history / va[years] * vs[4])


def test_the_command_writes_the_statement(cli):
    Path("pay.csv").write_text("year,salary\n2023,29538\n2025,40000\n2026,60000\n")
    status, output, _ = cli("career", "agirc-arrco", "pay.csv", "--born", 1970, "--out", "out")
    table = pl.read_csv("out/career.csv")
    assert (status, "Replacement" in output) == (0, True)
    assert table.columns[:5] == ["year", "salary", "contributions", "points_bought", "points"]
    assert table["points_bought"].round(2)[:4].to_list() == [97.58, 0, 122.85, 248.15]  # Published.
    assert round(table["contributions"][3], 2) == 7925.84


@pytest.mark.parametrize(
    ("history", "options", "words"),
    [
        (salaries(1990, [1]), {}, '"year": 1990 is outside the scenario\'s values'),
        (salaries(2013, [1]), {}, "run from 2000 to 2012"),
        (pl.DataFrame({"year": [2001, 2001], "salary": 1}), {}, "is there twice"),
        (salaries(2001, [0]), {}, "no salary above 0"),
        (salaries(2001, [1]), {"born": 1999}, "start work at 1"),
        (1, {"born": 1950}, "Choose a later --born"),
        (30_000, {}, "multiple of the mean wage"),
        (1, {"sex": "X"}, 'sex is "X"'),
        ("nowhere.csv", {}, "no such file"),
    ],
)
def test_refusals(history, options, words):
    with pytest.raises(microsim.InputError, match=re.escape(words)):
        microsim.career(small(), history, **options)


def test_the_headline_says_what_it_assumes_of_the_years_to_come():
    history = microsim.career(small(), salaries(2001, [30_000] * 5), born=1970, liquidate_at=62)
    assert "no pay after 2005" in sentences(history)[0]
    typical = microsim.career(small(), 1.5, born=1980, from_age=20, liquidate_at=62)
    assert "1.5 times the mean wage in every year from 2001 to 2042" in sentences(typical)[0]


@pytest.mark.slow
def test_the_page_opens_with_the_person_and_their_pension(tmp_path):
    """All follows wages, and each year's pay of €30,000 buys 100 points. They die at 84."""
    scenario = small(
        mortality__table=certain_death(tmp_path, 84),
        population={"entrants": 1},
        years=30,
        economy__wages=0.01,
        scheme__service_value=18 / 24.5,
        steering__service_value="wages",
    )
    pay = salaries(2001, 30_000 * 1.01 ** np.arange(1, 31))
    microsim.career(scenario, pay, born=1970, liquidate_at=60, sex="M", out="out")
    career, monthly = microsim.load("out"), 100 * 18 / 24.5 / 12
    page = career._page()
    assert page.lead[0].startswith("This is a man born in 1970, whose career is followed from 2001")
    assert [each.value for each in page.key_figures] == [
        *(f"€{30 * monthly:.0f} a month", f"{30 * 12 * monthly * 1.01 / 30_000:.1%}"),
        *("60 years", "0.00%"),
    ]
    assert "24.5 years" in page.key_figures[-1].detail
    first, _, earned = page.figures
    assert first.finding == (
        f"The pension, with no more pay, is €{30 * monthly:.0f} a month when claimed at 60, "
        f"and €{30 * monthly:.0f} a month at 70"
    )
    assert f"end of 2030, they have earned €{30 * 12 * monthly:,.0f} of" in earned.finding
    marks = [each.chart.to_dict()["layer"][1]["encoding"]["x"]["datum"] for each in page.figures]
    assert marks == [60, 60, 2031]
    html = Path("out/report.html").read_text("utf-8")
    assert html.index("a man born in 1970") < html.index("First pension") < html.index("<svg")


def test_a_pension_that_is_paid_off_has_its_lump_sum_for_a_key_figure():
    """The pay buys 10 points, which are paid off at 20 times a VS that does not move."""
    scenario = small(scheme__lump_sum={"up_to_points": 100, "years": 20}, steering__service_value=0)
    career = microsim.career(scenario, salaries(2001, [3000 * 1.02]), born=1941, liquidate_at=60)
    assert career._page().key_figures[0][:2] == ("Lump sum", "€240")
