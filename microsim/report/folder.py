"""The result folder, which appears whole or not at all."""

import json
import re
import shutil
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from microsim.errors import InputError
from microsim.language import check_language

MANIFEST = "manifest.json"
"""Lists the folder's files. It is written last, so a folder without one is not a result."""

_TABLES_AND_PAGE = ("years.csv", "people.parquet", "panel.parquet", "report.html")
_REPLACED = "replaced"
_UNFINISHED = ".microsim-unfinished-"


class ResultFolder:
    """Where a result is to go (`out`, or a new folder under `results/`), and in what form."""

    def __init__(
        self, out: Path | None, name: str, force: bool, lang: str = "en", xlsx: bool = False
    ) -> None:
        self.lang, self.xlsx = check_language(lang), xlsx
        self._is_new, self._force = out is None, force
        stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
        self.path = Path("results", f"{slug(name)}-{stamp}") if out is None else out
        self._name = slug(name)
        with self.explained():  # Before any work is done.
            self._refuse_if_taken()

    @property
    def checkpoint(self) -> Path:
        """Where a long study keeps its runs. The same command finds the same place."""
        home = self.path.with_name(self._name) if self._is_new else self.path.resolve()
        beside = Path(f"{home}.unfinished")
        is_inside = not self._is_new and home.is_dir() and not beside.exists()
        return home / f"{_UNFINISHED}runs" if is_inside else beside

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A hidden folder to write in. Its files become the result if the block ends well."""
        made: list[Path] = []
        try:
            with self.explained():
                home = self.path if self.path.is_dir() and not self._is_new else self.path.parent
                staging = home / f"{_UNFINISHED}{uuid.uuid4().hex[:12]}"
                made = [staging, *(folder for folder in staging.parents if not folder.exists())]
                staging.mkdir(parents=True)
                yield staging
                self._publish(staging)
        finally:
            if made:
                shutil.rmtree(made[0], ignore_errors=True)
            for parent in made[1:]:
                with suppress(OSError):  # It is not empty if the result has gone into it.
                    parent.rmdir()

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn a failure to write into an error that says what to do."""
        try:
            yield
        except OSError as error:
            raise InputError(
                f"{self.path}: the result cannot be written ({error.strerror or error}). "
                "Free some space, or choose another folder with --out."
            ) from error

    def _refuse_if_taken(self) -> None:
        if self._is_new or not self.path.exists():
            return
        if not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Give --out a folder.")
        held = [entry for entry in self.path.iterdir() if not entry.name.startswith(_UNFINISHED)]
        if held and not self._force:
            raise InputError(
                f"{self.path} is not empty. Choose another --out, "
                "or add --force to replace the result that is there."
            )
        self._refuse_to_replace(["scenario.toml", MANIFEST])

    def _refuse_to_replace(self, names: list[str]) -> None:
        own = self._own_files()
        for name in names:
            target = self.path / name
            if target.is_dir() or (target.exists() and name not in own):
                raise InputError(
                    f"{target} is not from an earlier result, so --force will not replace it. "
                    "Move it, or choose another --out."
                )

    def _own_files(self) -> set[str]:
        """The files that this product may have left in the folder."""
        try:
            listed = [*json.loads((self.path / MANIFEST).read_bytes())["files"], MANIFEST]
            is_ours = re.compile(
                r"[a-z0-9-]+\.(toml|json|csv|parquet|xlsx)|inputs/[^/\\]+"
            ).fullmatch
            return {*_TABLES_AND_PAGE, *filter(is_ours, listed)}
        except (OSError, ValueError, KeyError, TypeError):
            return set(_TABLES_AND_PAGE)

    def _publish(self, staging: Path) -> None:
        if self._is_new:
            self._publish_under_a_free_name(staging)
        elif self.path.exists():
            self._refuse_if_taken()  # Another run may have finished first.
            self._move_in(staging)
        else:
            staging.rename(self.path)

    def _publish_under_a_free_name(self, staging: Path) -> None:
        first = self.path
        for attempt in count(2):
            try:
                staging.rename(self.path)
            except OSError:
                if not self.path.exists():
                    raise
                self.path = first.with_name(f"{first.name}-{attempt}")
            else:
                return

    def _move_in(self, staging: Path) -> None:
        new = sorted(files_in(staging), key=lambda name: name == MANIFEST)
        self._refuse_to_replace(new)
        old = [name for name in self._own_files() if (self.path / name).is_file()]
        old.sort(key=lambda name: name != MANIFEST)
        moves = [(self.path / name, staging / _REPLACED / name) for name in old]
        moves += [(staging / name, self.path / name) for name in new]
        begun = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                begun.append((source, target))
                source.replace(target)
        except BaseException:  # The earlier result is put back.
            for source, target in reversed(begun):
                if not source.exists():
                    target.replace(source)
            raise


def files_in(folder: Path) -> list[str]:
    """The files at any depth of a folder, by their path from it."""
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()
    )


def slug(name: str) -> str:
    """A name that is safe for a file."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:60] or "scenario"
