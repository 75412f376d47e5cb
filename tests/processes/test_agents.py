"""What Mesa leads one to expect of an agent either acts or is refused."""

import math

import pytest

import microsim
from microsim import Affiliate, PensionModel
from tests.processes.test_processes import Health, assert_same, process
from tests.support import assert_close, members, small


def test_step_can_set_what_a_process_can():
    class Person(Affiliate):
        def step(self):
            self.salary *= 1.1
            self.hazard *= 2
            self.spells += self.uniform("job") < 0.3
            if self.uniform("job") < 0.3:
                self.activity = "unemployed"

    def same(people):
        out = people.uniform("job") < 0.3
        people["salary"] *= 1.1
        people["hazard"] *= 2
        people["spells"] += out
        people["activity"][out] = "unemployed"

    columns, scenario = {"spells": 0}, small(years=4, scale=0.3)
    ours = microsim.run(scenario, affiliate=Person, processes=process(columns=columns))
    assert_same(ours, microsim.run(scenario, processes=process(columns=columns, each_year=same)))
    assert ours.years["unemployed"].min() > 0
    assert ours.people["spells"].max() >= 3


def test_step_is_called_once_a_year_and_can_end_a_life():
    class Mortal(Affiliate):
        calls = 0

        def step(self):
            self.calls += 1
            self.hazard = math.inf if self.calls == 3 else 0

    model = PensionModel(small(population__entrants=0), members=members(), affiliate=Mortal)
    (person,) = model.affiliates
    model.run_model()
    assert (person.calls, person.death_year) == (3, 2003)


def test_a_decision_can_read_the_pension():
    class Waits(Affiliate):
        def liquidates(self):
            return self.pension >= 600

    scenario = small(
        economy={"prices": 0, "wages": 0, "reserve_return": 0},
        population__entrants=0,
        careers__salary={"level": 30_000},
    )
    people = microsim.run(scenario, members=members(points=50.0), affiliate=Waits).people
    assert_close(people.select("liquidation_year", "first_pension").row(0), [2006, 660])


def test_attributes_of_ones_own_may_have_those_names():
    class Noting(Affiliate):
        def liquidates(self):
            self.pension, self.hazard = 1, "mine"
            return (self.pension, self.hazard) == (1, "mine") and super().liquidates()

    assert_same(microsim.run(small(years=2), affiliate=Noting), microsim.run(small(years=2)))


def test_a_column_can_be_set_between_two_steps():
    model = PensionModel(small(years=1), processes=Health())
    model.affiliates.set("frail", True)
    model.step()
    people = microsim.Result.from_model(model).people
    assert people.filter(status_at_start="contributor")["frail"].all()


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda model: next(iter(model.affiliates)).remove(), "set hazard = math.inf"),
        (lambda model: model.remove_all_agents(), "cannot be removed"),
        (lambda model: model.scheme.remove(), "set its `covers`"),
        (lambda model: model.scheme.step(), r"moves with model.step\(\)"),
        (lambda model: Affiliate(model), "give members"),
        (lambda model: Affiliate.create_agents(model, 2), "give members"),
        (lambda model: next(iter(model.affiliates)).uniform("x"), "in step or liquidates"),
    ],
)
def test_what_cannot_act_says_what_to_use(act, message):
    with pytest.raises(microsim.InputError, match=message):
        act(PensionModel(small(scale=0.1)))


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"advance": print}, "advance would never be called"),
        ({"step": lambda self: self.remove()}, "Mine.step stopped the run in 2001.*math.inf"),
        ({"step": lambda self: setattr(self, "salary", -1)}, 'in 2001: "salary" is -1'),
        ({"step": lambda self: setattr(self, "activity", "unemployed!")}, '"activity" got'),
    ],
)
def test_a_subclass_that_goes_wrong_is_named(methods, message):
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(small(scale=0.1), affiliate=type("Mine", (Affiliate,), methods))
