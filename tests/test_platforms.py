"""Windows and macOS cannot be run here, so what sets them apart is injected."""

import errno
import io
import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import microsim
from microsim import InputError, limits
from microsim.affiliates import room
from microsim.affiliates.columns import layout_of
from microsim.cli import terminal
from microsim.cli.process import unwind_on_signals
from microsim.engine import store
from tests.support import members, python, small


def test_memory_is_the_machines_without_sysconf_or_else_the_containers(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=8 * 10**9))
    monkeypatch.setattr(limits, "_CONTAINER_LIMITS", ["memory.max"])
    assert limits.machine_memory() == 8 * 10**9
    for limit, memory in ((b"max\n", 8 * 10**9), (b"2000000000\n", 2 * 10**9)):
        Path("memory.max").write_bytes(limit)
        assert limits.machine_memory() == memory


@pytest.mark.slow
@pytest.mark.parametrize("people", [True, False])
def test_on_windows_a_run_reserves_little_more_than_it_fills(monkeypatch, people):
    elsewhere = microsim.run("reference", scale=8, people=False, overrides={"years": 80})
    monkeypatch.setattr(room, "sys", SimpleNamespace(platform="win32"))
    model = microsim.PensionModel("reference", scale=8, people=people, overrides={"years": 80})
    agents = model._people.population.store
    reserved = len(agents.blocks.size)
    model.run_model()
    assert len(agents.blocks.size) == reserved  # It was never copied.
    assert reserved < 1.7 * agents.blocks.size.nonzero()[0].max()
    assert microsim.Result.from_model(model).years.equals(elsewhere.years)


def test_a_store_that_grows_is_never_there_twice():
    inputs = microsim.PensionModel(small())._inputs
    tracemalloc.start()
    try:
        agents = store.Store(200_000, 1024, 1.0, layout_of(inputs))
        agents.free_blocks(len(agents.blocks.size) + 1)
        now, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1.2 * now


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


def small_paging_file():
    error = OSError(errno.EINVAL, "The paging file is too small for this operation to complete")
    error.winerror = 1455
    return error


@pytest.mark.parametrize(
    ("place", "work"),
    [
        ("affiliates.population.Store", lambda: microsim.PensionModel(small())),
        ("affiliates.individuals.Individuals.live", lambda: microsim.PensionModel(small()).step()),
        ("affiliates.tables.records.lives_frame", lambda: microsim.run(small()).people),
        ("api.prepare", lambda: microsim.run(small())),
        ("api.prepare", lambda: microsim.compare(small(), small())),
        ("api.prepare", lambda: microsim.solve(small(), ())),
        ("api.prepare", lambda: microsim.montecarlo(small())),
        ("api.prepare", lambda: microsim.sensitivity(small())),
        ("api.prepare", lambda: microsim.career(small(), 1)),
        ("api.read_problem", lambda: microsim.calibrate("reference")),
        (
            "studies.montecarlo.generations.by_generation",
            lambda: microsim.montecarlo(small(years=1), runs=2, workers=1),
        ),
    ],
)
def test_memory_that_runs_out_is_a_refusal(monkeypatch, place, work):
    monkeypatch.setattr(f"microsim.{place}", failing(MemoryError()))
    with pytest.raises(InputError, match=r"run out of memory\. Close other programs, or lower"):
        work()


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, ""), small_paging_file()])
def test_so_it_is_in_the_command_line(cli, monkeypatch, error):
    monkeypatch.setattr("microsim.readers.inputs.read_inputs", failing(error))
    status, _, errors = cli("run", "reference")
    assert (status, "has run out of memory" in errors) == (2, True)


def test_a_worker_ends_with_its_parent_though_it_keeps_its_parents_number():
    def start(program, **options):
        return subprocess.Popen([sys.executable, "-c", program], text=True, **options)

    with start("input()", stdin=subprocess.PIPE) as parent:
        program = f"""
import os, time
from microsim.studies.execution import tasks
os.getppid = lambda: {parent.pid}
tasks.prepare_local_worker({parent.pid})
print(flush=True)
time.sleep(600)
"""
        with start(program, stdout=subprocess.PIPE) as worker:
            try:
                worker.stdout.readline()
                with pytest.raises(subprocess.TimeoutExpired):
                    worker.wait(0.6)
                parent.kill()
                assert worker.wait(60) == 1
            finally:
                worker.kill()


