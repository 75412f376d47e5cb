"""Switches of kind, and what every kind shares."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from tests.support import assert_close, certain_death, members, of_kind, small
from tests.test_conservation import table_from_panel

col = pl.col

TO_NOTIONAL = {"steering__accounts": "prices", "scheme__advance_rate": 0}
TO_POINTS = {
    "scheme__purchase_value": {"2005": 10},
    "scheme__service_value": {"2005": 0.5},
    "steering__purchase_value": "wages",
    "steering__service_value": "wages",
}


def switch(before, after, born=None, **changes):
    later = after if born is None else {"born": {"1900": before, str(born): after}}
    changes["scheme__kind"] = {"2000": before, "2005": later}
    if before == "points":
        return small(**TO_NOTIONAL | changes)
    return of_kind(before, **TO_POINTS | changes)


BASES = {"points": small, "annuity": lambda **changes: of_kind("annuity", **changes)}
SWITCHES = [("points", "notional"), ("annuity", "points")]


@pytest.mark.parametrize(("before", "after"), SWITCHES)
@pytest.mark.parametrize("born", [None, 1950])
def test_pensions_in_payment_are_untouched(before, after, born):
    base, reform = (
        microsim.run(each)
        .people.filter((col("status_at_start") == "retiree") | (col("liquidation_year") < 2005))
        .sort("id")
        for each in (BASES[before](), switch(before, after, born))
    )
    assert base.height > 300
    assert_close(reform["benefits_pv"], base["benefits_pv"])


@pytest.mark.parametrize(("before", "after"), SWITCHES)
def test_converted_rights_give_the_same_pension_at_the_usual_age(before, after):
    frame = members(3, age=[50, 53, 58], status="deferred", points=[3000, 5000, 7000])
    changes = {"careers__liquidation_age": 62, "years": 14, "mortality__multiplier": 0.3}
    base, reform = (
        microsim.run(each, members=frame).people.sort("id")
        for each in (BASES[before](**changes), switch(before, after, **changes))
    )
    assert base["first_pension"].null_count() == 0
    assert_close(reform["first_pension"], base["first_pension"])


@pytest.mark.parametrize(("before", "after"), SWITCHES)
def test_a_switch_for_new_generations_leaves_the_others_as_they_were(before, after):
    base, reform = (
        microsim.run(each).people.drop_nulls("first_pension").sort("id")
        for each in (BASES[before](years=40), switch(before, after, 1960, years=40))
    )
    is_spared = base["birth_year"] < 1960
    assert_close(reform.filter(is_spared)["benefits_pv"], base.filter(is_spared)["benefits_pv"])
    changes = (reform["first_pension"] / base["first_pension"] - 1).filter(~is_spared)
    assert (changes.abs() > 1e-6).all()


def test_after_a_switch_contributions_build_capital(tmp_path):
    """4 years of 100 points pay 1.2 each. Then 6 years of 1,800 are divided by 24.5."""
    scenario = switch(
        "points",
        "notional",
        economy={"prices": 0, "wages": 0, "reserve_return": 0},
        mortality__table=certain_death(tmp_path, 84),
        population__entrants=0,
        careers={"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
    )
    people = microsim.run(scenario, members=members(age=50)).people
    assert_close(people["first_pension"], 400 * 1.2 + 6 * 1800 / 24.5)


FEATURES = {
    "years": 45,
    "careers__leaving": 0.05,
    "careers__returning": 0.2,
    "careers__unemployment": {"rate": 0.1},
    "careers__part_time": {"rate": 0.2},
    "family": {"spouse": 0.6, "children": {"0": 0.5, "3": 0.5}},
    "scheme__survivors": {"rate": 0.5},
    "scheme__child_bonus": {"rates": {"3": 0.1}},
    "scheme__free_points": {"unemployment": 0.8, "unemployment_funded": 0.5},
    "population__contributors__points": 700,
}
SCENARIOS = {
    "notional": of_kind("notional", scheme__inheritance_gains=True, **FEATURES),
    "best years": of_kind("annuity", scheme__annuity={"rate": 0.5, "best_years": 9}, **FEATURES),
    "last salary": of_kind(
        "annuity",
        scheme__annuity={"rate": {"2000": 0.7, "2020": 0.6}, "reference_salary": "last_salary"},
        **FEATURES,
    ),
    "to notional": switch("points", "notional", **FEATURES),
    "to points": switch("annuity", "points", 1955, **FEATURES),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_points_and_euros_are_conserved(name):
    result = microsim.run(SCENARIOS[name], panel=True)
    years, people = result.years, result.people
    gained = years["points_bought"] + years["free_points"] + years["points_granted"]
    closing = 600 * 700 + 300 * 3500 + (gained - years["points_extinguished"]).cum_sum()
    assert_close(years["points_outstanding"], closing)
    for flow, theirs in (
        ("contributions", people["contributions_pv"] + people["third_party_pv"]),
        ("benefits", people["benefits_pv"]),
    ):
        assert_close((people["weight"] * theirs).sum(), (years[flow] / years["wage_index"]).sum())
    assert_frame_equal(table_from_panel(result), years, rel_tol=1e-9, abs_tol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_each_kind_can_be_compared_solved_and_sampled(name):
    scenario = SCENARIOS[name] | {"years": 20, "risk": {"real_wages": {"sd": 0.01}}}
    solution = microsim.solve(scenario, "scheme.call_rate=0.1:5", reserve_years=3)
    reform = solution.reforms[0]
    assert microsim.run(reform).years["reserve_years"][-1] == pytest.approx(3, abs=0.01)

    comparison = microsim.compare(scenario, reform)
    before, after = comparison.years.partition_by("scenario")
    saved = ((after["technical_result"] - before["technical_result"]) / before["wage_index"]).sum()
    assert_close(comparison.groups.filter(by="all")["total_cost"].sum(), saved)

    study = microsim.montecarlo(scenario, runs=3, workers=1)
    assert_close(
        study.runs.filter(run=2)["reserves"], microsim.run(scenario, run=2).years["reserves"]
    )


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (small(scheme__advance_rate=0.01), 'scheme.advance_rate belongs to "notional"'),
        (small(steering__accounts="wages"), "steering.accounts belongs to"),
        (small(scheme__annuity={"rate": 0.5}), 'scheme.annuity.rate belongs to "annuity"'),
        (
            of_kind("notional", scheme__purchase_value=18),
            'scheme.purchase_value belongs to "points"',
        ),
        (of_kind("notional", scheme__coefficients={"by_age": 0.9}), "coefficients.by_age belongs"),
        (of_kind("annuity", scheme__divisor={"by_sex": True}), "scheme.divisor.by_sex belongs"),
        (of_kind("notional", steering__accounts=None), "steering.accounts is missing"),
        (of_kind("annuity", scheme__required_quarters=None), "required_quarters is missing"),
        (of_kind("notional", steering__pensions="purchase_value"), "steering.pensions follows"),
    ],
)
def test_a_key_that_does_not_suit_the_kind_is_refused_by_name(scenario, words):
    with pytest.raises(microsim.InputError, match=words):
        microsim.run(scenario)


def test_annuities_have_no_expected_projection():
    with pytest.raises(microsim.InputError, match="without expected"):
        microsim.run(of_kind("annuity"), expected=True)


ADVANCES = {"scheme__advance_rate": {"2005": 0.016, "2011": 0.03, "2016": 0}, "years": 25}
FAMILIES = {
    "family": {"spouse": 0.7, "children": 3, "husband_older_by": 3},
    "scheme__survivors": {"rate": 0.6, "minimum_age": 70},
    "scheme__child_bonus": {"rates": {"3": 0.1}},
    "population__survivors": {"count": 50, "age": 75, "points": 900},
}


@pytest.mark.parametrize("month", [1, 11])
def test_each_pension_repays_the_advance_that_it_had_and_no_other(month):
    changes = ADVANCES | FAMILIES | {"scheme__service_month": month}
    result = microsim.run(switch("points", "notional", **changes), panel=True)
    lives = result.people.select(
        "id",
        since=pl.when(col("status_at_start").is_in(["retiree", "survivor"]))
        .then(2000)
        .otherwise(pl.coalesce("liquidation_year", "death_year")),
    )
    paid = result.panel.collect().filter(col("benefits") > 0, ~col("dies")).sort("year")
    paid = paid.with_columns(growth=col("benefits").pct_change().over("id", "status"))
    paid = paid.drop_nulls("growth").join(lives, on="id").filter(col("year") > col("since") + 1)
    vintages = np.digitize(paid["since"], [2005, 2011, 2016])
    assert set(vintages) == {0, 1, 2, 3}
    assert_close(1 + paid["growth"], 1.01 / (1 + np.array([0, 0.016, 0.03, 0])[vintages]))


def test_under_several_advances_lives_panel_cohorts_and_totals_agree():
    scenario = switch("points", "notional", **ADVANCES | FAMILIES)
    result = microsim.run(scenario, panel=True)
    years, people = result.years, result.people
    assert_frame_equal(table_from_panel(result), years, rel_tol=1e-9, abs_tol=1e-6)
    expected = (years["benefits"] / years["discount_index"]).sum()
    assert_close(people["weight"] @ people["benefits_pv"], expected)
    sampled, cohorts = (
        microsim.run(scenario, people=False, **how).years
        for how in ({"scale": 200}, {"expected": True})
    )
    assert_close(sampled["benefits"], cohorts["benefits"], 0.005)
    for each in (years, cohorts):
        flows = each["points_bought"] + each["points_granted"] - each["points_extinguished"]
        assert_close(each["points_outstanding"].diff()[1:], flows[1:], atol=1e-5)


@pytest.mark.slow
def test_todays_retirees_pay_nothing_for_an_advance_to_later_ones():
    reform = switch("points", "notional", scheme__advance_rate={"2005": 0.016})
    people = microsim.compare(small(), reform).people.filter(status_at_start="retiree")
    assert people["cost"].abs().max() < 1e-6


def test_a_career_keeps_its_own_advance():
    plain, changed = (
        microsim.career(of_kind("notional", scheme__advance_rate=rate), 1, born=1980)
        for rate in (0.01, {"2000": 0.01, "2055": 0.03})
    )
    assert_frame_equal(plain.pensions, changed.pensions, rel_tol=1e-9)


def test_a_switch_on_period_divisors_gives_the_same_pension_as_lives_lengthen():
    frame = members(3, age=[40, 50, 58], status="deferred", points=[3000, 5000, 7000])
    changes = {
        "careers__liquidation_age": 62,
        "years": 25,
        "mortality": {"table": "TF00-02", "multiplier": 0.3, "improvement": 0.02},
    }
    reform = switch("points", "notional", scheme__divisor={"basis": "period"}, **changes)
    base, reform = (
        microsim.run(each, members=frame).people.sort("id") for each in (small(**changes), reform)
    )
    assert base["first_pension"].null_count() == 0
    assert_close(reform["first_pension"], base["first_pension"])


def test_a_divisor_can_allow_for_a_survivor(tmp_path):
    """He is paid from 60 to 80.5. Half have a wife of 57, who is then paid from 78 to 90.5."""
    scenario = of_kind(
        "notional",
        mortality__table={"F": certain_death(tmp_path, 90), "M": certain_death(tmp_path, 80)},
        population={"contributors": {"count": 10, "age": 30, "points": 0}},
        family={"spouse": 0.5, "husband_older_by": 3},
        scheme__survivors={"rate": 0.6},
        scheme__divisor={"by_sex": True, "survivors": True},
    )
    career = microsim.career(scenario, 1, sex="M", liquidate_at=60)
    assert_close(career.pensions.filter("chosen")["divisor"], 20.5 + 0.5 * 0.6 * 12.5)
