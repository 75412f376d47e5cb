"""A part of a checkpoint: a folder of Parquet tables, and `runs.json`, which vouches for them."""

import hashlib
import io
import json
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl

from microsim.studies.execution.tasks import Tables

DRAFT, FINISHED = "draft-", "runs-"
"""How a part's name starts while it is written, and afterwards."""

_LABEL = "runs.json"
_TABLES_OF_FORMAT_1 = ({"runs", "generations", "missed"}, {"figures"})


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


def write_part(home: Path, held: Sequence[tuple[int, Tables]], study: str) -> Part:
    """Save some runs in a new folder of `home`."""
    runs, folder = sorted(run for run, _ in held), home / f"{DRAFT}{uuid.uuid4().hex[:12]}"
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
        folder = folder.rename(home / f"{FINISHED}{runs[0]}-{runs[-1]}")
    return Part(folder, runs, study)


def read_part(folder: Path) -> Part | None:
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
