from importlib.resources import files
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import microsim
from microsim.readers.mortality.xtbml import published_table
from tests.readers.forms import read, write_workbook
from tests.support import assert_close, assert_share, members, outside, small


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
        ("age,ex\n0,80\n", 'no column "qx" or "lx"'),
        ("age,taux\n0,1\n", 'no column "qx" or "lx". It has: taux.*q.csv#taux'),
        ("age,lx\n0,1000\n1,1001\n", 'line 3, column "lx": 1001 is more than'),
        ("age,qx femmes\n0,1\n", "no column for men.*q.csv#women"),
        ("year,age,qx\n2015-19,0,1\n2020-24,0,1\n", "2015-19, 2020-24.*q.csv#2020-24"),
        ("age,qx per 1000\n0,0.5\n", "no rate is above 1"),
        ("<?xml version='1.0'?><!DOCTYPE x []><XTbML/>", "not XTbML"),
        ("age,qx\n0,0.1\n1,452\n", 'line 3, column "qx": 452 is above 1.*files.life_tables.per'),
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


def tables_of(name, **options):
    """Those of women and men."""
    return read(mortality__table=str(name), files={"life_tables": options}).life_tables.at(2001)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Age;Lx\n0;100 000\n1;90 000\n2;72 000\n3;0\n4;\n", {}),
        ("x,l(x)\n0,1\n1,0.9\n2,0.72\n", {}),
        ("Âge;Quotient de mortalité\n0 an;10 %\n1 an;20 %\n2 ans et plus;100 %\n", {}),
        ("age\tq(x)\n0\t10000\n1\t20000\n2\t100000\n", {}),
        ("age;qx (‰)\n0;100\n1;200\n2;1000\n", {}),
        ("age;1000 qx\n0;100\n1;200\n2;1000\n", {}),
        ("Quotients pour 1 000\n\nage;qx\n0;100\n1;200\n2;1000\nSource : Insee\n", {}),
        ("age;qx\n0;100\n1;200\n2;1000\n", {"per": 1000}),
        ("Ans;Taux;lx\n0;0,1;5\n1;0,2;4\n2;1;3\n", {"columns": {"age": "Ans", "qx": "Taux"}}),
        ("Title, here\n\n  Year Age lx Lx\n 2018 0 100 95\n 2018 1 90 81\n 2018 2+ 72 36\n", {}),
    ],
)
def test_one_table_in_many_forms(text, options):
    Path("q.txt").write_text(text, "utf-8")
    for table in tables_of("q.txt", **options):
        assert_close(table.in_year(2001)[:4], [0.1, 0.2, 1, 1])


@pytest.mark.parametrize(
    "text",
    [
        "age;TH00-02;TF00-02\n0;1000;1000\n1;800;900\n",
        "age,qx_m,qx_f\n0,0.2,0.1\n1,1,1\n",
        "age,Hommes,Femmes,Ensemble\n0,0.2,0.1,0.15\n1,1,1,1\n",
        ";Sexe masculin;;Sexe féminin;\nÂge;;;;\n;S(x);Q(x);S(x);Q(x)\n0;9;0,2;9;0,1\n1;8;1;8;1\n",
        "Sexe;Age;qx\n1;0;0,2\n1;1;1\n2;0;0,1\n2;1;1\n",
    ],
)
def test_each_sex_takes_its_own_part_of_a_file(text):
    Path("q.csv").write_text(text, "utf-8")
    assert_close([table.in_year(2001)[0] for table in tables_of("q.csv")], [0.1, 0.2])


@pytest.mark.parametrize(
    "columns",
    [
        [[0, 1000, 500, 0], [1000, 900, 720, 0], [1000, 950, None, None]],
        [[0, 0.5, 1, 1], [0.1, 0.2, 1, 1], [0.05, 0.05, None, None]],
    ],
)
def test_generations_in_columns(columns):
    rows = [["Age", 1950, 1951, 1952], *zip(range(4), *columns, strict=True)]
    table, _ = tables_of(write_workbook("g.xls", {"TG": rows}))
    found = [table.of_generation(born)[:3] for born in (1950, 1951, 1952)]
    assert_close(found, [[0.1, 0.5, 1], [0.1, 0.2, 1], [0.05, 0.05, 1]])
    assert_close(tables_of("g.xls#1951")[0].of_generation(1950)[:2], [0.1, 0.2])


def test_xtbml_files_and_the_ultimate_part_of_a_select_table():
    for number in (1579, 1076):
        content = (files("pymort") / "table_xml" / f"t{number}.xml").read_bytes()
        Path(f"{number}.xml").write_bytes(content)
    assert_close(tables_of("1579.xml")[0].life_expectancy(2001, 60), 25.278 + 0.5, 0, 1e-3)
    with pytest.raises(microsim.InputError, match=r'select table.*"1076.xml#ultimate"'):
        tables_of("1076.xml")
    ultimate = content.decode().rpartition("<Table>")[2]
    at_60 = float(ultimate.partition('<Y t="60">')[2].partition("<")[0])
    assert tables_of("1076.xml#ultimate")[0].in_year(2001)[60] == at_60


# The check values are those that the publishers print.
@pytest.mark.parametrize(
    ("name", "choice", "from_age", "alive_at_60"),
    [
        ("TGF05-TGH05.xls", "#TGF05", 46, 97_222),
        ("TF00-02_D.xls", "", 0, 93_329),
        ("TH0002.csv", "", 0, 85_538),
        ("fltper_1x1.txt", "#2018", 0, 94_101),
    ],
)
def test_publishers_files_give_their_survivors(name, choice, from_age, alive_at_60):
    table, _ = tables_of(f"{outside(f'data/{name}')}{choice}")
    assert round(100_000 * np.prod(1 - table.of_generation(1950)[from_age:60])) == alive_at_60


def test_insees_workbook():
    path = outside("data/fe_t68.xlsx")
    with pytest.raises(microsim.InputError, match=r"sheets: 1999, 2000, .*fe_t68.xlsx#2019"):
        tables_of(path)
    with pytest.raises(microsim.InputError, match=r'no table "all".*women, men, both'):
        tables_of(f"{path}#2019#all")
    assert_close([each.in_year(2001)[60] for each in tables_of(f"{path}#2019")], [452e-5, 928e-5])
    assert_close(tables_of(f"{path}#2019#both")[0].in_year(2001)[0], 395e-5)
    assert_close(tables_of(f"{path}#1999")[1].in_year(2001)[96], 27_844e-5)
