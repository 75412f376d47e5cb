"""Sharing blocks among threads. Each block is stepped alone, so the split changes no result."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from microsim.errors import InputError
from microsim.vocabulary import Integers

# With fewer rows than this, a thread costs more to wake than it saves.
_FEWEST_ROWS = 32_768


class Threads:
    """Some threads, the caller's among them. The others are started when first needed."""

    def __init__(self, count: int | None) -> None:
        if count is None:
            has_affinity = hasattr(os, "sched_getaffinity")
            count = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
        if (
            isinstance(count, bool)
            or not isinstance(count, int | np.integer)
            or not 1 <= count <= 1024
        ):
            raise InputError(f"threads is {count}. Write a whole number from 1 to 1024.")
        self.count = int(count)
        self._pool: ThreadPoolExecutor | None = None

    def __getstate__(self) -> dict[str, object]:
        return {"count": self.count, "_pool": None}

    def share_out(
        self, blocks: Integers, sizes: Integers, work: Callable[[Integers, int], None]
    ) -> None:
        """Call `work` in each thread, with its share of the blocks and its number."""
        shares = self.count > 1 and min(self.count, int(sizes[blocks].sum()) // _FEWEST_ROWS)
        if shares <= 1:
            work(blocks, 0)
            return
        self._pool = self._pool or ThreadPoolExecutor(self.count - 1, "microsim")
        # Runs of neighbouring blocks are dealt in turn, so each thread has both young and old.
        thread = np.arange(len(blocks)) // 8 % shares
        others = [self._pool.submit(work, blocks[thread == k], k) for k in range(1, shares)]
        try:
            work(blocks[thread == 0], 0)
        finally:
            wait(others)
        for other in others:
            other.result()

    def close(self) -> None:
        """Stop the other threads."""
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None
