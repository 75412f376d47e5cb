import gc
import pickle
import weakref

import mesa
import polars as pl
import pytest
from mesa.agent import AgentSet
from polars.testing import assert_frame_equal

import microsim
from microsim import Affiliate, PensionModel, Result, Scheme
from tests.support import assert_close, certain_death, members, of_kind, small


def test_the_model_its_scheme_and_its_affiliates_are_mesas():
    model = PensionModel(small())
    assert isinstance(model, mesa.Model)
    assert isinstance(model.affiliates, AgentSet)
    assert len(model.agents) == len({agent.unique_id for agent in model.agents}) == 901
    assert list(model.agents_by_type[Scheme]) == [model.scheme]
    assert model.affiliates.groupby("status").count() == {"contributor": 600, "retiree": 300}
    model.step()
    assert (model.steps, model.year) == (1, 2001)
    assert model.scheme.purchase_value == pytest.approx(18 * 1.02)


def test_an_affiliate_is_a_live_view_that_outlasts_its_row(tmp_path):
    scenario = small(
        years=30,
        mortality__table=certain_death(tmp_path, 62),
        careers={"entry_age": 20, "liquidation_age": 60, "salary": {"level": 30_000}},
        population__growth=0.1,
    )
    model = PensionModel(scenario, members=members(age=59, salary=36_000.0), people=False)
    (person,) = model.affiliates
    assert (person.id, person.sex, person.age, person.points) == ("m0", "F", 59, 0)
    assert person.salary == pytest.approx(36_000, rel=1e-12)
    model.step()
    assert_close([person.salary, person.points], [36_000 * 1.02, 120])
    model.step()
    assert (person.status, person.liquidation_year, person.salary) == ("retiree", 2002, 0)
    assert person in model.affiliates
    model.run_model()
    assert (person.status, person.death_year) == ("dead", 2004)
    assert person.points == pytest.approx(120)
    assert person not in model.agents


def test_agents_agree_with_the_table_of_people():
    model = PensionModel(small())
    model.run_model()
    alive = Result.from_model(model).people.filter(pl.col("death_year").is_null())
    seen = model.affiliates.get(["id", "birth_year", "points", "status"])
    expected = alive.select("id", "birth_year", "points", "status_at_end").rows()
    assert sorted(map(tuple, seen)) == sorted(expected)


class AsTheLawSays(Affiliate):
    def liquidates(self):
        return super().liquidates()


def test_the_python_decision_and_the_compiled_one_agree():
    compiled, python = microsim.run(small()), microsim.run(small(), affiliate=AsTheLawSays)
    assert_frame_equal(python.people, compiled.people, check_exact=True)
    assert_frame_equal(python.years, compiled.years)


def test_a_subclass_decides_and_keeps_its_own_attributes(tmp_path):
    class WaitsForEnough(Affiliate):
        decides_from_age = 58
        times_asked = 0

        def liquidates(self):
            self.times_asked += 1
            return self.points * self.model.scheme.service_value >= 600 or self.times_asked == 9

    scenario = small(
        years=20,
        economy={"prices": 0, "wages": 0, "reserve_return": 0},
        mortality__table=certain_death(tmp_path, 100),
        population__entrants=0,
        careers__salary={"level": 30_000},
    )
    # They buy 100 points a year, or none, and need 500.
    frame = members(3, age=56, points=[9999.0, 50.0, 0.0], salary=[30_000.0, 30_000.0, 0.0])
    people = microsim.run(scenario, members=frame, affiliate=WaitsForEnough).people.sort("id")
    assert (people["liquidation_year"] - 1 - people["birth_year"]).to_list() == [58, 61, 66]


def test_a_decision_that_returns_nothing_is_an_error():
    class Forgetful(Affiliate):
        def liquidates(self):
            pass

    with pytest.raises(microsim.InputError, match="returned None"):
        microsim.run(small(), affiliate=Forgetful)


def test_the_data_collector_has_a_row_for_each_year():
    model = PensionModel(small(years=3))
    model.run_model()
    collected, years = (
        model.datacollector.get_model_vars_dataframe(),
        microsim.run(small(years=3)).years,
    )
    assert collected["year"].tolist() == [2001, 2002, 2003]
    for name in collected:
        assert_close(collected[name], years[name])
    with pytest.raises(microsim.InputError, match="ends in 2003"):
        model.step()


def test_a_users_own_collector_reaches_the_agents():
    model = PensionModel(small())
    model.datacollector = mesa.DataCollector(
        {"points": lambda m: m.affiliates.agg("points", sum)},
        agenttype_reporters={Affiliate: {"points": lambda agent: agent.points}},
    )
    model.step()
    expected = Result.from_model(model).years["points_outstanding"]
    assert_close(model.datacollector.get_model_vars_dataframe()["points"], expected)
    assert_close(
        model.datacollector.get_agenttype_vars_dataframe(Affiliate)["points"].sum(), expected
    )


def batch(replications, processes=1, period=1):
    rows = mesa.batch_run(
        PensionModel,
        {"scenario": [small(years=3)], "replication": replications},
        number_processes=processes,
        data_collection_period=period,
        display_progress=False,
    )
    return sorted((row["replication"], row["year"], row["reserves"]) for row in rows)


@pytest.mark.slow
def test_batch_run_gives_distinct_replications_that_repeat_on_any_number_of_workers():
    rows = batch(range(10))
    assert len({reserves for _, _, reserves in rows}) == len(rows) == 30
    assert batch(range(10), processes=2) == rows
    assert batch([2]) == rows[6:9]
    final = microsim.run(small(years=3), replication=2).years["reserves"][-1]
    assert batch([2], period=-1) == [(2, 2003, final)]


def test_mesa_does_not_keep_finished_models():
    model = PensionModel(small(years=1))
    model.run_model()
    assert len(model.agents) > 1
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_result_taken_midway_is_not_changed_by_later_steps():
    model = PensionModel(small())
    model.step()
    midway = Result.from_model(model)
    model.run_model()
    assert_frame_equal(midway.people, microsim.run(small(years=1)).people)


def test_a_model_that_is_pickled_midway_goes_on_to_the_same_bits():
    model = microsim.PensionModel(of_kind("notional"))
    for _ in range(5):
        model.step()
    copy = pickle.loads(pickle.dumps(model))
    for each in (model, copy):
        each.run_model()
    assert microsim.Result.from_model(copy).years.equals(microsim.Result.from_model(model).years)
