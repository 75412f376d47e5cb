"""The keys of `[schemes]`, and the keys of a lone `[scheme]` that they stand for.

The user's `schemes.cnav.steering.ceiling` is a *real* key. To that scheme's own code it is the
*plain* key `steering.ceiling`.
"""

import re
from dataclasses import dataclass

from pydantic import ConfigDict

from microsim.language import Phrase, phrase_of, said
from microsim.scenario.schema.keys import Key
from microsim.scenario.schema.rules import Rules
from microsim.scenario.schema.steering import Steering, Valuation

SCHEMES = "schemes"
SHARED = ("legal_age", "required_quarters", "full_rate_age", "minimum_age")
"""The keys that `[schemes]` can give once for all."""
OWN_SECTIONS = ("scheme", "steering", "valuation")
"""The sections that each scheme has for itself."""
NAME = r"[a-z][a-z0-9_-]*"
TOTAL = "total"


class SchemeTable(Rules):
    """One of several schemes: its rules, its steering and its valuation."""

    model_config = ConfigDict(defer_build=True)  # It is only read for its keys.

    steering: Steering
    valuation: Valuation = Valuation()


_NAMES = "|".join({*SchemeTable.model_fields, *Steering.model_fields, *Valuation.model_fields})
_SECTIONS = "|".join(OWN_SECTIONS)
_PLAIN_KEY = re.compile(
    rf"(?<![\w./\\-])(?:{_SECTIONS})\.(?:(?:{_NAMES})\b|\*)|(?<=\[)(?:{_SECTIONS})(?=\])"
)


def scheme_of(key: Key) -> str:
    """The scheme that a real key names, or "" if it names none."""
    return key[1] if len(key) > 1 and key[0] == SCHEMES and key[1] not in SHARED else ""


def plain_key(key: Key) -> Key:
    """What a key, or a path that starts with one, would be under a lone `[scheme]`."""
    if key[:1] != (SCHEMES,):
        return key
    rest = key[2:] if scheme_of(key) else key[1:]
    return rest if rest[:1] in (("steering",), ("valuation",)) else ("scheme", *rest)


def real_key(key: Key, scheme: str) -> Key:
    """Where a scheme gives a plain key."""
    if not scheme or key[0] not in OWN_SECTIONS:
        return key
    return (SCHEMES, scheme, *(key[1:] if key[0] == "scheme" else key))


def shared_key(key: Key) -> Key | None:
    """The key of `[schemes]` that a scheme's real key prevails over, if there is one."""
    return (SCHEMES, key[2]) if scheme_of(key) and len(key) == 3 and key[2] in SHARED else None


@dataclass(frozen=True)
class Naming:
    """How the user knows the keys of one scheme. A lone `[scheme]` has no name."""

    scheme: str = ""
    shared: frozenset[str] = frozenset()
    """The keys that it takes from `[schemes]`."""

    def key(self, dotted: str) -> str:
        """The real name of a plain key."""
        key = tuple(dotted.split("."))
        is_shared = key[0] == "scheme" and not self.shared.isdisjoint(key[1:2])
        return ".".join((SCHEMES, *key[1:]) if is_shared else real_key(key, self.scheme))

    def text(self, text: str) -> str:
        """A sentence with the real name of each key in it. A phrase or a warning stays one."""
        if not self.scheme:
            return text
        if isinstance(text, Phrase):
            return phrase_of(lambda: self.text(str(said(text))), type(text))
        return _PLAIN_KEY.sub(lambda found: self.key(found[0]), text)
