"""Mortality as statistical offices publish it. Each file is written from one known law."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import microsim
from microsim.language import warnings_in
from microsim.readers.mortality.xtbml import published_table
from tests.readers.forms import read, read_members, write_text, write_workbook
from tests.support import assert_close, members, small

AGES, YEARS = range(111), range(2000, 2004)
SEXES = {"F": "Femmes", "M": "Hommes"}


def q(age, year=2001, sex="M"):
    """Makeham's law, which falls by 3% a year."""
    level = (0.6 if sex == "F" else 1) * 0.97 ** (year - 2001)
    return min(level * (3e-4 + 2e-5 * math.exp(0.098 * age)), 0.6)


def survivors(age, year=2001, sex="M"):
    return math.prod(1 - q(each, year, sex) for each in range(age))


def expectancy(year=2001, sex="M"):
    return sum(survivors(age, year, sex) for age in AGES[61:]) / survivors(60, year, sex) + 0.5


def inputs_of(rows, name="t.csv", separator=";", **options):
    write_text(name.partition("#")[0], rows, separator)
    return read(mortality__table=name, files={"life_tables": options})


def assert_rates(inputs, years=(2001,), sexes="MM", shift=0):
    for table, sex in zip(inputs.life_tables.at(2001), sexes, strict=True):
        for year in years:
            right = [q(age + shift, year, sex) for age in range(105)]
            assert_close(table.in_year(year)[:105], right, 1e-9)


def wide(*corner):
    return [[*corner, *YEARS], *([age, *(q(age, year) for year in YEARS)] for age in AGES)]


def along(*labels, sex="M", year=2001):
    return [*labels, *(q(age, year, sex) for age in AGES)]


