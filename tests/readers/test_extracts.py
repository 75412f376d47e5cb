"""Member files as schemes extract them."""

from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

import microsim
from microsim.language import warnings_in
from microsim.readers.mortality.xtbml import published_table
from microsim.readers.tables.source import open_source
from tests.readers.forms import read, read_members
from tests.support import assert_close, members, of_kind, small

HEAD = "id;sex;age;status;salary;points"
WORKER = "A1;F;40;contributor;36000;1500"


def extract(*lines, more=""):
    return "\n".join([HEAD + more, *lines]) + "\n"


def rows_of(text, *columns):
    return read_members(text).members.select("id", *columns).rows()


@pytest.mark.parametrize(
    "text",
    [
        extract(f"{WORKER};", "R1;F;70;retiree;;;6 000 €", more=";Pension annuelle"),
        extract(f"{WORKER};n/a", "R1;F;70;retiree;;0;6000", more=";pension (€)"),
        "id,sex,age,status,pension\nR1,F,70,retiree,6000\n",
    ],
)
def test_a_pension_in_euros_is_paid(text):
    Path("m.csv").write_text(text, "utf-8")
    result = microsim.run(small(population={"members": "m.csv"}), expected=True)
    q = published_table("TF00-02").in_year(2001)[70]
    assert_close(result.years["benefits"][0], 6000 * 1.01 * (1 - q / 2))
    assert result.warnings == []


def test_where_points_are_euros_a_pension_is_that_many():
    frame = members(1, age=70, status="retiree", pension=6000).drop("points")
    assert microsim.run(of_kind("notional", years=1), members=frame).years["benefits"][0] > 5000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (extract(WORKER, "R1;F;70;retiree;;6000 €"), 'line 3.*in euros.*column "pension"'),
        (extract(WORKER).replace("points", "points (€)"), "in euros, not in points"),
        (extract(WORKER, "R1;F;70;retiree;6000;0"), "paid nothing"),
        (extract(f"{WORKER};", "R1;F;70;retiree;;;", more=";pension"), "line 3.*has no rights"),
        (extract("R1;F;70;retiree;;;40 pts", more=";pension"), "in points, not in euros"),
        (extract(f"{WORKER};soon", more=";died"), "line 2.*is not a date"),
        (extract(f"{WORKER};1999", more=";died"), "nobody in it is alive"),
        (extract("R1;F;70;retiree;;1", "R1;F;71;survivor;;1"), "line 3.*twice"),
        (extract("R1;F;70;survivor;;1", "R1;F;70;survivor;;1"), "line 3.*twice"),
        (extract("R1;F;70;retiree;;1", "R1;F;70;deferred;;1"), "line 3.*twice"),
    ],
)
def test_a_slip_is_refused(text, message):
    with pytest.raises(microsim.InputError, match=message):
        read_members(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (extract(WORKER, "R1;F;70;retiree;;0"), "1 of the pensioners have no points"),
        (extract("R1;F;70;retiree;;5000;500", more=";pension"), "€500 and points × VS to €6,000"),
        (extract("D1;F;50;deferred;;0;500", more=";pension"), "€500 and points × VS to €0"),
        (extract(f"{WORKER};900", more=";Survivor's pension"), 'survivor_pension = "none"'),
        (extract(f"{WORKER};", "S1;F;70;veuve;;9;1990", more=";Décès"), "every survivor"),
        ("Salaires mensuels\n" + extract(WORKER), "title speaks of months"),
        ("Situation au 31/12/1998\n" + extract(WORKER), "dated 1998"),
        (extract(f"{WORKER};2002-06-30", more=";Date d'arrêté"), "dated 2002"),
        (extract(f"{WORKER};03/02/2001", more=";Date de décès"), "1 of the members die after 2000"),
    ],
)
def test_a_doubt_is_a_warning(text, message):
    (said,) = warnings_in(read_members(text).notes)
    assert message in said


