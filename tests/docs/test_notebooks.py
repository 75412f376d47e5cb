"""The notebooks run, and are stored with their pictures."""

import nbformat
import pytest

from tests.docs.notebooks import NOTEBOOKS, executed, outputs_of


def kinds_of(notebook):
    return ["image/png" in output.data for output in outputs_of(notebook) if "data" in output]


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_stored_with_its_pictures(path):
    stored = nbformat.read(path, as_version=4)
    assert any(kinds_of(stored))
    assert [output for output in outputs_of(stored) if output.get("name") == "stderr"] == []
    assert kinds_of(executed(path)) == kinds_of(stored)
