"""What a Python function is made of, leaving out its comments, its layout and its file."""

import dis
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.util import resolve_name
from types import CodeType, FunctionType
from typing import Any


def meaning_of(code: CodeType) -> list[Any]:
    """Its instructions with their constants, among which is the code of its inner functions."""
    steps = [
        (step.opname, code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.arg)
        for step in dis.get_instructions(code)
    ]
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    return [steps, arguments, code.co_names, code.co_freevars, code.co_exceptiontable]


def words_in(code: CodeType) -> set[str]:
    """The names and texts by which some code may ask a module for an attribute."""
    found = (word for each in _with_inner(code) for word in (*each.co_names, *each.co_consts))
    return {word for word in found if isinstance(word, str) and word.isidentifier()}


def closure_of(function: FunctionType) -> dict[str, Any]:
    """The variables that a function takes from those around it."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # It has no value yet.
            values[name] = cell.cell_contents
    return values


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The globals that a function reads, and the modules that it imports as it runs."""
    values, home = {}, function.__globals__
    for code in _with_inner(function.__code__):
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for n, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in home:
                values[step.argval] = home[step.argval]
            elif step.opname == "IMPORT_NAME":
                with suppress(Exception):  # The function may do without it, or never come to it.
                    level, members = steps[n - 2].argval, steps[n - 1].argval or ()
                    name = resolve_name("." * level + step.argval, home.get("__package__"))
                    __import__(name, fromlist=members)  # Members may be modules themselves.
                    values[name] = import_module(name)
    return values


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
