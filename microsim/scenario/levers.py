"""A lever: a key of a scenario that one number sets, or is added to, from a year on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from microsim.errors import InputError
from microsim.scenario.draft import nested
from microsim.scenario.loading import Scenario, load
from microsim.scenario.overrides import split_key
from microsim.scenario.schema.keys import traits_of
from microsim.scenario.schema.rules import GIVEN_VALUES
from microsim.scenario.schema.schemes import plain_key, scheme_of
from microsim.scenario.schema.walk import Key, field_at, split_path
from microsim.scenario.sources.files import as_toml
from microsim.scenario.timeline import Given, in_force
from microsim.scenario.values.dated import ALWAYS
from microsim.scenario.values.indices import any_index
from microsim.scenario.values.steering_rule import VALUES
from microsim.scenario.values.varying import BORN, CATEGORY
from microsim.vocabulary import SEXES

_NUMBER = r"\s*([-+]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*"
_RANGE = re.compile(rf"\s*([^=+\s]+)\s*(\+?)={_NUMBER}:{_NUMBER}")
_FILLED_IN = {f"scheme.{name}": name for name in GIVEN_VALUES} | {
    "population.target": "target_contributors"
}


@dataclass(frozen=True)
class Lever:
    """It acts from `first` to `last`: by default, from the first projected year for good."""

    key: str
    adds: bool
    low: float
    high: float
    first: int | None = None
    last: int | None = None
    path: Mapping[int, float] = field(default_factory=dict)
    """For a key that gives some years only, its value in each year of the base's projection."""
    source: str = "vary"
    """What an error calls it."""

    @property
    def column(self) -> str | None:
        """The column of the results that has such a key's values."""
        return _FILLED_IN.get(".".join(plain_key(split_key(self.key))))

    @property
    def scheme(self) -> str:
        """The one of several schemes that the key belongs to, if any."""
        return scheme_of(split_key(self.key))

    @property
    def name(self) -> str:
        """The key, with a + if the number is added."""
        return self.key + "+" * self.adds

    def applied(self, scenario: Scenario, value: float) -> Scenario:
        """The scenario with the lever at a value."""
        return all_applied(scenario, [(self, value)])

    def refuse_years_outside(self, horizon: range) -> None:
        """A lever that acts in no projected year would do nothing."""
        first = horizon[0] if self.first is None else self.first
        if first not in horizon:
            raise InputError(
                f"The reform starts in {first}. Choose from {horizon[0]} to {horizon[-1]}."
            )
        if self.last is not None and not first <= self.last <= horizon[-1]:
            raise InputError(
                f"The reform ends in {self.last}. Choose from {first} to {horizon[-1]}."
            )

    def takes_whole_numbers(self, scenario: Scenario) -> bool:
        """Whether the key refuses a fraction, and takes the whole number next to it."""
        middle = (self.low + self.high) / 2
        fraction = middle if middle % 1 else middle + min(0.25, (self.high - self.low) / 4)
        return not self._can_take(scenario, fraction) and self._can_take(scenario, round(middle))

    def _can_take(self, scenario: Scenario, value: float) -> bool:
        try:
            self.applied(scenario, value)
        except InputError:
            return False
        return True

    def document(self, scenario: Scenario, value: float) -> dict[str, Any]:
        """The same, as the keys of a reform's file."""
        change: dict[str, Any] = nested(*self._change(scenario, value))
        return change

    def _change(self, scenario: Scenario, value: float) -> tuple[Key, Any]:
        key, inner = split_path(split_key(self.key))
        if key not in scenario.real_keys():
            load(scenario, options=[(self.source, self.key, value)])  # This names the likely fix.
            raise InputError(
                f"{self.source}: {self.key} is not a key. Name one that holds a number."
            )
        declared = field_at(key)
        timeline = scenario.draft.timeline_of(key) or {ALWAYS: Given(declared.default, "")}

        def before(year: int) -> Any:
            if year in self.path:
                return self.path[year]
            return (in_force(timeline, year) or timeline[min(timeline)]).value

        if not traits_of(declared).dated:
            if (self.first, self.last) != (None, None):
                raise InputError(
                    f"{self.source}: {self.key} cannot be dated. Give it no first or last year."
                )
            return key, self._changed(before(ALWAYS), key, inner, value)
        first = self.first or scenario.assumptions.start + 1
        end = [] if self.last is None else [self.last + 1]
        # A plain value replaces all that comes later, up to its end. Any other change follows it.
        later = [
            year
            for year in timeline
            if year > first and (self.adds or inner or year >= min(end, default=year + 1))
        ]
        return key, {
            str(year): before(year)
            if end and year >= end[0]
            else self._changed(before(year), key, inner, value)
            for year in sorted({first, *later, *end})
        }

    def _changed(self, old: Any, key: Key, inner: Key, value: float) -> Any:
        if inner:
            part: Any = (
                int(inner[0]) if isinstance(old, list) and inner[0].isdecimal() else inner[0]
            )
            parts = dict(enumerate(old)) if isinstance(old, list) else old
            if not isinstance(parts, Mapping) or (
                part not in parts and (self.adds or inner[1:] or isinstance(old, list))
            ):
                raise InputError(f"{self.source}: {self.key} has no part {part} in the scenario.")
            changed = {**parts, part: self._changed(parts.get(part), (), inner[1:], value)}
            return list(changed.values()) if isinstance(old, list) else changed
        if not self.adds:
            return value
        if plain_key(key) in [("steering", name) for name in VALUES]:
            rule = dict(old) if isinstance(old, Mapping) else {"index": old}
            return rule | {"margin": rule.get("margin", 0) + value}
        return self._added(old, value)

    def _added(self, old: Any, value: float, is_branches: bool = False) -> Any:
        if isinstance(old, int | float):
            return old + value
        if isinstance(old, str) and self.key.startswith("economy."):
            index = any_index(old)
            margin = index.margin + value
            return f"{index.name} {'-' if margin < 0 else '+'} {abs(margin):.12g}"
        if isinstance(old, Mapping) and (is_branches or set(old) <= {*SEXES, CATEGORY, BORN}):
            return {
                name: self._added(part, value, name in (CATEGORY, BORN))
                for name, part in old.items()
            }
        raise InputError(
            f"{self.source}: nothing can be added to {self.key}, which is not a number in the "
            "scenario. Set it with =, or name one part of it."
        )


