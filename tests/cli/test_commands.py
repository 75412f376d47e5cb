import os
import shutil
from pathlib import Path

import polars as pl
import pytest

import microsim
from microsim.engine import compiling
from tests.support import python

PROMISED = """year contributors deferred retirees survivors demographic_ratio points_bought
points_served average_points_bought average_points_served purchase_value service_value contributions
benefits technical_result reserves reserve_years real_yield equilibrium_yield wage_index
price_index"""
PROMISED_OF_PEOPLE = """id weight sex birth_year status_at_start entry_year liquidation_year
death_year points first_pension contributions_pv benefits_pv"""


def test_run_prints_the_findings_and_writes_a_new_folder(cli):
    status, output, _ = cli("run", "reference")
    assert status == 0
    found = microsim.run("reference").findings
    dates = (f"deficit comes in {found.first_deficit}", f"run out in {found.reserves_exhausted}")
    for finding in (*dates, "8.00%", f"{found.equilibrium_yield:.2%}"):
        assert finding in output
    (folder,) = Path("results").iterdir()
    assert str(folder / "report.html") in output
    years, people = pl.read_csv(folder / "years.csv"), pl.read_parquet(folder / "people.parquet")
    assert years["year"].to_list() == list(range(2008, 2108))
    assert years.columns[:21] == PROMISED.split()
    assert people.columns[:12] == PROMISED_OF_PEOPLE.split()
    assert people.filter(pl.col("status_at_start") != "entrant").height == 149_317


def test_the_options_reach_the_run(cli):
    options = ["--seed", 4, "--scale", 0.01, "--set", "years=6", "--set", "scheme.call_rate=1.25"]
    assert (
        cli("run", "reference", *options, "--panel-every", 3, "--no-people", "--out", "o")[0] == 0
    )
    same = microsim.run(
        "reference", seed=4, scale=0.01, overrides={"years": 6, "scheme.call_rate": 1.25}
    )
    assert pl.read_csv("o/years.csv", schema=same.years.schema).equals(same.years)
    assert set(pl.read_parquet("o/panel.parquet")["year"]) == {2010, 2013}
    assert not Path("o/people.parquet").exists()


def test_init_writes_a_file_that_checks_and_runs_and_never_overwrites(cli):
    assert cli("init")[0] == 0
    status, output, _ = cli("check", "scenario.toml")
    assert status == 0
    assert "50,000, mean age 42.0" in output
    assert "TH00-02: those aged 60 have 20.14" in output
    assert microsim.run("scenario.toml", scale=0.01).years.height == 60
    Path("scenario.toml").write_text("mine")
    assert cli("init")[0] == 2
    assert Path("scenario.toml").read_text() == "mine"


def test_list_and_version(cli):
    assert "reference" in cli("list")[1]
    assert cli("--version")[1] == f"microsim {microsim.__version__}\n"


def test_a_name_is_printed_as_text(cli):
    _, output, _ = cli("check", "reference", "--set", r'name="[/red]\u001b[2J"')
    assert r"[/red]\x1b[2J" in output


def test_help_imports_neither_mesa_nor_numba():
    done = python("-X", "importtime", "-m", "microsim", "--help")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & {"mesa", "numba", "numpy", "polars"}


@pytest.mark.slow
def test_only_the_run_that_compiles_says_so(tmp_path, monkeypatch):
    """Its cache lacks a dozen small functions. `.ci/run` starts from none."""
    microsim.run("reference", scale=0.001)
    cache = next(folder for folder in compiling._CACHE_FOLDERS if folder.exists())
    shutil.copytree(
        cache, tmp_path / cache.name, ignore=shutil.ignore_patterns("*fill_keys*", "_*")
    )
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    first, second = (python("-m", "microsim", "run", "reference", "--scale", 0.001) for _ in "12")
    assert "first run is slower" in first.stderr
    assert "Compiling part 10 " in first.stderr
    assert (second.returncode, second.stderr) == (0, "")


def test_a_terminal_that_has_only_ascii_gets_what_it_can_show():
    done = python(
        "-m", "microsim", "check", "reference", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0, done.stderr
    assert "VA EUR99.34" in done.stdout
