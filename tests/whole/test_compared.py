"""Comparisons of whole lives."""

from unittest.mock import patch

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

import microsim
from microsim.model import PensionModel
from tests.support import assert_close, certain_death
from tests.whole.country import plain, rich

col = pl.col

SCHEMES = ("basic", "points")


def later(date):
    return {"schemes__legal_age": {"1979": 30, str(date): 32}}


@pytest.fixture
def short_lives(tmp_path):
    """Everybody works from 20 to 29 and dies at 40, after 10.5 years of pension."""
    return lambda **changes: plain(mortality__table=certain_death(tmp_path, 40), **changes)


def everybody(table):
    return table.filter(by="all").row(0, named=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        later(1997),
        later(1993),
        {f"{each}__indexation_by_size": {"1996": [{"above": 9e3, "cap": 0}]} for each in SCHEMES},
        {"points__levy_by_size": {"1990": [{"above": 9e3, "rate": 0.1}]}},
        {"basic__extra_tranches": {"1997": [{"from": 0, "employee": 0, "employer": 0.01}]}},
        {"points__refund": {"below_years": {"1997": 8}, "follows": "wages"}},
    ],
    ids=["age", "age in the past", "freeze", "levy", "employer's rate", "refund"],
)
def test_every_euro_is_traced_over_all_schemes(changes):
    both = {"economy__incidence": 0.4, "points__employer_share": 0.6, "scale": 0.2}
    found = microsim.compare(rich(**both), rich(**both, **changes))
    years = pl.concat([found.past, found.years.drop("extension")])
    lines = found.groups.filter(by="all")
    for scheme, column in {
        "total": "total_cost",
        **{s: f"total_cost_{s}" for s in SCHEMES},
    }.items():
        before, after = years.filter(scheme=scheme).partition_by("scenario", maintain_order=True)
        saved = (after["technical_result"] - before["technical_result"]) / before["discount_index"]
        assert_close(lines[column].sum(), saved.sum(), atol=1e-9 * saved.abs().sum())
    assert lines["total_cost"].abs().sum() > 1e4


def test_two_more_years_of_work(short_lives):
    """They buy two more years of points. Work before the legal age earns no surcote."""
    found = microsim.compare(short_lives(), short_lives(**later(1996)))
    group = found.groups.filter(by="generation", generation=1970).row(0, named=True)
    before, after = 15_000 + 1_125, 15_000 + 1_125 * 1.2
    expected = {
        "months_retired_change": -24,
        "monthly_pension_change": (after - before) / 12,
        "extra_wages": 60_000,
        "years_worked_change": 2,
        "years_unemployed_change": 0,
        "years_inactive_change": 0,
        "mean_cost": 0.21 * 60_000 + 10.5 * before - 8.5 * after,
        "cost_over_earnings": (0.21 * 60_000 + 10.5 * before - 8.5 * after) / 300_000,
    }
    assert_close([group[name] for name in expected], [*expected.values()], atol=1e-9)


def test_the_time_that_a_later_age_adds_is_all_accounted_for():
    found = microsim.compare(rich(scale=0.5), rich(scale=0.5, **later(1997)))
    group = everybody(found.groups)
    added = [group[f"years_{each}_change"] for each in ("worked", "unemployed", "inactive")]
    assert min(added) > 0.01
    assert sum(added) == pytest.approx(-group["years_retired_change"], rel=0.1)
    words = found._repr_html_()
    assert words.index("months less of retirement") < words.index("not netted from the cost")
    assert words.index("not netted from the cost") < words.index("It saves")


def test_a_reform_before_the_start_costs_those_who_have_retired(short_lives):
    found = microsim.compare(short_lives(), short_lives(**later(1985)))
    first = found.groups.filter(by="generation", generation=1960).row(0, named=True)
    assert first["months_retired_change"] == -24
    assert any("Its past is not the base's from 1991" in each for each in found.notes)


def test_todays_members_have_their_lifetime_return_and_recovery(short_lives):
    scenario = short_lives(points__tranches=[{"from": 0, "rate": 0.6}], basic__annuity__rate=0.05)
    measures = microsim.compare(scenario, scenario).measures
    born = measures.filter(by="generation", generation=1960).row(0, named=True)
    pension = 1_500 + 11_250
    flows = np.array([*[-0.75 * 30_000] * 10, *[pension] * 10, pension / 2])
    exact = brentq(lambda rate: flows @ (1 + rate) ** -np.arange(21.0), -0.2, 0.2)
    assert born["recovery_rate"] == pytest.approx(10.5 * pension / 225_000)
    assert born["return_over_wages"] == pytest.approx(exact, abs=2e-4)


def test_deciles_are_those_of_lifetime_earnings(short_lives):
    scenario = short_lives(careers__salary={"level": 30_000, "dispersion": 0.5, "persistence": 0.7})
    people = microsim.compare(scenario, scenario).people.filter(generation=1960)
    assert (people["status_at_start"] == "retiree").all()
    assert people.sort("base_earnings")["decile"].is_sorted()
    assert people["decile"].value_counts()["count"].to_list() == [40] * 10


@pytest.mark.parametrize(("date", "times"), [(1996, 1), (1993, 2)])
def test_a_past_that_they_share_is_simulated_once(short_lives, date, times):
    live, years = PensionModel._live_a_year, []

    def counted(model):
        years.append(model.year + 1)
        live(model)

    with patch.object(PensionModel, "_live_a_year", counted):
        microsim.compare(short_lives(**later(2050)), short_lives(**later(date)))
    assert (years.count(1990), years.count(1996)) == (times, 2)


def test_a_comparison_is_loaded_with_its_past(short_lives):
    found = microsim.compare(short_lives(), short_lives(**later(1993)), out="out")
    assert microsim.load("out").past.equals(found.past)
