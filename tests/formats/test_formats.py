"""What was stored in each format still opens.

Each archive holds a folder of each command, less its page, and two unfinished studies, written from
the three files at its top. `format-1.zip` is from commit 3185a28. `format-2.zip` also has a run of
several schemes.
"""

import json
from pathlib import Path
from zipfile import ZipFile

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from tests.support import assert_close

FOLDERS = "run compare solve solve-compare montecarlo sensitivity career calibrate"


@pytest.fixture(autouse=True, params=[1, 2])
def written_in(request, tmp_path):
    with ZipFile(Path(__file__).with_name(f"format-{request.param}.zip")) as archive:
        archive.extractall(tmp_path)
    return request.param


@pytest.mark.parametrize("folder", FOLDERS.split())
def test_a_folder_opens_whole(folder, written_in):
    manifest, result = json.loads(Path(folder, "manifest.json").read_bytes()), microsim.load(folder)
    assert manifest["format"] == written_in
    assert result.notes == [note["en"] for note in manifest["result"]["notes"]]
    assert len(result.warnings) == len(manifest["result"].get("warnings", []))
    for name, file in result._TABLES.items():
        stored = pl.read_csv(Path(folder, file)).height if file in manifest["files"] else 0
        assert getattr(result, name).height == stored
    for name in result._LARGE_TABLES:
        assert len(result.to_pandas(name)) > 0
    assert result.charts(lang="fr")
    assert "<li>" in result._repr_html_()


def test_a_folder_of_several_schemes_opens_whole_and_repeats(written_in):
    if written_in == 1:
        pytest.skip("Format 1 has a lone scheme.")
    stored, again = microsim.load("run-schemes"), microsim.run("run-schemes/scenario.toml")
    assert stored.findings_by_scheme.keys() == {"basic", "extra", "total"}
    assert stored.charts(lang="fr")
    for table in ("years", "people", "accounts"):
        old, new = getattr(stored, table), getattr(again, table)
        assert_frame_equal(old, new[:, : old.width], rel_tol=1e-9)  # Later columns come last.


def test_a_stored_scenario_gives_the_same_lives():
    stored, again = microsim.load("run"), microsim.run("run/scenario.toml")
    for name in ("id", "liquidation_year", "death_year"):
        assert again.people[name].equals(stored.people[name])
    assert_close(again.years["reserves"], stored.years["reserves"])


@pytest.mark.parametrize(
    ("command", "options", "table"),
    [
        ("montecarlo", ["--runs", 3], "quantiles.csv"),
        ("sensitivity", ["--vary", "scheme.call_rate=1:2", "--expected"], "effects.csv"),
    ],
)
def test_an_unfinished_study_resumes(cli, command, options, table):
    out = f"stopped-{command}"
    status, _, errors = cli(command, "base.toml", *options, "--workers", 1, "--out", out)
    assert (status, "Resuming: 2 of the 3 runs" in errors) == (0, True)
    ours, theirs = (
        pl.read_csv(Path(each, table), infer_schema_length=None) for each in (out, command)
    )
    if command == "montecarlo":  # Only the new run has the later columns.
        assert set(ours.filter(variable="relative_pension")["runs"]) == {1}
        ours = ours.head(theirs.height)
    column = "mean" if command == "montecarlo" else "result"
    assert_close(ours[column], theirs[column], atol=1e-9)


@pytest.mark.parametrize("file", ["runs.parquet", "runs.json"])
def test_a_damaged_part_costs_its_runs(cli, file):
    damaged = Path("stopped-montecarlo.unfinished/runs-2-2", file)
    damaged.write_bytes(damaged.read_bytes()[:-1])
    options = "--runs", 3, "--workers", 1, "--out", "stopped-montecarlo"
    status, _, errors = cli("montecarlo", "base.toml", *options)
    assert (status, "Resuming: 1 of the 3 runs" in errors) == (0, True)
