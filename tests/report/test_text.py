"""An id, a category or a name is text wherever it goes."""

import csv
from pathlib import Path

import polars as pl
import pytest

import microsim
from tests.support import members, small

TEXTS = ["=1+1", "007", "</script>", "@x;=2+2", "'q", "\x1b[2J[red]", "{0}"]


@pytest.fixture
def compared():
    frame = members(len(TEXTS), id=TEXTS, category=TEXTS)
    shares = dict.fromkeys(TEXTS, 1 / len(TEXTS))
    base = small(name="=base", population={"categories": shares})
    reform = small(name="+<script>x</script>", population={"categories": shares})
    reform["scheme"]["call_rate"] = 1.2
    return microsim.compare(base, reform, members=frame, out="out")


def test_text_survives_and_runs_nothing(compared):
    people = pl.read_parquet("out/people.parquet").filter(pl.col("id").is_in(TEXTS))
    assert people["id"].sort().to_list() == people["category"].sort().to_list() == sorted(TEXTS)
    page = Path("out/report.html").read_text("utf-8")
    assert "&lt;/script&gt;" in page
    assert "script>" not in page

    cells = set()
    for path in Path("out").glob("*.csv"):
        for separator in ",;":
            rows = csv.reader(path.read_text("utf-8").splitlines(), delimiter=separator)
            cells |= {cell for row in rows for cell in row}
    assert {"'=1+1", "007", "''q"} <= cells
    assert [cell for cell in cells if cell.startswith(("=", "+", "@"))] == []


def test_a_cell_is_printed_as_text(cli):
    Path("m.csv").write_text("id,sex,age,status,points,\x1b]0;x\x07\na,\x1b[2J[red],40,retiree,1,1")
    _, out, errors = cli("check", "reference", "--set", "population.members=m.csv")
    assert r"\x1b[2J[red] is not known" in errors
    assert "\x1b" not in out + errors
