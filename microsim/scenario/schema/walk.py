"""Finding keys in the schema, by their plain names or their real ones."""

from collections.abc import Collection
from functools import cache
from typing import Any

from pydantic.fields import FieldInfo

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.keys import Key as Key
from microsim.scenario.schema.keys import Section, section_of
from microsim.scenario.schema.rules import ONE_TRANSFER, TRANSFERS
from microsim.scenario.schema.schemes import OWN_SECTIONS, SCHEMES, SHARED, plain_key, real_key


def field_at(key: Key) -> FieldInfo:
    """The schema's declaration of a key or a section."""
    key = plain_key(key)
    if key[:-1] == TRANSFERS:
        return ONE_TRANSFER
    section: Any = Assumptions
    for name in key[:-1]:
        section = section_of(section.model_fields[name])
    declared: FieldInfo = section.model_fields[key[-1]]
    return declared


@cache
def all_keys(section: type[Section] = Assumptions, prefix: Key = ()) -> tuple[Key, ...]:
    """Every key of the schema, under a lone `[scheme]`."""
    keys: list[Key] = []
    for name, declared in section.model_fields.items():
        inner = section_of(declared)
        keys += all_keys(inner, (*prefix, name)) if inner else [(*prefix, name)]
    return tuple(keys)


def real_keys(schemes: Collection[str]) -> list[Key]:
    """Every key of a file with these `[schemes]`, if any. Each transfer is a key of its own."""
    plain = list(all_keys())
    if not any(schemes):
        return plain
    keys = [key for key in plain if key[0] not in OWN_SECTIONS]
    keys += [(SCHEMES, name) for name in SHARED]
    for scheme in schemes:
        own = [key for key in plain if key[0] in OWN_SECTIONS and key != TRANSFERS]
        own += [(*TRANSFERS, other) for other in schemes if other != scheme]
        keys += [real_key(key, scheme) for key in own]
    return keys


def split_path(path: Key) -> tuple[Key, Key]:
    """The key that a dotted path starts with, and the rest of the path."""
    plain = plain_key(path)
    key = next((key for key in all_keys() if plain[: len(key)] == key), plain)
    rest = plain[len(key) + (key == TRANSFERS) :]
    return path[: len(path) - len(rest)], rest
