"""Steering rules that the user writes in Python. They come from an argument, never from a file."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from microsim.errors import InputError, suggest
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.kinds import is_foreign
from microsim.scenario.values.dated import ALWAYS, Dated, is_year
from microsim.scenario.values.steering_rule import VALUES

Function: TypeAlias = Callable[[Any], float]
_ByValue: TypeAlias = Mapping[str, Function | Mapping[int, Function | None]]
FunctionsLike: TypeAlias = _ByValue | Mapping[str, _ByValue]
"""For each value, a function, or functions by first year. None goes back to the scenario's rule.

With `[schemes]`, that is given for each scheme that has any.
"""
Functions: TypeAlias = dict[str, Dated[Function | None]]
"""By value. Those of a whole scenario with `[schemes]` are named `cnav.service_value`."""


def read_functions(given: FunctionsLike, scenario: Scenario) -> Functions:
    """The function of each value in each year."""
    schemes = scenario.schemes
    if scenario.scheme_name in schemes:
        return _of_one_scheme(given, scenario.assumptions)
    example = f'{{"{next(iter(schemes))}": {{"service_value": function}}}}'
    if not isinstance(given, Mapping):
        raise InputError(f"steering must name the scheme and the value to steer: {example}.")
    functions: Functions = {}
    for scheme, rules in given.items():
        if scheme not in schemes:
            fix = "Name the scheme first" if scheme in VALUES else "Write, for example"
            likely = "" if scheme in VALUES else f"{suggest(str(scheme), schemes)} "
            raise InputError(f'steering: "{scheme}" is no such scheme. {likely}{fix}: {example}.')
        try:
            own = _of_one_scheme(rules, schemes[scheme].assumptions)
        except InputError as error:
            raise InputError(f"{scheme}: {error}") from None
        functions |= {f"{scheme}.{name}": dated for name, dated in own.items()}
    return functions


def functions_of(scheme: str, functions: Functions) -> Functions:
    """Among those of a whole scenario, the functions of one scheme."""
    prefix = f"{scheme}."
    return {key.removeprefix(prefix): f for key, f in functions.items() if key.startswith(prefix)}


def as_given(functions: Functions) -> FunctionsLike:
    """What reads as these functions."""
    given: dict[str, Any] = {}
    for key, dated in functions.items():
        scheme, _, name = key.rpartition(".")
        rules = given.setdefault(scheme, {}) if scheme else given
        rules[name] = dict(zip(dated.years[1:], dated.values[1:], strict=True))
    return given


def _of_one_scheme(given: object, scenario: Assumptions) -> Functions:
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
