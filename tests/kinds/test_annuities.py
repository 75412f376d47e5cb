"""Annuities, against the formula worked by hand."""

import numpy as np
import polars as pl
import pytest

import microsim
from tests.support import assert_close, members, of_kind, salaries

col = pl.col

BY_GENERATION = {"1900": 10, "1975": 25, "1980": 5}
CAPPED = [{"from": 0, "to": 1, "rate": 0.15}]


@pytest.mark.parametrize("best", [1, 10, 25, "all", {"born": BY_GENERATION}])
def test_each_pension_is_the_mean_of_the_best_revalued_years_under_the_ceiling(best):
    scenario = of_kind(
        "annuity",
        years=50,
        population={"entrants": 20},
        careers__leaving=0.08,
        careers__returning=0.25,
        scheme__tranches=CAPPED,
        scheme__required_quarters=120,
        scheme__annuity={"rate": 0.5, "best_years": best},
        steering__accounts="prices",
    )
    result = microsim.run(scenario, panel=True)
    paid = result.panel.filter(col("salary") > 0).collect().partition_by("id", as_dict=True)
    retired = result.people.drop_nulls("first_pension")
    assert retired.height > 200
    columns = ("id", "birth_year", "liquidation_year", "first_pension")
    for name, born, year, pension in retired.select(columns).rows():
        count = None if best == "all" else best
        if isinstance(best, dict):
            count = [years for first, years in BY_GENERATION.items() if int(first) <= born][-1]
        then, pay = (paid[name,][column].to_numpy() for column in ("year", "salary"))
        revalued = np.minimum(pay, 40_000 * 1.02 ** (then - 2000)) * 1.01 ** (year - then)
        reference = np.sort(revalued)[::-1][:count].mean()
        assert_close(pension, 0.5 * min(len(pay) / 30, 1) * reference)


def pension(history, age=62, **changes):
    scenario = of_kind("annuity", years=60, scheme__tranches=[{"from": 0, "rate": 0.3}], **changes)
    career = microsim.career(scenario, salaries(2001, history), liquidate_at=age)
    return career.pensions.filter("chosen")["pension"].item()


def test_a_last_salary_is_not_revalued_for_someone_who_liquidates_from_work():
    rule = {"rate": 0.75, "reference_salary": "last_salary"}
    assert_close(pension([90_000] * 29 + [48_000], scheme__annuity=rule), 0.75 * 30 / 40 * 48_000)


@pytest.mark.parametrize(
    ("years", "age", "coefficient"),
    [(38, 62, 0.9), (38, 66, 0.95), (38, 67, 1), (40, 62, 1), (43, 64, 1.1), (41, 66, 1.05)],
)
def test_early_and_late_coefficients(years, age, coefficient):
    """1.25% a quarter: short of 160 quarters or of 67, or beyond both 160 quarters and 62."""
    got = pension(
        [20_000] * years,
        age,
        steering__accounts=0,
        careers__first_job_age=22,
        scheme__legal_age=62,
        scheme__coefficients={"by_missing_quarters": {"20": 0.75}, "per_extra_quarter": 0.0125},
    )
    assert_close(got, 0.5 * min(years / 40, 1) * 20_000 * coefficient)


def test_rights_and_pensions_have_their_own_indices():
    frame = members(2, age=[50, 70], status=["deferred", "retiree"], points=[6000, 9000])
    scenario = of_kind(
        "annuity",
        mortality__multiplier=0.05,
        careers__liquidation_age=60,
        steering__accounts=0.03,
        steering__pensions=0.01,
    )
    benefits = microsim.run(scenario, members=frame).years["benefits"]
    assert_close(benefits[-1], 9000 * 1.01**12 + 6000 * 1.03**11 * 1.01)


def test_an_opening_member_goes_on_from_their_years_of_service():
    """They have earned 0.5 × 30 / 40 × 24,000. Five better years replace five of their 25."""
    frame = members(age=55, salary=34_000.0, points=9000, service_years=30)
    scenario = of_kind(
        "annuity",
        economy__wages=0,
        mortality__multiplier=0.05,
        population__entrants=0,
        careers={"entry_age": 22, "liquidation_age": 60, "salary": {"level": 30_000}},
        scheme__annuity={"rate": 0.5, "best_years": 25},
    )
    first = microsim.run(scenario, members=frame).people["first_pension"]
    assert_close(first, 0.5 * 35 / 40 * (20 * 24_000 + 5 * 34_000) / 25)


@pytest.mark.parametrize(
    ("name", "years"), [("reference", 0), ("civil-service-style", 0), ("regime-general-style", 25)]
)
def test_only_a_scenario_that_needs_salary_histories_keeps_them(name, years):
    store = microsim.PensionModel(name, scale=0.01)._people.population.store
    (account,) = store.parts
    kept = "best_salaries" in account and store.column("best_salaries", account).shape[1]
    assert kept == years
