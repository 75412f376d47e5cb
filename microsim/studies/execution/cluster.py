"""Runs on a Dask cluster. The scheduler gives those of a worker that dies to another."""

import logging
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from microsim.errors import InputError
from microsim.studies.execution.tasks import DIED, Job, Outcome, Outcomes, Workers, pickled
from microsim.version import __version__

try:
    import distributed
except ImportError:
    raise InputError(
        '--scheduler needs Dask. In the project\'s folder: pip install -e ".[cluster]"'
    ) from None

SECONDS_TO_ANSWER = 5
SECONDS_FOR_A_WORKER = 20


@contextmanager
def cluster_at(address: str) -> Iterator[Workers]:
    """The workers of a scheduler. Dask's own log of a lost connection would bury our error."""
    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(address, timeout=SECONDS_TO_ANSWER, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError, RuntimeError):
            raise InputError(
                f"The scheduler at {address} does not answer. Start it with `dask scheduler`, and "
                "give the address that it prints, such as tcp://127.0.0.1:8786."
            ) from None
        try:
            _threads(client, address)
            yield partial(_outcomes, client, address)
        finally:
            with suppress(OSError):
                client.close(timeout=SECONDS_TO_ANSWER)


def _threads(client: Any, address: str) -> int:
    """The runs that the cluster can do at once. It waits a little for a first worker."""
    deadline = time.monotonic() + SECONDS_FOR_A_WORKER
    while not (threads := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise InputError(
                f"The scheduler at {address} has no worker. "
                f"Start some with: dask worker {address} --nworkers auto --nthreads 1"
            )
        time.sleep(0.2)
    return int(threads)


def _outcomes(client: Any, address: str, job: Job, runs: Iterable[int]) -> Outcomes:
    name, waiting = uuid.uuid4().hex, deque(runs)
    under_way: dict[Any, int] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    try:
        # As a task's result, the job reaches each worker once, and outlives any of them.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            sent = client.submit(bytes, pickled(job), key=f"microsim-job-{name}")
        task, counted = partial(_performer(), __version__, name), 0.0
        while waiting or under_way:
            if time.monotonic() > counted + 2:
                threads, counted = _threads(client, address), time.monotonic()
            while waiting and len(under_way) < 3 * threads:
                run = waiting.popleft()
                future = client.submit(task, sent, run, key=f"microsim-{name}-{run}")
                future.add_done_callback(finished.put)
                under_way[future] = run
            with suppress(Empty):
                future = finished.get(timeout=2)
                yield under_way.pop(future), _outcome(future, address)
    except (OSError, CancelledError, RuntimeError) as error:
        raise InputError(
            f"The scheduler at {address} has stopped answering. Start it again."
        ) from error


def _outcome(future: Any, address: str) -> Outcome:
    try:
        outcome: Outcome | str = future.result()
    except distributed.KilledWorker:
        return DIED
    except (ImportError, AttributeError) as error:
        outcome = str(error)
    if isinstance(outcome, str):
        raise InputError(
            f"A worker of {address} cannot do the runs ({outcome}). "
            f"Install a copy of this project, version {__version__}, on each, with any module of "
            "your own rules."
        )
    return outcome


def _performer() -> Any:
    """A function that is sent whole, so that the scheduler has nothing of ours to import."""

    def perform(version: str, name: str, job: bytes, run: int) -> "Outcome | str":
        from microsim.studies.execution import tasks

        theirs = tasks.prepare_cluster_worker()
        return tasks.perform(name, job, run) if theirs == version else f"it has version {theirs}"

    return perform
