"""`study.json`: what an unfinished study is, so that no other goes on with its runs."""

import hashlib
import json
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from microsim.errors import InputError
from microsim.version import __version__

FORMAT = 2
STUDY = "study.json"
CODE = "code"
"""The key of a study's Python code: a hash for each piece, under the words that name it."""

_PACKAGE = Path(__file__).resolve().parents[2]


class Record:
    """The study in hand, beside the one that a folder says it holds."""

    def __init__(self, folder: Path, study: Mapping[str, Any]) -> None:
        text = json.dumps(study, default=str)
        self.hash = hashlib.sha256(text.encode()).hexdigest()
        self._folder, self._ours = folder, json.loads(text)
        self._theirs: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            self._theirs = {**json.loads((folder / STUDY).read_bytes())}
        self._format = self._theirs.pop("format", None)
        self._product = self._theirs.pop("product", None)

    def write(self) -> None:
        """Say that the folder holds the study in hand."""
        record = {"format": FORMAT, "product": _product(), **self._ours}
        (self._folder / STUDY).write_text(json.dumps(record, indent=1), "utf-8")

    def refuse_another_study(self, hashes: set[str | None]) -> None:
        """`hashes` are those that the saved runs bear. They make up for a damaged record."""
        if hashes <= {self.hash} and self._format in (None, 1, FORMAT):
            return
        if self._format is None:
            raise self.refusal(f"its {STUDY} cannot be read")
        if self._format not in (1, FORMAT):
            raise self.refusal(f"it is in format {self._format}, which this version cannot read")
        theirs, ours = dict(self._theirs), dict(self._ours)
        their_code, our_code = theirs.pop(CODE, {}), ours.pop(CODE, {})
        if path := _difference(theirs, ours):
            first, *key = path[:-1]
            changed = f"{'.'.join(key)} has changed {first}" if key else f"{first} has changed"
            raise self.refusal(changed)
        # Format 1 knows a rule only by its name, and by the results that it gives.
        if self._format != 1 and (path := _difference(their_code, our_code)):
            raise self.refusal(f"{path[0]} has changed")

    def refusal(self, difference: str) -> InputError:
        """The error for saved runs that are not of the study in hand."""
        origin, remedy = "", "undo the change"
        if self._format is not None and self._product != _product():
            version = f" ({self._product})" if self._product else ""
            origin = f" from another version of pension-microsim{version}"
            remedy = "go back to that version, with the same inputs"
        return InputError(
            f"{self._folder} holds the runs of an unfinished study{origin}, and {difference}. "
            f"Nothing was deleted. To finish that study, {remedy}. To drop its runs, add "
            "--restart. To keep both, choose another --out."
        )


@cache
def _product() -> str:
    """The version and a hash of the source, since a checkout changes between two versions."""
    sources = b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    digest = hashlib.sha256(sources).hexdigest()[:8]
    return f"{__version__}+{digest}, on Python {sysconfig.get_python_version()}"


def _difference(theirs: Any, ours: Any) -> list[str]:
    """The path to the first thing that differs, ending with an empty name; or an empty list."""
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for name in theirs | ours:
            if path := _difference(theirs.get(name), ours.get(name)):
                return [name, *path]
        return []
    return [] if theirs == ours else [""]