PAIRS = [(sex, year) for sex in SEXES for year in YEARS]
BY_PAIR = [[age, *(q(age, year, sex) for sex, year in PAIRS)] for age in AGES]
PROJECTIONS = {
    "long": [
        ["Sex", "Year", "Age", "qx"],
        *([sex, year, age, q(age, year, sex)] for sex, year in PAIRS for age in AGES),
    ],
    "long, with totals and coded ages": [
        ["sex", "TIME_PERIOD", "age", "probability of dying"],
        *(
            [sex, year, {0: "Y_LT1", 110: "Y_GE110"}.get(age, f"Y{age}"), q(age, year, sex)]
            for sex, year in [*PAIRS, ("T", 2001)]
            for age in AGES
        ),
    ],
    "long, with a column that names each measure": [
        ["indic_de", "sex", "age", "geo", "TIME_PERIOD", "OBS_VALUE"],
        *(
            [name, sex, f"Y{age}", "FR", year, q(age, year, sex) if name == "PROBDEATH" else 9]
            for name in ("DEATHRATE", "LIFEXP", "PROBDEATH")
            for sex, year in PAIRS
            for age in AGES
        ),
    ],
    "ages along the header": [
        ["Quotients de mortalité"],
        ["Sexe", "Année", *(f"{age} ans" for age in AGES)],
        *(along(SEXES[sex], year, sex=sex, year=year) for sex, year in PAIRS),
        ["Source : un institut"],
    ],
    "ages along the header, and no names": [
        ["Death probabilities by calendar year"],
        ["", "", *AGES],
        *(along(year, sex, sex=sex, year=year) for sex, year in PAIRS),
    ],
    "years under sexes": [
        ["", *(SEXES[sex] * (year == 2000) for sex, year in PAIRS)],
        ["Âge \\ Année", *(year for _, year in PAIRS)],
        *BY_PAIR,
    ],
    "sexes under years": [
        ["Year", *(each for year in YEARS for each in (year, ""))],
        ["Age", *["Females", "Males"] * len(YEARS)],
        *([age, *(q(age, year, sex) for year in YEARS for sex in SEXES)] for age in AGES),
    ],
    "three rows": [
        ["Age", "Quotients par année civile", *[""] * 7],
        ["", *(SEXES[sex] * (year == 2000) for sex, year in PAIRS)],
        ["", *(year for _, year in PAIRS)],
        *BY_PAIR,
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", PROJECTIONS)
def test_a_projection_gives_each_year_its_own_rates(layout):
    inputs = inputs_of(PROJECTIONS[layout])
    assert_rates(inputs, YEARS, "FM")
    assert warnings_in(inputs.notes) == []
    for table in inputs.life_tables.at(2001):
        assert_close(table.in_year(2090), table.in_year(2003))
    assert_rates(inputs_of(PROJECTIONS[layout], "t.csv#2001"), sexes="FM")


@pytest.mark.parametrize("expected", [False, True])
def test_a_run_dies_by_the_rates_of_each_year(expected):
    write_text("t.csv", wide("Age/Year"))
    scenario = small(years=5, mortality__table="t.csv", population__entrants=0)
    retirees = members(1, age=90, status="retiree")
    years = microsim.run(scenario, members=retirees, expected=expected, scale=40_000).years
    seen = [min(year, 2003) for year in range(2001, 2006)]
    assert_close(years["life_expectancy"], [expectancy(year) for year in seen], 1e-9)
    alive = np.cumprod([1, *(1 - q(90 + n, year) for n, year in enumerate(seen[:-1]))])
    assert_close(years["retirees"], alive, atol=1e-9 if expected else 0.01)


def test_years_that_are_skipped_are_interpolated():
    rows = [["year", "age", "qx"], *([y, age, q(age, y)] for y in (2000, 2004) for age in AGES)]
    table, _ = inputs_of(rows).life_tables.at(2001)
    assert_close(table.in_year(2001)[70], 0.75 * q(70, 2000) + 0.25 * q(70, 2004))


def test_years_that_nothing_names_are_asked_about_unless_they_cover_the_people():
    with pytest.raises(microsim.InputError, match=r"calendar years, or generations.*born in 19"):
        inputs_of(wide("Age"))
    assert_rates(inputs_of(wide("Age"), years="periods"), YEARS)
    assert_rates(inputs_of(wide("Age"), "t.csv#periods"), YEARS)
    born = range(1890, 2000, 10)
    inputs = inputs_of([["Age", *born], *([age, *(q(age) for _ in born)] for age in AGES)])
    assert "read as generations" in warnings_in(inputs.notes)[0]


@pytest.mark.parametrize(
    ("title", "options"),
    [("Cohort life tables", {}), ("Par génération", {}), ("Rates", {"years": "generations"})],
)
def test_a_year_is_one_of_birth_where_the_file_or_the_key_says_so(title, options):
    rows = [[y, age, q(age, y)] for y in (1900, *YEARS) for age in AGES]
    rows = [[y, age, q(age) if y == 1900 else rate] for y, age, rate in rows]
    inputs = inputs_of([[title], ["Year", "Age", "qx"], *rows], separator=" ", **options)
    assert_close(inputs.life_tables.at(2001)[0].of_generation(2002)[70], q(70, 2002))
    assert warnings_in(inputs.notes) == []


def central(age, sex="M"):
    return q(age, sex=sex) / (1 - q(age, sex=sex) / 2)


def by_age(header, *columns):
    return [header, *([age, *(column(age) for column in columns)] for age in AGES)]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (by_age(["age", "mx"], central), {}),
        (by_age(["age", "m(x) pour 1000"], lambda age: 1000 * central(age)), {}),
        ([["Central death rates"], *by_age(["age", "Total"], central)], {}),
        (by_age(["age", "Total"], central), {"measure": "mx"}),
        (by_age(["age", "px"], lambda age: 1 - q(age)), {}),
        (by_age(["age", "Total"], lambda age: 1 - q(age)), {}),
        (by_age(["age", "Total"], survivors), {}),
        (by_age(["age", "Probabilité de survie"], survivors), {}),
        (by_age(["age", "Probabilité de survie"], lambda age: 1 - q(age)), {}),
        (by_age(["age", "mx", "px", "qx"], lambda _: 0.5, lambda _: 0.5, q), {}),
        ([["Age", *AGES], ["lx", *(1e5 for _ in AGES)], along("qx")], {}),
    ],
)
def test_each_measure_gives_the_same_probabilities(rows, options):
    name = "t.csv#both" if "Total" in rows[0] + rows[1] else "t.csv"
    assert_rates(inputs_of(rows, name, **options))


