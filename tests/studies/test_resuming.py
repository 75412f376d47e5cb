"""A stopped study goes on only with runs that are its own, and whole."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
import tomli_w

import microsim
from microsim import InputError
from microsim.studies.execution import checkpoint, record, tasks
from tests.support import small

RUNS, SAVED = 9, 7
FOLDER = Path("out.unfinished")
SCENARIO = small(years=1, risk={"prices": {"sd": 0.01}})


@pytest.fixture(autouse=True)
def _little_to_report_and_a_part_for_each_run(monkeypatch):
    monkeypatch.setattr("microsim.report.page.Page.html", lambda *_: "")
    monkeypatch.setattr("microsim.studies.montecarlo.charts.figures", lambda *_: [])
    monkeypatch.setattr("microsim.studies.montecarlo.study._NUMBERS", ["reserves", "reserve_years"])
    monkeypatch.setattr(checkpoint, "_MOST_RUNS_HELD", 1)


@pytest.fixture
def attempted(monkeypatch):
    """The runs that are done. The first study is stopped at the run after `SAVED`."""
    runs, attempt, stops = [], tasks.attempt, [SAVED + 1]

    def watched(job, run):
        if run in stops:
            stops.clear(), runs.clear()
            raise KeyboardInterrupt
        runs.append(run)
        return attempt(job, run)

    monkeypatch.setattr(tasks, "attempt", watched)
    return runs


def study(**options):
    usual = {"runs": RUNS, "workers": 1, "out": "out", "expected": True}
    return microsim.montecarlo(SCENARIO, **usual | options)


def stop(work=study, **options):
    with pytest.raises(KeyboardInterrupt):
        work(**options)


def saved():
    return {p: p.read_bytes() for p in FOLDER.rglob("*") if p.is_file() and p.name != "lock"}


def rule_with(floor):
    """The floor is never reached, so no run tells one from another."""
    return {"service_value": lambda history: max(history.prices, floor)}


def test_saved_runs_are_not_done_again_nor_mixed_with_those_of_another_rule(attempted):
    stop(steering=rule_with(-0.5))
    before = saved()
    with pytest.raises(InputError, match="`floor`, which the Python rule of service_value from"):
        study(steering=rule_with(-0.4))
    assert saved() == before
    assert study(steering=rule_with(-0.5)).runs["run"].to_list() == [*range(1, RUNS + 1)]
    assert attempted == [1, 3, 4, 5, 7, 8, 9]  # Five are checked.


def test_restart_drops_the_saved_runs(attempted):
    stop(steering=rule_with(-0.5))
    assert study(steering=rule_with(-0.4), restart=True).runs.height == len(attempted) == RUNS
    assert not any("unfinished" in path.name for path in Path().rglob("*"))


@pytest.mark.usefixtures("attempted")
def test_a_sensitivity_study_knows_its_rule_too():
    def sensitivity(floor):
        options = {
            "method": "morris",
            "samples": RUNS,
            "expected": True,
            "workers": 1,
            "out": "out",
        }
        microsim.sensitivity(SCENARIO, "scheme.call_rate=1:2", steering=rule_with(floor), **options)

    stop(sensitivity, floor=-0.5)
    with pytest.raises(InputError, match=r"`floor`, which .* has changed"):
        sensitivity(-0.4)


@pytest.mark.usefixtures("attempted")
def test_an_edited_class_of_affiliates_is_noticed():
    def kind(age):
        class Patient(microsim.Affiliate):
            latest_age = age

        return Patient

    stop(affiliate=kind(70), expected=False, scale=0.01)
    with pytest.raises(InputError, match="the affiliate's class has changed"):
        study(affiliate=kind(71), expected=False, scale=0.01)


def test_after_an_upgrade_a_study_resumes_if_its_runs_repeat(attempted, monkeypatch):
    monkeypatch.setattr(record, "_product", lambda: "0.0.9")
    stop()
    monkeypatch.setattr(record, "_product", lambda: "1.0.0")
    assert study().runs.height == RUNS
    assert len(attempted) == 5 + RUNS - SAVED


@pytest.mark.parametrize(
    ("run", "table", "change"),
    [
        (1, "runs", pl.col("benefits") * 1.001),
        (4, "runs", pl.col("benefits") * 1.001),
        (7, "missed", ~pl.col("target")),
    ],
)
@pytest.mark.usefixtures("attempted")
def test_an_upgrade_that_changes_one_run_is_named_and_deletes_nothing(
    monkeypatch, run, table, change
):
    monkeypatch.setattr(record, "_product", lambda: "0.0.9")
    stop()
    (FOLDER / "runs-2-2/runs.parquet").write_bytes(b"")
    before, attempt = saved(), tasks.attempt

    def upgraded(job, number):
        tables = attempt(job, number)
        return tables | {table: tables[table].with_columns(change)} if number == run else tables

    monkeypatch.setattr(tasks, "attempt", upgraded)
    monkeypatch.setattr(record, "_product", lambda: "1.0.0")
    column = change.meta.output_name()
    with pytest.raises(InputError, match=rf"another version .*0\.0\.9.* run {run} now .* {column}"):
        study()
    assert saved() == before


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "a truncated table": lambda part: (part / "runs.parquet").write_bytes(b"PAR1"),
    "a flipped bit": lambda part: flip(part / "runs.parquet"),
    "a missing table": lambda part: (part / "generations.parquet").unlink(),
    "an empty label": lambda part: (part / "runs.json").write_bytes(b""),
    "a missing label": lambda part: (part / "runs.json").unlink(),
    "a wrong label": lambda part: (part / "runs.json").write_bytes(
        (part / "runs.json").read_bytes().replace(b"[2]", b"[8]")
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_part_costs_its_runs(attempted, damage):
    stop()
    damage(FOLDER / "runs-2-2")
    resumed = study().runs
    assert attempted[5:] == [2, 8, 9]
    assert resumed.equals(study(out=None).runs)


@pytest.mark.usefixtures("attempted")
def test_the_command_says_what_was_damaged(cli):
    stop()
    flip(FOLDER / "runs-2-2/runs.parquet")
    Path("s.toml").write_text(tomli_w.dumps(SCENARIO), "utf-8")
    options = "--runs", RUNS, "--workers", 1, "--expected", "--out", "out"
    status, _, errors = cli("montecarlo", "s.toml", *options)
    assert (status, "runs-2-2 was damaged" in errors, "6 of the 9" in errors) == (0, True, True)


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"[{"), flip])
def test_a_damaged_record_costs_nothing_and_lets_no_other_study_in(attempted, damage):
    stop()
    damage(FOLDER / "study.json")
    with pytest.raises(InputError, match="unfinished study"):
        study(seed=5)
    assert study().runs.height == RUNS
    assert attempted[5:] == [8, 9]


@pytest.mark.usefixtures("attempted")
def test_a_part_that_is_there_twice_counts_once():
    stop()
    shutil.copytree(FOLDER / "runs-2-2", FOLDER / "draft-0a")
    assert study().runs["run"].to_list() == [*range(1, RUNS + 1)]


def test_a_part_that_an_antivirus_keeps_from_being_renamed_is_saved(attempted, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", refuse)
        stop()
    assert study().runs.height == RUNS
    assert attempted[5:] == [8, 9]


@pytest.mark.usefixtures("attempted")
def test_a_later_format_is_left_alone():
    stop()
    (FOLDER / "study.json").write_text(json.dumps({"format": 99}), "utf-8")
    before = saved()
    with pytest.raises(InputError, match="format 99"):
        study()
    assert saved() == before


def test_a_folder_of_the_users_is_not_taken_for_saved_runs():
    FOLDER.mkdir()
    (FOLDER / "letter.txt").touch()
    with pytest.raises(InputError, match="Move it"):
        study()
    assert (FOLDER / "letter.txt").exists()
