"""Why some keys play no part."""

from collections.abc import Sequence
from typing import NamedTuple

from microsim.language import phrase


class Idle(NamedTuple):
    """Keys or sections that play no part, the key that is the cause, and the reason in words."""

    keys: Sequence[str]
    cause: str
    reason: str
    is_usual: bool = False
    """Any scenario may have such keys, so they mislead nobody. Inherited ones get no remark."""

    def covers(self, key: str) -> bool:
        """Whether a key is one of them, or in one of the sections."""
        return any(f"{key}.".startswith(f"{each}.") for each in self.keys)


def needs(cause: str, *keys: str) -> Idle:
    """Keys that do nothing until another is given."""
    return Idle(keys, cause, phrase("give {cause} too.", cause=cause))
