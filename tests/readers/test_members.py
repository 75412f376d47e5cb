from datetime import date
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

import microsim
from tests.readers.forms import read_members, write_workbook
from tests.support import members, small

HEADER = "id,sex,age,status,salary,points\n"
FILE = HEADER + "007,F,40,contributor,35000.5,10\n7,M,70,retiree,,2000\n"


def run_file(content):
    Path("m.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return microsim.run(small(population={"members": "m.csv"}))


def test_ids_come_back_as_typed():
    ids = ["1", "2", "1000000000000", "007", "7", "=1+1", "NA", "é"]
    text = HEADER + "".join(f"{id},F,70,retiree,,1\n" for id in ids)
    assert sorted(run_file(text).people["id"]) == sorted(ids)


def test_frames_and_other_ways_to_give_an_age_match_the_file():
    expected = run_file(FILE).people
    frame = pl.read_csv("m.csv", schema_overrides={"id": pl.String})
    dated = frame.drop("age").with_columns(
        birth_date=pl.Series([date(1960, 12, 31), date(1930, 1, 1)])
    )
    for same in (
        frame,
        pd.read_csv("m.csv", dtype={"id": str}),
        pd.read_csv("m.csv", dtype={"id": object, "sex": "category"}).set_index("id"),
        frame.drop("age").with_columns(birth_year=pl.Series([1960, 1930])),
        dated,
        dated.to_pandas(),
    ):
        assert_frame_equal(microsim.run(small(), members=same).people, expected, check_exact=True)


def test_a_byte_order_mark_line_endings_case_and_spaces_change_nothing():
    untidy = "\ufeff" + FILE.upper().replace(",", " , ").replace("\n", "\r\n\r\n")
    assert_frame_equal(run_file(untidy).people, run_file(FILE).people, check_exact=True)


def test_what_is_not_used_or_not_known_is_noted():
    frame = members(2, salary=[None, 0.0], weigth=2)
    notes = " ".join(microsim.run(small(), members=frame).notes)
    assert '"weigth"' in notes
    assert "no salary is given for 1" in notes
    assert "the salary is 0 for 1" in notes


def one(**cells):
    """A file of one member, split by semicolons."""
    row = {"id": "a", "sex": "F", "birth_date": "1940", "status": "retiree", "points": 1} | cells
    return ";".join(row) + "\n" + ";".join(map(str, row.values())) + "\n"


def with_sexes(*sexes):
    return HEADER + "".join(f"m{n},{sex},70,retiree,,1\n" for n, sex in enumerate(sexes))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILE + "7,F,50,deferred,,1\n", 'line 4, column "id": 7 is there twice: see line 3'),
        (FILE + "\nx,F,200,retiree,,1\n", 'line 5, column "age": 200 is impossible'),
        (FILE + "x,F,5,retiree,,1\n", "only a survivor"),
        (FILE + "x,F,50.5,deferred,,1\n", "50.5 is not a whole number"),
        (FILE + "x,1,50,deferred,,1\n", 'column "sex": 1 is not known'),
        (FILE + "x,F,50,allocataire,,1\n", "Write one of: contributor.*files.members.values"),
        (FILE + "x,F,50,deferred,,\n", 'column "points": an empty cell'),
        (FILE + "x,F,50,deferred,,n/a\n", "n/a is not a number"),
        (FILE + "x,F,50,deferred,,-3\n", "-3 is impossible"),
        (FILE + "x,F,50,contributor,inf,3\n", "inf is not a number"),
        (FILE + "x,F,50,contributor,35 k€,3\n", "is not a number"),
        (FILE + "x,F,50,contributor,12 34,3\n", "is not a number"),
        (FILE + "x,F,50,contributor,3%,3\n", "cannot be a percentage"),
        (FILE + "x,F,50,contributor,1,234,3\n", "line 4: it has 7 cells"),
        (FILE + "x,F,50,contributor,3\n", "line 4: it has 5 cells"),
        (FILE + "x,F,50,contributor,1,234,\ny,F,50,deferred,3\n", "line 4: it has 7 cells"),
        (HEADER + "x,F,50,contributor,1,5,3\n", "line 2: it has 7 cells"),
        (FILE + "A3\n", "line 4: it has 1 cell"),
        (FILE + "Les cadres,,,,,\nx,F,50,deferred,,1\n", 'line 4, column "sex"'),
        ("x,F,50,deferred,,1\n" + FILE, "line 1: this looks like data"),
        (FILE + '"x,F,50,deferred,,1\n', "line 4.*Check its quotes"),
        (FILE + '"x,F,50,deferred,,1\ny",F,50,deferred,,1\n', "line 4: a quote takes in"),
        (FILE + "7#2,F,50,deferred,,1\n", "a copy of another member"),
        (FILE + "entrant-2001-1,F,50,deferred,,1\n", "name an entrant"),
        (FILE.replace("points", "droits"), 'no column "points".*"droits".*files.members.columns'),
        (FILE.replace("salary", "Âge"), 'two columns give age, "age" and "Âge"'),
        ((FILE + "é").encode() + "é".encode("cp1252"), "line 4: this is not UTF-8"),
        (HEADER, "no row under the header"),
        ("", "empty"),
        (b"%PDF-1.4", "a PDF"),
        ("<html><table>", "HTML"),
        (one(age=61), "disagrees"),
        (one(birth_date="31/02/1961"), "31/02/1961 is not a date"),
        (one(birth_date="01/01/2001"), "impossible for someone alive in 2000"),
        (one(weight=0), 'column "weight"'),
        # What is ambiguous is asked.
        (with_sexes(0, 1), "0 and 1.*files.members.values.sex"),
        (with_sexes(1, 1), "0 and 1"),
        (one(points="1,234"), "1,234 may be 1234 or 1.234.*files.members.decimal"),
        (one(points="1.234"), "1.234 may be 1.234 or 1234"),
        (HEADER + 'a,F,70,retiree,,"1,234"\n', "1,234 may be"),
        (one(points="1,234", salary="1.5", weight="1,5"), "1,234 may be"),
        (one(birth_date="01/02/90"), "1890 or 1990.*files.members.first_birth_year"),
        (one(birth_date="30-01-02"), "1902 or 1930"),
    ],
)
def test_a_faulty_file_is_refused_by_line_and_column(content, message):
    with pytest.raises(microsim.InputError, match=rf"m\.csv.*{message}"):
        read_members(content)


