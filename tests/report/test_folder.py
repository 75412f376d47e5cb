import hashlib
import itertools
import json
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import microsim
from microsim.storage.folder import ResultFolder
from microsim.swapping import files_in
from tests.support import ROOT, certain_death, members, python, small

RESULT = [
    "manifest.json",
    "people.parquet",
    "pyramids.csv",
    "report.html",
    "scenario.toml",
    "years.csv",
]


@pytest.fixture(autouse=True)
def _no_charts(request, monkeypatch):
    if "page" not in request.node.name:
        monkeypatch.setattr("microsim.studies.run.charts.figures", lambda *_: [])


def test_a_folder_holds_the_tables_and_their_hashes():
    result = microsim.run(small(), out="a/b")
    assert files_in(Path("a")) == [f"b/{name}" for name in RESULT]
    assert_frame_equal(
        pl.read_csv("a/b/years.csv", schema=result.years.schema), result.years, check_exact=True
    )
    manifest = json.loads(Path("a/b/manifest.json").read_text())
    assert (manifest["format"], manifest["version"]) == (2, microsim.__version__)
    for name in RESULT[1:]:
        assert manifest["files"][name] == hashlib.sha256(Path("a/b", name).read_bytes()).hexdigest()


def test_a_folder_repeats_its_run_after_its_inputs_are_gone_and_it_is_moved(tmp_path):
    table = certain_death(tmp_path, 70)
    options = {"seed": 9, "scale": 3, "overrides": {"scheme.purchase_value": {2004: 30}}}
    frame = members(3, id=["007", "a,b", "c"], salary=[1e5 / 3, None, 5.0])
    microsim.run(small(mortality__table=table), members=frame, out="first", **options)
    Path(table).unlink()
    Path("first").rename("moved")
    microsim.run("moved/scenario.toml", out="again")
    for name in ("years.csv", "people.parquet"):
        assert Path("again", name).read_bytes() == Path("moved", name).read_bytes()


def test_a_second_run_is_refused_and_force_replaces_only_the_result():
    microsim.run(small(), members=members(), out="out", panel=True)
    first = Path("out/years.csv").read_bytes()
    Path("out/notes.txt").write_text("mine")
    with pytest.raises(microsim.InputError, match="--force"):
        microsim.run(small(), out="out")
    assert Path("out/years.csv").read_bytes() == first
    microsim.run(small(), out="out", force=True)
    assert Path("out/years.csv").read_bytes() != first
    assert files_in(Path("out")) == sorted([*RESULT, "notes.txt"])


def test_force_does_not_replace_a_scenario_that_the_user_wrote():
    Path("scenario.toml").write_text("# mine")
    with pytest.raises(microsim.InputError, match="not from an earlier result"):
        microsim.run(small(), out=".", force=True)
    assert files_in(Path()) == ["scenario.toml"]


def test_a_result_whose_folder_was_replaced_does_not_give_another_runs_people():
    first = microsim.run(small(), out="out", panel=True)
    microsim.run(small(), out="out", force=True, seed=2, panel=True)
    for table in ("people", "panel"):
        with pytest.raises(microsim.InputError, match="has been replaced"):
            getattr(first, table)


class Interrupted(microsim.Affiliate):
    def liquidates(self):
        if self.model.year == 2003:
            raise KeyboardInterrupt
        return False


def test_an_interrupted_run_leaves_nothing_and_harms_no_earlier_result():
    microsim.run(small(), out="old")
    before = everything()
    for out in ("old", "new/deep"):
        with pytest.raises(KeyboardInterrupt):
            microsim.run(small(), out=out, force=True, panel=True, affiliate=Interrupted)
    assert everything() == before
    assert not Path("new").exists()


