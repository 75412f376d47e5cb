"""Steps get their arguments by name, and a feature that is off costs nothing."""

import numpy as np
import pytest

from microsim.engine import entries
from microsim.engine.draws import Streams
from microsim.engine.finding import select
from microsim.engine.program import Calendar, Program
from microsim.engine.scope import By
from microsim.engine.steps import Bytes, Column, Feature, Rows, Yearly, in_each_part, when
from microsim.engine.store import Layout, Store
from microsim.vocabulary import Floats

PEOPLE = Feature(code=Column(np.uint8), chosen=Yearly(np.uint16))
PURSES = Feature(purse=Column(np.float64))
GIFTS = Feature(lambda wanted: wanted, gift=Column(np.float64, otherwise=7))


@PURSES.step
def pay(purse: Floats, gift: Floats, wage: float, chosen: Rows) -> None:
    for i in chosen:
        purse[i] += wage + gift[i]


@GIFTS.step
def give(gift: Floats, code: Bytes) -> None:
    for i in range(len(gift)):
        gift[i] = 100 * code[i]


STEPS = (
    PEOPLE.step(select).on(found="chosen", codes="code", code=1, span=2),
    in_each_part(give, when("chosen", pay)),
)
BLOCKS = np.arange(2)


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    """The cache does not know when these steps are edited."""
    monkeypatch.setattr("microsim.engine.compiling._CACHE_FOLDERS", [])


def store_of(*have_gifts):
    """Two blocks, of people aged 30 and 31, with a wage of their age."""
    store = Store(200, 64, 1.0, Layout(STEPS, None, have_gifts))
    store.blocks.size[:2], store.blocks.birth_year[:2] = (4, 2), (1969, 1968)
    store.clear_newcomers()
    store.column("code")[:2, :4] = [[0, 1, 2, 3], [2, 0, 1, 1]]
    store.people.put("wage", np.arange(125.0), By.AGE)
    return store


def take(program):
    assert program.prepare()
    program.run(BLOCKS, 0, Calendar(2000, 1900), False)


def purses(store):
    return [store.copy_rows(BLOCKS, ["purse"], part)["purse"].tolist() for part in store.parts]


def test_each_part_has_its_own_columns_and_a_stand_in_for_those_that_it_lacks():
    store = store_of(True, False)
    take(Program(STEPS, store, Streams(1, 0)))
    assert purses(store) == [[0, 130, 230, 0, 231, 0], [0, 37, 37, 0, 38, 0]]
    assert [store.keeps("gift", part) for part in store.parts] == [True, False]


def test_a_program_follows_a_store_that_grows_and_a_table_that_changes():
    store = store_of(False)
    take(program := Program(STEPS, store, Streams(1, 0)))
    store.free_blocks(1000)
    store.people.put("wage", np.ones(125), By.AGE)
    take(program)
    assert purses(store) == [[0, 45, 45, 0, 46, 0]]


def test_the_steps_of_a_feature_that_is_off_are_not_compiled(monkeypatch):
    loaded, load = [], entries.loaded
    monkeypatch.setattr(entries, "loaded", lambda *step: loaded.append(step[0]) or load(*step))
    take(Program(STEPS, store_of(False), Streams(1, 0)))
    assert loaded == [select.function, pay.function]


def test_a_feature_turns_on_the_one_that_it_needs():
    needed = Feature(lambda _: False)
    Feature(lambda wanted: wanted, needs=needed)
    assert [needed.is_used(wanted) for wanted in (False, True)] == [False, True]


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"wage": "wages"}, LookupError, "is called wages"),
        ({"gift": "code"}, TypeError, "pay takes gift as"),
        ({"wage": "purse"}, TypeError, "pay takes wage as"),
    ],
)
def test_an_argument_that_is_unknown_or_of_another_type_stops_the_run(given, error, words):
    program = Program((in_each_part(pay.on(**given)),), store_of(False), Streams(1, 0))
    with pytest.raises(error, match=words):
        program.prepare()
