import json
import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import tomli_w
from scipy.stats import norm

import microsim
from tests.support import assert_close, certain_death, small

LEVEL = {"key": "careers.salary.level", "prior": 30_000, "min": 10_000, "max": 39_000}


def target(measure, value, tolerance, **more):
    return {"measure": measure, "value": value, "tolerance": tolerance, "source": "A test"} | more


@pytest.fixture
def write(tmp_path):
    """Nobody dies before 110, and everybody earns the same: a contributor pays 6% of the level."""

    def files(targets, parameters=(LEVEL,), past=None, **changes):
        plain = {"mortality__table": certain_death(tmp_path, 110), "careers__salary": {"level": 1}}
        Path("base.toml").write_text(tomli_w.dumps(small(**plain | changes)))
        problem = {"scenario": "base.toml", "targets": targets, "parameters": list(parameters)}
        Path("targets.toml").write_text(tomli_w.dumps(problem | ({"past": past} if past else {})))
        return "targets.toml"

    return files


@pytest.mark.slow
def test_it_finds_the_salary_that_gives_the_contributions_and_writes_a_scenario_that_runs(
    write, cli
):
    path = write(
        [target("contributions", 600 * 0.06 * 25_000, 100), target("benefits", 1, 1, check=True)]
    )
    status, out, _ = cli("calibrate", path, "--out", "fit")
    assert status == 0
    assert "Checks that are missed: benefits." in out
    assert_close(pl.read_csv("fit/parameters.csv")["fitted"], [25_000], 1e-4)
    table = pl.read_csv("fit/targets.csv")
    assert_close(table["fitted"], [900_000, 300 * 3500 * 1.2], 1e-4)
    assert_close(table["gap"], table["fitted"] - table["value"])
    assert_close(microsim.run("fit/scenario.toml").years["contributions"][0], 900_000 * 1.02, 1e-4)
    assert json.loads(Path("fit/manifest.json").read_text())["format"] == 2
    assert cli("calibrate", path, "--out", "fit", "--force")[0] == 0


def test_a_check_never_moves_the_fit(write):
    fitted = [target("contributions", 900_000, 50_000)]
    alone = microsim.calibrate(write(fitted)).parameters
    assert microsim.calibrate(
        write([*fitted, target("mean_salary", 12_000, 1, check=True)])
    ).parameters.equals(alone)


def test_a_later_point_of_the_projection(write):
    path = write([target("contributions", 36 * 20_000 * 1.02**7, 100, year=2007)])
    assert_close(microsim.calibrate(path).parameters["fitted"], [20_000], 1e-3)


def test_wage_percentiles_give_the_dispersion_of_a_lognormal_law(write):
    targets = [
        target(
            "wage_percentile", np.exp(0.5 * norm.ppf(p / 100) - 0.125).item(), 0.002, percentile=p
        )
        for p in (10, 90)
    ]
    free = {"key": "careers.salary.dispersion", "prior": 0.3, "min": 0.1, "max": 1}
    assert_close(microsim.calibrate(write(targets, [free])).parameters["fitted"], [0.5], 1e-3)


def test_a_life_expectancy_gives_the_hazard(write):
    """With a constant hazard h, it is 1 / (exp(h) − 1) + 1/2, but for the end of the table."""
    Path("flat.csv").write_text("age,qx\n" + "".join(f"{age},0.2\n" for age in range(125)))
    free = {"key": "mortality.multiplier", "prior": 1, "min": 0.5, "max": 3}
    path = write(
        [target("life_expectancy", 1 / (0.8**-2 - 1) + 0.5, 0.001, age=50)],
        [free],
        mortality__table="flat.csv",
    )
    assert_close(microsim.calibrate(path).parameters["fitted"], [2], 1e-3)


def test_it_warns_of_a_parameter_at_a_bound_and_of_one_that_no_target_determines(write):
    idle = {"key": "economy.prices", "prior": 0.01, "min": 0, "max": 0.05}
    notes = microsim.calibrate(write([target("mean_salary", 39_100, 200)], [LEVEL, idle])).notes
    assert notes[0].startswith("Left at a bound")
    assert notes[0].endswith(": careers.salary.level.")
    assert notes[1].startswith("Not determined")
    assert notes[1].endswith(": economy.prices.")