@pytest.mark.parametrize(
    ("content", "options", "column", "values"),
    [
        (with_sexes(1, 2), {}, "sex", [1, 0]),
        (with_sexes(0, 1), {"values": {"sex": {"F": 1, "M": 0}}}, "sex", [1, 0]),
        (one(status="B"), {"values": {"status": {"survivor": ["A", "B"]}}}, "status", [3]),
        (one(Droits=5), {"columns": {"points": "droits"}}, "points", [5]),
        (one(points="1,234"), {"decimal": "point"}, "points", [1234]),
        (one(points="1,234"), {"decimal": "comma"}, "points", [1.234]),
        (one(points="1.234"), {"decimal": "comma"}, "points", [1234]),
        (one(points="1,234", salary="30,5"), {}, "points", [1.234]),
        (one(points="1,234", salary="30.5"), {}, "points", [1234]),
        (one(points="0,234"), {}, "points", [0.234]),
        (HEADER + "a,F,70,retiree,,1.234\n", {}, "points", [1.234]),
        (one(salary="n/a", income_rank="25 %"), {}, "income_rank", [0.25]),
        (one(conjoint="Oui"), {}, "has_spouse", [1]),
        (one(birth_date="01/02/60"), {}, "age", [40]),
        (one(birth_date="1er févr. 1960"), {}, "age", [40]),
        (one(birth_date="19600314"), {}, "age", [40]),
        (one(birth_date="01/02/90"), {"first_birth_year": 1880}, "age", [110]),
        (one(id="Total"), {}, "id", ["Total"]),
        (one(id='"a\nb"'), {}, "id", ["a\nb"]),
        (FILE + HEADER + "8,F,50,deferred,,1\n", {}, "id", ["007", "7", "8"]),
        (HEADER + "a,F,70,retiree,,3,\n", {}, "points", [3]),
    ],
)
def test_what_the_file_or_the_scenario_settles(content, options, column, values):
    assert read_members(content, **options).members[column].to_list() == values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"point": "x"}}, 'columns.point is not a known column. Did you mean "points"'),
        ({"columns": {"salary": "Paie"}}, 'no column "Paie"'),
        ({"values": {"sex": {"W": 1}}}, "values.sex.W is not a known value"),
        ({"values": {"sex": {"F": 1, "M": 1}}}, "two meanings"),
    ],
)
def test_a_mapping_that_cannot_apply_is_refused(options, message):
    with pytest.raises(microsim.InputError, match=message):
        read_members(FILE, **options)


