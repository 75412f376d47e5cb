"""Pensions beside wages, spending beside GDP, and the COR's mean career length."""

import polars as pl
import pytest

import microsim
from microsim.analysis.indicators import LAST_COLUMNS, OF_THE_COUNTRY, with_every_column
from microsim.language import speaking
from microsim.report.columns import is_rate, label_of
from tests.several import pair, together
from tests.support import assert_close, certain_death, of_kind, small
from tests.whole.country import every_year, plain, rich

BOTH_WAYS = pytest.mark.parametrize("expected", [False, True])


def steady(folder, **changes):
    """600 people earn €30,000 and buy 100 points, and 300 draw 3,500 points. Nobody dies."""
    return small(
        years=3,
        mortality__table=certain_death(folder, 110),
        population__contributors={"count": 600, "age": 40, "points": 0},
        population__retirees={"count": 300, "age": 70, "points": 3500},
        careers__salary={"level": 30_000},
        steering__service_value="wages",
        **changes,
    )


@BOTH_WAYS
def test_the_columns_of_a_steady_scheme(tmp_path, expected):
    years = microsim.run(steady(tmp_path, economy__gdp=63e6), expected=expected).years
    wages = [1.02**n for n in (1, 2, 3)]
    assert_close(years["mean_wage"] / 30_000, wages)
    assert_close(years["relative_pension"], 3500 * 1.2 / 30_000)
    assert_close(years["gdp"] / 63e6, wages)
    assert_close(years["benefits_over_gdp"], 300 * 3500 * 1.2 / 63e6)
    assert_close(years["mean_career_length"], 3500 / 100)


@BOTH_WAYS
def test_the_mean_wage_is_that_of_those_at_work(tmp_path, expected):
    scenario = steady(tmp_path, careers__unemployment={"rate": 0.3})
    assert_close(microsim.run(scenario, expected=expected).years["mean_wage"][0], 30_600)


def test_the_equilibrium_yield_is_the_demographic_ratio_over_the_mean_career():
    """The COR's formula, which has no call rate."""
    years = microsim.run(small()).years
    assert_close(
        years["demographic_ratio"] / years["mean_career_length"], years["equilibrium_yield"]
    )


def test_only_points_have_a_career_length_and_only_a_given_gdp_is_reported():
    years = microsim.run(of_kind("notional", years=2), expected=True).years
    empty = [name for name in LAST_COLUMNS if not years[name].count()]
    assert empty == ["gdp", "benefits_over_gdp", "mean_career_length"]


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ({"2000": 1}, [1.02 * 1.1, (1.02 * 1.1) ** 2, (1.02 * 1.1) ** 3]),
        ({"1998": 1}, [1.02**3 * 1.1, 1.02**4 * 1.1**2, 1.02**5 * 1.1**3]),
        ({"2000": 1, "2002": 5}, [1.02 * 1.1, 5, 5 * 1.02 * 1.1]),
        ({"2002": 5, "2003": "none"}, [None, 5, None]),
    ],
)
def test_gdp_grows_with_wages_and_contributors_from_its_last_date(given, wanted):
    scenario = small(years=3, population__growth=0.1, economy__gdp=given)
    assert microsim.run(scenario, expected=True).years["gdp"].to_list() == pytest.approx(wanted)


def test_gdp_does_not_fall_with_the_opening_people_whom_no_scheme_covers():
    scenario = small(years=1, population__categories={"a": 0.5, "b": 0.5}, scheme__covers=["a"])
    years = microsim.run(scenario, expected=True, overrides={"economy.gdp": 100}).years
    assert_close(years["gdp"], 102)


@BOTH_WAYS
def test_the_total_adds_up_pensions_and_counts_a_wage_once(tmp_path, expected):
    basic = steady(tmp_path, economy__gdp=63e6)
    extra = basic | {"scheme": basic["scheme"] | {"service_value": 0.6}}
    years = microsim.run(together(basic=basic, extra=extra), expected=expected).years
    last = years.filter(year=2003)
    assert_close(last["relative_pension"], [0.14, 0.07, 0.21])
    assert_close(last["benefits_over_gdp"], [0.02, 0.01, 0.03])
    assert last["mean_career_length"].to_list() == pytest.approx([35, 35, None])


def test_with_whole_lives_gdp_follows_all_jobs_from_a_date_in_the_past():
    result = microsim.run(rich(economy__gdp={"1990": 1e9}))
    years = every_year(result, "points")
    assert years.columns[years.columns.index(OF_THE_COUNTRY[0]) :] == [
        *OF_THE_COUNTRY,
        *LAST_COLUMNS,
    ]
    assert years.filter(pl.col("year") < 1990)["gdp"].count() == 0
    since = years.filter(pl.col("year") >= 1990)
    wages = 1.02 ** (since["year"] - 1990)
    assert_close(since["gdp"], 1e9 * wages * since["employment"] / since["employment"][0])
    assert_close(since["mean_wage"], since["wage_bill"] / since["contributors"])


def test_whole_lives_need_the_date_of_a_gdp():
    with pytest.raises(microsim.InputError, match=r"economy\.gdp is in euros of no year"):
        microsim.run(plain(economy__gdp=1e9))


def test_a_table_of_an_earlier_version_gains_empty_columns_in_their_place():
    years = microsim.run(together(**pair(years=1)), expected=True).years
    assert with_every_column(years.drop(LAST_COLUMNS)).schema == years.schema


def test_the_shares_are_shown_as_such_and_all_have_their_french():
    assert [*filter(is_rate, LAST_COLUMNS)] == ["relative_pension", "benefits_over_gdp"]
    english = {*map(label_of, LAST_COLUMNS)}
    with speaking("fr"):
        assert english.isdisjoint(map(label_of, LAST_COLUMNS))
