"""Finding and reading scenario files: the user's, and those bundled with the package."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from microsim.errors import InputError, suggest
from microsim.limits import MAX_NESTING, MAX_SCENARIO_BYTES, check_memory, size
from microsim.scenario.sources.encodings import decode
from microsim.scenario.values.numbers import shown
from microsim.swapping import recover

_PACKAGE = Path(__file__).resolve().parents[2]
_MEMORY_PER_BYTE = 8
_ESCAPES = str.maketrans(dict(zip("\a\b\t\n\v\f\r", (f"/{c}" for c in "abtnvfr"), strict=True)))
_WHY = "Between double quotes, a backslash starts an escape."


def bundled(shelf: str = "scenarios") -> dict[str, Path]:
    """The bundled scenarios by name or, from the shelf "calibration", the bundled targets."""
    in_wheel, in_checkout = _PACKAGE / "bundled" / shelf, _PACKAGE.parent / shelf
    folder = in_wheel if in_wheel.is_dir() else in_checkout
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find(name: str | Path, folder: Path, shelf: str = "scenarios") -> Path:
    """The file of a bundled name, or of a path from `folder`."""
    known, kind = bundled(shelf), "scenario" if shelf == "scenarios" else "targets"
    if isinstance(name, str) and name in known:
        return known[name]
    path = folder / name
    with suppress(OSError, ValueError):  # It may be in a result whose writing was killed.
        recover(path.parent)
    if is_file(path):
        return path
    if hint := hint_on_path(str(name), folder):
        raise InputError(f"{shown(str(name))}: no such {kind} file. {hint}")
    if is_file(path / "scenario.toml"):
        fix = f"To repeat that run, give {path / 'scenario.toml'}."
    elif is_file(Path(f"{path}.toml")):
        fix = f'Did you mean "{name}.toml"?'
    elif path.suffix or len(Path(name).parts) != 1:
        fix = "Check the path."
    else:
        raise InputError(
            f'"{name}" is neither a file nor a bundled {kind} name. {suggest(str(name), known)}'
        )
    raise InputError(f"{path}: no such {kind} file. {fix}")


def is_file(path: Path) -> bool:
    """Whether a path is a file. One that the system cannot even look up is not."""
    return os.path.isfile(path)  # noqa: PTH113


def read_bytes(path: Path, most: int, fix: str) -> bytes:
    """The content of a user's file, of `most` bytes at most."""
    try:
        if (length := path.stat().st_size) > most:
            raise InputError(f"{path} takes {size(length)}, and the limit is {size(most)}. {fix}")
        check_memory(_MEMORY_PER_BYTE * length, f"Reading {path}", fix)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_toml(path: Path) -> dict[str, Any]:
    """A scenario file as it is written."""
    fix = "Check that it is a TOML file: people and rates go in files of their own."
    text = decode(read_bytes(path, MAX_SCENARIO_BYTES, fix), path)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        fix = hint_on_toml(text, error) or (
            "Text takes quotes, a number takes a decimal point and no unit, and a key comes once."
        )
        raise InputError(f"{path}: this is not valid TOML: {error}. {fix}") from None
    return dict(as_toml(document, path))


def write_starter(path: Path, of_targets: bool = False) -> None:
    """Write a commented scenario, or file of targets, to a new file."""
    name = "starter-targets.toml" if of_targets else "starter.toml"
    starter = Path(__file__).with_name(name).read_bytes()
    try:
        with path.open("xb") as file:
            file.write(starter)
    except FileExistsError:
        raise InputError(f"{path} exists already. Give another file name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from None


def as_toml(value: object, source: object, depth: int = 0) -> Any:
    """A Python value as a TOML file would give it."""
    if depth > MAX_NESTING:
        raise _too_deep(source)
    if isinstance(value, Mapping):
        return {str(key): as_toml(part, source, depth + 1) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [as_toml(item, source, depth + 1) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, PurePath) else value


def _too_deep(source: object) -> InputError:
    return InputError(
        f"{source}: tables or lists are nested more than {MAX_NESTING} deep, which no key needs. "
        "Check the brackets and the dots."
    )


def hint_on_toml(text: str, error: Exception) -> str | None:
    """The remedy, if backslashes are what keeps some text from being TOML."""
    lines, place = text.rstrip().split("\n"), re.search(r"\(at line (\d+)", str(error))
    line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
    mended = re.sub(r'(?<!")\\\\|\\', "/", line)  # A pair after a quote starts a network path.
    if _is_toml(line) or not _is_toml(mended):
        return None
    return f"{_WHY} Write a path with forward slashes, which work on Windows too: {mended.strip()}"


def hint_on_path(name: str, folder: Path) -> str | None:
    """The remedy, if backslashes are why a path from `folder` leads nowhere."""
    file, mark, part = name.partition("#")
    unescaped = file.translate(_ESCAPES)
    mended = unescaped.replace("\\", "/")
    if mended == file or _exists(folder, file):
        return None
    fix = f"Write the path with forward slashes: {shown(mended + mark + part)}."
    if unescaped != file:
        return f"{_WHY} {fix}"
    return f"Only Windows takes backslashes. {fix}" if _exists(folder, mended) else None


def _is_toml(line: str) -> bool:
    """Whether a line is a key with its value, or some items of a list."""
    for text in (line, f"list = [\n{line}\n]"):
        with suppress(ValueError, RecursionError):
            tomllib.loads(text)
            return True
    return False


def _exists(folder: Path, name: str) -> bool:
    """Unlike those of a `Path`, these functions take any text without an error."""
    return os.path.exists(folder / os.path.expanduser(name))  # noqa: PTH110, PTH111