@pytest.mark.parametrize(
    "title", ["Au 31/12/2000", "Au 1er janvier 2001", "Extrait du 15/02/2001", "1200 affiliés"]
)
def test_a_file_that_is_dated_at_the_start_raises_no_doubt(title):
    assert warnings_in(read_members(f"{title}\n{extract(WORKER)}").notes) == []


def test_a_header_that_speaks_of_months_is_a_warning():
    text = extract(WORKER).replace("salary", "Salaire mensuel")
    inputs = read_members(text, columns={"salary": "Salaire mensuel"})
    assert "months or of thousands" in warnings_in(inputs.notes)[0]


def test_the_dead_are_left_out_whatever_their_other_cells():
    lines = ["R1;F;70;retiree;;1;", "R2;F;140;retiree;;;12/03/1996", "R3;F;70;décédé;;;"]
    lines += ["R4;F;70;retiree;;1;31/12/9999", "R5;F;70;retiree;;1;31/12/2000"]
    inputs = read_members(extract(*lines, more=";Date de décès"))
    assert inputs.members["id"].to_list() == ["R1", "R4"]
    assert [note.partition("2000: ")[2] for note in inputs.notes] == ["lines 3, 6.", "line 4."]


def test_a_survivors_pension_may_be_on_the_members_own_row():
    lines = ["R1;F;70;retiree;;4000;1200", "S1;F;70;survivor;;;600", "R2;M;70;retiree;;10;"]
    found = rows_of(extract(*lines, more=";Pension de réversion"), "status", "points")
    assert found == [("R1", 2, 4000), ("R1/survivor", 3, 1000), ("R2", 2, 10), ("S1", 3, 500)]


@pytest.mark.parametrize("scale", [0.5, 3])
def test_a_retiree_who_is_also_a_survivor_dies_once(scale):
    own = members(300, age=80, status="retiree", points=[float(n + 1) for n in range(300)])
    frame = pl.concat(
        [own, own.with_columns(status=pl.lit("survivor"), points=301 - pl.col("points"))]
    )
    scenario = small(years=40, population__entrants=0, mortality__by_income={"1": 18, "20": 28})
    result = microsim.run(scenario, members=frame, scale=scale)
    assert_close(result.years.select("retirees", "survivors").row(0), [300, 300])
    people = result.people.with_columns(pl.col("id").str.replace("/survivor", ""))
    assert set(
        people.group_by("id")
        .agg(n=pl.len(), k=pl.col("death_year").n_unique())
        .select("n", "k")
        .rows()
    ) == {(2, 1)}
    assert people["death_year"].n_unique() > 10
    reform = scenario | {"name": "b", "steering": scenario["steering"] | {"service_value": 0.0}}
    costs = microsim.compare(scenario, reform, members=frame, scale=scale).people
    assert costs.filter(pl.col("cost") > 0, line="paired").height == people.height


def paths_of(text, name="p.csv", **options):
    Path("p.csv").write_text(text, "utf-8")
    return read(risk={"paths": name}, files={"paths": options})


def lines(header, row, steps=range(2000, 2013)):
    return "\n".join([header, *map(row, steps)]) + "\n"


def variants(year):
    rates = "0.02;0.01" if year > 2000 else ";"
    return f"{year};{1.02 ** (year - 2000)};{1.01 ** (year - 2000)};{rates}"