def test_a_workbook_keeps_its_errors_and_its_numbers_are_no_clue_to_its_text():
    with xlsxwriter.Workbook("m.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, HEADER.split(","))
        sheet.write_row(3, 1, ["a", "F", 40, "contributor", None, 12.5])
        sheet.write_formula(3, 5, "=1/0", None, "#DIV/0!")
        sheet.write_row(4, 1, ["b", "F", 40, "contributor", 1.234, "1,234"])
    with pytest.raises(microsim.InputError, match=r'2 faults.\n.*row 4, column "salary": #DIV/0! '):
        read_members(Path("m.xlsx"))


def test_two_sheets_of_members_are_asked_and_a_result_remembers_the_choice():
    rows = [HEADER.split(","), ["a", "F", 70, "retiree", None, 1]]
    write_workbook("m#1.xlsx", {"Actifs": rows[:1], "Retraités": rows})
    with pytest.raises(microsim.InputError, match=r'Actifs, Retraités.*"m#1.xlsx#Retraités"'):
        read_members(Path("m#1.xlsx"))
    first = microsim.run(small(population={"members": "m#1.xlsx#retraites"}), out="r")
    Path("m#1.xlsx").unlink()
    assert_frame_equal(microsim.run("r/scenario.toml").years, first.years, check_exact=True)


def test_check_tells_how_each_file_was_read_and_all_its_faults(cli):
    header = "Adhérents\nMatricule;Sexe;Naissance;Statut;Points\n"
    good, total = "1;H;01/02/1930;retraité;1 000,5\n", "Total;;;;1 000,5\n"
    Path("m.csv").write_text(header + good + total, "cp1252")
    arguments = ("check", "reference", "--set", "population.members=m.csv")
    status, out, _ = cli(*arguments)
    assert status == 0
    for words in ("Windows-1252", "semicolons", "H = M", "retraité = retiree", "decimal comma"):
        assert words in out
    assert 'a total: line 4 ("Total 1 000,5")' in out
    assert 'above the header: line 1 ("Adhérents")' in out

    bad = "1;F;31/02/1961;radié;-1\n" + "".join(f"x{n};F;1960;radié;\n" for n in range(15))
    Path("m.csv").write_text(header + good + bad, "cp1252")
    Path("q.csv").write_text("age,qx\n0,x\n")
    status, out, errors = cli(*arguments, "--set", "mortality.table=q.csv")
    assert (status, "Windows-1252" in out) == (2, True)
    assert "m.csv has 18 faults" in errors
    for column in ("Matricule", "Naissance", "Points"):
        assert f'm.csv, line 4, column "{column}"' in errors
    assert "5 more like it: lines 15-19" in errors
    assert errors.count('q.csv, line 2, column "qx"') == 1
