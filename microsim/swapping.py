"""Replacing the result that a folder holds, so that a failure or a kill loses nothing.

A new result is written in a hidden folder, beside a lock that its process holds. The old files then
move to `replaced` inside it, manifest first, and the new ones take their place, manifest last.
"""

import hashlib
import json
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from microsim.errors import InputError

MANIFEST = "manifest.json"
"""Lists the folder's files. It is written last, so a folder without one is not a result."""
UNFINISHED = ".microsim-unfinished-"
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")
"""What the Finder and Explorer put in a folder, which is no file of the user's."""

_REPLACED = "replaced"
_OURS = re.compile(r"[a-z0-9-]+\.(toml|json|csv|parquet|xlsx|html)|inputs/[^/\\]+")
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # Seconds.


def files_in(folder: Path) -> list[str]:
    """The files at any depth of a folder, by their path from it."""
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()
    )


def sha256_of(path: Path) -> str:
    """The hash of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def as_written(path: Path, sha256: str) -> bytes | None:
    """A file's text as it was written, or None if it was changed. Git may change line endings."""
    text = path.read_bytes()
    for each in (text, text.replace(b"\r\n", b"\n")):
        if hashlib.sha256(each).hexdigest() == sha256:
            return each
    return None


def is_as_written(path: Path, sha256: str) -> bool:
    """Whether a file is unchanged. A Parquet file is no text, and may be too large to hold."""
    if path.suffix == ".parquet":
        return sha256_of(path) == sha256
    return as_written(path, sha256) is not None


def rename(source: Path, target: Path) -> None:
    """On Windows, an antivirus or an indexer holds new files for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def replaceable(folder: Path, manifest: Path, skipped: Path | None = None) -> list[str]:
    """The files of a folder that a manifest vouches for. One that was changed since is refused."""
    try:
        record = json.loads(manifest.read_bytes())
        hashes = {name: each for name, each in record["files"].items() if _OURS.fullmatch(name)}
        int(record["format"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    names = [name for name in hashes if (folder / name).is_file()]
    names = [name for name in names if not (skipped and (skipped / name).exists())]
    for name in names:
        if not is_as_written(folder / name, hashes[name]):
            raise InputError(
                f"{folder / name} has been changed since it was written, so --force will not "
                "replace it. Move it, or choose another --out."
            )
    return [MANIFEST] * (manifest.parent == folder) + names


def refuse_to_replace(folder: Path, names: list[str], replaced: list[str]) -> None:
    """Refuse to write over a file of the user's."""
    for name in names:
        if (folder / name).exists() and name not in replaced:
            raise InputError(
                f"{folder / name} is not from an earlier result, so --force will not replace it. "
                "Move it, or choose another --out."
            )


def swap(staging: Path, folder: Path) -> None:
    """Move a finished result into a folder, or finish doing so. A failure undoes what was moved."""
    replaced = staging / _REPLACED
    new = [name for name in files_in(staging) if not name.startswith(f"{_REPLACED}/")]
    manifest = (replaced if (replaced / MANIFEST).exists() else folder) / MANIFEST
    old = replaceable(folder, manifest, replaced)
    refuse_to_replace(folder, new, old)
    for name in set(old).intersection(_needed(staging, folder)).difference(new):
        raise InputError(
            f"{folder / name} holds the members of this run, so --force will not delete it. "
            "Choose another --out."
        )
    moves = [(folder / name, replaced / name) for name in old]
    moves += [(staging / name, folder / name) for name in sorted(new, key=MANIFEST.__eq__)]
    replaced.mkdir(exist_ok=True)
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            rename(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                rename(target, source)
        if not files_in(replaced):
            shutil.rmtree(replaced)
        raise
    with suppress(OSError):  # It is still in use if the new result has inputs.
        (folder / "inputs").rmdir()
    shutil.rmtree(staging, ignore_errors=True)


def _needed(staging: Path, folder: Path) -> list[str]:
    """The files of people that a new result points to in the folder, instead of copying them."""
    needed = []
    for name in ("members", "careers"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            if path := json.loads((staging / MANIFEST).read_bytes())[name]["path"]:
                needed.append(Path(path.partition("#")[0]).relative_to(folder.resolve()).as_posix())
    return needed


def is_half_swapped(staging: Path) -> bool:
    """Whether the only copy of some files may be in a hidden folder."""
    return (staging / _REPLACED).is_dir() and (staging / MANIFEST).exists()


def lock_of(staging: Path) -> FileLock:
    """What tells that a hidden folder's process is alive."""
    return FileLock(f"{staging}.lock", timeout=0)


def recover(folder: Path) -> None:
    """Finish the swaps that a kill cut short, and delete what killed runs had begun to write."""
    for staging in folder.glob(UNFINISHED + "[0-9a-f]" * 12):
        lock = lock_of(staging)
        if not (is_half_swapped(staging) or Path(lock.lock_file).exists()):
            continue  # It is a finished result that could be put nowhere else.
        with suppress(OSError):  # Its process is alive, or the folder is another user's.
            with lock:
                if is_half_swapped(staging):
                    swap(staging, folder)
                shutil.rmtree(staging, ignore_errors=True)
            Path(lock.lock_file).unlink(missing_ok=True)