def test_the_human_mortality_databases_death_rates_are_central():
    rows = [[2001, age, central(age, "F"), central(age), 0.5] for age in AGES]
    rows[-1][1:4] = "110+", 0.9, 1.2
    head = [["Nowhere,", "Death", "rates", "(period", "1x1)"], []]
    header = ["Year", "Age", "Female", "Male", "Total"]
    assert_rates(inputs_of([*head, header, *rows], separator=" "), sexes="FM")


@pytest.mark.parametrize(("letter", "measure"), [("q", q), ("l", survivors)])
def test_y_is_for_women(letter, measure):
    rows = by_age(["x", f"{letter}x", f"{letter}y"], measure, lambda age: measure(age, sex="F"))
    assert_rates(inputs_of(rows), sexes="FM")


def test_the_age_reached_in_the_year_is_ours_plus_one():
    rows = [*wide("Âge atteint dans l'année"), [], ["Espérance de vie à 60 ans", 22, 22, 23, 23]]
    inputs = inputs_of(rows, years="periods")
    assert_rates(inputs, YEARS, shift=1)
    assert any("reached in the year" in note for note in inputs.notes)
    assert_rates(inputs_of(rows, years="periods", ages="completed"), YEARS)
    assert_rates(inputs_of(wide("Attained age (years)"), years="periods"), YEARS)


@pytest.mark.parametrize(
    "rows",
    [
        [*by_age(["age", "qx"], q)[:86], ["85+", 1]],
        [*by_age(["age", "mx"], central)[:86], ["85 and over", 0.16]],
        by_age(["age", "lx"], survivors)[:87],
        by_age(["age", "qx"], lambda age: q(age) * (age < 86)),
    ],
)
def test_a_table_that_ends_while_many_live_is_extended(rows):
    inputs = inputs_of(rows)
    assert_close(inputs.life_tables.at(2001)[0].life_expectancy(2001, 60), expectancy(), atol=0.3)
    assert "ends at age 85" in warnings_in(inputs.notes)[-1]


def test_a_table_can_be_taken_as_given():
    rows = [*by_age(["age", "qx"], q)[:86], ["85+", 1]]
    assert inputs_of(rows, as_given=True).life_tables.at(2001)[0].in_year(2001)[85] == 1


def test_zeros_after_the_last_rate_make_nobody_immortal():
    inputs = inputs_of(by_age(["age", "qx"], lambda age: q(age) if age < 105 else age // 110))
    assert inputs.life_tables.at(2001)[0].in_year(2001)[104] == 1
    assert "left out at the oldest ages" in warnings_in(inputs.notes)[0]
    inputs = inputs_of(by_age(["age", "qx"], lambda age: q(age) * (age >= 55)))
    assert "between ages 45 and 54" in warnings_in(inputs.notes)[0]


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (lambda age: q(age) / 1000, {}, "life expectancy of .* which no population has"),
        (lambda age: q(age) * 1000, {"per": 100_000}, "which no population has"),
        (lambda age: 1 - q(age), {}, "which no population has"),
        (lambda age: survivors(age) * q(age), {}, "fall at the oldest ages"),
        (lambda age: q(age) * 100, {}, r"set files.life_tables.per = 100\."),
        (lambda age: q(age) * 10_000, {}, r"set files.life_tables.per = 10000\."),
        (lambda age: central(age) * (1 + age // 110), {}, r'\. If these are central.*"mx"'),
    ],
)
def test_what_cannot_be_human_is_refused_with_advice_that_is_right(rate, options, message):
    with pytest.raises(microsim.InputError, match=message):
        inputs_of(by_age(["age", "qx"], rate), **options)


def test_an_ultimate_part_that_declares_its_duration():
    """The Institute of Actuaries' AM92 has a curtate life expectancy of 20.670 at 60."""
    assert_close(published_table("soa:2360#ultimate").life_expectancy(2001, 60), 21.170, 0, 1e-3)


def test_an_improvement_on_top_of_a_projection_is_named():
    write_text("t.csv", wide("Age/Year"))
    inputs = read(mortality={"table": "t.csv", "improvement": 0.01})
    assert "mortality.improvement comes on top" in warnings_in(inputs.notes)[0]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1000, 9999), st.integers(-12, 3)), min_size=1, max_size=9))
