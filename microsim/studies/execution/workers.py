"""Where runs are done: in this process, in others beside it, or on a cluster."""

import os
import uuid
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any

import loky

from microsim.errors import InputError
from microsim.limits import check_memory, machine_memory
from microsim.studies.execution import tasks
from microsim.studies.execution.tasks import DIED, Job, Outcome, Outcomes, Workers, pickled

_PROCESS_BYTES = 400_000_000
# Loky would take the memory of a worker's first real run for a leak, and restart it with a warning.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}


@contextmanager
def workers_for(count: int | None, scheduler: str | None, run_bytes: float) -> Iterator[Workers]:
    """By default, a process for each core, or as many as the memory holds."""
    if scheduler is not None:
        if count is not None:
            raise InputError("A scheduler has its own workers. Give --workers or --scheduler.")
        from microsim.studies.execution.cluster import cluster_at

        with cluster_at(scheduler) as cluster:
            yield cluster
        return
    each = _PROCESS_BYTES + run_bytes
    if count is None:
        count = max(min(loky.cpu_count(), int(machine_memory() // each)), 1)
    if isinstance(count, bool) or not isinstance(count, int) or not 1 <= count <= 1024:
        raise InputError(f"workers is {count}. Write a whole number from 1 to 1024.")
    check_memory(count * each, f"A study on {count} workers", "Lower the scale, or the workers.")
    if count == 1:
        yield in_this_process
        return
    processes = _Processes(count)
    try:
        yield processes
    finally:
        processes.stop()


def in_this_process(job: Job, runs: Iterable[int]) -> Outcomes:
    """One run after another."""
    for run in runs:
        yield run, tasks.attempt(job, run)


class _Processes:
    """Processes of this machine. They start when first needed, and again if one dies.

    A job holds the members, so it goes by pipe to a worker that lacks it, and never by a file.
    """

    def __init__(self, count: int) -> None:
        self._count, self._job = count, b""
        self._pool: Any = None

    def __call__(self, job: Job, runs: Iterable[int]) -> Outcomes:
        self._job = pickled(job)
        name, waiting = uuid.uuid4().hex, deque(runs)
        while waiting:
            lost = yield from self._until_a_death(name, waiting, 2 * self._count)
            for run in lost:  # Alone, a run shows whether it was the cause.
                if (yield from self._until_a_death(name, deque([run]), 1)):
                    yield run, DIED

    def stop(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def _until_a_death(
        self, name: str, waiting: deque[int], at_a_time: int
    ) -> Generator[tuple[int, Outcome], None, list[int]]:
        """Do the runs that wait. If a worker dies, return those that were under way."""
        self._pool = self._pool or loky.ProcessPoolExecutor(
            self._count,
            initializer=tasks.prepare_local_worker,
            initargs=(os.getpid(),),
            env=tasks.ONE_THREAD | _NO_RESTARTS,
        )
        under_way: dict[Future[Outcome | None], int] = {}
        try:
            while waiting or under_way:
                while waiting and len(under_way) < at_a_time:
                    future = self._pool.submit(tasks.perform_if_known, name, waiting[0])
                    under_way[future] = waiting.popleft()
                # On Windows, Ctrl-C does not end a wait that has no time limit.
                for future in wait(under_way, 0.5, FIRST_COMPLETED).done:
                    outcome, run = future.result(), under_way[future]
                    if outcome is None:
                        under_way[self._pool.submit(tasks.perform, name, self._job, run)] = run
                    del under_way[future]
                    if outcome is not None:
                        yield run, outcome
        except BrokenExecutor:
            self.stop()
        return sorted(under_way.values())