@pytest.mark.parametrize("exists", [False, True])
def test_of_two_runs_aimed_at_one_folder_the_first_to_finish_is_kept(exists):
    if exists:
        Path("out").mkdir()

    def race():
        with ResultFolder(Path("out"), "slow", force=False).staging() as staging:
            (staging / "years.csv").write_text("slow")
            microsim.run(small(), out="out")

    with pytest.raises(microsim.InputError, match="not empty"):
        race()
    assert files_in(Path("out")) == RESULT


def test_default_folders_never_collide_and_a_name_cannot_move_them():
    folders = [ResultFolder(None, "../../Réforme </x>", force=False) for _ in range(2)]
    folders[1].path = folders[0].path
    for folder in folders:
        with folder.staging() as staging:
            (staging / "years.csv").touch()
    assert len(files_in(Path("results"))) == 2
    assert all(name.startswith("reforme-x-") for name in files_in(Path("results")))


def test_the_page_is_self_contained_with_its_findings_and_charts():
    result = microsim.run(small(name="</title><script>alert(1)</script>"), out="out")
    page = Path("out/report.html").read_text("utf-8")
    assert f"{result.findings.equilibrium_yield:.2%}" in page
    assert page.count("<svg") == 19
    lines = re.findall(r'"line mark container"><path d="([^"]*)"', page)
    assert [line.count("L") for line in lines] == [11] * 25
    assert "<script" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)


def everything():
    return {name: Path(name).read_bytes() for name in files_in(Path())}


@pytest.mark.parametrize("moves", [0, 3, 7, 9])
def test_a_replacement_that_is_cut_short_puts_the_earlier_result_back(moves, monkeypatch):
    microsim.run(small(), out="old")
    before, replace, count = everything(), Path.replace, itertools.count()

    def interrupted(source, target):
        replace(source, target)
        if next(count) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        microsim.run(small(seed=2), out="old", force=True)
    assert everything() == before


