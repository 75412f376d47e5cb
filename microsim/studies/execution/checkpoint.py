"""The finished runs of a study, kept on disk so that it can resume and its memory stay flat.

The folder holds `study.json` and some parts. A part is a folder of Parquet tables, named after its
first and last run, which appears whole or not at all.
"""

import io
import json
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock, Timeout

from microsim.errors import InputError
from microsim.studies.execution.tasks import Tables

FORMAT = 1
_STUDY, _LOCK = "study.json", "lock"
_MOST_RUNS_HELD = 100


class Checkpoint:
    """The runs in a folder. `done` has their numbers."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._held = folder, list[tuple[int, Tables]]()
        self._began = self._saved = time.monotonic()
        self._parts = {
            part: json.loads((part / "runs.json").read_bytes()) for part in folder.glob("runs-*")
        }
        self.done: set[int] = {run for runs in self._parts.values() for run in runs}

    def add(self, run: int, tables: Tables) -> None:
        """Keep a run. A kill loses a second of work or, of a long study, a thousandth."""
        self._held.append((run, tables))
        now = time.monotonic()
        is_due = now - self._saved >= max(1, (now - self._began) / 1000)
        if is_due or len(self._held) >= _MOST_RUNS_HELD or not self.done:
            self.save()

    def save(self) -> None:
        """Write the runs that are still in memory."""
        held, self._held = self._held, []
        if not held:
            return
        runs, draft = sorted(run for run, _ in held), self.folder / f"draft-{uuid.uuid4().hex}"
        draft.mkdir()
        for name in {name for _, tables in held for name in tables}:
            frames = [tables[name] for _, tables in held if name in tables]
            content = io.BytesIO()  # Polars would report a full disk as a malformed file.
            pl.concat(frames).rechunk().write_parquet(content, compression="lz4", statistics=False)
            (draft / f"{name}.parquet").write_bytes(content.getbuffer())
        (draft / "runs.json").write_text(json.dumps(runs), "utf-8")
        self._parts[draft.rename(self.folder / f"runs-{runs[0]}-{runs[-1]}")] = runs
        self.done.update(runs)
        self._saved = time.monotonic()

    def read(self, name: str, runs: range) -> pl.DataFrame | None:
        """A table of some runs, in their order, or None if none of them has it."""
        files = [
            part / f"{name}.parquet"
            for part, held in self._parts.items()
            if held[0] <= runs[-1] and held[-1] >= runs[0]
        ]
        frames = [pl.read_parquet(file.read_bytes()) for file in files if file.exists()]
        if not frames:
            return None
        table = pl.concat(frames, how="diagonal").filter(
            pl.col("run").is_between(runs[0], runs[-1])
        )
        return table.sort("run", maintain_order=True) if table.height else None


@contextmanager
def checkpoint_in(folder: Path, study: Mapping[str, Any], restart: bool) -> Iterator[Checkpoint]:
    """The saved runs of a study, which must be this very one. They go once all ends well."""
    ours = json.loads(json.dumps({"format": FORMAT, **study}, default=str))
    if folder.exists() and not (folder / _STUDY).exists() and any(folder.glob("[!l]*")):
        raise InputError(f"{folder} is where the runs would be saved. Move it, or change --out.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another study is at work in {folder}. Wait, or change --out.") from None
    is_over = False
    try:
        for part in [*folder.glob("draft-*"), *(folder.glob("runs-*") if restart else ())]:
            shutil.rmtree(part)
        if any(folder.glob("runs-*")):
            _refuse_another_study(folder, ours)
        else:
            (folder / _STUDY).write_text(json.dumps(ours, indent=1), "utf-8")
        checkpoint = Checkpoint(folder)
        try:
            yield checkpoint
            is_over = True
        finally:
            checkpoint.save()
    finally:
        lock.release()
        if is_over or not any(folder.glob("runs-*")):
            shutil.rmtree(folder, ignore_errors=True)


def refusal_to_mix(folder: Path, difference: str) -> InputError:
    """The error for saved runs that are not of the study in hand."""
    return InputError(
        f"{folder} holds the runs of an unfinished study, and {difference}. To finish that study, "
        "undo the change. To drop its runs, add --restart. To keep both, choose another --out."
    )


def _refuse_another_study(folder: Path, ours: dict[str, Any]) -> None:
    try:
        theirs = json.loads((folder / _STUDY).read_bytes())
    except (OSError, ValueError):
        raise refusal_to_mix(folder, f"its {_STUDY} cannot be read") from None
    if path := _difference(theirs, ours):
        first, *key = path[:-1]
        changed = f"{'.'.join(key)} has changed {first}" if key else f"{first} has changed"
        raise refusal_to_mix(folder, changed)


def _difference(theirs: Any, ours: Any) -> list[str]:
    """The path to the first thing that differs, ending with an empty name; or an empty list."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for name in theirs | ours:
            if path := _difference(theirs.get(name), ours.get(name)):
                return [name, *path]
        return []
    return [] if theirs == ours else [""]
