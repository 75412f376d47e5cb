"""Indexation, levies and taxes by the size of a person's total pension."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from tests.rulebooks import random_rulebook
from tests.support import assert_close, certain_death, members, salaries, small
from tests.test_conservation import table_from_panel
from tests.whole.country import of_generation, plain, rich

col = pl.col

FREEZE = {"2002": [{"above": 12_000, "share": 0}], "2004": []}


@pytest.fixture
def pensioners(tmp_path):
    """A point pays €1 in 2000, and follows prices of 10%. Everybody dies at 80, in 2011."""

    def run(*points, panel=False, **changes):
        scenario = small(
            **{
                "economy": {"prices": 0.1, "wages": 0.1, "reserve_return": 0},
                "mortality__table": certain_death(tmp_path, 80),
                "population__entrants": 0,
                "scheme__service_value": 1,
            }
            | changes
        )
        frame = members(len(points), age=70, status="retiree", salary=None, points=[*points])
        return microsim.run(scenario, members=frame, panel=panel)

    return run


def test_a_freeze_is_never_made_up_and_spares_those_under_its_threshold(pensioners):
    """The threshold is in euros of 2002, and is set against the pension of December 2001."""
    full = 1.1 ** np.arange(1, 7)
    frozen = 1.1 ** np.array([1, 1, 1, 2, 3, 4])
    under, over = 12_000 / 1.1 - 1, 12_200.0
    years = pensioners(under, over, scheme__indexation_by_size=FREEZE).years[:6]
    assert_close(years["benefits"], under * full + over * frozen)


def test_someone_whom_a_freeze_takes_under_the_threshold_has_the_next_rise(pensioners):
    years = pensioners(11_000.0, scheme__indexation_by_size=FREEZE).years[:4]
    assert_close(years["benefits"], 11_000 * 1.1 ** np.array([1, 1, 2, 3]))


@pytest.mark.parametrize(
    ("band", "rise"),
    [({"share": 0.5}, 0.05), ({"cap": 0.03}, 0.03), ({"cap": 0.2}, 0.1), ({"share": 1}, 0.1)],
)
def test_a_band_has_a_share_of_the_rise_or_a_cap_on_it(pensioners, band, rise):
    bands = {"2001": [{"above": 0} | band]}
    years = pensioners(1000.0, scheme__indexation_by_size=bands).years[:3]
    assert_close(years["benefits"], 1000 * (1 + rise) ** np.arange(1, 4))


def test_a_fall_is_the_same_for_all(pensioners):
    changes = {"steering__service_value": -0.1, "scheme__indexation_by_size": FREEZE}
    assert_close(pensioners(50_000.0, **changes).years["benefits"][2], 50_000 * 0.9**3)


def test_a_rise_in_november_is_missed_for_two_months_of_its_first_year(pensioners):
    changes = {"scheme__service_month": 11, "scheme__indexation_by_size": FREEZE}
    paid = pensioners(50_000.0, **changes).years["benefits"][:5] / 50_000
    in_november = (10 + 2 * 1.1) / 12
    assert_close(paid, [in_november, 1.1, 1.1, 1.1 * in_november, 1.21 * in_november])


def test_a_levy_stays_with_the_scheme_and_a_tax_leaves_it(pensioners):
    bands = {"2001": [{"above": 10_000, "rate": 0.04}, {"above": 20_000, "rate": 0.09}]}
    points = np.array([9_000.0, 15_000.0, 30_000.0])
    gross, taken = 1.1 * points.sum(), 1.1 * points @ [0, 0.04, 0.09]
    levied, taxed = (
        pensioners(*points, **{f"scheme__{key}_by_size": bands}).years.row(0, named=True)
        for key in ("levy", "tax")
    )
    columns = ("benefits", "levy", "taxes", "net_benefits")
    assert_close([levied[each] for each in columns], [gross - taken, taken, 0, gross - taken])
    assert_close([taxed[each] for each in columns], [gross, 0, taken, gross - taken])


def test_each_persons_present_values_are_net_of_what_was_withheld(pensioners):
    """Discounted at 10%, a year of pension is worth its points. The year of death counts half."""
    tax = {"2001": [{"above": 0, "rate": 0.2}]}
    result = pensioners(50_000.0, scheme__indexation_by_size=FREEZE, scheme__tax_by_size=tax)
    years = np.array([1, 1 / 1.1, *[1 / 1.21] * 8, 0.5 / 1.21])
    person = result.people.row(0, named=True)
    assert_close(
        [person["benefits_pv"], person["taxes_pv"]], 50_000 * years.sum() * np.array([1, 0.2])
    )


BANDS = {
    "indexation_by_size": {"1992": [{"above": 9_000, "share": 0.3}], "1998": []},
    "levy_by_size": {"1994": [{"above": 8_000, "rate": 0.05}]},
    "tax_by_size": {"1993": [{"above": 5_000, "rate": 0.04}, {"above": 12_000, "rate": 0.09}]},
}


def with_bands(**changes):
    keys = {f"{name}__{key}": BANDS[key] for name in ("basic", "points") for key in BANDS}
    return rich(**keys | changes)


def test_people_and_years_agree_in_each_scheme():
    result = microsim.run(with_bands())
    years = pl.concat([result.past, result.years])
    accounts = result.accounts.join(result.people.select("id", "weight"), on="id")
    for name in ("basic", "points"):
        theirs = accounts.filter(scheme=name).select(col("weight").dot("benefits_pv"))
        paid = years.filter(scheme=name).select((col("benefits") / col("discount_index")).sum())
        assert_close(theirs.item(), paid.item())
    taxes = years.filter(scheme="total").select((col("taxes") / col("discount_index")).sum()).item()
    assert taxes > 0
    assert_close(result.people.select(col("weight").dot("taxes_pv")).item(), taxes)


def test_the_size_is_that_of_the_pensions_of_all_schemes():
    """With no growth, each has €15,000 from one scheme and €1,125 from the other."""
    for above, kept in ((16_000, 0.9), (16_200, 1)):
        tax = {"1985": [{"above": above, "rate": 0.1}]}
        people = of_generation(microsim.run(plain(points__tax_by_size=tax)))
        assert_close(people["first_pension"], 16_125)
        assert_close(people["first_net_pension"], 15_000 + 1_125 * kept)


def test_a_freeze_changes_no_pension_of_someone_who_stays_under_its_threshold():
    freeze = {"1996": [{"above": 9_000, "share": 0}], "1998": []}
    base, reform = rich(), rich(basic__indexation_by_size=freeze, points__indexation_by_size=freeze)
    before, after = (microsim.run(each, panel=True) for each in (base, reform))
    values = before.years.select("year", "scheme", "paid_service_value")
    pensions = (
        before.panel.collect()
        .join(values, on=["year", "scheme"])
        .group_by("id", "year")
        .agg(pension=(col("points") * col("paid_service_value")).filter(status="retiree").sum())
        .group_by("id")
        .agg(col("pension").max())
    )
    lost = before.people.select("id", lost=col("benefits_pv") - after.people["benefits_pv"])
    people = lost.join(pensions, on="id")
    under, over = people.filter(col("pension") < 9_000), people.filter(col("pension") > 10_000)
    assert (under["pension"] > 0).sum() > 100
    assert (under["lost"] == 0).all()
    assert (over["lost"] > 0).mean() > 0.5


@pytest.mark.parametrize(
    ("key", "bands", "message"),
    [
        ("levy_by_size", {"above": 1, "rate": 0.1}, "Write a list|not a year"),
        ("levy_by_size", [{"above": 1}], "does nothing. Give it rate"),
        ("levy_by_size", [{"above": 1, "rate": 9}], "rate"),
        ("tax_by_size", [{"above": 2, "rate": 0.1}, {"above": 1, "rate": 0.2}], "from the lowest"),
        ("indexation_by_size", [{"above": 1, "rate": 0}], "rate"),
        ("indexation_by_size", [{"share": 0}], "above"),
    ],
)
def test_bad_bands_are_refused(key, bands, message):
    with pytest.raises(microsim.InputError, match=f"scheme.{key}.*({message})"):
        microsim.run(small(**{f"scheme__{key}": bands}))


def test_a_threshold_by_the_month_is_pointed_out():
    scenario = small(years=1, scheme__indexation_by_size=[{"above": 2_000, "share": 0}])
    assert any("write 24000" in each for each in microsim.run(scenario).warnings)


@pytest.mark.parametrize("key", ["indexation_by_size", "levy_by_size"])
def test_the_expected_projection_refuses_what_it_would_leave_out(key):
    with pytest.raises(microsim.InputError, match=f"{key} depends on each person"):
        microsim.run(small(**{f"scheme__{key}": BANDS[key]}), expected=True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_points_are_conserved_and_the_panel_gives_the_same_years(seed):
    scenario = random_rulebook(seed, chance=1)
    scenario["population"]["retirees"]["points"] = 3000
    scenario["population"]["contributors"]["points"] = 700
    scenario["scheme"] |= {
        "indexation_by_size": {"2002": [{"above": 3_000, "share": 0.2}], "2009": []},
        "levy_by_size": {"2004": [{"above": 2_500, "rate": 0.05}]},
        "tax_by_size": [{"above": 0, "rate": 0.01}, {"above": 3_500, "rate": 0.09}],
        "refund": {"below_years": 6},
    }
    result = microsim.run(scenario, panel=True)
    years, people = result.years, result.people
    gained = years["points_bought"] + years["free_points"] + years["points_granted"]
    closing = 600 * 700 + 300 * 3000 + (gained - years["points_extinguished"]).cum_sum()
    assert_close(years["points_outstanding"], closing)
    for flow in ("benefits", "taxes"):
        expected = (years[flow] / years["discount_index"]).sum()
        assert_close((people["weight"] * people[f"{flow}_pv"]).sum(), expected)
    assert_frame_equal(table_from_panel(result), years, rel_tol=1e-9, abs_tol=1e-6)


def test_one_career_says_that_it_leaves_them_out():
    scenario = small(scheme__levy_by_size=BANDS["levy_by_size"])
    career = microsim.career(scenario, salaries=salaries(2001, [3e4] * 5), born=1945, sex="F")
    assert any("leaves out scheme.levy_by_size" in each for each in career.warnings)


def test_whole_lives_need_the_date_of_a_threshold():
    with pytest.raises(microsim.InputError, match="tax_by_size is in euros of no year"):
        microsim.run(plain(points__tax_by_size=[{"above": 9_000, "rate": 0.1}]))
