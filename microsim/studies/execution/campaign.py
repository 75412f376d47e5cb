"""Doing all the runs of a study that are not done yet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.readers.inputs import Inputs
from microsim.scenario.draft import map_texts
from microsim.scenario.functions import names_of
from microsim.storage.folder import ResultFolder
from microsim.studies.execution.checkpoint import Checkpoint, checkpoint_in
from microsim.studies.execution.tasks import Failure, Job, Tables, Workers
from microsim.studies.execution.workers import workers_for
from microsim.studies.progress import Progress, no_progress
from microsim.studies.run.projection import run_bytes, warm_up

_HOPELESS = 30  # A study stops if this many runs fail before one succeeds.
_REPEATED = 5


@dataclass(frozen=True)
class Execution:
    """How a study's runs are done and kept. None of it changes a result."""

    workers: int | None = None
    scheduler: str | None = None
    restart: bool = False
    progress: Progress = no_progress
    say: Callable[[str], None] = lambda news: None
    """Tells the user what becomes of the saved runs."""


def identity_of(inputs: Inputs) -> dict[str, Any]:
    """All that decides a scenario's results, with each file's content in place of its path."""
    hashes = {name: file.sha256 + file.suffix for name, file in inputs.files.items()}
    document = map_texts(inputs.scenario.document(), lambda text: hashes.get(text, text))
    for key in ("description", "observed"):
        document.pop(key, None)
    return {
        **document,
        "members": inputs.members_frame_sha256,
        **({} if inputs.careers_frame is None else {"careers_frame": inputs.careers_frame_sha256}),
        "python": names_of(inputs.functions),
    }


@dataclass(frozen=True)
class Stages:
    """A study at work. What it runs next may depend on what it has found."""

    job: Job
    checkpoint: Checkpoint
    workers: Workers
    execution: Execution

    def finish(
        self, runs: Sequence[int], doing: str, on_run: Callable[[], None] = lambda: None
    ) -> dict[int, str]:
        """Do those of some runs that are not saved, and give the error of each that failed."""
        checkpoint, count, failures = self.checkpoint, len(runs), dict[int, str]()
        missing = [run for run in runs if run not in checkpoint.done]
        with (
            self.execution.progress(doing, count, "runs") as advance,
            closing(self.workers(self.job, missing)) as outcomes,
        ):
            if saved := count - len(missing):
                home = checkpoint.folder
                self.execution.say(f"Resuming: {saved:,} of the {count:,} runs are in {home}.")
                advance(saved)
            for run, outcome in outcomes:
                if isinstance(outcome, Failure):
                    failures[run] = outcome.error
                else:
                    checkpoint.add(run, outcome)
                advance()
                on_run()
                if len(failures) == count or (len(failures) >= _HOPELESS and not checkpoint.done):
                    first = min(failures)
                    raise InputError(
                        f"The first {len(failures)} runs all fail. Run {first}: {failures[first]}"
                    )
        checkpoint.save()
        return dict(sorted(failures.items()))


@contextmanager
def campaign(
    job: Job,
    count: int,
    study: Mapping[str, Any],
    execution: Execution,
    folder: ResultFolder | None,
    inputs: Inputs,
    expected: bool,
) -> Iterator[tuple[Checkpoint, dict[int, str]]]:
    """The runs from 1 to `count`, and the error of each that failed.

    The saved runs are dropped only if the block ends well. `inputs` are those of a typical run.
    """
    with saved_runs(study, execution, folder) as checkpoint:
        with in_stages(job, checkpoint, execution, inputs, expected) as stages:
            failures = stages.finish(range(1, count + 1), "Running")
        yield checkpoint, failures


@contextmanager
def saved_runs(
    study: Mapping[str, Any], execution: Execution, folder: ResultFolder | None
) -> Iterator[Checkpoint]:
    """The runs that a study has finished. They are dropped only if the block ends well."""
    with (
        _home(folder, execution.say) as home,
        checkpoint_in(home, study, execution.restart) as checkpoint,
    ):
        yield checkpoint


@contextmanager
def in_stages(
    job: Job, checkpoint: Checkpoint, execution: Execution, inputs: Inputs, expected: bool
) -> Iterator[Stages]:
    """Workers that are ready for a job, once its saved runs are known to be good."""
    needed = run_bytes(inputs, expected)
    with workers_for(execution.workers, execution.scheduler, needed) as workers:
        with execution.progress("Starting", None, "runs"):
            if execution.scheduler is None:  # So that the workers do not each compile the engine.
                warm_up(inputs, expected)
            if checkpoint.done:
                _refuse_other_results(job, checkpoint, workers)
        checkpoint.take_over()
        for part in checkpoint.damaged:
            execution.say(f"{part} was damaged. Its runs are done again.")
        yield Stages(job, checkpoint, workers, execution)


@contextmanager
def _home(folder: ResultFolder | None, say: Callable[[str], None]) -> Iterator[Path]:
    """Where finished runs are saved. With no result folder, the study cannot resume."""
    if folder is None:
        with TemporaryDirectory(prefix="microsim-", ignore_cleanup_errors=True) as spare:
            yield Path(spare)
        return
    home = folder.checkpoint
    try:
        with folder.explained():
            yield home
    except (KeyboardInterrupt, SystemExit):
        if home.exists():
            say(f"Stopped. The same command resumes from {home}.")
        raise


def _refuse_other_results(job: Job, checkpoint: Checkpoint, workers: Workers) -> None:
    """The first saved run, the last and a few between them must give what they gave.

    The product, or a file that a rule reads, may have changed.
    """
    done = sorted(checkpoint.done)
    places = np.linspace(0, len(done) - 1, min(_REPEATED, len(done))).round().astype(int)
    with closing(workers(job, [done[place] for place in places])) as outcomes:
        for run, outcome in outcomes:
            if isinstance(outcome, Failure):
                raise checkpoint.record.refusal(f"its run {run} now fails ({outcome.error})")
            if changed := _what_differs(outcome, checkpoint, run):
                problem = f"its run {run} now gives other results, starting with {changed}"
                raise checkpoint.record.refusal(problem)


def _what_differs(tables: Tables, checkpoint: Checkpoint, run: int) -> str | None:
    """A table or a column that only one version has is no difference."""
    for name, now in tables.items():
        before = checkpoint.read(name, range(run, run + 1))
        for old in () if before is None else before.select(pl.exclude("^.*result$")):
            # A result, which is a difference, may be all rounding.
            if old.name in now.columns and not _agree(old, now[old.name]):
                return old.name
    return None


def _agree(before: pl.Series, now: pl.Series) -> bool:
    """Another processor or library may round otherwise."""
    if not (before.dtype.is_float() and now.dtype.is_float()):
        return before.to_list() == now.to_list()
    old, new = before.to_numpy(), now.to_numpy()
    noise = 1e-6 * np.abs(old[np.isfinite(old)]).max(initial=0) + 1e-9
    return old.shape == new.shape and np.allclose(old, new, 0, noise, equal_nan=True)
