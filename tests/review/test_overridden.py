"""Dates, targets and rules that override what the user has asked for."""

from pathlib import Path

import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim.scenario.loading import load
from microsim.vocabulary import AGES
from tests.support import members, of_kind, small

PRICES = small(economy__prices={"2000": 0.01, "2004": 0.02, "2008": 0.03})


def only_warning(scenario, **options):
    (warning,) = microsim.run(scenario, expected=True, **options).warnings
    return warning


def test_setting_one_date_keeps_the_later_ones_and_says_when_it_ends(cli):
    same = microsim.run(PRICES, overrides={"economy.prices.2004": 0.02})
    assert_frame_equal(same.years, microsim.run(PRICES).years)
    prices = load(PRICES, {"economy.prices.2002": 0.05}).assumptions.economy.prices
    assert [prices.at(year) for year in (2001, 2003, 2004, 2008)] == [0.01, 0.05, 0.02, 0.03]
    Path("s.toml").write_text(tomli_w.dumps(PRICES))
    _, out, _ = cli("check", "s.toml", "--set", "economy.prices.2002=0.05")
    assert "Note: --set: the value of economy.prices for 2002 ends in 2003" in out
    assert "Warning" not in out


def test_setting_one_date_of_a_part_keeps_that_parts_later_dates():
    tranches = [
        {"from": 0, "to": 1, "rate": {"2000": 0.06, "2008": 0.08}},
        {"from": 1, "to": 8, "rate": {"2000": 0.17, "2005": 0.18}},
    ]
    scenario = load(small(scheme__tranches=tranches), {"scheme.tranches.0.rate.2003": 0.07})
    given = scenario.assumptions.scheme.tranches
    rates = [[each.rate for each in given.at(year).only] for year in (2002, 2003, 2006, 2008)]
    assert rates == [[0.06, 0.17], [0.07, 0.17], [0.07, 0.18], [0.08, 0.18]]
    flattened = only_warning(scenario, overrides={"scheme.tranches.1.rate": 0.2})
    assert "scheme.tranches.1.rate had for 2005," in flattened


def test_dates_that_a_reform_drops_are_named_unless_it_gives_them_again():
    Path("base.toml").write_text(tomli_w.dumps(small()))
    for year, rate in ((2008, 1.3), (2004, 1.2)):
        Path(f"{year}.toml").write_text(f'extends = "base.toml"\nscheme.call_rate.{year} = {rate}')
    warning = only_warning({"extends": ["2008.toml", "2004.toml"]})
    assert "2004.toml replaces what scheme.call_rate had for 2008" in warning
    assert microsim.run({"extends": ["2004.toml", "2008.toml"]}).warnings == []
    again = {"economy.prices": {"2002": 0.05, "2004": 0.05, "2008": 0.05}}
    assert microsim.run(PRICES, overrides=again).warnings == []
    assert "for 2004 and 2008" in only_warning(PRICES, overrides={"economy.prices": 0.05})


def test_a_date_outside_the_projection_is_named():
    late = only_warning(small(), overrides={"scheme.levy": {"2030": 0.1}})
    assert "scheme.levy has a value for 2030" in late
    assert "ends in 1999" in only_warning(
        small(economy__prices={"1990": 0.01, "2000": 0.02}) | {"start": 2001},
        overrides={"economy.prices.1995": 0.05},
    )


TARGETED = small(population__target={"2006": 600 * 1.01**6}, population__growth=0.01)


def test_a_target_that_cancels_a_growth_rate_is_named():
    assert microsim.run(TARGETED).warnings == []
    warning = only_warning(TARGETED, overrides={"population.growth": 0})
    assert "population.target cancels population.growth" in warning
    assert "+6.2% in 2006" in warning


def test_studies_warn_of_what_their_levers_do():
    study = microsim.sensitivity(
        TARGETED, ["population.growth=0:0.02", "scheme.legal_age=60:65"], expected=True, workers=1
    )
    cancelled, idle = study.warnings
    assert "population.target cancels" in cancelled
    assert "scheme.legal_age plays no part" in idle
    with pytest.raises(microsim.InputError, match="legal_age plays no part"):
        microsim.solve(small(), "scheme.legal_age=60:65", no_deficit_until=2012, expected=True)


