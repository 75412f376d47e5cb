from datetime import date
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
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


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILE + "7,F,50,deferred,,1\n", 'line 4, column "id": 7 is there twice'),
        (FILE + "\nx,F,200,retiree,,1\ny,F,-1,retiree,,1\n", r'line 5, column "age" \(1 more'),
        (FILE + "x,F,50.5,deferred,,1\n", "50.5 is not a whole number"),
        (FILE + "x,1,50,deferred,,1\n", 'column "sex": 1 is not known'),
        (FILE + "x,F,50,active,,1\n", "Write one of: contributor"),
        (FILE + "x,F,50,deferred,,\n", 'column "points": an empty cell'),
        (FILE + "x,F,50,deferred,,-3\n", "-3 is impossible"),
        (FILE + "x,F,50,contributor,NaN,3\n", "NaN is not a number"),
        (FILE + 'x,F,50,contributor,"1,234",3\n', "1,234 is not a number"),
        (FILE + "x,F,50,contributor,1,234,3\n", "line 4: it has 7 cells"),
        (FILE + "x,F,50,contributor,3\n", "line 4: it has 5 cells"),
        (FILE + '"x,F,50,deferred,,1\n', "Check its quotes"),
        (FILE + "7#2,F,50,deferred,,1\n", "a copy of another member"),
        (FILE + "entrant-2001-1,F,50,deferred,,1\n", "name an entrant"),
        (FILE.replace(",", ";"), "comma-separated"),
        (FILE.replace("points", "pts"), 'no column "points"'),
        (FILE.replace("salary", "Age"), 'two columns are named "age"'),
        (FILE.replace("007", "é").encode("cp1252"), "line 2: this is not UTF-8"),
        (FILE.encode("utf-16-le"), "not UTF-8"),
        (HEADER, "no member"),
        ("id,sex,age,birth_year,status,points\na,F,40,1961,retiree,1\n", "disagrees"),
        ("id,sex,birth_date,status,points\na,F,01-02-03,retiree,1\n", "YYYY-MM-DD"),
        ("id,sex,age,status,points,weight\na,F,40,retiree,1,0\n", 'column "weight"'),
    ],
)
def test_a_faulty_file_is_refused_by_line_and_column(content, message):
    with pytest.raises(microsim.InputError, match=rf"m\.csv.*{message}"):
        run_file(content)
