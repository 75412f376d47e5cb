"""A user's file: where it is, which of its tables is meant, and what its format is."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from microsim.errors import InputError
from microsim.limits import MAX_TABLE_BYTES
from microsim.readers.tables.choices import MARK, Choices
from microsim.readers.tables.delimited import read_delimited
from microsim.readers.tables.frames import read_parquet
from microsim.readers.tables.grid import Grid, Score
from microsim.scenario.sources.files import is_file, read_bytes

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHERS = {b"%PDF": "a PDF", b"\x1f\x8b": "compressed", b"7z\xbc\xaf": "compressed"}


@dataclass(frozen=True)
class Source:
    """A file as it was when it was read."""

    path: Path
    suffix: str
    """What follows the name, to choose a table."""
    content: bytes = field(repr=False)

    @property
    def name(self) -> str:
        """The name for messages: from the current folder, if the file is under it."""
        here = Path.cwd()
        return str(self.path.relative_to(here) if self.path.is_relative_to(here) else self.path)

    @cached_property
    def sha256(self) -> str:
        """The hash of its content."""
        return hashlib.sha256(self.content).hexdigest()

    def choices(self) -> Choices:
        """The words that choose a table."""
        return Choices(self.name, self.suffix.split(MARK)[1:])

    def grid(self, score: Score, choices: Choices) -> Grid:
        """Its cells. The format is told by the content, since extensions often mislead."""
        name = self.name + self.suffix
        if self.content.startswith(b"PAR1"):
            return read_parquet(self.content, name)
        if self.content.startswith(_WORKBOOKS):
            from microsim.readers.tables.workbook import read_workbook

            return read_workbook(self.content, name, score, choices)
        fix = "Give the table as CSV, Parquet, or a workbook."
        for start, kind in _OTHERS.items():
            if self.content.startswith(start):
                raise InputError(f"{name} is {kind}. {fix}")
        if self.is_markup:
            raise InputError(f"{name} is HTML or XML. Open it in a spreadsheet. {fix}")
        return read_delimited(self.content, name, score)

    @property
    def is_markup(self) -> bool:
        """Whether it starts as XML or HTML does."""
        start = self.content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        return start.lower().startswith((b"<?xml", b"<!", b"<html", b"<table", b"<xtbml"))


def open_source(name: str) -> Source | None:
    """The file that a name starts with, if there is one. A file's own name may hold a #."""
    path = name
    while not is_file(Path(path)):
        path, mark, _ = path.rpartition(MARK)
        if not mark:
            return None
    fix = "Keep the columns that are needed, or save it as Parquet."
    return Source(Path(path), name[len(path) :], read_bytes(Path(path), MAX_TABLE_BYTES, fix))
