"""The finished runs of a study, kept on disk so that it can resume and its memory stay flat.

The folder holds `study.json`, which says what the study is, and some parts, which hold its runs.
A part is a folder of Parquet tables, and `runs.json`, which vouches for them.
"""

import hashlib
import io
import json
import re
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from filelock import FileLock, Timeout

from microsim.errors import InputError
from microsim.studies.execution.record import STUDY, Record
from microsim.studies.execution.tasks import Tables
from microsim.swapping import LITTER

# How a part's name starts while it is written, and afterwards.
_DRAFT, _FINISHED = "draft-", "runs-"
_LOCK, _LABEL = "lock", "runs.json"
_TABLES_OF_FORMAT_1 = ({"runs", "generations", "missed"}, {"figures"})
_PART = re.compile(rf"{_FINISHED}\d+-\d+|{_DRAFT}[0-9a-f]+")
_BESIDE_PARTS = re.compile(rf"{_LOCK}|all-\w+\.parquet")
_MOST_RUNS_HELD = 100


class Part(NamedTuple):
    """Some runs that were saved together."""

    folder: Path
    runs: list[int]
    study: str | None
    """The hash of their study. Format 1 has none."""

    def table(self, name: str) -> pl.DataFrame | None:
        """A table of these runs, if they have it."""
        file = self.folder / f"{name}.parquet"
        return pl.read_parquet(file.read_bytes()) if file.exists() else None


def _write_part(home: Path, held: Sequence[tuple[int, Tables]], study: str) -> Part:
    """Save some runs in a new folder of `home`."""
    runs, folder = sorted(run for run, _ in held), home / f"{_DRAFT}{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    contents = {}
    for name in {name for _, tables in held for name in tables}:
        frames = [tables[name] for _, tables in held if name in tables]
        content = io.BytesIO()  # Polars would report a full disk as a malformed file.
        pl.concat(frames).rechunk().write_parquet(content, compression="lz4", statistics=False)
        contents[name] = content.getvalue()
        (folder / f"{name}.parquet").write_bytes(contents[name])
    label = {"runs": runs, "study": study, "sha256": _seal(runs, study, contents)}
    (folder / _LABEL).write_text(json.dumps(label), "utf-8")
    with suppress(OSError):  # An antivirus may hold it. It is as good under its first name.
        folder = folder.rename(home / f"{_FINISHED}{runs[0]}-{runs[-1]}")
    return Part(folder, runs, study)


def _read_part(folder: Path) -> Part | None:
    """The part in a folder, or None if it is unfinished or damaged."""
    with suppress(Exception, pl.exceptions.PanicException):
        label = json.loads((folder / _LABEL).read_bytes())
        contents = {file.stem: file.read_bytes() for file in folder.glob("[!.]*.parquet")}
        if isinstance(label, list):
            return Part(folder, label, None) if _is_whole_in_format_1(label, contents) else None
        if label["sha256"] == _seal(label["runs"], label["study"], contents):
            return Part(folder, label["runs"], label["study"])
    return None


def _seal(runs: list[int], study: str, contents: Mapping[str, bytes]) -> str:
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    return hashlib.sha256(json.dumps([runs, study, hashes], sort_keys=True).encode()).hexdigest()


def _is_whole_in_format_1(runs: list[int], contents: Mapping[str, bytes]) -> bool:
    """That format has no checksum, so its tables are read instead."""
    found = [set(pl.read_parquet(content)["run"]) for content in contents.values()]
    has_tables = any(names <= set(contents) for names in _TABLES_OF_FORMAT_1)
    return has_tables and sorted(set().union(*found)) == runs


class Checkpoint:
    """The runs in a folder. `done` has their numbers, and `damaged` the parts that are lost."""

    def __init__(self, folder: Path, study: Mapping[str, Any]) -> None:
        self.folder, self.record = folder, Record(folder, study)
        self._held = list[tuple[int, Tables]]()
        self._began = self._saved = time.monotonic()
        self._parts: list[Part] = []
        self.done: set[int] = set()
        self._useless = []
        for each in _parts_in(folder):
            if (part := _read_part(each)) and self.done.isdisjoint(part.runs):
                self._keep(part)
            else:
                self._useless.append(each)
        self.damaged = [each for each in self._useless if each.name.startswith(_FINISHED)]
        self.record.refuse_another_study({part.study for part in self._parts})

    def take_over(self) -> None:
        """Make the folder that of the study in hand. Until then, nothing in it is changed."""
        for each in self._useless:
            shutil.rmtree(each, ignore_errors=True)
        self.record.write()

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
        if held:
            self._keep(_write_part(self.folder, held, self.record.hash))
            self._saved = time.monotonic()

    def read(self, name: str, runs: range) -> pl.DataFrame | None:
        """A table of some runs, in their order, or None if none of them has it."""
        near = (p for p in self._parts if p.runs[0] <= runs[-1] and p.runs[-1] >= runs[0])
        frames = [frame for part in near if (frame := part.table(name)) is not None]
        if not frames:
            return None
        table = pl.concat(frames, how="diagonal_relaxed").filter(
            pl.col("run").is_between(runs[0], runs[-1])
        )
        return table.sort("run", maintain_order=True) if table.height else None

    def _keep(self, part: Part) -> None:
        self._parts.append(part)
        self.done.update(part.runs)


@contextmanager
def checkpoint_in(folder: Path, study: Mapping[str, Any], restart: bool) -> Iterator[Checkpoint]:
    """The saved runs of a study, which must be this very one. They go once all ends well."""
    if folder.exists() and not _is_ours(folder):
        raise InputError(f"{folder} is where the runs would be saved. Move it, or change --out.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another study is at work in {folder}. Wait, or change --out.") from None
    is_over = False
    try:
        for part in _parts_in(folder) if restart else ():
            shutil.rmtree(part)
        checkpoint = Checkpoint(folder, study)
        try:
            yield checkpoint
            is_over = True
        finally:
            checkpoint.save()
    finally:
        lock.release()
        if is_over or not _parts_in(folder):
            shutil.rmtree(folder, ignore_errors=True)


def _parts_in(folder: Path) -> list[Path]:
    return sorted(each for each in folder.glob("*") if _PART.fullmatch(each.name))


def _is_ours(folder: Path) -> bool:
    names = [each.name for each in folder.glob("*") if each.name not in LITTER]
    return STUDY in names or all(_PART.fullmatch(n) or _BESIDE_PARTS.fullmatch(n) for n in names)
