from pathlib import Path
from unittest.mock import patch

import polars as pl
import pytest
import tomli_w

import microsim
from microsim.model import PensionModel
from microsim.pasts import sharing_pasts
from microsim.readers.inputs import prepare
from microsim.scenario.levers import read_levers
from microsim.scenario.loading import load
from microsim.studies.solve.search import variant_of
from tests.several import pair, together
from tests.support import assert_close, small
from tests.whole.country import plain

AILING = small(years=25, scheme__service_value=1.5)


@pytest.mark.parametrize("expected", [False, True])
def test_the_call_rate_that_avoids_a_deficit_is_the_worst_ratio_of_benefits_to_contributions(
    expected,
):
    years = microsim.run(AILING, expected=expected).years[:10]
    needed = (years["benefits"] / years["contributions"]).max()
    solution = microsim.solve(
        AILING, "scheme.call_rate=1:3", no_deficit_until=2010, expected=expected
    )
    assert needed <= solution.values["value"].item() < needed + 2e-5
    assert (
        microsim.run(solution.reforms[0], expected=expected).years["technical_result"][:10].min()
        >= 0
    )


def test_a_margin_that_leaves_some_years_of_reserves():
    solution = microsim.solve(
        AILING,
        "steering.service_value+=-0.1:0",
        reserve_years=2,
        at=2020,
        from_year=2003,
        until_year=2015,
    )
    years, margin = microsim.run(solution.reforms[0]).years, solution.values["value"].item()
    assert_close(years["reserve_years"][19], 2, 1e-4)
    assert_close(years["service_value_growth"], [0.01] * 2 + [0.01 + margin] * 13 + [0.01] * 10)


@pytest.mark.parametrize("until", [None, 2015, 2025])
def test_adding_to_a_steered_value_moves_its_level_of_that_year_until_it_is_given_back(until):
    base = microsim.run(AILING).years
    goal = {
        "reserve_years": base["reserve_years"][-1] + 0.2,
        "from_year": 2010,
        "until_year": until,
    }
    solution = microsim.solve(AILING, "scheme.service_value+=-1:0", **goal)
    moved = 1 + solution.values["value"].item() / (1.5 * 1.01**10)
    wanted = [
        1.5 * 1.01**n * (moved if 10 <= n <= (until or 9999) - 2000 else 1) for n in range(1, 27)
    ]
    assert_close(
        microsim.run(solution.reforms[0], overrides={"years": 26}).years["service_value"], wanted
    )


def test_a_key_that_is_not_dated():
    years = microsim.run(AILING).years
    solution = microsim.solve(AILING, "scheme.reserves=0:1e8", reserve_years=0)
    assert solution.values["value"].item() == pytest.approx(
        1e6 - years["reserves"][-1] / 1.03**25, abs=200
    )


def test_a_key_of_whole_numbers():
    scenario = AILING | {
        "scale": 20,  # Enough widows of each age for the goal to be met from one age on.
        "family": {"spouse": 0.8},
        "scheme": AILING["scheme"] | {"survivors": {"rate": 0.6}},
    }

    def reserves(age):
        return microsim.run(scenario, overrides={"scheme.survivors.minimum_age": age}).years[
            "reserve_years"
        ][-1]

    goal = (reserves(79) + reserves(80)) / 2
    assert (
        microsim.solve(scenario, "scheme.survivors.minimum_age=50:100", reserve_years=goal)
        .values["value"]
        .item()
        == 80
    )


@pytest.mark.parametrize(
    ("lever", "key", "wanted"),
    [
        ("scheme.call_rate=0:9", "call_rate", {"2003": 0.5, "2009": 1.1, "2012": 1.2}),
        (
            "scheme.call_rate+=0:9",
            "call_rate",
            {"2003": 1.5, "2005": 1.6, "2009": 1.1, "2012": 1.2},
        ),
        (
            "scheme.legal_age+=0:9",
            "legal_age",
            {
                "2003": {"born": {"1950": 60.5, "1960": 62.5}},
                "2009": {"born": {"1950": 60, "1960": 62}},
            },
        ),
        (
            "scheme.tranches.0.rate=0:9",
            "tranches",
            {"2003": [{"from": 0, "rate": 0.5}], "2009": [{"from": 0, "rate": 0.06}]},
        ),
    ],
)
def test_a_lever_keeps_the_scenarios_other_dates_and_parts(lever, key, wanted):
    scenario = small(
        scheme__call_rate={"2000": 1, "2005": 1.1, "2012": 1.2},
        scheme__legal_age={"born": {"1950": 60, "1960": 62}},
        scheme__tranches=[{"from": 0, "rate": 0.06}],
    )
    assert read_levers(lever, 2003, 2008)[0].document(load(scenario), 0.5) == {
        "scheme": {key: wanted}
    }


