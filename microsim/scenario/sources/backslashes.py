"""Paths of Windows in TOML, where a backslash between double quotes starts an escape."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path

from microsim.scenario.values.numbers import shown

_ESCAPES = str.maketrans(dict(zip("\a\b\t\n\v\f\r", (f"/{c}" for c in "abtnvfr"), strict=True)))
_WHY = "Between double quotes, a backslash starts an escape."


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
