"""How the schema declares a section and a key."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias, get_args

from pydantic import BaseModel, ConfigDict, Field, PlainValidator
from pydantic.fields import FieldInfo

from microsim.scenario.values.dated import parse_dated
from microsim.scenario.values.numbers import entry
from microsim.scenario.values.varying import parse_varying

Key: TypeAlias = tuple[str, ...]


class Section(BaseModel):
    """A table of the scenario file. A reform merges into it key by key."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)

    # Mesa's batch_run would take a section that can be iterated for a list of values to sweep.
    __iter__ = None  # type: ignore[assignment]


@dataclass(frozen=True)
class Traits:
    """What the merging of files needs to know of a key."""

    dated: bool = False
    by: Sequence[str] = ()
    is_path: Callable[[str], bool] | None = None


def key(
    parse: Callable[[Any], object],
    description: str,
    default: object = ...,
    *,
    dated: bool = False,
    by: Sequence[str] = (),
    is_path: Callable[[str], bool] | None = None,
    unused: object = None,
    by_name: bool = False,
) -> Any:
    """A key of a section. Its default is written as it would be in a file.

    `unused` stands in for a key that has no default, where the kind of scheme does not need it.
    A key `by_name` is a table of such values, each with its own dates.
    """

    parse_each = partial(parse_varying, parse=parse, ways=by) if by else parse

    @lru_cache(maxsize=8)  # Each run of a study is checked anew, and changes few of its keys.
    def parsed(written: bytes) -> object:
        raw = pickle.loads(written)
        return parse_dated(raw, parse_each) if dated else parse_each(raw)

    def validate(raw: object) -> object:
        if raw is None and default is None:
            if unused is None:
                return None
            raw = unused
        return parsed(pickle.dumps(raw))

    def validate_table(raw: Any) -> object:
        return {name: entry(raw, name, validate) for name in raw}

    field: Any = Field(default, description=description)
    validator = PlainValidator(validate_table if by_name else validate)
    field.metadata += [validator, Traits(dated, by, is_path)]
    return field


def check_value(field: FieldInfo, raw: object) -> None:
    """Raise `BadValueError` if a key cannot take a value."""
    validator: Any = next(item for item in field.metadata if isinstance(item, PlainValidator))
    validator.func(raw)


def traits_of(field: FieldInfo) -> Traits:
    """The traits that `key` gave a field."""
    return next(item for item in field.metadata if isinstance(item, Traits))


def section_of(field: FieldInfo) -> type[Section] | None:
    """The section that a field holds, or None if it is a plain key."""
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and issubclass(kind, Section):
            return kind
    return None
