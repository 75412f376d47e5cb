"""Instructions of the processor that Numba does not offer. Uncompiled, Python stands in."""

from typing import Any, Final

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

WORD: Final = 64
"""The rows that are compared at once."""


def multiply_add(a: np.float32, b: np.float32, c: np.float32) -> np.float32:
    """a × b + c, rounded once. It is as fast as either step alone."""
    return np.float32(float(a) * float(b) + float(c))


def prefetch(column: NDArray[Any], row: int) -> None:
    """Have a row of a column on its way to the cache, without waiting for it."""


def bits_within(column: NDArray[Any], first: int, low: float, high: float) -> np.uint64:
    """A bit for each of `WORD` rows, set where low ≤ value < high. Integers are not negative."""
    values = column[first : first + WORD]
    bits = np.packbits((low <= values) & (values < high), bitorder="little")
    return np.uint64(int.from_bytes(bits.tobytes(), "little"))


def lowest_bit(bits: np.uint64) -> int:
    """The position of the lowest bit that is set, or `WORD` if none is."""
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else WORD


def count_bits(bits: np.uint64) -> int:
    """The number of bits that are set."""
    return int(bits).bit_count()


def _emit_bits_within(typing: Any, column: Any, first: Any, low: Any, high: Any) -> Any:
    item = column.dtype

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(column)(context, builder, arguments[0]).data
        vector = ir.VectorType(context.get_value_type(item), WORD)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        values, zeros = builder.load(address, align=1), ir.VectorType(ir.IntType(32), WORD)(None)
        compare = builder.fcmp_ordered if isinstance(item, types.Float) else builder.icmp_unsigned

        def spread(bound: Any) -> Any:
            alone = builder.insert_element(values, bound, ir.IntType(32)(0))
            return builder.shuffle_vector(alone, alone, zeros)

        lows, highs = spread(arguments[2]), spread(arguments[3])
        within = builder.and_(compare(">=", values, lows), compare("<", values, highs))
        return builder.bitcast(within, ir.IntType(WORD))

    return types.uint64(column, types.intp, item, item), emit


def _emit_lowest_bit(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


def _emit_count_bits(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), emit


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
_bits_within = intrinsic(_emit_bits_within)
_lowest_bit, _count_bits = intrinsic(_emit_lowest_bit), intrinsic(_emit_count_bits)
_INLINED = {"forceinline": True, "_nrt": False}
overload(multiply_add, _INLINED)(lambda a, b, c: lambda a, b, c: _multiply_add(a, b, c))
overload(prefetch, _INLINED)(lambda column, row: lambda column, row: _prefetch(column, row))
overload(bits_within, _INLINED)(
    lambda column, first, low, high: (
        lambda column, first, low, high: _bits_within(column, first, low, high)
    )
)
overload(lowest_bit, _INLINED)(lambda bits: lambda bits: _lowest_bit(bits))
overload(count_bits, _INLINED)(lambda bits: lambda bits: _count_bits(bits))
