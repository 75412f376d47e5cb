"""Changes to a scenario that come from the command line or from Python."""

import re
import tomllib
from typing import Any

from microsim.errors import InputError
from microsim.scenario.schema.walk import Key
from microsim.scenario.sources.files import hint_on_toml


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
