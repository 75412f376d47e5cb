from pathlib import Path

import numpy as np
import polars as pl
import pytest

import microsim
from microsim.readers.soa import published_table
from tests.support import assert_close, assert_share, members, small


def expectancy(name, born, age):
    return np.cumprod(1 - published_table(name).of_generation(born)[age:]).sum()


# Curtate life expectancies at 60 and 65, from the published tables.
@pytest.mark.parametrize(
    ("name", "born", "at_60", "at_65"),
    [
        ("TF00-02", 1950, 25.278, 20.924),
        ("soa:1580", 1950, 20.136, 16.401),
        ("TF00-02-shifted", 1950, 27.159, 22.681),
        ("TGF05", 1950, 31.561, 27.031),
        ("TGF05", 1990, 37.467, 32.772),
        ("TGH05", 1950, 27.975, 23.557),
        ("TGH05", 1990, 33.715, 28.995),
    ],
)
def test_published_life_expectancies(name, born, at_60, at_65):
    assert_close([expectancy(name, born, 60), expectancy(name, born, 65)], [at_60, at_65], 0, 1e-3)


def test_a_generational_table_takes_the_nearest_generation_outside_its_range():
    table = published_table("TGF05")
    assert_close(table.of_generation(2060), table.of_generation(2005))
    assert table.of_generation(1950)[30] == table.of_generation(1966)[30] > 0  # Both in 1996.


def test_agents_die_by_the_table_of_their_sex_and_generation():
    tables = {"F": "TGF05", "M": "TGH05"}
    scenario = small(start=2010, years=65, mortality__table=tables, population__entrants=0)
    retirees = members(2, sex=["F", "M"], age=60, status="retiree")
    people = microsim.run(scenario, members=retirees, scale=40_000).people
    lived = people.group_by("sex").agg((pl.col("death_year") - 2011).mean()).sort("sex")
    assert_close(lived["death_year"], [31.561, 27.975], 0, atol=4 * 10 / 200)


def test_a_file_can_hold_both_sexes_and_several_generations():
    rows = [("F", 1940, 0.2), ("F", 1939, 0.3), ("M", 1940, 0.4), ("M", 1939, 0.5)]
    lines = [f"{sex},{born},{age},{q}" for sex, born, q in rows for age in (60, 61, 62)]
    Path("q.csv").write_text("\n".join(["sex,birth_year,age,qx", *lines]))
    scenario = small(years=1, mortality__table="q.csv", population__entrants=0)
    retirees = members(4, sex=list("FFMM"), age=[60, 61, 60, 61], status="retiree")
    people = microsim.run(scenario, members=retirees, scale=40_000).people
    for sex, born, q in rows:
        assert_share(people.filter(sex=sex, birth_year=born)["death_year"].is_not_null(), q)


def test_a_table_that_stops_early_is_closed_with_a_note():
    Path("q.csv").write_text("age,qx\n60,0\n61,0.01\n")
    scenario = small(mortality__table="q.csv", population__entrants=0)
    result = microsim.run(scenario, members=members(2, age=[60, 124], status="retiree"))
    assert result.people.sort("id")["death_year"].to_list() == [2002, 2001]
    assert "stops at age 61" in result.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,lx\n0,100000\n", 'no column "qx"'),
        ("age,qx\n0,0.1\n1,452\n", 'line 3, column "qx": 452 is impossible'),
        ("age,qx\n0,0.1\n2,1\n", "no rate at age 1"),
        ("age,qx\n0,0.1\n0,0.2\n", "line 3.*twice"),
        ("age,qx\n50,0.1\n51,1\n", "starts at age 50.*some people are 18"),
        ("age,qx,sex\n0,1,F\n", "no death rate for sex M"),
    ],
)
def test_a_faulty_table_is_refused(text, message):
    Path("q.csv").write_text(text)
    with pytest.raises(microsim.InputError, match=message):
        microsim.run(small(mortality__table="q.csv"))


@pytest.mark.parametrize(
    ("name", "message"), [("soa:1076", "select"), ("soa:924", "not of mortality")]
)
def test_a_published_table_of_something_else_is_refused(name, message):
    with pytest.raises(microsim.InputError, match=message):
        published_table(name)