UNDER = lines("Année;Indice;;Évolution;\n;Var A;Var B;Var A;Var B", variants)
OVER = lines(";bas;;haut;\nannée;prix;salaires;prix;salaires", lambda y: f"{y};0.01;0.01;0.02;0.03")


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        (UNDER, "p.csv#Var A", {"columns": {"prices": "Évolution"}}),
        (UNDER, "p.csv", {"columns": {"prices": "Évolution Var A"}}),
        (UNDER, "p.csv#var a", {"columns": {"prices": "Indice"}, "levels": ["prices"]}),
        (OVER, "p.csv#haut", {}),
        (OVER.replace("haut", "Scénario 1,3 %"), "p.csv#Scénario 1,3 %", {}),
        (
            lines("year,prices", lambda y: f"{y},{100 * 1.02**y / 1.02**2000}"),
            "p.csv",
            {"levels": True},
        ),
        (lines("step,prices", lambda t: f"{t},0.02", range(1, 13)), "p.csv", {"steps_per_year": 1}),
        (
            lines("Time,prices", lambda t: f"{t},{1.02 ** (t / 12)}", range(145)),
            "p.csv",
            {"steps_per_year": 12, "levels": "prices"},
        ),
        (
            lines("Time,prices", lambda t: f"{t / 4},{1.02 ** (t / 4)}", range(49)),
            "p.csv",
            {"steps_per_year": 1, "levels": "prices"},
        ),
    ],
)
def test_paths_in_many_forms(text, name, options):
    inputs = paths_of(text, name, **options)
    assert_close(inputs.paths.rates["prices"], [[0.02] * 12], 1e-9)
    assert warnings_in(inputs.notes) == []


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (UNDER, {"columns": {"prices": "Évolution"}}, r'variants: Var A, Var B.*"p.csv#Var B"'),
        (lines("year,prices", lambda t: f"{t},0.02", range(13)), {}, "files.paths.steps_per_year"),
        (lines("year,prices", lambda y: f"{y},102"), {}, r'files.paths.levels = \["prices"\]'),
        (
            lines("t,prices", lambda t: f"{t},0.02", range(49)),
            {"steps_per_year": 4},
            "not end a year",
        ),
        (lines("year,prices", lambda y: f"{y},1", range(2001, 2013)), {"levels": True}, "for 2000"),
        (lines("year,prices", lambda y: f"{y},{'' if y == 2005 else 0}"), {}, "line 7.*Fill it in"),
    ],
)
def test_paths_that_need_a_key_say_which(text, options, message):
    with pytest.raises(microsim.InputError, match=message):
        paths_of(text, **options)


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [("reserve_return", {}, "median of 103%"), ("prices", {"levels": True}, "hardly move")],
)
def test_a_factor_that_is_read_as_a_rate_or_a_level_is_a_warning(column, options, message):
    inputs = paths_of(lines(f"year,{column}", lambda year: f"{year},1.03"), **options)
    assert message in warnings_in(inputs.notes)[0]


@pytest.mark.parametrize(("column", "message"), [(0, None), (30, "stray cell")])
def test_a_stray_cell_far_down_a_sheet_is_not_held_with_all_the_rows_above(column, message):
    with xlsxwriter.Workbook("m.xlsx") as book:
        sheet = book.add_worksheet()
        for number, line in enumerate([HEAD, WORKER]):
            sheet.write_row(number, 0, line.split(";"))
        sheet.write(999_990, column, "Source : nobody")
    if message:
        with pytest.raises(microsim.InputError, match=message):
            read_members(Path("m.xlsx"))
    else:
        source = open_source("m.xlsx")
        assert source.grid(len, source.choices()).cells.height < 200
        assert "a footnote: row 999991" in read_members(Path("m.xlsx")).notes[0]


@pytest.mark.parametrize(
    "date", ["30/12/1899", "1/1/1900", "1901-01-01", "0001-01-01", "00/00/0000"]
)
def test_a_databases_empty_date_is_no_death(date):
    assert rows_of(extract(f"{WORKER};{date}", more=";Date de décès")) == [("A1",)]


def test_a_column_can_be_ignored_and_a_deferred_pension_is_rights():
    text = extract("D1;F;50;deferred;;;1200;600", more=";pension;survivor's pension")
    inputs = read_members(text, columns={"survivor_pension": "none"})
    assert inputs.members.select("id", "points").rows() == [("D1", 1000)]


def test_a_variant_takes_no_column_of_another():
    text = OVER.replace("prix;salaires;prix", "prix;emploi;prix")
    assert list(paths_of(text, "p.csv#haut").paths.rates) == ["prices", "wages"]
