"""Finding keys in the schema."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from pydantic.fields import FieldInfo

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.keys import Section, section_of

Key: TypeAlias = tuple[str, ...]


def field_at(key: Key) -> FieldInfo:
    """The schema's declaration of a key or a section."""
    section: Any = Assumptions
    for name in key[:-1]:
        section = section_of(section.model_fields[name])
    declared: FieldInfo = section.model_fields[key[-1]]
    return declared


def all_keys(section: type[Section] = Assumptions, prefix: Key = ()) -> Iterator[Key]:
    """Every key of the schema."""
    for name, declared in section.model_fields.items():
        if inner := section_of(declared):
            yield from all_keys(inner, (*prefix, name))
        else:
            yield (*prefix, name)


def split_path(path: Key) -> tuple[Key, Key]:
    """The schema's key that a dotted path starts with, and the rest of the path."""
    key = next((key for key in all_keys() if path[: len(key)] == key), path)
    return key, path[len(key) :]
