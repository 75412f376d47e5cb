"""A result's tables and facts: into its folder, and back."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from microsim.errors import InputError
from microsim.language import Caution, Phrase, as_warning, from_versions, versions_of
from microsim.storage.csv import read_csv, write_csv
from microsim.storage.provenance import FORMAT
from microsim.studies.outcome import Outcome
from microsim.studies.upgrading import upgrade
from microsim.swapping import MANIFEST, as_written, is_as_written

Record = dict[str, Any]
T = TypeVar("T", bound=Outcome)

_TYPES = {
    str(kind): kind
    for kind in (
        *(pl.Int8(), pl.Int16(), pl.Int32(), pl.Int64(), pl.UInt8(), pl.UInt32(), pl.UInt64()),
        *(pl.Float32(), pl.Float64(), pl.Boolean(), pl.String(), pl.Null()),
    )
}


def write_tables(folder: Path, outcome: Outcome) -> Record:
    """Write a result's CSV files, and give what the manifest must keep for them to be read."""
    schemas = {}
    for name, file in outcome._TABLES.items():
        table: pl.DataFrame = getattr(outcome, name)
        write_csv(table, folder / file)
        schemas[file] = {
            column: kind.categories.to_list() if isinstance(kind, pl.Enum) else str(kind)
            for column, kind in table.schema.items()
        }
    facts = {name: getattr(outcome, f"_{name}") for name in ("name", *outcome._FACTS)}
    return {
        "notes": [versions_of(note) for note in outcome.notes],
        "warnings": [n for n, note in enumerate(outcome.notes) if isinstance(note, Caution)],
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
            written_in = int(self.manifest["format"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path} is not a finished result: it has no {MANIFEST} that can be read. "
                "Name the folder that holds report.html."
            ) from error
        self.format = written_in
        if written_in > FORMAT:
            raise InputError(
                f"{path} is in format {written_in}, from a later version. Upgrade pension-microsim."
            )

    def outcome(self, kind: type[T], entry: str = "result") -> T:
        """A result with its CSV tables, its facts and its notes."""
        record, outcome = self.manifest[entry], kind.__new__(kind)
        outcome.folder, outcome.notes = self.path, _read(record["notes"])
        for position in record.get("warnings", []):
            outcome.notes[position] = as_warning(outcome.notes[position])
        for name, fact in record["facts"].items():
            setattr(outcome, f"_{name}", _read(fact))
        for name, file in kind._TABLES.items():
            if self.format < FORMAT and file not in record["columns"]:
                continue
            types = {
                column: pl.Enum(named) if isinstance(named, list) else _TYPES[named]
                for column, named in record["columns"][file].items()
            }
            setattr(outcome, name, read_csv(self.content(file), pl.Schema(types)))
        upgrade(outcome, self.format)
        return outcome

    def content(self, file: str) -> bytes:
        """A text file as it was written. A spreadsheet that saves one rounds its figures."""
        with self._reading(file) as (path, sha256):
            content = as_written(path.read_bytes(), sha256)
        if content is None:
            raise self._changed(file)
        return content

    def check_large_tables(self) -> None:
        """Refuse a Parquet table that was changed. A missing one fails only if it is read."""
        for file in self.manifest["files"]:
            if file.endswith(".parquet") and "/" not in file and (self.path / file).exists():
                with self._reading(file) as (path, sha256):
                    if not is_as_written(path, sha256):
                        raise self._changed(file)

    @contextmanager
    def _reading(self, file: str) -> Iterator[tuple[Path, str]]:
        try:
            yield self.path / file, self.manifest["files"][file]
        except OSError as error:
            raise InputError(f"{self.path / file} cannot be read: {error.strerror}.") from error

    def _changed(self, file: str) -> InputError:
        return InputError(
            f"{self.path / file} has been changed since it was written. "
            "Put the original back, or repeat the run from scenario.toml."
        )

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
