"""Results do not depend on threads, on compilation or on how people are stored."""

import gc
import os
import shutil
import weakref
from pathlib import Path

import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim.affiliates import population
from microsim.engine import store, threads
from tests.rulebooks import random_rulebook
from tests.support import ROOT, assert_close, python, small


@pytest.mark.slow
def test_one_thread_or_two_give_identical_bytes():
    for count in (1, 2):
        arguments = ("run", "reference", "--set", "years=70", "--out", count, "--threads", count)
        done = python(
            "-m", "microsim", *arguments, env=os.environ | {"POLARS_MAX_THREADS": str(count)}
        )
        assert done.returncode == 0, done.stderr
    for name in ("years.csv", "people.parquet", "report.html", "manifest.json"):
        assert Path("1", name).read_bytes() == Path("2", name).read_bytes()


def test_threads_change_nothing_with_every_feature_on(monkeypatch):
    monkeypatch.setattr(threads, "_FEWEST_ROWS", 1)
    one, three = (microsim.run(random_rulebook(2, chance=1), threads=count) for count in (1, 3))
    assert_frame_equal(one.years, three.years, check_exact=True)
    assert_frame_equal(one.people, three.people, check_exact=True)


def test_the_width_of_blocks_changes_no_life(monkeypatch):
    results = []
    for width in (64, 4096):
        monkeypatch.setattr(population, "block_width", lambda _, width=width: width)
        results.append(microsim.run(random_rulebook(2, chance=1) | {"years": 30}, scale=20))
    assert_frame_equal(*(each.people.sort("id") for each in results), rel_tol=1e-9)
    assert_frame_equal(*(each.years for each in results), rel_tol=1e-9)


def test_another_seed_gives_other_lives():
    first, second = (microsim.run(small(), seed=seed).people for seed in (1, 2))
    assert not first["death_year"].equals(second["death_year"])


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [small(), random_rulebook(1, chance=1)])
def test_the_engine_runs_uncompiled(scenario):
    Path("s.toml").write_text(tomli_w.dumps(scenario | {"years": 4, "scale": 0.2}))
    code = "import microsim; microsim.run('s.toml').people.write_parquet('people.parquet')"
    done = python("-W", "error", "-c", code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 0, done.stderr
    assert_frame_equal(
        pl.read_parquet("people.parquet"), microsim.run("s.toml").people, rel_tol=1e-9
    )


@pytest.mark.parametrize("has_a_cache", [True, False])
def test_the_engine_compiles_in_an_install_that_cannot_be_written_to(tmp_path, has_a_cache):
    """Files stand where the folders would go, since permissions do not stop an administrator."""
    shutil.copytree(ROOT / "microsim", "microsim", ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(Path("microsim").rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if has_a_cache else home.touch()
    env = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    code = (
        "import numpy as np; from microsim.engine import draws; print(draws.__file__); "
        "print(draws.keys_in(np.uint64(1234567), np.arange(1, 2))[0])"
    )
    done = python("-c", code, env=env)
    assert done.stderr == ""
    file, key = done.stdout.splitlines()
    assert Path(file).is_relative_to(tmp_path)
    assert key == "6457827717110365317"  # SplitMix64's first output for that seed.
    assert any(tmp_path.glob("home/**/engine-*/*fill_keys-*")) == has_a_cache


def test_a_temporary_coefficient_counts_only_if_it_is_still_in_force():
    def run(until):
        temporary = {"temporary": {"1990": 0.9, str(until): 1}, "temporary_years": 3}
        return microsim.run(small(scheme__coefficients=temporary))

    lapsed, last_year, never = run(2001), run(2002), microsim.run(small())
    assert not lapsed._inputs.features.temporary
    assert_frame_equal(lapsed.people, never.people)
    cut = last_year.people["first_pension"] / never.people["first_pension"]
    assert_close(cut.filter(never.people["liquidation_year"] == 2001), 0.9)
    assert_close(cut.filter(never.people["liquidation_year"] == 2002), 1)


@pytest.mark.parametrize("scale", [1, 0.37])  # The weights of 0.37 do not add up exactly.
def test_lives_streamed_to_disk_are_those_kept_in_memory(scale):
    scenario = small(years=150, scale=scale)
    streamed, kept = microsim.run(scenario, out="out"), microsim.run(scenario)
    assert_frame_equal(streamed.people.sort("id"), kept.people.sort("id"), check_exact=True)
    assert_frame_equal(streamed.years, kept.years, check_exact=True)


def test_growing_the_store_changes_nothing(monkeypatch):
    roomy = microsim.run(small(years=60), scale=20)
    monkeypatch.setattr(population, "Store", lambda _, *others: store.Store(1, *others))
    tight = microsim.run(small(years=60), scale=20)
    assert_frame_equal(tight.people, roomy.people, check_exact=True)


def test_totals_only_use_no_more_blocks_as_the_years_go_by():
    model = microsim.PensionModel(small(years=400), people=False)
    used = []
    while model.running:
        model.step()
        used.append(model._people.population.store.blocks.size.nonzero()[0].max())
    assert max(used[200:]) <= 1.05 * max(used[:200])


def test_a_run_frees_its_people_without_the_garbage_collector(monkeypatch):
    stores = []

    class Watched(store.Store):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            stores.append(weakref.ref(self))

    monkeypatch.setattr(population, "Store", Watched)
    microsim.run(small())  # Compiling leaves cycles of its own.
    gc.disable()
    try:
        microsim.run(small())
        assert stores[-1]() is None
    finally:
        gc.enable()
