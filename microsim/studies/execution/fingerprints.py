"""Hashes of the user's Python code, with all that it uses, which are the same in every process.

A pickle would not do. It names a module's function without its code, it holds file names and line
numbers, and its order of a set's items changes from one process to the next.
"""

import copyreg
import dis
import hashlib
import re
import sys
import sysconfig
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import polars as pl

from microsim.scenario.functions import Functions
from microsim.scenario.processes import NO_BEHAVIOUR, Behaviour

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_DEEPEST = 150  # Python would refuse to go much deeper.


def code_of(rules: Mapping[str, Functions], behaviour: Behaviour = NO_BEHAVIOUR) -> dict[str, str]:
    """A hash for each piece of the rules of some scenarios, under the words that name it."""
    named: dict[str, Any] = (
        {"the affiliate's class": behaviour.affiliate} if behaviour.affiliate else {}
    )
    for number, process in enumerate(behaviour.processes, 1):
        named[f"process {number} ({type(process).__name__})"] = process
    for label, functions in rules.items():
        for value, dated in functions.items():
            for year, function in zip(dated.years, dated.values, strict=True):
                if year:
                    named[f"the Python rule of {value} from {year} in {label}"] = function
    hashes = {}
    for words, rule in named.items():
        hasher = _Hasher(_package_of(rule))
        # What it uses comes first, since that tells more of a change than the whole does.
        for name, used in hasher.used_by(rule).items() if isinstance(rule, FunctionType) else ():
            hashes[f"`{name}`, which {words} uses,"] = hasher.hash_of(used)
        hashes[words] = hasher.hash_of(rule)
    return hashes


class _Hasher:
    """It goes through the user's code, and stops at the name of a library's."""

    def __init__(self, package: str) -> None:
        self._package = package  # The rule's own, which may be installed like a library.
        self._seen: dict[int, tuple[object, str]] = {}
        self._depth = 0

    def hash_of(self, value: object) -> str:
        if type(value) in _PLAIN:
            return _hash(value if type(value) is bytes else ascii(value).encode(), type(value))
        if id(value) not in self._seen:
            # The value is held so that its id is not used again. It may contain itself.
            self._seen[id(value)] = value, f"the value at depth {self._depth}"
            self._depth += 1
            pieces = " ".join(map(self.hash_of, self._pieces(value) * (self._depth < _DEEPEST)))
            self._depth -= 1
            self._seen[id(value)] = value, _hash(pieces.encode(), type(value))
        return self._seen[id(value)][1]

    def used_by(self, function: FunctionType) -> dict[str, Any]:
        """The values that a function finds outside itself. Of a module, those that it names."""
        used = _closure_of(function)
        if self._is_users(function.__globals__.get("__name__")):
            used |= _globals_of(function)
        words = _words_in(function.__code__)
        return {name: self._named_in(value, words, ()) for name, value in used.items()}

    def _named_in(self, value: object, words: set[str], above: Collection[object]) -> object:
        if not isinstance(value, ModuleType) or not self._is_users(value.__name__):
            return value
        if value in above:
            return value.__name__
        names = sorted(words & _members(value).keys())
        found = {name: self._named_in(vars(value)[name], words, [*above, value]) for name in names}
        return found or value  # A module that is handed on whole counts whole.

    def _pieces(self, value: Any) -> list[Any]:
        match value:
            case FunctionType():
                is_users = self._is_users(value.__globals__.get("__name__"))
                code = value.__code__ if is_users else value.__code__.co_qualname
                defaults = value.__defaults__, value.__kwdefaults__
                return [code, defaults, self.used_by(value), vars(value)]
            case CodeType():
                return _meaning_of(value)
            case type() if self._is_users(value.__module__):
                return [value.__qualname__, value.__bases__, _members(value)]
            case type():
                return [value.__module__.partition(".")[0], value.__qualname__]
            case ModuleType():
                return [value.__name__, _members(value) if self._is_users(value.__name__) else None]
            case MethodType():
                return [value.__func__, value.__self__]
            case property():
                return [value.fget]
            case cached_property():
                return [value.func]
            case set() | frozenset():  # Apart, so that their order leaves no trace here.
                return sorted(self._apart(item) for item in value)
            case pl.DataFrame() | pl.Series():
                frame = pl.DataFrame(value)
                return [str(frame.schema), repr(frame.to_dict(as_series=False))]
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return [piece for pair in value.items() for piece in pair]
        return _state_of(value)

    def _apart(self, value: object) -> str:
        other = _Hasher(self._package)
        other._seen = {} if type(value) in _PLAIN else dict(self._seen)
        other._depth = self._depth
        return other.hash_of(value)

    def _is_users(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        file = getattr(sys.modules.get(module or ""), "__file__", None)
        if package == "microsim" or (package in sys.stdlib_module_names and not file):
            return False
        if package == self._package and package not in sys.stdlib_module_names:
            return True
        return not (file and _is_installed(file))


def _state_of(value: Any) -> list[Any]:
    """An object as pickle would take it apart. An open file or a lock has only its class."""
    try:
        if hasattr(type(value), "__get__") and hasattr(value, "__wrapped__"):
            return [type(value), value.__wrapped__]  # A static, cached or compiled function.
        reduce = copyreg.dispatch_table.get(type(value))
        state = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:
        return [type(value), getattr(value, "__dict__", None)]
    if isinstance(state, str):
        return [type(value), state]
    return [type(value), *state[:3], *(list(items or ()) for items in state[3:5])]


def _members(home: type | ModuleType) -> dict[str, Any]:
    """Less what Python itself notes there, such as a file name or a first line."""
    return {
        name: member
        for name, member in sorted(vars(home).items())
        if callable(member) or not re.fullmatch(r"__\w+__|_abc_impl", name)
    }


def _package_of(rule: Any) -> str:
    while isinstance(rule, partial):
        rule = rule.func
    return str(getattr(rule, "__module__", "")).partition(".")[0]


@cache
def _is_installed(file: str) -> bool:
    homes = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    path = Path(file).resolve()
    is_among_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_among_packages or any(path.is_relative_to(Path(home).resolve()) for home in homes)


def _hash(content: bytes, kind: type) -> str:
    return hashlib.sha256(kind.__name__.encode() + b" " + content).hexdigest()[:32]


def _meaning_of(code: CodeType) -> list[Any]:
    """Its instructions and constants, inner functions included: no comment, layout or file."""
    steps = [
        (step.opname, code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.arg)
        for step in dis.get_instructions(code)
    ]
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    return [steps, arguments, code.co_names, code.co_freevars, code.co_exceptiontable]


def _words_in(code: CodeType) -> set[str]:
    """The names and texts by which some code may ask a module for an attribute."""
    found = (word for each in _with_inner(code) for word in (*each.co_names, *each.co_consts))
    return {word for word in found if isinstance(word, str) and word.isidentifier()}


def _closure_of(function: FunctionType) -> dict[str, Any]:
    """The variables that a function takes from those around it."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # It has no value yet.
            values[name] = cell.cell_contents
    return values


def _globals_of(function: FunctionType) -> dict[str, Any]:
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
