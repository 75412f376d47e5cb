"""How functions are compiled, and where their machine code is kept."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core import compiler, event
from numba.misc.appdirs import AppDirs

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parent.parent
_INLINED = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _cache_folder() -> str:
    """A folder for this very version of the engine: in the package or, if that is read-only, in
    the user's cache.

    Numba notices a change to a function's own file, but not to the files of the functions that
    it calls, and would go on running their old code.
    """
    sources = [
        *_PACKAGE.glob("affiliates/**/*.py"),
        *_PACKAGE.glob("cohorts/compiled/*.py"),
        _PACKAGE / "actuary/annuities.py",
        _PACKAGE / "actuary/totals.py",
        _PACKAGE / "scheme/terms.py",
        _PACKAGE / "scheme/measures.py",
    ]
    digest = hashlib.sha256()
    for path in sorted([*sources, _PACKAGE / "vocabulary.py"]):
        digest.update(path.read_bytes())
    users = AppDirs("numba", appauthor=False).user_cache_dir
    for root in (numba.config.CACHE_DIR or _PACKAGE / "__pycache__", users):
        folder = Path(root, f"engine-{digest.hexdigest()[:16]}")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                break
    return str(folder)


_CACHE_FOLDER = _cache_folder()


def _jit(function: Function, **options: Any) -> Function:
    # Compiled functions allocate nothing, so they do without reference counts (_nrt).
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": False} | options
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(Function, numba.njit(function, **options))
    except RuntimeError:  # There is no folder that it can write to.
        return cast(Function, numba.njit(function, **options | {"cache": False}))
    finally:
        numba.config.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:  # Hashes wrap around, and NumPy would warn of it.
        return np.errstate(over="ignore")(function)
    return _jit(function, cache=True)


def compiled(function: Function) -> Function:
    """Compile a function for kernels to call.

    Its arithmetic is strict, so a person's results do not depend on their place in a vector.
    """
    return _jit(function, **_INLINED)


def vectorised(function: Function) -> Function:
    """The same for a function whose loops go over a block's rows: they take four vectors at a time.

    Left to itself, LLVM often takes one, and the processor waits for each step of a long formula.
    It would also leave vectors of singles half empty in a loop that reads a key or a double.
    """
    return _jit(function, pipeline_class=_WideCompiler, **_INLINED)


def compiled_view(function: Function) -> Function:
    """The same for a function that returns part of an array. Its code is copied into its callers,
    since without reference counts it could not return that."""
    return _jit(function, inline="always")


def compiled_sum(function: Function) -> Function:
    """Compile a sum. Its terms may be regrouped into vector lanes, the same way each time."""
    return _jit(function, fastmath={"reassoc", "contract"}, **_INLINED)


class _WideCompiler(compiler.Compiler):  # type: ignore[misc]
    """LLVM's options are those of the whole process, so they are put back after each function."""

    depth = 0  # A function is compiled in the middle of the first that calls it.

    def compile_extra(self, function: Any) -> Any:
        _widen(True)
        _WideCompiler.depth += 1
        try:
            return super().compile_extra(function)
        finally:
            _WideCompiler.depth -= 1
            if not _WideCompiler.depth:
                _widen(False)


def _widen(is_wide: bool) -> None:
    llvmlite.binding.set_option("microsim", f"-force-vector-interleave={4 * is_wide}")
    llvmlite.binding.set_option("microsim", f"-vectorizer-maximize-bandwidth={int(is_wide)}")


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if some code is not in the cache and has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
