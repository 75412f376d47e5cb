"""What a result folder keeps of a member file."""

import hashlib
import io
import json
import zipfile
from pathlib import Path

import polars as pl
import pytest
import tomli_w
import xlsxwriter

import microsim
from microsim.swapping import files_in
from tests.support import members, small

SECRETS = ("Zzyzx", "FR7630001", "1961-03-14", "Qwfpg", "Vhidden")
ROWS = [
    ["Extrait pour Qwfpg"],
    [
        "Matricule",
        "Nom",
        "IBAN",
        "Sexe",
        "Naissance",
        "Statut",
        "Salaire",
        "Points",
        "Pension",
        "Décès",
    ],
    ["A1", "Zzyzx", "FR7630001", "F", "1961-03-14", "cotisant", 30_000, 900, None, None],
    ["R1", "Zzyzx", "FR7630001", "H", "1925-01-01", "retraité", None, None, 5000, None],
    ["R1", "Zzyzx", "FR7630001", "H", "1925-01-01", "veuf", None, 700, None, None],
    ["Qwfpg", "Zzyzx", "FR7630001", "H", "1925-01-01", "retraité", None, 1, None, "1999-01-01"],
    ["Source : Qwfpg"],
]
REFORM = {"extends": "s.toml", "name": "b", "scheme": {"call_rate": {"2003": 1.2}}}


@pytest.fixture(autouse=True)
def _book():
    with xlsxwriter.Workbook("m.xlsx") as book:
        table = [["age", "qx"], *([age, 0.0123456 if age < 99 else 1] for age in range(100))]
        for name, rows in {"M": ROWS, "Q": table, "H": [["Vhidden"]]}.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        sheet.hide()
    scenario = small(years=4, population={"members": "m.xlsx#M"}, mortality__table="m.xlsx#Q")
    Path("s.toml").write_text(tomli_w.dumps(scenario))


def all_text_of(folder):
    for name in files_in(Path(folder)):
        content = Path(folder, name).read_bytes()
        if name.endswith(".parquet"):
            content = pl.read_parquet(content).write_csv().encode()
        elif name.endswith(".xlsx"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                content = b"".join(map(archive.read, archive.namelist()))
        yield content.decode()


@pytest.mark.parametrize(
    "command",
    [
        lambda **folder: microsim.run("s.toml", **folder),
        lambda **folder: microsim.compare("s.toml", REFORM, **folder),
    ],
)
def test_a_folder_with_people_keeps_the_columns_in_use_and_says_so(command):
    result, right = command(out="out", xlsx=True), microsim.run("s.toml")
    text = "".join(all_text_of("out"))
    assert [secret for secret in SECRETS if secret in text] == []
    assert "holds individual data" in result.notes[-1]
    assert "holds individual data" in Path("out/report.html").read_text("utf-8")
    kept = ["id", "sex", "birth_year", "status", "salary", "points", "pension"]
    assert pl.read_parquet("out/inputs/members.parquet").columns == kept
    Path("m.xlsx").unlink()
    again = microsim.run("out/scenario.toml")
    assert again.years.equals(right.years)
    assert again.people.equals(right.people)


@pytest.mark.parametrize(
    "command",
    [
        lambda **folder: microsim.run("s.toml", people=False, **folder),
        lambda **folder: microsim.run("s.toml", expected=True, **folder),
        lambda **folder: microsim.montecarlo("s.toml", runs=2, workers=1, **folder),
        lambda **folder: microsim.sensitivity(
            "s.toml", "scheme.call_rate=1:2", expected=True, workers=1, **folder
        ),
        lambda **folder: microsim.solve(
            "s.toml", "scheme.call_rate=1:5", no_deficit_until=2002, expected=True, **folder
        ),
        lambda **folder: microsim.career("s.toml", 1.0, **folder),
    ],
)
def test_a_folder_with_no_people_keeps_only_the_files_path_and_hash(command):
    command(out="out")
    text = "".join(all_text_of("out"))
    assert [secret for secret in (*SECRETS, "R1/") if secret in text] == []
    assert not Path("out/inputs/members.parquet").exists()
    recorded = json.loads(Path("out/manifest.json").read_bytes())["members"]
    assert recorded["sha256"] == hashlib.sha256(Path("m.xlsx").read_bytes()).hexdigest()
    assert recorded["path"] == f"{Path('m.xlsx').resolve()}#M"


def test_a_run_is_repeated_from_the_original_file_with_a_warning_if_it_changed():
    members(2).write_csv("m.csv")
    first = microsim.run(small(population={"members": "m.csv"}), people=False, out="out")
    again = microsim.run("out/scenario.toml")
    assert (again.years.equals(first.years), again.warnings) == (True, [])
    members(3).write_csv("m.csv")
    assert "files.members.sha256" in microsim.run("out/scenario.toml").warnings[0]


def test_a_frame_is_not_kept_either():
    first = microsim.run(small(), members=members(2), people=False, out="out")
    assert not Path("out/inputs").exists()
    with pytest.raises(microsim.InputError, match="members-given-in-python"):
        microsim.run("out/scenario.toml")
    assert microsim.run("out/scenario.toml", members=members(2)).years.equals(first.years)


@pytest.mark.slow
def test_a_study_on_workers_puts_no_member_in_a_temporary_file(tmp_path, monkeypatch):
    """The folder is searched from within the runs, so what a kill would leave is seen."""
    (spare := tmp_path / "spare").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(spare))

    def rule(history):
        contents = (path.read_bytes() for path in spare.rglob("*") if path.is_file())
        assert not any(b"Zzyzx" in each for each in contents)
        return 0.0

    frame = members(1, id="Zzyzx")
    study = microsim.montecarlo(
        small(years=1), members=frame, runs=2, workers=2, steering={"service_value": rule}
    )
    assert (study.runs.height, study.failures.height) == (2, 0)
