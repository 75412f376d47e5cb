"""Where machine code is kept between runs. Whatever goes wrong here only costs a compilation.

Numba's own cache trusts its files, and LLVM aborts the process on a damaged one. It also keeps an
index that two processes can get out of step, and it raises an error when it cannot save.
"""

import hashlib
import os
import pickle
import shutil
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize

_PACKAGE = Path(__file__).resolve().parent.parent
_SOURCES = (
    "affiliates/cells.py",
    "careers/**/*.py",
    "engine/*.py",
    "rights/**/*.py",
    "cohorts/earnings.py",
    "cohorts/pensions.py",
    "actuary/annuities.py",
    "actuary/totals.py",
    "scheme/terms.py",
    "scenario/schema/rules.py",  # Its keys are the fields of a record.
    "measures.py",
    "vocabulary.py",
)
_DIGITS = 16  # Of a hash in a name. Windows allows a path 260 characters.
_SECONDS_KEPT = 30 * 86_400


def cache_folders() -> list[Path]:
    """The folders for this very engine and compiler, the preferred one first.

    A function's machine code holds that of the functions it calls, so a change to any source, or
    to a library that compiles it, calls for new folders.
    """
    tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    digest = hashlib.sha256(repr(tools).encode())
    for path in sorted(path for pattern in _SOURCES for path in _PACKAGE.glob(pattern)):
        digest.update(path.read_bytes())
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    users = platformdirs.user_cache_dir("microsim", appauthor=False)
    roots = [chosen] if chosen else [users, str(_PACKAGE / "__pycache__")]
    return [Path(root, f"engine-{digest.hexdigest()[:_DIGITS]}") for root in roots]


class CodeCache(caching.NullCache):  # type: ignore[misc]
    """A function's machine code: a file for each signature and processor, with its checksum."""

    def __init__(self, function: Callable[..., Any], folders: list[Path]) -> None:
        self._function, self._folders = function, folders

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None if no folder has it whole."""
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in self._folders:
            with suppress(Exception):
                seal, _, code = (folder / name).read_bytes().partition(b"\n")
                if seal == _seal(name, code):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep a compiled function in the first folder that takes it, if any does."""
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name = self._file_name(signature, compiled.codegen)
        code = serialize.dumps(compiled._reduce())
        for folder in self._folders:
            with suppress(OSError):
                _write(folder / name, _seal(name, code) + b"\n" + code)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        key = function.__module__, function.__qualname__, str(signature), codegen.magic_tuple()
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return f"{function.__name__[:_DIGITS]}-{digest[:_DIGITS]}"


def _seal(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).hexdigest().encode()


def _write(path: Path, content: bytes) -> None:
    """Another process sees the whole file or none of it."""
    if not path.parent.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_old_engines(path.parent.parent)
    draft = path.with_name(f"draft-{uuid.uuid4().hex[:_DIGITS]}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove_old_engines(root: Path) -> None:
    """Each upgrade leaves a folder behind. A recent one may be that of another installation."""
    for folder in root.glob("engine-" + "[0-9a-f]" * _DIGITS):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _SECONDS_KEPT:
                shutil.rmtree(folder)
