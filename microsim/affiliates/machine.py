"""Two instructions of the processor that Numba does not offer. Uncompiled, Python stands in."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray


def multiply_add(a: np.float32, b: np.float32, c: np.float32) -> np.float32:
    """a × b + c, rounded once. It is as fast as either step alone."""
    return np.float32(float(a) * float(b) + float(c))


def prefetch(column: NDArray[Any], row: int) -> None:
    """Have a row of a column on its way to the cache, without waiting for it."""


def _emit_multiply_add(*_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float32(types.float32, types.float32, types.float32), emit


def _emit_prefetch(typing: Any, column: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(column)(context, builder, arguments[0]).data
        byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), byte)
        builder.call(function, [address, number(0), number(2), number(1)])  # To read; L2; data.
        return context.get_dummy_value()

    return types.none(column, types.intp), emit


_multiply_add = intrinsic(lambda typing, a, b, c: _emit_multiply_add())
_prefetch = intrinsic(_emit_prefetch)
_INLINED = {"forceinline": True, "_nrt": False}
overload(multiply_add, _INLINED)(lambda a, b, c: lambda a, b, c: _multiply_add(a, b, c))
overload(prefetch, _INLINED)(lambda column, row: lambda column, row: _prefetch(column, row))
