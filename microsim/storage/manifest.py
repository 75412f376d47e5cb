"""The manifest, and the tables and facts that it vouches for: into a folder, and back."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from microsim.errors import InputError
from microsim.language import Caution, Phrase, as_warning, from_versions, versions_of
from microsim.storage.csv import read_csv, write_csv
from microsim.swapping import MANIFEST, as_written, files_in, is_as_written, recover, sha256_of
from microsim.version import __version__

FORMAT = 2
"""The version of the result folder's layout. Each result makes up for what earlier ones lack."""

Record = dict[str, Any]

_LIBRARIES = ("mesa", "numba", "numpy", "polars", "pymort", "scipy")
_TYPES = {
    str(kind): kind
    for kind in (
        *(pl.Int8(), pl.Int16(), pl.Int32(), pl.Int64(), pl.UInt8(), pl.UInt32(), pl.UInt64()),
        *(pl.Float32(), pl.Float64(), pl.Boolean(), pl.String(), pl.Null()),
    )
}


def write_manifest(
    folder: Path, command: str, options: dict[str, Any], records: Mapping[str, Any]
) -> None:
    """Write the versions, the options that are not in the scenario, and each file's SHA-256."""
    manifest = {
        "format": FORMAT,
        "command": command,
        "version": __version__,
        "libraries": {name: version(name) for name in _LIBRARIES},
        "options": options,
        "files": {name: sha256_of(folder / name) for name in files_in(folder)},
        **records,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")


def write_tables(
    folder: Path, tables: Mapping[str, pl.DataFrame], facts: Record, notes: Sequence[str]
) -> Record:
    """Write each table in its CSV file, and give the result's record in the manifest."""
    schemas = {}
    for file, table in tables.items():
        write_csv(table, folder / file)
        schemas[file] = {
            column: kind.categories.to_list() if isinstance(kind, pl.Enum) else str(kind)
            for column, kind in table.schema.items()
        }
    return {
        "notes": [versions_of(note) for note in notes],
        "warnings": [n for n, note in enumerate(notes) if isinstance(note, Caution)],
        "facts": {name: _written(fact) for name, fact in facts.items()},
        "columns": schemas,
    }


def _written(fact: Any) -> Any:
    if isinstance(fact, list | tuple):
        return [*map(_written, fact)]
    return versions_of(fact) if isinstance(fact, Phrase) else fact


def _read(fact: Any) -> Any:
    if isinstance(fact, list):
        return [*map(_read, fact)]
    return from_versions(fact) if isinstance(fact, dict) else fact


class Stored:
    """A result folder that is being read."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        try:
            self._text = (self.path / MANIFEST).read_bytes()
            self.manifest: Record = json.loads(self._text)
            self.format = int(self.manifest["format"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path} is not a finished result: it has no {MANIFEST} that can be read. "
                "Name the folder that holds report.html."
            ) from error
        if self.format > FORMAT:
            raise InputError(
                f"{path} is in format {self.format}, from a later version. "
                "Upgrade pension-microsim."
            )

    def notes(self, entry: str) -> list[str]:
        """The notes of the result that has this entry in the manifest."""
        notes: list[str] = _read(self.manifest[entry]["notes"])
        for position in self.manifest[entry].get("warnings", []):
            notes[position] = as_warning(notes[position])
        return notes

    def facts(self, entry: str) -> Record:
        """Its facts, by name."""
        return {name: _read(fact) for name, fact in self.manifest[entry]["facts"].items()}

    def table(self, entry: str, file: str) -> pl.DataFrame | None:
        """One of its CSV tables, or None if its format did not have that one."""
        schemas = self.manifest[entry]["columns"]
        if self.format < FORMAT and file not in schemas:
            return None
        types = {
            column: pl.Enum(named) if isinstance(named, list) else _TYPES[named]
            for column, named in schemas[file].items()
        }
        return read_csv(self._unchanged(file, as_written), pl.Schema(types))

    def check_large_tables(self) -> None:
        """Refuse a Parquet table that was changed. A missing one fails only if it is read."""
        for file in self.manifest["files"]:
            if file.endswith(".parquet") and "/" not in file and (self.path / file).exists():
                self._unchanged(file, is_as_written)

    def _unchanged(self, file: str, check: Callable[[Path, str], Any]) -> Any:
        """What a check of a file's hash gives. A spreadsheet that saves one rounds its figures."""
        try:
            found = check(self.path / file, self.manifest["files"][file])
        except OSError as error:
            raise InputError(f"{self.path / file} cannot be read: {error.strerror}.") from error
        if found in (None, False):
            raise InputError(
                f"{self.path / file} has been changed since it was written. "
                "Put the original back, or repeat the run from scenario.toml."
            )
        return found

    def scan_later(self, file: str) -> Callable[[], pl.LazyFrame] | None:
        """A function that gives a Parquet table, as long as the folder holds the same result."""
        is_there = file in self.manifest["files"]
        return partial(_scan, self.path / file, self._text) if is_there else None

    def read_later(self, file: str) -> Callable[[], pl.DataFrame] | None:
        """The same, for a table that is read whole."""
        scan = self.scan_later(file)
        return None if scan is None else partial(_collect, scan)


def _scan(path: Path, manifest: bytes) -> pl.LazyFrame:
    current = path.with_name(MANIFEST)
    if not (path.is_file() and current.is_file() and current.read_bytes() == manifest):
        raise InputError(f"{path} has been replaced or moved since the run. Run it again.")
    return pl.scan_parquet(path, glob=False)


def _collect(scan: Callable[[], pl.LazyFrame]) -> pl.DataFrame:
    return scan().collect()


@contextmanager
def loading(path: Path) -> Iterator[Stored]:
    """A user's folder, whose files may no longer agree with its manifest."""
    recover(path)
    stored = Stored(path)
    try:
        stored.check_large_tables()
        yield stored
    except (KeyError, TypeError, AttributeError, OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{path} is damaged: its files do not agree with its {MANIFEST} ({error}). "
            "Repeat the run from scenario.toml."
        ) from error
