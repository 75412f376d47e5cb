"""Steering rules that the user writes in Python. They come from an argument, never from a file."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from microsim.errors import InputError, suggest
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.kinds import is_foreign
from microsim.scenario.values.dated import ALWAYS, Dated, is_year
from microsim.scenario.values.steering_rule import VALUES

Function: TypeAlias = Callable[[Any], float]
FunctionsLike: TypeAlias = Mapping[str, Function | Mapping[int, Function | None]]
"""For each value, a function, or functions by first year. None goes back to the scenario's rule."""
Functions: TypeAlias = dict[str, Dated[Function | None]]


def read_functions(given: FunctionsLike, scenario: Assumptions) -> Functions:
    """The function of each value in each year."""
    if not isinstance(given, Mapping):
        raise InputError('steering must name the value to steer: {"service_value": function}.')
    functions: Functions = {}
    for name, rule in given.items():
        if name not in VALUES:
            raise InputError(
                f'steering: "{name}" is not a steered value. {suggest(str(name), VALUES)}'
            )
        if is_foreign(f"steering.{name}", scenario.kinds):
            raise InputError(f"steering: {name} belongs to another kind of scheme. Remove it.")
        by_year = dict(rule) if isinstance(rule, Mapping) else {scenario.start: rule}
        if not all(is_year(year) and (f is None or callable(f)) for year, f in by_year.items()):
            raise InputError(
                f"steering: {name} must be a function, or functions by year: {{2030: function}}. "
                "For a rule that a file could hold, use overrides."
            )
        dated = {ALWAYS: None} | {int(year): by_year[year] for year in sorted(by_year, key=int)}
        functions[name] = Dated(tuple(dated), tuple(dated.values()))
    for year in scenario.horizon if "pensions" in functions else ():
        is_balanced = scenario.steering.service_value.at(year).rule == "balance"
        if is_balanced and functions["pensions"].at(year):
            raise InputError(
                f"steering: pensions cannot be set apart in {year}, when VS balances the year."
            )
    return functions


def names_of(functions: Functions) -> dict[str, list[str]]:
    """The names of the functions of each value."""
    return {
        name: [getattr(f, "__qualname__", type(f).__qualname__) for f in dated.values if f]
        for name, dated in functions.items()
    }
