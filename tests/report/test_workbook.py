"""The workbook of every command."""

import math

import openpyxl
import pytest

import microsim
from microsim.language import french
from microsim.report.columns import label_of
from tests.report.test_results import COMMANDS
from tests.support import small


@pytest.fixture(scope="module", params=COMMANDS)
def result(request, tmp_path_factory):
    return COMMANDS[request.param](out=tmp_path_factory.mktemp("out"), lang="fr", xlsx=True)


def as_in_a_cell(value):
    if not isinstance(value, float):
        return value
    return str(value) if math.isinf(value) else pytest.approx(value, rel=1e-14)


def test_a_workbook_has_every_figure_and_no_formula(result):
    book = openpyxl.load_workbook(result.folder / "report.xlsx")
    assert book.sheetnames[0] == "Constats"
    for name in result._TABLES:
        table = getattr(result, name)
        if table.height:
            header, *rows = book[french()["columns"][name]].values
            assert len(rows) == table.height
            for row, expected in zip(rows, table.rows(), strict=True):
                assert list(row) == list(map(as_in_a_cell, expected))
            english = {label_of(column) for column in table.columns if "." not in column}
            same_in_french = set(french()["columns"].values())
            assert english & set(header) <= same_in_french
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_workbook_needs_a_folder():
    with pytest.raises(microsim.InputError, match="out="):
        microsim.run(small(), xlsx=True)