def test_a_reform_that_changes_nothing_is_told_why():
    comparison = microsim.compare(small(), load(small(), {"scheme.legal_age": {"2005": 67}}))
    assert "careers.liquidation" in comparison.warnings[0]
    assert "It changes scheme.legal_age, and that moves no" in comparison.warnings[1]


def test_an_inherited_key_that_a_reform_makes_needless_gets_a_remark_only():
    result = microsim.run(
        load(small(population__growth=0.01)), overrides={"population.entrants": 9}
    )
    assert result.warnings == []
    assert result.notes[0].startswith("population.growth plays no part")


def test_a_horizon_rule_that_never_acts_is_named():
    rich = small(scheme__reserves=1e9)
    assert "never acts" in only_warning(rich, overrides={"steering.horizon.years": 15})


def test_a_few_members_under_a_large_target_are_a_break():
    warning = only_warning(small(population__target={"2001": 1e6}), members=members(3))
    assert "opens with 3 contributors, and has 1,000,000 in 2001" in warning


def test_opening_contributors_past_the_liquidation_age_are_a_break():
    assert "new retirees, against" in only_warning(small(careers__liquidation_age=50))


@pytest.mark.parametrize(
    ("scenario", "key", "value"),
    [
        (
            small(
                careers__first_job_age=22,
                scheme__required_quarters=160,
                scheme__coefficients={
                    "by_missing_quarters": {"20": 0.8},
                    "pivot_age": 65,
                    "early": 0.05,
                },
            ),
            "scheme.coefficients.combine",
            "milder",
        ),
        (
            of_kind("notional", family__spouse=0.5, scheme__survivors={"rate": 0.6}),
            "scheme.divisor.survivors",
            False,
        ),
        (
            small(
                scheme__kind={"2005": {"born": {"1900": "points", "1950": "notional"}}},
                scheme__advance_rate=0.016,
                steering__accounts="wages",
            ),
            "steering.pensions",
            "prices",
        ),
    ],
)
def test_rules_that_combine_unexpectedly_name_the_key_that_settles_it(scenario, key, value):
    assert key in only_warning(scenario)
    assert microsim.run(scenario, overrides={key: value}, expected=True).warnings == []


def test_a_mean_age_alone_is_met_and_called_a_guess():
    scenario = small(population__retirees__age={"mean": 73.4})
    assert load(scenario).assumptions.population.retirees.age.only @ range(len(AGES)) == (
        pytest.approx(73.4)
    )
    assert "Only a mean age is given for population.retirees.age" in only_warning(scenario)
    assert "write { mean = 73.4 }" in only_warning(small(population__retirees__age=73.4))


def test_a_rule_that_is_dated_under_given_values_is_named():
    base = small(scheme__service_value={"2000": 1.2, "2001": 1.21, "2002": 1.22})
    said = only_warning(base, overrides={"steering.service_value": {"2001": "wages"}})
    assert "plays no part in 2001 and 2002: scheme.service_value gives" in said


def test_a_rule_that_is_set_for_one_date_and_then_ends_is_a_warning():
    said = only_warning("agirc-arrco", overrides={"steering.service_value.2027": "prices"})
    assert "ends in 2037" in said


def test_a_part_of_a_value_by_sex_is_set_for_both():
    level = load("arrco-2006", {"careers.salary.level.category.cadre": 6e4}).assumptions
    assert [level.careers.salary.level.at(2006).of(sex, "cadre") for sex in (0, 1)] == [6e4] * 2
    given = load("agirc-arrco", {"mortality.improvement.80": 0.02}).assumptions.mortality
    assert [given.improvement.at(2030).of(sex, "")[80] for sex in (0, 1)] == [0.02] * 2


def test_a_scale_is_no_warning_in_the_expected_projection():
    assert microsim.run(small(), overrides={"scale": 2}, expected=True).warnings == []


def test_a_debt_that_the_horizon_rule_allows_is_a_warning():
    steered = {"steering.horizon.years": {"2015": 15}}
    result = microsim.run("reference", overrides=steered, expected=True, run=5)
    assert result.years["reserve_years"].min() < -0.1
    assert any("below the horizon rule's floor" in each for each in result.warnings)
    assert microsim.run("reference", overrides=steered, expected=True).warnings == []
