"""What a worker does. This module loads no large library, so it can first set their threads."""

import gc
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

import cloudpickle
import psutil

from microsim.errors import InputError
from microsim.limits import OUT_OF_MEMORY, is_out_of_memory
from microsim.version import __version__

if TYPE_CHECKING:
    import polars as pl

ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("POLARS_MAX", "OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM")
}

Tables: TypeAlias = "dict[str, pl.DataFrame]"
"""What a run gives, by name. Each table has the run's number in a column `run`."""

Job: TypeAlias = Callable[[int], Tables]
"""Does a numbered run. It holds all that runs need, so a worker reads none of the user's files."""


@dataclass(frozen=True)
class Failure:
    """Why a run gave nothing."""

    error: str


Outcome: TypeAlias = "Tables | Failure"
Outcomes: TypeAlias = Generator[tuple[int, Outcome], None, None]
Workers: TypeAlias = Callable[[Job, Iterable[int]], Outcomes]
"""Does some runs of a job, and gives each one's number and outcome as it finishes."""

DIED = Failure("Its worker died, perhaps for want of memory. Lower the scale, or the workers.")

_jobs: dict[str, Job] = {}


def attempt(job: Job, run: int) -> Outcome:
    """Do a run. Whatever stops it is its outcome, and leaves the other runs alone."""
    try:
        return job(run)
    except Exception as error:
        return failure_of(error)


def failure_of(error: Exception) -> Failure:
    """An error in words."""
    if is_out_of_memory(error):
        return Failure(OUT_OF_MEMORY)
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return Failure(f"{kind}{error}")


def pickled(job: Job) -> bytes:
    """A job as it is sent to workers, with any rule or class of the user's."""
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise InputError(
            f"The Python rules cannot be sent to other processes ({error}). Use one worker."
        ) from error


def perform(name: str, pickled: bytes, run: int) -> Outcome:
    """In a worker, do a run of a job, which is unpacked once."""
    if job := _jobs.get(name):
        return attempt(job, run)
    job = pickle.loads(pickled)
    _jobs.clear()
    _jobs[name] = job
    gc.unfreeze()
    outcome = attempt(job, run)
    gc.collect()
    gc.freeze()  # What is left serves every run, so the collector need not go through it again.
    return outcome


def perform_if_known(name: str, run: int) -> "Outcome | None":
    """The same, or None if this worker has yet to be sent the job."""
    return attempt(_jobs[name], run) if name in _jobs else None


@cache
def prepare_cluster_worker() -> str:
    """Keep each run of a Dask worker to one thread, and give the worker's version."""
    from threadpoolctl import threadpool_limits

    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    threadpool_limits(1)
    return __version__


def prepare_local_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        # `os.getppid` would not do: on Windows it goes on giving the number of a dead parent.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
