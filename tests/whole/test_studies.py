"""The horizon rule, the noise of a run, Mesa and the studies, on whole lives."""

import numpy as np
import polars as pl
import pytest

import microsim
from microsim.explore.sliders import Exploration, ExploredModel
from microsim.readers.inputs import prepare
from microsim.studies.run.noise import subsample_tables
from tests.support import assert_close, certain_death
from tests.whole.country import alone, of_generation, plain, rich

col = pl.col


@pytest.fixture
def immortal(tmp_path):
    """4,000 contributors. The retirees are 400 more each year: 2,400 in 1996."""
    return plain(mortality__table=certain_death(tmp_path, 100))


@pytest.mark.parametrize(
    ("levers", "reserves"),
    [
        ({"call_rate": 1}, 2e7),
        ({"service_value": 1}, 2e7),
        ({"purchase_value": 1}, 4.1e7),
        ({"service_value": 0.5, "purchase_value": 0.25, "call_rate": 0.25}, 2e7),
    ],
    ids=["call rate", "VS", "VA", "all"],
)
def test_the_horizon_rule_brings_the_reserves_to_their_floor(immortal, levers, reserves):
    """Left alone, they would lose €33.75M by 2010, when benefits are €9M."""
    horizon = {"years": 15, "reserve_years": 1, "review_every": 15, "max_correction": 0.1}
    scenario = alone(immortal, "points") | {"years": 15}
    scenario["scheme"] |= {"call_rate": 0.5, "reserves": reserves}
    scenario["steering"]["horizon"] = horizon | {"levers": levers}
    years = microsim.run(scenario, people=False).years
    assert years["horizon_correction"].min() > 0.001
    assert years["reserve_years"].min() == pytest.approx(1, abs=0.002)


@pytest.mark.slow
def test_it_does_so_beside_an_annuity_and_from_a_smaller_sample():
    """One review must make up six years of benefits. It sees them to within a twelfth."""
    levers = {"service_value": 0.5, "purchase_value": 0.25, "call_rate": 0.25}
    horizon = {"years": {"2001": 15}, "reserve_years": 2, "review_every": 15, "levers": levers}
    scenario = rich(years=20, scale=30, points__call_rate=0.5, points__reserves=3e6)
    unsteered = microsim.run(scenario, people=False).years.filter(scheme="points")
    scenario["schemes"]["points"]["steering"]["horizon"] = horizon | {"max_correction": 0.1}
    years = microsim.run(scenario, people=False).years.filter(scheme="points")
    gap = 2 - unsteered["reserve_years"][-1]
    assert gap > 5
    assert years["reserve_years"][-1] == pytest.approx(2, abs=0.08 * gap)


@pytest.mark.slow
def test_subsamples_measure_the_noise_that_replications_have():
    results = [microsim.run(rich(years=10), replication=n, people=False) for n in range(40)]
    last = (col("year") == 2005) & (col("scheme") != "total")
    for name in ("contributions", "benefits", "reserves"):
        real = np.std([each.years.filter(last)[name] for each in results], axis=0, ddof=1)
        variances = [
            np.var([table.filter(last)[name] for table in tables], axis=0, ddof=1) / len(tables)
            for tables in (subsample_tables(each.years, each._subsamples) for each in results)
        ]
        ratios = np.sqrt(np.mean(variances, axis=0)) / real
        assert ((ratios > 0.75) & (ratios < 1.6)).all()


def test_a_model_opens_at_the_start_and_shows_its_people(immortal):
    immortal["careers"]["salary"]["by_age"] = {"20": 1, "30": 2}
    immortal["economy"]["wages"] = 0.05
    model = microsim.PensionModel(immortal, scale=0.01)
    assert (model.year, len(model.affiliates)) == (1995, 16 * 4)
    worker = next(each for each in model.affiliates if each.birth_year == 1970)
    assert (worker.status, worker.age, worker.quarters) == ("contributor", 25, 20)
    assert worker.salary == pytest.approx(30_000 * 1.4)
    model.step()
    assert (worker.age, worker.quarters) == (25, 24)
    assert worker.salary == pytest.approx(30_000 * 1.5 * 1.05)
    model.run_model()
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected["year"].tolist() == [1996, 1997]
    assert_close(collected["retirees"], [2_400, 2_800])
    assert microsim.Result.from_model(model).past["year"].max() == 1995