ENDINGS = """
import os, resource, signal, microsim
from tests.support import small

class Killed(microsim.Affiliate):
    def liquidates(self):
        if self.model.year == 2003:
            os.kill(os.getpid(), signal.SIGKILL)
        return False

microsim.run(small(), affiliate=microsim.Affiliate)
for most in (1_000, 60_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (most, resource.RLIM_INFINITY))
    for work in (microsim.run, lambda s, **o: microsim.compare(s, s | {"name": "b"}, **o)):
        for out in ("old", "new"):
            try:
                work(small(), out=out, force=True)
            except microsim.InputError as error:
                print(error, flush=True)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
microsim.run(small(), out="old", force=True, panel=True, affiliate=Killed)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of files as Unix does")
@pytest.mark.slow
def test_a_full_disk_or_a_kill_harms_no_result_and_leaves_none_that_looks_finished():
    microsim.run(small(seed=2), out="old")
    before = everything()
    ended = python("-B", "-c", ENDINGS, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert ended.returncode == -signal.SIGKILL, ended.stderr
    assert ended.stdout.count("Free some space") == 8
    assert {k: v for k, v in everything().items() if "unfinished" not in k} == before
    assert [str(path) for path in Path().rglob("manifest.json")] == ["old/manifest.json"]


def test_force_leaves_a_table_that_no_manifest_vouches_for():
    microsim.run(small(), out="out")
    Path("out/panel.parquet").write_text("mine")
    microsim.run(small(), out="out", force=True)
    with pytest.raises(microsim.InputError, match=r"panel.parquet is not from.*kept in .*out-new"):
        microsim.run(small(), out="out", force=True, panel=True)
    assert Path("out/panel.parquet").read_text() == "mine"
    assert microsim.load("out-new").panel.collect().height > 0


@pytest.mark.parametrize("name", ["inputs/death-at-70.csv", "scenario.toml", "years.csv"])
def test_force_refuses_a_file_that_was_edited(name, tmp_path):
    microsim.run(small(mortality__table=certain_death(tmp_path, 70)), out="out")
    Path("out", name).write_text("edited")
    before = everything()
    with pytest.raises(microsim.InputError, match=f"{Path(name).name} has been changed"):
        microsim.run(small(), out="out", force=True)
    assert everything() == before


@pytest.mark.parametrize("moves", [0, 1, 4, 6, 8, 11])
def test_a_kill_during_the_swap_is_recovered_by_the_next_command(moves, monkeypatch):
    """The folder is copied as it stands at that move, which is all that a kill would leave."""
    microsim.run(small(), out="old")
    Path("old/notes.txt").write_text("mine")
    replace, count = Path.replace, itertools.count()

    def copied(source, target):
        if next(count) == moves:
            shutil.copytree("old", "killed")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", copied)
    new = microsim.run(small(seed=2), out="old", force=True)
    shutil.copytree("killed", "again")
    assert microsim.run("again/scenario.toml").years.equals(new.years)
    assert microsim.load("killed").years.equals(new.years)
    assert sorted(each.name for each in Path("killed").iterdir()) == sorted([*RESULT, "notes.txt"])


def test_what_a_killed_run_had_written_is_deleted_and_a_live_runs_is_not():
    with ResultFolder(Path("a/out"), "alive", force=False).staging() as staging:
        (staging / "people.parquet").write_text("private")
        shutil.copytree("a", "b")
        for home in "ab":
            ResultFolder(Path(home, "other"), "next", force=False)
        assert (staging / "people.parquet").exists()
    assert files_in(Path("b")) == []


def held(monkeypatch, name, times):
    """As on Windows, where a file that another program has open cannot be renamed."""
    replace, count = Path.replace, itertools.count()

    def refusing(source, target):
        if source.name == name and next(count) < times:
            raise PermissionError(13, "Access is denied", str(source), None, str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr("time.sleep", lambda _: None)


def test_a_rename_that_an_antivirus_holds_up_is_tried_again(monkeypatch):
    microsim.run(small(), out="out")
    held(monkeypatch, "people.parquet", 3)
    new = microsim.run(small(seed=2), out="out", force=True)
    assert microsim.load("out").years.equals(new.years)


def test_a_file_that_is_open_in_excel_is_named_and_both_results_are_kept(monkeypatch):
    old = microsim.run(small(), out="out")
    held(monkeypatch, "years.csv", 99)
    with pytest.raises(microsim.InputError, match=r"out.years.csv cannot be.*Excel.*in .*out-new"):
        microsim.run(small(seed=2), out="out", force=True)
    assert microsim.load("out").years.equals(old.years)
    assert microsim.load("out-new").years.equals(microsim.run(small(seed=2)).years)


def test_load_checks_the_parquet_files():
    microsim.run(small(), out="out").people.head(3).write_parquet("out/people.parquet")
    with pytest.raises(microsim.InputError, match=r"people.parquet has been changed"):
        microsim.load("out")


def test_a_control_character_in_a_name_reaches_no_page():
    categories = {"a\x01": 0.5, "b": 0.5}
    base = small(name="a\x00\x0bb", description="c\x1b[2J", population__categories=categories)
    reform = base | {"name": "d\x08\ufffe", "steering": base["steering"] | {"service_value": 0.0}}
    microsim.compare(base, reform, by="category", out="out", xlsx=True)
    page = Path("out/report.html").read_text("utf-8")
    assert r"a\x00\x0bb" in page
    assert not re.search("[\x00\x08\x0b\x1b]", page)


def test_force_does_not_delete_the_members_that_the_new_result_points_to():
    microsim.run(small(), members=members(2), out="out")
    with pytest.raises(microsim.InputError, match="holds the members of this run"):
        microsim.run("out/scenario.toml", people=False, out="out", force=True)
    assert microsim.run("out-new/scenario.toml").years.height == 12


def test_a_folder_that_the_finder_has_seen_is_still_empty():
    Path("out").mkdir()
    Path("out/.DS_Store").touch()
    assert microsim.run(small(), out="out").folder.name == "out"
