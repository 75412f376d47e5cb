"""However a study's runs are done, and however often it is stopped, it gives the same bytes."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import polars as pl
import psutil
import pytest
import tomli_w

import microsim
from tests.support import members, small

RUNS = 24
RISK = {
    "prices": {"sd": 0.01},
    "mortality": {"sd": 0.02},
    "laws": [{"key": "mortality.multiplier", "law": "lognormal", "mean": 1, "sd": 0.1}],
}
COMMAND = ["montecarlo", "s.toml", "--runs", RUNS]


def write_scenario(**changes):
    members(40, age=list(range(30, 70))).write_csv("members.csv")
    scenario = small(years=30, population={"members": "members.csv"}, risk=RISK, **changes)
    Path("s.toml").write_text(tomli_w.dumps(scenario))


def files_of(folder):
    """Their bytes, less the test's own folder, by which a study names its member file."""
    names = json.loads(Path(folder, "manifest.json").read_bytes())["files"]
    here = str(Path.cwd()).encode()
    return {name: Path(folder, name).read_bytes().replace(here, b"") for name in names}


@pytest.fixture(scope="module")
def on_one_worker(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("one"))
        write_scenario()
        return files_of(microsim.montecarlo("s.toml", runs=RUNS, workers=1, out="out").folder)


@contextmanager
def process(module, *arguments, **options):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen(command, start_new_session=True, text=True, **options) as started:
        try:
            yield started
        finally:
            started.kill()


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_saved(folder, study):
    return lambda: study.poll() is not None or any(Path(folder).glob("runs-*"))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="It sends Ctrl-C to a group of processes.")
@pytest.mark.slow
def test_a_study_resumes_after_a_kill_and_after_ctrl_c(cli, on_one_worker):
    write_scenario()
    saved = Path("results/montecarlo-small.unfinished")
    with process("microsim", *COMMAND, "--workers", 2) as first:
        wait_until(has_saved(saved, first))
        workers = psutil.Process(first.pid).children(recursive=True)
        first.kill()
    assert len(workers) >= 2
    wait_until(lambda: all(map(has_ended, workers)), 20)
    assert [path.name for path in Path("results").iterdir()] == [saved.name]

    write_scenario(scheme__call_rate=1.1)
    status, _, errors = cli(*COMMAND)
    assert (status, "scheme.call_rate has changed in Small" in errors) == (2, True)
    write_scenario()
    members(39).write_csv("members.csv")
    assert "population.members has changed" in cli(*COMMAND)[2]
    write_scenario()

    with process("microsim", *COMMAND, "--workers", 2, stderr=subprocess.PIPE) as second:
        assert any(line.startswith("Resuming:") for line in second.stderr)
        os.killpg(second.pid, signal.SIGINT)
        errors = second.stderr.read()
    assert ("The same command resumes" in errors, "Traceback" in errors) == (True, False)

    status, _, errors = cli(*COMMAND, "--workers", 2)
    assert (status, errors[:9]) == (0, "Resuming:")
    (folder,) = Path("results").iterdir()
    assert files_of(folder) == on_one_worker


@pytest.mark.slow
def test_a_run_that_kills_its_worker_is_the_only_one_to_fail():
    scenario, parent = small(years=1, risk={"prices": {"sd": 0.01}}), os.getpid()
    fatal = microsim.run(scenario, run=3, expected=True).years["price_index"][0] - 1

    def rule(history):
        if os.getpid() != parent and abs(history.prices - fatal) < 1e-12:
            os._exit(1)
        assert os.getpid() == parent or pl.thread_pool_size() == 1
        return 0.0

    found = microsim.montecarlo(
        scenario, runs=4, workers=2, expected=True, steering={"ceiling": rule}
    )
    assert found.failures["run"].to_list() == [3]
    assert "worker died" in found.failures["error"][0]


@pytest.mark.slow
def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(on_one_worker, tmp_path):
    distributed = pytest.importorskip("distributed")
    write_scenario()
    Path("elsewhere").mkdir()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(process("dask", *arguments, *local, cwd="elsewhere"))

        dask("scheduler", "--port", 0, "--scheduler-file", tmp_path / "at.json")
        wait_until(
            lambda: Path("at.json").exists() and Path("at.json").read_text().strip().endswith("}")
        )
        address = json.loads(Path("at.json").read_text())["address"]
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        study = stack.enter_context(
            process("microsim", *COMMAND, "--scheduler", address, "--out", "out")
        )
        wait_until(has_saved("out.unfinished", study))
        workers[0].kill()
        Path("members.csv").unlink()  # Workers need none of the user's files.
        assert not Path("out").exists()
        assert study.wait(240) == 0
    assert files_of("out") == on_one_worker


def test_a_scheduler_that_does_not_answer_is_refused(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("microsim.studies.execution.cluster.SECONDS_TO_ANSWER", 0.5)
    write_scenario()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        status, _, errors = cli(*COMMAND, "--scheduler", address)
    assert (status, f"The scheduler at {address} does not answer" in errors) == (2, True)
    assert not any(Path().glob("results/*"))
