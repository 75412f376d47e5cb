"""Instructions of the processor that Numba does not offer. Uncompiled, Python stands in."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Final

import numpy as np
from llvmlite import ir
from numba import float32, int64, intp, types, uint32, uint64
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from microsim.engine.compiling import Function

CACHE_LINE: Final = 64
"""The bytes that come from memory at once."""
WORD: Final = 64
"""The rows that are compared at once."""


def _compiles_to(
    emit: Callable[..., Any], signature: Callable[..., Any]
) -> Callable[[Function], Function]:
    """In compiled code, replace a function by what `emit` builds from its arguments.

    `signature` gives its types, from those of a call. A column comes as its first row's address.
    """

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        arguments = (
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(call.args, values, strict=True)
        )
        return emit(builder, *arguments)

    def register(function: Function) -> Function:
        type_callable(function)(lambda _: wraps(function)(signature))
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return register


@_compiles_to(ir.IRBuilder.fma, lambda *_: float32(float32, float32, float32))
def multiply_add(a: np.float32, b: np.float32, c: np.float32) -> np.float32:
    """a × b + c, rounded once. It is as fast as either step alone."""
    return np.float32(float(a) * float(b) + float(c))


def _scramble(builder: Any, bits: Any, shift: Any, factor: Any) -> Any:
    return builder.mul(builder.xor(bits, builder.lshr(bits, shift)), factor)


@_compiles_to(_scramble, lambda *_: uint32(uint32, uint32, uint32))
def scramble(bits: np.uint32, shift: int, factor: int) -> np.uint32:
    """(bits xor bits >> shift) × factor, in 32 bits. Numba would use 64, at thrice the cost."""
    return np.uint32((int(bits) ^ int(bits) >> shift) * factor % 2**32)


def _prefetch(builder: Any, column: Any, row: Any) -> None:
    byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
    function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    address = builder.bitcast(builder.gep(column, [row]), byte)
    builder.call(function, [address, number(0), number(2), number(1)])  # To read; L2; data.


@_compiles_to(_prefetch, lambda column, _: types.none(column, intp))
def prefetch(column: NDArray[Any], row: int) -> None:
    """Have a row of a column on its way to the cache, without waiting for it."""


def _prefetch_at(builder: Any, address: Any) -> None:
    _prefetch(builder, builder.inttoptr(address, ir.IntType(8).as_pointer()), address.type(0))


@_compiles_to(_prefetch_at, lambda _: types.none(intp))
def prefetch_at(address: int) -> None:
    """The same for an address."""


def _bits_within(builder: Any, column: Any, first: Any, low: Any, high: Any) -> Any:
    vector = ir.VectorType(low.type, WORD)
    address = builder.bitcast(builder.gep(column, [first]), vector.as_pointer())
    rows, zeros = builder.load(address, align=1), ir.VectorType(ir.IntType(32), WORD)(None)
    compare = builder.icmp_unsigned if isinstance(low.type, ir.IntType) else builder.fcmp_ordered

    def spread(bound: Any) -> Any:
        alone = builder.insert_element(rows, bound, ir.IntType(32)(0))
        return builder.shuffle_vector(alone, alone, zeros)

    within = builder.and_(compare(">=", rows, spread(low)), compare("<", rows, spread(high)))
    return builder.bitcast(within, ir.IntType(WORD))


@_compiles_to(_bits_within, lambda column, *_: uint64(column, intp, column.dtype, column.dtype))
def bits_within(column: NDArray[Any], first: int, low: float, high: float) -> np.uint64:
    """A bit for each of `WORD` rows, set where low ≤ value < high. Integers are not negative."""
    values = column[first : first + WORD]
    bits = np.packbits((low <= values) & (values < high), bitorder="little")
    return np.uint64(int.from_bytes(bits.tobytes(), "little"))


@_compiles_to(lambda builder, bits: builder.cttz(bits, ir.IntType(1)(0)), lambda _: int64(uint64))
def lowest_bit(bits: np.uint64) -> int:
    """The position of the lowest bit that is set, or `WORD` if none is."""
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else WORD


@_compiles_to(ir.IRBuilder.ctpop, lambda _: int64(uint64))
def count_bits(bits: np.uint64) -> int:
    """The number of bits that are set."""
    return int(bits).bit_count()
