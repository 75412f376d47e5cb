"""Doing all the runs of a study that are not done yet."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from microsim.errors import InputError
from microsim.language import warning
from microsim.readers.inputs import Inputs
from microsim.scenario.draft import map_texts
from microsim.scenario.functions import names_of
from microsim.studies.execution.checkpoint import Checkpoint, checkpoint_in, refusal_to_mix
from microsim.studies.execution.tasks import Failure, Job, Tables
from microsim.studies.execution.workers import Workers, workers_for
from microsim.studies.projection import run_bytes, warm_up

_HOPELESS = 30  # A study stops if this many runs fail before one succeeds.


@dataclass(frozen=True)
class Execution:
    """How a study's runs are done and kept. None of it changes a result."""

    workers: int | None = None
    scheduler: str | None = None
    folder: Path | None = None
    """Where finished runs are saved. With none, the study cannot resume."""
    restart: bool = False
    on_run: Callable[[], None] = lambda: None
    on_resume: Callable[[int], None] = lambda runs: None


def identity_of(inputs: Inputs) -> dict[str, Any]:
    """All that decides a scenario's results, with each file's content in place of its path."""
    hashes = {
        name: hashlib.sha256(file.content).hexdigest() + file.suffix
        for name, file in inputs.files.items()
    }
    document = map_texts(inputs.scenario.document(), lambda text: hashes.get(text, text))
    document.pop("description", None)
    frame = inputs.members_frame
    return {
        **document,
        "members": None
        if frame is None
        else hashlib.sha256(frame.write_csv().encode()).hexdigest(),
        "python": names_of(inputs.functions),
    }


@contextmanager
def campaign(
    job: Job,
    count: int,
    study: Mapping[str, Any],
    execution: Execution,
    inputs: Inputs,
    expected: bool,
) -> Iterator[tuple[Checkpoint, dict[int, str]]]:
    """The runs from 1 to `count`, and the error of each that failed.

    The saved runs are dropped only if the block ends well. `inputs` are those of a typical run.
    """
    with (
        TemporaryDirectory(prefix="microsim-") as spare,
        checkpoint_in(execution.folder or Path(spare), study, execution.restart) as checkpoint,
    ):
        with workers_for(
            execution.workers, execution.scheduler, run_bytes(inputs, expected)
        ) as workers:
            if execution.scheduler is None:  # So that the workers do not each compile the engine.
                warm_up(inputs, expected)
            if checkpoint.done:
                _refuse_other_results(job, checkpoint, workers)
                execution.on_resume(sum(run <= count for run in checkpoint.done))
            failures = _finish(job, count, checkpoint, workers, execution.on_run)
        yield checkpoint, failures


def failure_warnings(failures: Mapping[int, str]) -> list[str]:
    """That the figures leave out the runs that failed, if any did."""
    if not failures:
        return []
    count = len(failures)
    return [warning("The figures leave out {count:,} of the runs, which failed.", count=count)]


def _finish(
    job: Job, count: int, checkpoint: Checkpoint, workers: Workers, on_run: Callable[[], None]
) -> dict[int, str]:
    failures: dict[int, str] = {}
    missing = [run for run in range(1, count + 1) if run not in checkpoint.done]
    with closing(workers(job, missing)) as outcomes:
        for run, outcome in outcomes:
            if isinstance(outcome, Failure):
                failures[run] = outcome.error
            else:
                checkpoint.add(run, outcome)
            on_run()
            if len(failures) == count or (len(failures) >= _HOPELESS and not checkpoint.done):
                first = min(failures)
                raise InputError(
                    f"The first {len(failures)} runs all fail. Run {first}: {failures[first]}"
                )
    checkpoint.save()
    return dict(sorted(failures.items()))


def _refuse_other_results(job: Job, checkpoint: Checkpoint, workers: Workers) -> None:
    """Do a saved run again: a rule in Python, or the engine itself, may have changed."""
    run = max(checkpoint.done)
    ((_, outcome),) = workers(job, [run])
    if isinstance(outcome, Failure):
        raise refusal_to_mix(checkpoint.folder, f"its run {run} now fails ({outcome.error})")
    if not _agrees(outcome, checkpoint, run):
        raise refusal_to_mix(checkpoint.folder, f"its run {run} now gives other results")


def _agrees(tables: Tables, checkpoint: Checkpoint, run: int) -> bool:
    for name, now in tables.items():
        before = checkpoint.read(name, range(run, run + 1))
        if before is None:
            continue
        both = [each for each in before.select(cs.float()).columns if each in now.columns]
        both = [each for each in both if not each.endswith("result")]  # They may be all rounding.
        old, new = (frame.select(pl.col(both)).to_numpy() for frame in (before, now))
        noise = 1e-6 * np.nan_to_num(np.abs(old)).max(axis=0, initial=0) + 1e-9
        if old.shape != new.shape or not np.isclose(old, new, 0, noise, equal_nan=True).all():
            return False
    return True
