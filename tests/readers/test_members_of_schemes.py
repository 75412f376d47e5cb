"""A member file with columns for each of several schemes. Their VS are 1.2 and 2."""

from pathlib import Path

import pytest

import microsim
from microsim.readers.inputs import read_inputs
from microsim.scenario.loading import load
from tests.scenario.two_schemes import loaded, two
from tests.support import assert_close


def read(headers, *cells, **changes):
    people = ("b,F,70,retiree", "a,M,40,contributor")
    lines = [f"id,sex,age,status,{headers}", *map(",".join, zip(people, cells, strict=False))]
    Path("m.csv").write_text("\n".join(lines))
    return read_inputs(loaded(population={"members": "m.csv"}, **changes))


def column(inputs, name="points"):
    return [view.members[name].to_list() for view in inputs.schemes.values()]


@pytest.mark.parametrize(
    "headers",
    [
        "points_base,points_top-up",
        "Points_Base,points_top_up",
        "Nombre de points BASE,Top-up points",
        "base (points),Points top up (pts)",
    ],
)
def test_each_scheme_has_its_points_and_the_whole_their_pension(headers):
    inputs = read(headers, "100,10", "5,0")
    assert column(inputs, "id") == [["a", "b"]] * 2
    assert column(inputs) == [[5, 100], [0, 10]]
    assert_close(inputs.members["points"], [6, 140])


def test_the_scenario_can_name_the_columns():
    columns = {"points_top-up": "Points", "pension": "none"}
    inputs = read("points_base,Points,pension", "1,2,3", files__members__columns=columns)
    assert column(inputs) == [[1], [2]]


def test_the_same_total_is_not_the_same_members():
    headers = "points_base,points_top-up"
    assert not read(headers, "10,0").members.equals(read(headers, "0,6").members)


def test_other_rights_are_by_scheme_too_and_survive_as_a_file():
    inputs = read(
        "points_base,merged_points_base,service_years_base,pension_top-up,survivor_pension_top-up",
        *("100,10,40,50,8", "5,,15,6,"),
        schemes__base__merged_service_value=2.4,
    )
    frame = inputs.member_file.as_file(inputs.assumptions)
    for each in (inputs, read_inputs(inputs.scenario, frame)):
        assert column(each, "id") == [["a", "b", "b/survivor"]] * 2
        assert column(each) == [[5, 120, 0], [3, 25, 4]]
        assert column(each, "service_years") == [[15, 40, None], [None] * 3]
        assert each.members.equals(inputs.members)


def test_pensions_are_converted_again_when_any_schemes_value_changes():
    inputs = read("points_base,pension_top-up", "1,50")
    changed = load(inputs.scenario, {"schemes.top-up.service_value": 5})
    assert column(inputs.read_again(changed)) == [[1], [10]]
    assert column(inputs.read_again(changed.schemes["top-up"])) == [[10]]


def test_a_single_scheme_takes_the_bare_columns():
    only = {"base": two()["schemes"]["base"]}
    assert column(read("points", "7", schemes=only)) == [[7]]
    with pytest.raises(microsim.InputError, match='"points" does not say which scheme'):
        read("points,points_base", "7,8", schemes=only)


@pytest.mark.parametrize(
    ("headers", "cells", "message"),
    [
        ("points_base", "1", 'there is no column "points_top-up"'),
        ("points_base,points", "1,2", '"points" does not say which scheme'),
        ("points_base,points_top-up,Pension annuelle", "1,2,3", "pension_base or pension_top-up"),
        ("points_base,points_top-up", "1,", 'line 2, column "points_top-up"'),
        ("points_base,points_top-up,Points TOP UP", "1,2,3", "two columns give points_top-up"),
        ("points_base,Points top-up (€)", "1,2", 'in a column "pension_top-up"'),
        ("points_base,pension_top-up", "1,", "has no rights in top-up"),
        ("points_base,points_top-up,merged_points_base", "1,2,3", "schemes.base.merged_service"),
    ],
)
def test_a_column_is_never_guessed(headers, cells, message):
    with pytest.raises(microsim.InputError, match=message):
        read(headers, cells)
