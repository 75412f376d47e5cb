"""Results do not depend on threads, on compilation or on how people are stored."""

import gc
import os
import weakref
from pathlib import Path

import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import microsim
from microsim.affiliates import population, store
from tests.rulebooks import random_rulebook
from tests.support import python, small


def test_one_thread_or_two_give_identical_bytes():
    for threads in (1, 2):
        arguments = (
            "run",
            "reference",
            "--set",
            "years=70",
            "--out",
            threads,
            "--threads",
            threads,
        )
        done = python(
            "-m", "microsim", *arguments, env=os.environ | {"POLARS_MAX_THREADS": str(threads)}
        )
        assert done.returncode == 0, done.stderr
    for name in ("years.csv", "people.parquet", "report.html", "manifest.json"):
        assert Path("1", name).read_bytes() == Path("2", name).read_bytes()


def test_another_seed_gives_other_lives():
    first, second = (microsim.run(small(), seed=seed).people for seed in (1, 2))
    assert not first["death_year"].equals(second["death_year"])


@pytest.mark.parametrize("scenario", [small(), random_rulebook(1, chance=1)])
def test_the_engine_runs_uncompiled(scenario):
    Path("s.toml").write_text(tomli_w.dumps(scenario | {"years": 4, "scale": 0.2}))
    code = "import microsim; microsim.run('s.toml').people.write_parquet('people.parquet')"
    done = python("-W", "error", "-c", code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 0, done.stderr
    assert_frame_equal(
        pl.read_parquet("people.parquet"), microsim.run("s.toml").people, rel_tol=1e-9
    )


def test_lives_streamed_to_disk_are_those_kept_in_memory():
    scenario = small(years=150)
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