@pytest.mark.parametrize(
    ("own", "ignored", "handled"),
    [({"SIGBREAK": 21}, (), {15, 21}), ({"SIGHUP": 1}, (), {15, 1}), ({"SIGHUP": 1}, [1], {15})],
    ids=["Windows", "macOS", "nohup"],
)
def test_each_systems_requests_to_stop_unwind(monkeypatch, own, ignored, handled):
    handlers = {}
    system = SimpleNamespace(SIGTERM=15, SIG_IGN=signal.SIG_IGN, signal=handlers.__setitem__, **own)
    system.getsignal = lambda number: signal.SIG_IGN if number in ignored else signal.SIG_DFL
    monkeypatch.setattr("microsim.cli.process.signal", system)
    unwind_on_signals()
    assert set(handlers) == handled
    with pytest.raises(SystemExit, match="143"):
        handlers[15](15, None)


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        (r'population.members = "C:\Users\Zoé\m.csv"', '"C:/Users/Zoé/m.csv"'),
        (r'population.members = "data\2024\m.csv" # Last.', '"data/2024/m.csv"'),
        (r'population.members = "\\server\share\m.csv"', '"//server/share/m.csv"'),
        (r'population.members = "C:\\data\m.csv"', '"C:/data/m.csv"'),
        (r'population.members = "data\"', '"data/"'),
        (r'population.members = "data\new.csv"', '"data/new.csv"'),
        (r'mortality.table = "data\table.xlsx#2024"', '"data/table.xlsx#2024"'),
        (r'mortality.table = { F = "data\femmes.csv", M = "TH00-02" }', '"data/femmes.csv"'),
        (r'risk.paths = "data\runs\base.csv"', '"data/runs/base.csv"'),
        (r'extends = "..\base.toml"', '"../base.toml"'),
        ('extends = [\n"reference",\n' + r'"parts\law.toml",' + "\n]", '"parts/law.toml"'),
    ],
)
def test_a_backslash_in_a_path_gets_its_own_hint(cli, line, mended):
    base = "" if line.startswith("extends") else 'extends = "reference"\n'
    Path("s.toml").write_text(f"{base}{line}\n", "utf-8")
    status, _, errors = cli("check", "s.toml")
    assert status == 2
    assert mended in errors.partition("a backslash starts an escape")[2]


@pytest.mark.parametrize("path", [r"C:\Users\m.csv", r"data\new.csv"])
def test_so_does_one_in_an_option(cli, path):
    errors = cli("check", "reference", "--set", f'population.members="{path}"')[2]
    assert path.replace("\\", "/") in errors.partition("a backslash starts an escape")[2]


def test_other_faults_of_toml_do_not(cli):
    Path("s.toml").write_text(r"population = { members = 'a\b.csv', growth = 1% }", "utf-8")
    assert "Text takes quotes" in cli("check", "s.toml")[2]


@pytest.mark.skipif(os.sep != "/", reason="Windows follows such a path.")
def test_a_path_from_windows_is_explained_elsewhere(cli):
    Path("data").mkdir()
    members().write_csv("data/m.csv")
    errors = cli("check", "reference", "--set", r"population.members=data\m.csv")[2]
    assert 'Only Windows takes backslashes. Write the path with forward slashes: "data/m' in errors


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "−1,5 € ± 2 × Zoé → cœur"),
        ("cp1252", "-1,5 € ± 2 × Zoé -> cœur"),
        ("cp850", "-1,5 EUR ± 2 × Zoé -> coeur"),
        ("ascii", "-1,5 EUR +/- 2 x Zoe -> coeur"),
    ],
)
def test_a_redirected_terminal_keeps_its_signs_and_its_columns(monkeypatch, encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    terminal.spell_out_missing_signs()
    terminal.say("−1,5 € ± 2 × Zoé → cœur")
    terminal.table(["Year", "Result"], [["2030", "−€12"], ["2040", "345"]])
    sentence, *table = stream.buffer.getvalue().decode(encoding).splitlines()
    assert sentence == shown
    assert len(set(map(len, table))) == 1
    assert "?" not in "".join(table)


@pytest.mark.slow
def test_no_text_file_is_left_to_the_systems_own_encoding():
    options = "--runs", 2, "--workers", 1, "--expected", "--set", "years=3", "--xlsx"
    done = python(
        "-X", "warn_default_encoding", "-m", "microsim", "montecarlo", "reference", *options
    )
    assert done.returncode == 0, done.stderr
    ours = str(Path(microsim.__file__).parent)
    assert [line for line in done.stderr.splitlines() if line.startswith(ours)] == []