@pytest.mark.slow
def test_one_command_compares_four_levers_at_equal_saving(cli):
    Path("base.toml").write_text(tomli_w.dumps(AILING | {"years": 40, "scale": 5}))
    Path("freeze.toml").write_text(
        'extends = "base.toml"\nsteering.service_value = { 2003 = 0, 2005 = "prices" }'
    )
    levers = (
        "steering.service_value+=-0.02:0",
        "steering.purchase_value+=0:0.05",
        "scheme.call_rate+=0:0.5",
        "careers.liquidation_shift=0:4",
    )
    options = [word for lever in levers for word in ("--vary", lever)]
    status, out, _ = cli(
        "solve",
        "base.toml",
        "--same-saving-as",
        "freeze.toml",
        "--from",
        2003,
        *options,
        "--compare",
        "--out",
        "out",
    )
    assert status == 0
    base, freeze = (microsim.run(name).years for name in ("base.toml", "freeze.toml"))
    saving = ((freeze["technical_result"] - base["technical_result"]) / base["wage_index"]).sum()
    assert_close(pl.read_csv("out/summary.csv")["saving"][1:], [saving] * 4, 0.01)
    file = "out/reform-scheme-call-rate.toml"
    assert file in out
    contributions = (base["contributions"] / base["wage_index"])[2:].sum()
    assert_close(microsim.run(file).years["call_rate"][-1] - 1, saving / contributions, 1e-4)


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        (
            "scheme.call_rate=1:1.01",
            {"no_deficit_until": 2020},
            "falls short of no deficit until 2020. The nearest is 1.01",
        ),
        ("scheme.call_rate=3:4", {"no_deficit_until": 2020}, "goes beyond .* The nearest is 3"),
        ("scheme.call_rate", {"reserve_years": 1}, "is not KEY=LOW:HIGH"),
        ("scheme.call_rate=2:1", {"reserve_years": 1}, "LOW below HIGH"),
        ("scheme.cal_rate=1:2", {"reserve_years": 1}, '"call_rate"'),
        ("scheme.call_rate=100:200", {"reserve_years": 1}, "Rates are fractions"),
        ("careers.entry_age+=0:2", {"reserve_years": 1}, "nothing can be added"),
        ("scheme.tranches.5.rate=0:1", {"reserve_years": 1}, "no part 5"),
        ("scheme.reserves=0:1", {"reserve_years": 1, "from_year": 2005}, "cannot be dated"),
        ("scheme.call_rate=1:2", {"reserve_years": 1, "from_year": 1990}, "starts in 1990"),
        ("scheme.call_rate=_1:2", {"reserve_years": 1}, "is not KEY=LOW:HIGH"),
        ("scheme.call_rate=1:2", {"reserve_years": 1, "until_year": 1990}, "ends in 1990"),
        ("scheme.call_rate=1:2", {"no_deficit_until": 0}, "The goal is in 0"),
        ("scheme.call_rate=1:2", {}, "Give one goal"),
        ("scheme.call_rate=1:2", {"no_deficit_until": 2500}, "from 2001 to 2025"),
    ],
)
def test_what_cannot_be_solved_says_why(vary, options, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.solve(AILING, vary, out="out", **options)
    assert not Path("out").exists()


@pytest.mark.parametrize("expected", [False, True])
@pytest.mark.parametrize(("factor", "side"), [(1.25, "at least"), (0.8, "at most")])
def test_a_replacement_rate_is_reached_from_either_side(expected, factor, side):
    """It is in proportion to the service value."""
    level = factor * microsim.run(AILING, expected=expected).years["replacement_rate"][4]
    goal = {"reach": f"replacement_rate={level}", "at": 2005, "expected": expected}
    solution = microsim.solve(AILING, "scheme.service_value=1:3", **goal)
    value, wanted, reached = solution.values.select("value", "goal", "reached").row(0)
    assert_close([value, wanted, reached], [factor * 1.5 * 1.01, level, level], 2e-5)
    assert (reached - level) * (factor - 1) >= 0
    assert f"replacement rate of {side} {100 * level:g}% in 2005" in solution._repr_html_()
    assert not solution.warnings


def test_a_column_of_one_scheme_that_falls_as_the_lever_rises(cli):
    """Real yield = VS / (VA × call rate)."""
    Path("two.toml").write_text(tomli_w.dumps(together(**pair(years=3))))
    goal = "--reach", "real_yield=0.04", "--at", 2002, "--scheme", "extra", "--expected"
    lever = "--vary", "schemes.extra.call_rate=1:2"
    assert cli("solve", "two.toml", *goal, *lever, "--out", "out")[0] == 0
    wanted = 1.2 / 18 * (1.01 / 1.02) ** 2 / 0.04
    assert_close(microsim.load("out").values["value"], wanted, 1e-5)


@pytest.mark.parametrize(("sign", "month"), [(">=", 4), ("<=", 5)])
def test_the_side_that_is_given_chooses_between_two_steps(sign, month):
    """VS rises by 12% in some month, so each month of delay takes 1% of the former value."""
    scenario = small(years=1, steering__service_value=0.12)
    goal = {"reach": f"paid_service_value {sign} {1.2 * 1.085}", "expected": True}
    assert microsim.solve(scenario, "scheme.service_month=1:12", **goal).values["value"][0] == month


@pytest.mark.slow
@pytest.mark.parametrize(("sign", "side"), [(">=", 1), ("<=", -1), ("=", -1)])
def test_a_level_is_kept_on_its_side_with_a_probability(sign, side):
    scenario = small(years=2, risk={"prices": {"sd": 0.05}, "real_wages": {"sd": 0.05}})
    runs = {"runs": 20, "expected": True, "workers": 1}
    yields = microsim.montecarlo(scenario, **runs).runs.filter(year=2002)["real_yield"].sort()
    goal = {"reach": f"real_yield{sign}0.05", "probability": 0.8}
    solution = microsim.solve(scenario, "scheme.call_rate=1:2", **goal, **runs)
    assert_close(solution.values["value"], yields[4 if side > 0 else 15] / 0.05, 2e-3)
    assert any("taken to be" in each for each in solution.warnings) == (sign == "=")


@pytest.mark.parametrize(
    ("reach", "options", "message"),
    [
        ("replacement_rate", {}, "is not COLUMN=LEVEL"),
        ("replacement_rate=50%", {}, "is not COLUMN=LEVEL"),
        ("replacement_rate=nan", {}, "is not COLUMN=LEVEL"),
        ("replacment_rate=0.5", {}, 'not a column of numbers.*"replacement_rate"'),
        ("call_rate_rule=1", {}, "not a column of numbers"),
        ("employment=1", {}, r"only a scenario with \[lives\]"),
        ("real_yield=0.05", {}, "total of the schemes has no real_yield.*basic, extra"),
        ("benefits_over_gdp=0.1", {}, "needs economy.gdp"),
        ("required_return=0.1", {"at": 2001}, "empty in 2001 for total.*such as 2002"),
        ("accounts_index=1", {"scheme": "basic"}, "for basic, as in every year"),
        ("call_rate=0.5", {"scheme": "basic"}, "falls short .* call_rate is 1, against 0.5"),
        ("benefits=1", {"reserve_years": 1}, "Give one goal"),
    ],
)
def test_a_level_that_cannot_be_reached_says_why(reach, options, message):
    scenario, lever = together(**pair(years=2)), "schemes.basic.call_rate=1:2"
    with pytest.raises(microsim.InputError, match=message):
        microsim.solve(scenario, lever, reach=reach, expected=True, **options)


def test_a_past_of_whole_lives_is_simulated_once():
    lever, live = "schemes.points.call_rate=1:2", PensionModel._live_a_year
    years = []

    def counted(model):
        years.append(model.year + 1)
        live(model)

    with patch.object(PensionModel, "_live_a_year", counted):
        solution = microsim.solve(plain(), lever, reach="real_yield=0.05", scheme="points")
    assert_close(solution.values["value"], 1.25 / 20 / 0.05, 1e-5)
    assert [year for year in years if year <= 1995] == [*range(1980, 1996)]
    assert years.count(1996) > 3


def test_the_past_of_a_lever_that_changes_it_is_not_kept():
    base = prepare(plain(), None, {}, None)
    with sharing_pasts([base]):
        later, undated = (
            variant_of(base, read_levers(f"schemes.{key}=1:9")[0].applied(base.scenario, 3))
            for key in ("points.call_rate", "basic.annuity.best_years")
        )
        assert later.pasts is base.pasts
        assert not undated.pasts.is_kept
