"""Finding the keys that one file gives."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from microsim.errors import suggest
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.keys import Key, Section, section_of
from microsim.scenario.schema.rules import TRANSFERS
from microsim.scenario.schema.schemes import (
    NAME,
    SCHEMES,
    SHARED,
    TOTAL,
    SchemeTable,
    plain_key,
    scheme_of,
)
from microsim.scenario.schema.walk import real_keys
from microsim.scenario.values.dated import is_year
from microsim.scenario.values.numbers import shown


class Document:
    """The value that a file gives to each key, the schemes that it names, and its faults."""

    def __init__(self, tables: Mapping[str, Any], schemes: Collection[str]) -> None:
        self.values: dict[Key, object] = {}
        self.schemes = list(schemes)
        self.problems: list[tuple[Key, str]] = []
        self._read_schemes(tables.get(SCHEMES, {}))
        self._read({k: raw for k, raw in tables.items() if k != SCHEMES}, Assumptions, ())

    def _read(self, table: Mapping[str, Any], section: type[Section], prefix: Key) -> None:
        for name, raw in table.items():
            key = (*prefix, name)
            if name not in section.model_fields:
                self.problems.append((key, f"is not a known key. {self._fix(key, section)}"))
            elif plain_key(key) == TRANSFERS:
                self._read_transfers(key, raw)
            elif (inner := section_of(section.model_fields[name])) is None:
                self.values[key] = raw
            elif isinstance(raw, Mapping):
                self._read(raw, inner, key)
            else:
                keys = ", ".join(inner.model_fields)
                problem = f"is {shown(raw)}. It is a section, with the keys {keys}."
                self.problems.append((key, problem))

    def _read_schemes(self, table: object) -> None:
        if not isinstance(table, Mapping):
            problem = f"is {shown(table)}. Write a section for each scheme, such as [schemes.cnav]."
            self.problems.append(((SCHEMES,), problem))
            return
        # These come first, since a scheme's own value is laid over them.
        self.values |= {(SCHEMES, name): raw for name, raw in table.items() if name in SHARED}
        for name, raw in ((name, raw) for name, raw in table.items() if name not in SHARED):
            if why := _not_a_scheme(name, raw):
                self.problems.append(((SCHEMES, name), why))
                continue
            if name not in self.schemes:
                self.schemes.append(name)
            self._read(raw, SchemeTable, (SCHEMES, name))

    def _read_transfers(self, key: Key, raw: Any) -> None:
        """Each is a key of its own, so that a date for one leaves the others as they are."""
        is_by_year = isinstance(raw, Mapping) and raw and all(map(is_year, raw))
        tables = raw.values() if is_by_year else [raw]
        if not all(isinstance(table, Mapping) and table for table in tables):
            fix = (
                "Write euros a year by scheme, as in { cnav = 1e6 }. To end a transfer, give it 0."
            )
            self.problems.append((key, f"names no scheme. {fix}"))
            return
        for name in dict.fromkeys(name for table in tables for name in table):
            self.values[(*key, name)] = (
                {year: table[name] for year, table in raw.items() if name in table}
                if is_by_year
                else raw[name]
            )

    def _fix(self, key: Key, section: type[Section]) -> str:
        if key == ("extends",):
            return "Only a scenario file can extend another."
        known = [*real_keys([scheme_of(key)] if scheme_of(key) else self.schemes), ("extends",)]
        homes = [home for home in known if home[-1] == key[-1]]
        if any(len(home) == 1 for home in homes):
            return f"Move {key[-1]} to the top of the file, above the first section."
        if homes:
            return f"Did you mean {' or '.join('.'.join(home) for home in homes)}?"
        return suggest(key[-1], [*section.model_fields, *["extends", SCHEMES] * (len(key) == 1)])


def _not_a_scheme(name: str, raw: object) -> str | None:
    if not isinstance(raw, Mapping) or any(map(is_year, raw)):
        return (
            f"is neither a scheme's section nor a key that all schemes share ({', '.join(SHARED)})."
            " Give any other key to each scheme, under [schemes.NAME]."
        )
    if name == TOTAL:
        return "is how the results name the sum of the schemes. Choose another name."
    if not re.fullmatch(NAME, name):
        return "cannot name a scheme. Start with a letter, and use only a to z, digits, - and _."
    return None