def test_a_decision_in_python_acts_from_the_start_and_earns_its_cut_or_rise(immortal):
    class Contrary(microsim.Affiliate):
        decides_from_age = 28

        def liquidates(self):
            assert self.salary == pytest.approx(30_000)
            return self.age == {1965: 31, 1967: 28}.get(self.birth_year)

    result = microsim.run(immortal, affiliate=Contrary, scale=0.05)
    for born, year, route, pension in (
        (1960, 1991, "quarters", 15_000),
        (1965, 1997, "extra_quarters", 15_000 * 1.05),
        (1967, 1996, "reduced", 15_000 * 0.9 * 0.8),
    ):
        people = of_generation(result, born, "basic")
        assert people.select("liquidation_year", "route").unique().rows() == [(year, route)]
        assert_close(people["first_pension"], pension)


def test_solve_finds_a_call_rate_and_says_what_its_goal_leaves_out(immortal):
    immortal["schemes"]["basic"]["other_resources"] = 0.03
    found = microsim.solve(
        immortal | {"scale": 0.01},
        "schemes.basic.call_rate=1:3",
        no_deficit_until=1997,
        scheme="basic",
    )
    assert found.values["value"][0] == pytest.approx(2_800 * 15_000 / (4_000 * 4_500), rel=1e-3)
    assert any("contributions alone" in each for each in found.warnings)


def test_sensitivity_reads_the_countrys_columns_and_the_wider_deficit(immortal):
    found = microsim.sensitivity(
        immortal | {"scale": 0.01},
        "schemes.basic.other_resources=0:0.45",
        figures=["first_overall_deficit", "employment"],
        scheme="basic",
        replications=1,
        workers=1,
    )
    assert set(found.runs["first_overall_deficit"]) == {1996, 1998}
    assert set(found.runs["employment@1997"]) == {4_000}


def test_montecarlo_draws_unemployment_from_shocks_to_employment():
    risk = {"employment": {"sd": 0.05}, "luck": False}
    scenario = plain(risk=risk, years=1, careers__unemployment={"rate": 0.3})
    runs = microsim.montecarlo(scenario, runs=4, workers=1).runs.filter(scheme="total")
    assert runs["population_20_64"].n_unique() == 1
    assert runs["unemployment_rate"].n_unique() == 4
    assert runs.select(pl.corr("unemployment_rate", "contributions")).item() < -0.99


def test_the_slider_of_age_moves_the_future_alone(immortal):
    exploration = Exploration(prepare(immortal, None, {"scale": 0.01}, None), 1997, False, "en")
    model = ExploredModel(exploration, lambda: {"age": 1})
    model.run_model()
    assert microsim.Result.from_model(model).years.filter(scheme="total")["retirees"].to_list() == [
        2_400,
        2_400,
    ]


@pytest.mark.parametrize(
    "study",
    [
        microsim.run,
        lambda scenario, **more: microsim.montecarlo(scenario, runs=2, workers=1, **more),
        lambda scenario, **more: microsim.sensitivity(
            scenario, "scheme.levy=0:0.1", workers=1, **more
        ),
        lambda scenario, **more: microsim.solve(
            scenario, "scheme.call_rate=1:2", no_deficit_until=1997, **more
        ),
    ],
    ids=["run", "montecarlo", "sensitivity", "solve"],
)
def test_the_expected_projection_is_refused(study):
    scenario = alone(plain(risk={"prices": {"sd": 0.01}}), "points")
    with pytest.raises(
        microsim.InputError, match=r"lives\.generations starts whole lives.*without expected"
    ):
        study(scenario, expected=True)
