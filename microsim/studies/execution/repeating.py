"""Doing some saved runs again, since the product, or a file that a rule reads, may have changed."""

from contextlib import closing

import numpy as np
import polars as pl

from microsim.studies.execution.checkpoint import Checkpoint
from microsim.studies.execution.tasks import Failure, Job, Tables
from microsim.studies.execution.workers import Workers

_REPEATED = 5


def refuse_other_results(job: Job, checkpoint: Checkpoint, workers: Workers) -> None:
    """The first saved run, the last and a few between them must give what they gave."""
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