def test_a_target_wins_over_a_prior_that_is_too_sure(write):
    calibration = microsim.calibrate(
        write([target("mean_salary", 20_000, 300)], [LEVEL | {"sd": 100}])
    )
    assert calibration.targets["met"].all()
    assert "from the prior" in calibration.notes[-1]


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        (
            [target("mean_salary", 20_000, 10), target("contributions", 900_000, 360)],
            '"mean_salary" is 20000 ± 10, and the nearest is 22500: it contradicts "contributions"',
        ),
        ([target("mean_salary", 50_000, 10)], "careers.salary.level is at a bound"),
        ([target("benefits", 5, 1)], "no parameter moves it"),
    ],
)
def test_targets_that_cannot_be_met_are_named_and_nothing_is_written(write, cli, targets, message):
    status, _, error = cli("calibrate", write(targets), "--out", "fit")
    assert (status, Path("fit").exists()) == (2, False)
    assert message in error


def test_the_past_gives_each_age_the_points_that_its_career_bought(write):
    """Work runs from 20 to 60 for 100 points a year. Each later generation is 1% larger."""
    careers = {"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}}
    past = {
        "growth": 0.01,
        "contributors": {"derive": ["age", "points"]},
        "retirees": {"derive": ["count", "age", "points"], "level": 0.5},
    }
    calibration = microsim.calibrate(
        write([target("mean_salary", 30_000, 1)], [], past, careers=careers)
    )
    model = microsim.PensionModel(calibration.scenario, scale=5)
    for person in model.affiliates:
        assert person.points == pytest.approx(
            100 * (person.age - 20) if person.status == "contributor" else 2000, rel=2e-3
        )
    sizes = 1.01 ** -np.arange(21.0, 106)  # The past is 85 years long.
    retirees = calibration.scenario.assumptions.population.retirees
    assert_close(retirees.count, 600 * sizes[40:].sum() / sizes[:40].sum(), 1e-4)


def test_derived_accounts_rise_with_the_salary(write):
    salary = {"level": 3000, "dispersion": 0.5}  # All of it lies in the first tranche.
    careers = {"entry_age": 20, "liquidation_age": 60, "salary": salary}
    path = write(
        [target("mean_salary", 3000, 1)],
        [],
        {"contributors": {"derive": ["age", "points"]}},
        careers=careers,
    )
    model = microsim.PensionModel(microsim.calibrate(path).scenario, scale=10)
    for person in model.affiliates.select(lambda person: person.status == "contributor"):
        assert person.points == pytest.approx(
            0.06 * person.salary / 18 * (person.age - 20), rel=0.03
        )


@pytest.mark.parametrize(
    ("targets", "parameters", "message"),
    [
        (
            [target("contribution", 1, 1)],
            [],
            r'targets\[0\].measure .* Did you mean "contributions"',
        ),
        (
            [{"measure": "benefits", "value": 1, "tolerance": 1}],
            [],
            r"targets\[0\].source is missing",
        ),
        ([target("benefits", 1, 0)], [], "tolerance is 0"),
        ([target("benefits", 1, 1, year=2050)], [], "from 2000 to 2012"),
        ([target("entrants", 1, 1)], [], "year is missing"),
        ([target("benefits", 1, 1, sex="F")], [], "sex does not apply"),
        ([target("benefits", 1, 1, check="no")], [], "true or false"),
        ([target("benefits", 1, 1, reform="call-rate")], [], "cannot be fitted"),
        ([target("survivors_mean_age", 1, 1)], [], "has no value for the target"),
        ([target("benefits", 1, 1)], [LEVEL | {"prior": 5}], "between min and max"),
        ([target("benefits", 1, 1)], [LEVEL, LEVEL], "twice"),
        (
            [target("benefits", 1, 1)],
            [LEVEL | {"key": "careers.salary.levl"}],
            'targets.toml: .* "level"',
        ),
        ([target("benefits", 1, 1)], [LEVEL | {"key": "past.drft"}], '"drift"'),
    ],
)
def test_a_bad_file_is_refused(write, targets, parameters, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.calibrate(write(targets, parameters))


@pytest.mark.parametrize("prior", [10_000, 10_001, 39_000])
def test_a_prior_at_a_bound_is_left(write, prior):
    path = write([target("mean_salary", 25_000, 10)], [LEVEL | {"prior": prior}])
    assert_close(microsim.calibrate(path).parameters["fitted"], [25_000], 1e-4)


def test_a_first_deficit_is_found_from_a_prior_that_has_none(write):
    free = {"key": "steering.service_value", "prior": -0.05, "min": -0.1, "max": 0.1}
    path = write(
        [target("first_deficit", 2008, 0.5)],
        [free],
        scheme__call_rate=1.8,
        careers__salary={"level": 30_000},
    )
    prior = {"steering.service_value": -0.05}
    assert microsim.run("base.toml", overrides=prior).findings.first_deficit is None
    assert (
        microsim.run(microsim.calibrate(path).scenario, expected=True).findings.first_deficit
        == 2008
    )


@pytest.mark.slow
def test_the_starting_file_needs_only_mean_ages_and_its_range_covers_other_guesses(cli):
    assert cli("init", "--targets")[0] == 0
    status, out, _ = cli("calibrate", "targets.toml", "--out", "fit")
    assert status == 0
    assert "Only a mean age is given" in out
    row = microsim.load("fit").ranges.filter(finding="first_deficit").row(0, named=True)
    assert f"anywhere from {row['low']:.0f} to {row['high']:.0f}" in out
    problem, deficits = tomllib.loads(Path("targets.toml").read_text("utf-8")), []
    for working, retired in ((9, 7), (12.5, 9)):
        groups = problem["scenario"]["population"]
        groups["contributors"]["age"]["sd"], groups["retirees"]["age"]["sd"] = working, retired
        Path("guess.toml").write_text(tomli_w.dumps(problem))
        guess = microsim.run(microsim.calibrate("guess.toml").scenario, expected=True)
        deficits.append(guess.findings.first_deficit)
    assert row["low"] <= min(deficits) < max(deficits) <= row["high"]


def test_a_range_is_two_standard_deviations_of_what_the_targets_leave(write):
    """Nobody dies, and no target tells the return. With no flows, reserves grow by (1 + r)^12."""
    free = {"key": "economy.reserve_return", "prior": 0.03, "sd": 0.005, "min": 0, "max": 0.1}
    path = write(
        [target("retirees", 300, 1)],
        [free],
        population={"retirees": {"count": 300, "age": 70, "points": 1e-6}, "entrants": 0},
        careers__entry_age=25,
    )
    row = microsim.calibrate(path).ranges.filter(finding="reserve_years").row(0, named=True)
    ends = np.array([row["low"], row["high"]]) / row["fitted"]
    assert_close(ends, (np.array([1.02, 1.04]) / 1.03) ** 12, 1e-6)
    assert row["mostly_from"] == "economy.reserve_return"


def test_a_key_that_is_derived_or_fitted_need_not_be_given(write):
    past = {name: {"derive": ["age", "points"]} for name in ("contributors", "retirees")}
    bare = {"contributors": {"count": 600}, "retirees": {"count": 300}}
    fitted = [target("contributions", 900_000, 100)]
    given, left_out = (
        microsim.calibrate(write(fitted, past=past, **changes)).scenario.document()
        for changes in ({}, {"population": bare, "careers__salary": {}})
    )
    assert given == left_out


def test_all_the_faults_come_at_once(write):
    path = write(
        [target("benefitz", 1, 1), target("benefits", 1, -1)],
        [LEVEL | {"prior": 1}],
        scheme__call_rate=125,
        scheme__levy=-1,
        economy__price=0.01,
    )
    with pytest.raises(microsim.InputError) as refusal:
        microsim.calibrate(path)
    faults = str(refusal.value).splitlines()
    named = ("parameters[0].prior", "economy.price ", "call_rate", "levy", "[0].measure", "[1].tol")
    assert [name in fault for name, fault in zip(named, faults, strict=True)] == [True] * 6


def test_women_and_men_are_compared_on_their_mean_points(write):
    groups = {
        "contributors": {"count": 10, "age": 59, "points": {"F": 60, "M": 100}},
        "retirees": {"count": 30, "age": 70, "points": {"F": 40, "M": 100}, "women": 0.3},
    }
    measures = [target(f"women_over_men_{each}", 1, 1) for each in ("pension", "new_pension")]
    fitted = microsim.calibrate(write(measures, [], population=groups)).targets["fitted"]
    assert_close(fitted, [0.4, 0.6])


def test_a_faulty_parameter_is_one_fault(cli):
    cli("init", "--targets")
    targets = Path("targets.toml")
    targets.write_text(targets.read_text("utf-8").replace("prior = 35_000", "prior = 5"), "utf-8")
    with pytest.raises(microsim.InputError, match="A prior lies between") as refusal:
        microsim.calibrate(targets)
    assert "is missing" not in str(refusal.value)
