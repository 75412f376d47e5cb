"""The result folder, which appears whole or not at all."""

import re
import shutil
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from microsim import swapping
from microsim.errors import InputError
from microsim.language import check_language
from microsim.swapping import LITTER, MANIFEST, UNFINISHED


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
            for folder in (self.path, self.path.parent):
                swapping.recover(folder)
            self._refuse_if_taken()
            if not self._is_new:  # The swap checks this again, for all the files.
                replaced = swapping.replaceable(self.path, self.path / MANIFEST)
                in_every_result = ["scenario.toml", "report.html", MANIFEST]
                swapping.refuse_to_replace(self.path, in_every_result, replaced)

    @property
    def checkpoint(self) -> Path:
        """Where a long study keeps its runs. The same command finds the same place."""
        home = self.path.with_name(self._name) if self._is_new else self.path.resolve()
        beside = Path(f"{home}.unfinished")
        is_inside = not self._is_new and home.is_dir() and not beside.exists()
        return home / f"{UNFINISHED}runs" if is_inside else beside

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A hidden folder to write in. Its files become the result if the block ends well."""
        home = self.path if self.path.is_dir() and not self._is_new else self.path.parent
        staging = home / f"{UNFINISHED}{uuid.uuid4().hex[:12]}"
        made = [folder for folder in staging.parents if not folder.exists()]
        lock, is_kept = swapping.lock_of(staging), False
        try:
            with self.explained():
                home.mkdir(parents=True, exist_ok=True)
                lock.acquire()
                staging.mkdir()
                yield staging
            try:
                self._publish(staging)
            except (InputError, OSError) as error:
                is_kept = True
                raise self._kept_aside(staging, error) from error
        finally:
            if not (is_kept or swapping.is_half_swapped(staging)):
                shutil.rmtree(staging, ignore_errors=True)
            lock.release()
            with suppress(OSError):  # A folder is not empty if the result has gone into it.
                Path(lock.lock_file).unlink(missing_ok=True)
                for folder in made:
                    folder.rmdir()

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
        is_empty = all(each.name.startswith((UNFINISHED, *LITTER)) for each in self.path.iterdir())
        if not is_empty and not self._force:
            raise InputError(
                f"{self.path} is not empty. Choose another --out, "
                "or add --force to replace the result that is there."
            )

    def _publish(self, staging: Path) -> None:
        if self._is_new:
            self.path = _under_a_free_name(staging, self.path)
        elif self.path.exists():
            self._refuse_if_taken()  # Another run may have finished first.
            swapping.swap(staging, self.path)
        else:
            swapping.rename(staging, self.path)

    def _kept_aside(self, staging: Path, error: InputError | OSError) -> InputError:
        """Keep a finished result that cannot take its place, and say why and where."""
        cause = str(error)
        if isinstance(error, OSError):
            names = (Path(name) for name in (error.filename, error.filename2) if name)
            file = next((each for each in names if staging not in each.parents), self.path)
            cause = (
                f"{file} cannot be replaced ({error.strerror or error}). "
                "If it is open in Excel or another program, close it."
            )
        if swapping.is_half_swapped(staging):
            return InputError(f"{cause} The next command on {self.path} will finish the result.")
        for home in (self.path.resolve().parent, staging.parent):
            with suppress(OSError):
                staging = _under_a_free_name(staging, home / f"{self.path.resolve().name}-new")
                break
        return InputError(f"{cause} The finished result is kept in {staging}.")


def _under_a_free_name(staging: Path, first: Path) -> Path:
    path = first
    for attempt in count(2):
        try:
            if not path.exists():
                swapping.rename(staging, path)
                break
        except OSError:
            if not path.exists():  # Otherwise another run has just taken it.
                raise
        path = first.with_name(f"{first.name}-{attempt}")
    return path


def slug(name: str) -> str:
    """A name that is safe for a file."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:60] or "scenario"
