"""How functions are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.core import compiler, event

from microsim.engine.code_cache import CodeCache, cache_folders

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_FOLDERS = cache_folders()
_INLINED = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _jit(function: Function, **options: Any) -> Function:
    # Compiled functions allocate nothing, so they do without reference counts (_nrt).
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": False} | options
    return cast(Function, numba.njit(function, **options))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:  # Hashes wrap around, and NumPy would warn of it.
        return np.errstate(over="ignore")(function)
    dispatcher: Any = _jit(function)
    dispatcher._cache = CodeCache(function, _CACHE_FOLDERS)
    return cast(Function, dispatcher)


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
