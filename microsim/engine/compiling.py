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
# Compiled functions allocate nothing, so they do without reference counts (_nrt).
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "fastmath": False,
    "no_cfunc_wrapper": True,
}
_INLINED = {"forceinline": True, "no_cpython_wrapper": True}


def _jit(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(function, **_OPTIONS | options))


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    if numba.config.DISABLE_JIT:  # Hashes wrap around, and NumPy would warn of it.
        return np.errstate(over="ignore")(function)
    dispatcher: Any = _jit(function, **options)
    dispatcher._cache = CodeCache(function, _CACHE_FOLDERS)
    return cast(Function, dispatcher)


def entry_kernel(function: Function, is_wide: bool) -> Function:
    """The same for one that only compiled code calls. Wide loops take four vectors at a time.

    Left to itself, LLVM often takes one, and the processor waits for each part of a long formula.
    A loop that keeps several sums would run out of registers.
    """
    pipeline = _WideCompiler if is_wide else compiler.Compiler
    return kernel(function, no_cpython_wrapper=True, pipeline_class=pipeline)


def compiled(function: Function) -> Function:
    """Compile a function for kernels to call.

    Its arithmetic is strict, so a person's results do not depend on their place in a vector.
    """
    return _jit(function, **_INLINED)


rule = compiled
"""Marks a formula of named numbers, which steps and kernels apply."""


def on_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    """A rule that has no branch, as a plain function that NumPy's arrays can go through."""
    return getattr(function, "py_func", function)


def compiled_step(function: Function, regroups: bool) -> Function:
    """The same for a step, whose arrays do not overlap."""
    fastmath = {"reassoc", "contract"} if regroups else False
    return _jit(function, fastmath=fastmath, pipeline_class=_StepCompiler, **_INLINED)


def compiled_sum(function: Function) -> Function:
    """Compile a sum. Its terms may be regrouped into vector lanes, the same way each time."""
    return _jit(function, fastmath={"reassoc", "contract"}, **_INLINED)


class _StepCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.noalias = True
        return super().compile_extra(function)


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
def on_compilation(announce: Callable[[str], None]) -> Iterator[None]:
    """Call `announce` with the name of each step or kernel that is not in the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: Any) -> None:
            dispatcher = compilation.data["dispatcher"]
            if isinstance(dispatcher._cache, CodeCache):
                announce(dispatcher.py_func.__name__)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
