"""A short use of every command. `.ci/run` also runs it on the lowest versions that are declared."""

import re
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path

import pytest
import tomli_w
import typer

import microsim
from microsim.cli.app import app
from tests.readers.forms import write_workbook
from tests.support import members, small

pytestmark = pytest.mark.slow

_VARY = "--vary scheme.call_rate=1:2 --vary economy.prices=0:0.02 --expected --workers 1"
_WRITING = [
    "run base.toml --panel --xlsx --lang fr",
    "run agirc-arrco --expected --set years=8",
    "run base.toml --set population.members=members.csv",
    "run base.toml --set population.members=members.xlsx",
    "run base.toml --set population.members=members.parquet",
    "compare base.toml reform.toml --by sex,decile --xlsx",
    "solve base.toml --vary scheme.call_rate=0.1:3 --no-deficit-until 2010 --compare",
    "solve base.toml --vary scheme.call_rate=0.1:3 --no-deficit-until 2003 --expected "
    "--probability 0.5 --runs 4 --workers 1",
    "montecarlo base.toml reform.toml --runs 4 --workers 2 --xlsx",
    f"frontier base.toml {_VARY} --candidates 3 --runs 4 --probability 0.5 --xlsx",
    f"sensitivity base.toml {_VARY}",
    f"sensitivity base.toml {_VARY} --method grid --samples 2",
    f"sensitivity base.toml {_VARY} --method morris --samples 3",
    f"sensitivity base.toml {_VARY} --method sobol --samples 4",
    "career base.toml 1.5 --born 1980 --liquidate-at 62 --set years=50",
    "calibrate targets.toml",
]
_PRINTING = ["check base.toml", "list", "init", "init new.toml --targets", "run --help"]


@pytest.fixture(autouse=True)
def _files():
    laws = [{"key": "mortality.multiplier", "law": "lognormal", "mean": 1, "sd": 0.1}]
    target = {"measure": "contributions", "value": 1.3e6, "tolerance": 1e3, "source": "A test"}
    level = {"key": "careers.salary.level", "prior": 30_000, "min": 10_000, "max": 50_000}
    documents = {
        "base": small(risk={"prices": {"sd": 0.01}, "laws": laws}),
        "reform": {"extends": "base.toml", "scheme": {"call_rate": {"2003": 1.2}}},
        "targets": {"scenario": "base.toml", "targets": [target], "parameters": [level]},
    }
    for name, document in documents.items():
        Path(f"{name}.toml").write_text(tomli_w.dumps(document), "utf-8")
    people = members(40, age=list(range(25, 65)), points=500.0)
    people.write_csv("members.csv")
    people.write_parquet("members.parquet")
    write_workbook("members.xlsx", {"members": [people.columns, *people.rows()]})


def test_no_command_is_left_out():
    tried = {line.split()[0] for line in (*_WRITING, *_PRINTING, "explore")}
    assert tried == set(typer.main.get_command(app).commands)


@pytest.mark.parametrize("line", _WRITING)
def test_a_command_writes_a_result_that_opens(cli, line):
    status, _, errors = cli(*line.split(), "--out", "out")
    assert status == 0, errors
    assert "<svg" in Path("out/report.html").read_text("utf-8")
    assert "<li>" in microsim.load("out")._repr_html_()


@pytest.mark.parametrize("line", _PRINTING)
def test_a_command_prints(cli, line):
    status, output, errors = cli(*line.split())
    assert (status, bool(output)) == (0, True), errors


def test_explore_serves_its_page():
    command = [sys.executable, "-m", "microsim", "explore", "base.toml", "--no-browser"]
    with subprocess.Popen([*command, "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[1]
            connection = HTTPConnection("127.0.0.1", int(port), timeout=120)
            connection.request("GET", "/")
            status = connection.getresponse().status
            connection.close()
        finally:
            server.kill()
    assert status == 200
