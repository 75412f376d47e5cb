"""The bundled laws and reforms of France, and a scheme that opens late."""

import math
from functools import cache

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim.scenario.loading import load
from tests.docs import past_reforms
from tests.support import assert_close, outside
from tests.whole.country import every_year, of_generation, plain

col = pl.col

# docs/trust/france.md must publish any target that is listed here.
MISSED = set()


@pytest.mark.slow
def test_the_reform_of_2023_has_its_published_effects():
    targets = [each for each in past_reforms.estimates(2023) if each.figure.tolerance]
    assert [each.figure.published for each in targets] == [7, 5, 300, 3.7]
    assert {each.figure.name for each in targets if not each.is_met} == MISSED
    assert all(each.error < each.figure.tolerance / 5 for each in targets)


@pytest.mark.parametrize("law", [2014, 2023])
def test_a_law_has_the_ages_and_quarters_of_each_generation(law):
    table = pl.read_csv(outside("france/law/by-generation.csv"), infer_schema_length=None)
    of_december = table.filter(col("birth_year") >= 1955, law=law).unique("birth_year", keep="last")
    rules = load(f"france-law-{law}").assumptions.scheme
    for row in of_december.rows(named=True):
        for key in ("legal_age", "required_quarters", "full_rate_age"):
            assert getattr(rules, key).at(2027).of(0, "other", row["birth_year"]) == row[key]


@cache
def run(name):
    return microsim.run(name, scale=0.0003)


@pytest.mark.parametrize(("follows", "growth"), [("wages", 3), ("prices", 2), ("pensions", 1)])
def test_a_minimum_follows_the_index_that_is_named(follows, growth):
    """Those born in 1960 claim in 1991."""
    scenario = plain(
        economy={"prices": 0.02, "wages": 0.03, "reserve_return": 0},
        basic__steering__pensions=0.01,
        basic__minimum={"amount": {"1986": 20_000}, "follows": {"1986": follows}},
    )
    pensions = of_generation(microsim.run(scenario), 1960, "basic")["first_pension"]
    assert_close(pensions, 20_000 * (1 + growth / 100) ** 5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "first"),
    [("law-2014", 2024), ("law-2023", 2027), ("later-age", 2035), ("universal-points", 2027)],
)
def test_earlier_years_are_untouched(name, first):
    """Those born in 1970 are 64 on 1 January 2035, and the first to wait for a later age."""
    columns = "year", "contributors", "retirees", "contributions", "benefits"
    base, other = (
        every_year(run(each), "total").select(columns) for each in ("france", f"france-{name}")
    )
    assert_frame_equal(*(each.filter(col("year") < first) for each in (base, other)), rel_tol=1e-12)
    assert not base.filter(year=first).equals(other.filter(year=first))
    assert run(f"france-{name}").warnings == []


@pytest.mark.slow
def test_one_points_scheme_leaves_the_total_its_resources_and_the_old_their_pensions():
    base, other = (run(each) for each in ("france", "france-universal-points"))
    before, after = (each.years.filter(scheme="total") for each in (base, other))
    assert_close(after["transfers"], before["transfers"])
    assert_close(after["contributions"], before["contributions"], 0.02)
    before, after = (each.people.filter(col("birth_year") < 1975) for each in (base, other))
    assert_close(*(each["first_pension"].fill_null(0) for each in (after, before)))


def opening_in_1990(**changes):
    """A third scheme takes 10% of pay from 1990. Wages rise by 2%, from €30,000 in 1995."""
    scenario = plain(economy__wages=0.02)
    steering = {name: {"1990": "wages"} for name in ("ceiling", "purchase_value", "service_value")}
    scenario["schemes"]["late"] = {
        "covers": {"1980": [], "1990": "all"},
        "ceiling": {"1990": 40_000},
        "tranches": {"1990": [{"from": 0, "rate": 0.1}]},
        "purchase_value": {"1990": 10},
        "service_value": {"1990": 0.5},
        "steering": steering,
    } | changes
    return scenario


@pytest.mark.parametrize(
    ("date", "price"), [(1990, 10), (1988, 10 * 1.02**2), (1980, 10 * 1.02**10)]
)
def test_a_scheme_that_opens_late_needs_no_earlier_values(date, price):
    result = microsim.run(opening_in_1990(purchase_value={str(date): 10}))
    years = every_year(result, "late")
    assert_close(years["service_value"], 0.5 * 1.02 ** (years["year"] - 1990).clip(0))
    assert years.filter(col("contributions") > 0)["year"][0] == 1990
    one_years_points = 0.1 * 30_000 / 1.02**5 / price
    assert_close(of_generation(result, 1960, "late")["points"], one_years_points)
    assert all(map(math.isfinite, result.years["reserves"]))


def test_it_needs_them_when_it_opens():
    message = r"late\.service_value has no value for the years 1990 to 1991, .* people from 1990"
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(opening_in_1990(service_value={"1992": 0.5}))
