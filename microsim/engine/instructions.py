"""Instructions of the processor that Numba does not offer. Uncompiled, Python stands in."""

from collections.abc import Callable
from typing import Any, Final

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from microsim.engine.compiling import Function

CACHE_LINE: Final = 64
"""The bytes that come from memory at once."""
WORD: Final = 64
"""The rows that are compared at once."""


def _compiles_to(instruction: Callable[..., Any]) -> Callable[[Function], Function]:
    """In compiled code, replace a function by what `instruction` emits for the types given."""

    def register(function: Function) -> Function:
        emitted = intrinsic(instruction)

        def call(*arguments: Any) -> Any:
            return emitted(*arguments)

        call.__qualname__ = function.__qualname__  # Symbols of cached code must not clash.
        overload(function, {"forceinline": True, "_nrt": False}, strict=False)(lambda *_: call)
        return function

    return register


def _address(context: Any, builder: Any, column: Any, values: Any) -> Any:
    """That of a row: the first two values are a column and the row's number."""
    return builder.gep(context.make_array(column)(context, builder, values[0]).data, [values[1]])


def _multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fma(*values)

    return types.float32(types.float32, types.float32, types.float32), emit


@_compiles_to(_multiply_add)
def multiply_add(a: np.float32, b: np.float32, c: np.float32) -> np.float32:
    """a × b + c, rounded once. It is as fast as either step alone."""
    return np.float32(float(a) * float(b) + float(c))


def _scramble(typing: Any, bits: Any, shift: Any, factor: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.mul(builder.xor(values[0], builder.lshr(values[0], values[1])), values[2])

    return types.uint32(types.uint32, types.uint32, types.uint32), emit


@_compiles_to(_scramble)
def scramble(bits: np.uint32, shift: int, factor: int) -> np.uint32:
    """(bits xor bits >> shift) × factor, in 32 bits. Numba would use 64, at thrice the cost."""
    return np.uint32((int(bits) ^ int(bits) >> shift) * factor % 2**32)


def _prefetch(typing: Any, column: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        address = builder.bitcast(_address(context, builder, column, values), byte)
        builder.call(function, [address, number(0), number(2), number(1)])  # To read; L2; data.
        return context.get_dummy_value()

    return types.none(column, types.intp), emit


@_compiles_to(_prefetch)
def prefetch(column: NDArray[Any], row: int) -> None:
    """Have a row of a column on its way to the cache, without waiting for it."""


def _bits_within(typing: Any, column: Any, first: Any, low: Any, high: Any) -> Any:
    item = column.dtype

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(item), WORD)
        address = builder.bitcast(_address(context, builder, column, values), vector.as_pointer())
        rows, zeros = builder.load(address, align=1), ir.VectorType(ir.IntType(32), WORD)(None)
        compare = builder.fcmp_ordered if isinstance(item, types.Float) else builder.icmp_unsigned

        def spread(bound: Any) -> Any:
            alone = builder.insert_element(rows, bound, ir.IntType(32)(0))
            return builder.shuffle_vector(alone, alone, zeros)

        lows, highs = spread(values[2]), spread(values[3])
        within = builder.and_(compare(">=", rows, lows), compare("<", rows, highs))
        return builder.bitcast(within, ir.IntType(WORD))

    return types.uint64(column, types.intp, item, item), emit


@_compiles_to(_bits_within)
def bits_within(column: NDArray[Any], first: int, low: float, high: float) -> np.uint64:
    """A bit for each of `WORD` rows, set where low ≤ value < high. Integers are not negative."""
    values = column[first : first + WORD]
    bits = np.packbits((low <= values) & (values < high), bitorder="little")
    return np.uint64(int.from_bytes(bits.tobytes(), "little"))


def _lowest_bit(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@_compiles_to(_lowest_bit)
def lowest_bit(bits: np.uint64) -> int:
    """The position of the lowest bit that is set, or `WORD` if none is."""
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else WORD


def _count_bits(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.uint64), emit


@_compiles_to(_count_bits)
def count_bits(bits: np.uint64) -> int:
    """The number of bits that are set."""
    return int(bits).bit_count()
