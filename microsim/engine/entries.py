"""A step as machine code that takes the addresses of its arguments, so that one loop calls any."""

from collections.abc import Callable
from functools import cache
from typing import Any, Final, get_args, get_origin

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from microsim.engine.compiling import compiled_step, entry_kernel
from microsim.engine.steps import Stream, Table
from microsim.vocabulary import record_type

ADDRESS, LINES, LENGTH, VIEW = range(4)
"""An argument is passed as a view: these three whole numbers."""

SIGNATURE: Final = (types.int64,)
_NUMBERS: Final = {float: np.float64, int: np.int64, Stream: np.uint64}
_WORD = ir.IntType(64)


@cache
def form_of(hint: Any) -> tuple[np.dtype[Any], int]:
    """The type of the items of an annotated argument, and its number of axes."""
    if hint in _NUMBERS:
        return np.dtype(_NUMBERS[hint]), 0
    if get_origin(hint) is None:
        return record_type(hint), 0
    axes = 1 + (hint == Table)
    while parts := [part for part in get_args(hint) if not isinstance(part, str)]:
        hint = parts[-1]
    return np.dtype(hint), axes


@cache
def hints_of(function: Callable[..., None]) -> dict[str, Any]:
    """The annotation of each of a step's arguments."""
    return {name: hint for name, hint in function.__annotations__.items() if name != "return"}


def entry_of(function: Callable[..., None], regroups: bool) -> Any:
    """A step as a kernel whose one argument is the address of its views."""
    body = compiled_step(function, regroups)
    unpack = _unpacker(tuple(map(form_of, hints_of(function).values())))

    def entry(views: int) -> None:
        body(*unpack(views))

    # The cache, and the symbols in it, go by these names.
    entry.__module__, entry.__name__ = function.__module__, function.__name__
    entry.__qualname__ = f"{function.__qualname__}_entry"
    return entry_kernel(entry, is_wide=not regroups)


@cache
def loaded(function: Callable[..., None], regroups: bool) -> tuple[int, object]:
    """Where `enter` finds a step, and what keeps it there. It is compiled unless it is cached."""
    entry = entry_of(function, regroups)
    entry.compile(SIGNATURE)
    code = entry.overloads[SIGNATURE]
    return code.library.get_pointer_to_function(code.fndesc.llvm_func_name), entry


def _unpacker(forms: tuple[tuple[np.dtype[Any], int], ...]) -> Any:
    """An instruction that makes arguments of these forms from their views."""
    items = [(numba.from_dtype(kind), axes) for kind, axes in forms]
    kinds = types.Tuple([types.Array(item, axes, "C") if axes else item for item, axes in items])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        views, arguments = builder.inttoptr(values[0], _WORD.as_pointer()), []
        for n, ((item, axes), kind) in enumerate(zip(items, kinds, strict=True)):
            address, *shape = (
                builder.load(builder.gep(views, [_WORD(n * VIEW + part)])) for part in range(VIEW)
            )
            data = builder.inttoptr(address, context.get_data_type(item).as_pointer())
            if axes == 0:
                arguments.append(data if isinstance(item, types.Record) else builder.load(data))
                continue
            size, array = _WORD(item.bitwidth // 8), context.make_array(kind)(context, builder)
            strides = [builder.mul(shape[-1], size), size]
            context.populate_array(
                array,
                data=data,
                shape=shape[-axes:],
                strides=strides[-axes:],
                itemsize=size,
                meminfo=None,
            )
            arguments.append(array._getvalue())
        return context.make_tuple(builder, kinds, arguments)

    return intrinsic(lambda typing, views: (kinds(types.int64), emit))


@intrinsic  # type: ignore[untyped-decorator]
def enter(typing: Any, address: Any, views: Any) -> Any:
    """Take the step that is at an address."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, takes = context.call_conv, SIGNATURE
        kind = convention.get_function_type(types.none, takes).as_pointer()
        status, _ = convention.call_function(
            builder, builder.inttoptr(values[0], kind), types.none, takes, values[1:]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), emit


def _reader(item: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.inttoptr(values[0], context.get_data_type(item).as_pointer()))

    return intrinsic(lambda typing, address: (item(types.int64), emit))


float_at, count_at = _reader(types.float64), _reader(types.uint16)