def all_applied(scenario: Scenario, settings: Iterable[tuple[Lever, float]]) -> Scenario:
    """The scenario with each lever at its value. It is checked once they all are."""
    changed = replace(scenario, draft=scenario.draft.copy())
    for lever, value in settings:
        key, raw = lever._change(changed, value)
        changed.draft.override(key, as_toml(raw, lever.name), f"{lever.name}={value:g}", Path())
    return changed.without()


def read_levers(
    texts: str | Sequence[str], first: int | None = None, last: int | None = None
) -> list[Lever]:
    """`KEY=LOW:HIGH` sets a key, and `KEY+=LOW:HIGH` adds to it."""
    if first is not None and not texts:
        raise InputError("--from is the first year of --vary. Add that, or remove --from.")
    return [_lever(text, first, last) for text in ([texts] if isinstance(texts, str) else texts)]


def _lever(text: str, first: int | None, last: int | None) -> Lever:
    match = _RANGE.fullmatch(text)
    if match is None or not float(match[3]) < float(match[4]):
        raise InputError(
            f'vary: "{text}" is not KEY=LOW:HIGH, with LOW below HIGH. Write scheme.call_rate=1:2 '
            "to set a key, or steering.service_value+=-0.02:0 to add to it."
        )
    return Lever(match[1], bool(match[2]), float(match[3]), float(match[4]), first, last)
