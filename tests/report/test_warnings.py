"""What may make the answer wrong comes first, and remarks on method come last."""

from pathlib import Path

import openpyxl
import tomli_w

import microsim
from tests.support import small

WARNING, REMARK = "target count of contributors is not met", "these columns are not used"


def test_warnings_come_before_the_findings_and_remarks_after_them(cli):
    Path("m.csv").write_text("id,sex,age,status,points,salary,town\na,F,30,contributor,0,9000,Lyon")
    scenario = small(population={"members": "m.csv", "growth": -0.09})
    Path("s.toml").write_text(tomli_w.dumps(scenario))
    _, output, _ = cli("run", "s.toml", "--xlsx", "--out", "out")
    assert output.startswith("Warning: ")

    result, sheet = microsim.load("out"), openpyxl.load_workbook("out/report.xlsx").active
    cells = " ".join(row[0] or "" for row in sheet.values)
    for text in (output, Path("out/report.html").read_text("utf-8"), cells, result._repr_html_()):
        assert text.index(WARNING) < text.index("the real yield is") < text.index(REMARK)
    for each in (result, microsim.run("s.toml")):
        (warning,) = each.warnings
        assert WARNING in warning
        assert warning in each.notes
        assert len(each.notes) == 2 + (each.folder is not None)  # A folder says what it holds.
