"""Changes to a scenario that come from the command line or from Python."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from microsim.errors import InputError
from microsim.limits import MAX_NESTING
from microsim.scenario.draft import Key
from microsim.scenario.sources.backslashes import hint_on_toml


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and the value of `KEY=VALUE`. A value that is not TOML is text."""
    key, equals, value = (part.strip() for part in setting.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {setting}: write KEY=VALUE, as in scheme.call_rate=1.25.")
    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError) as error:
        if value[0] in "{[\"'":
            fix = hint_on_toml(f"{key}={value}", error) or (
                "A table is written { 2010 = 1.25 }, and text inside it takes quotes."
            )
            raise InputError(f"--set {key}: {value} is not a TOML value. {fix}") from None
        return key, value
    return key, parsed


def split_key(dotted: str) -> Key:
    """The parts of a dotted key. `tranches[0]` is the same as `tranches.0`."""
    return tuple(re.sub(r"\[(\d+)\]", r".\1", dotted).split("."))


def as_toml(value: object, source: object, depth: int = 0) -> Any:
    """A Python value as a TOML file would give it."""
    if depth > MAX_NESTING:
        raise too_deep(source)
    if isinstance(value, Mapping):
        return {str(key): as_toml(part, source, depth + 1) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [as_toml(item, source, depth + 1) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, PurePath) else value


def too_deep(source: object) -> InputError:
    """The error for tables or lists inside too many others."""
    return InputError(
        f"{source}: tables or lists are nested more than {MAX_NESTING} deep, which no key needs. "
        "Check the brackets and the dots."
    )