def test_a_workbooks_number_stays_that_number(numbers):
    points = [float(f"{digits}e{power}") for digits, power in numbers]
    rows = [[f"m{n}", "F", 70, "retiree", each] for n, each in enumerate([*points, "1,5"])]
    book = write_workbook("m.xlsx", {"M": [["id", "sex", "age", "status", "points"], *rows]})
    for options in ({}, {"decimal": "comma"}):
        assert read_members(Path(book), **options).members["points"].to_list() == [*points, 1.5]


def test_tables_side_by_side_keep_their_own_sex_and_ages():
    rows = [["Males", "", "", "Females", ""], ["age", "qx", "", "age", "qx"]]
    men = [[age, q(age), ""] for age in AGES] + [["", "", ""]] * 5
    women = [["", ""]] * 5 + [[age, q(age, sex="F")] for age in AGES]
    assert_rates(inputs_of([*rows, *map(list.__add__, men, women)]), sexes="FM")


@pytest.mark.parametrize("names", [("Femmes", "Hommes"), ("hyp_mortaliteF", "hyp_mortaliteH")])
def test_each_sex_takes_its_own_sheet(names):
    sheets = {
        name: by_age(["age", "qx"], partial(q, sex=sex))
        for name, sex in zip(names, SEXES, strict=True)
    }
    assert_rates(read(mortality__table=str(write_workbook("t.xlsx", sheets))), sexes="FM")


@pytest.mark.parametrize(
    "title", ["Espérance de vie à la naissance de 87 ans", "A cohort-component projection"]
)
def test_not_every_word_of_birth_speaks_of_generations(title):
    rows = wide("Âge/Année")
    rows[0][-1] = "2003 (p)"
    assert_rates(inputs_of([[title], *rows]), YEARS)


def test_an_age_that_the_header_calls_completed_is_not_shifted():
    title = ["Par âge révolu, et non par âge atteint"]
    assert_rates(inputs_of([title, *by_age(["Âge révolu", "qx"], q)]))
    assert_rates(inputs_of(by_age(["Âge au 31 décembre", "qx"], q)), shift=1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (by_age(["age", "qx"], lambda age: q(age) * (10 if age == 65 else 1)), "at age 65 is over"),
        ([["Taux de mortalité"], *by_age(["age", "Hommes", "Femmes"], q, q)], 'measure to "mx"'),
        ([["Cohort life table"], *wide("Age")], "read as generations"),
    ],
)
def test_a_doubt_on_a_table_is_a_warning(rows, message):
    assert message in warnings_in(inputs_of(rows).notes)[0]


def test_generations_that_are_still_young_are_not_taken_for_survivors():
    rows = [[1900, age, q(age), q(age)] for age in AGES]
    rows += [[1990, age, *[0.002 if age else 0.007] * 2] for age in range(10)]
    inputs = inputs_of([["birth_year", "age", "Female", "Male"], *rows])
    assert_close(inputs.life_tables.at(2001)[0].of_generation(1900)[70], q(70))
