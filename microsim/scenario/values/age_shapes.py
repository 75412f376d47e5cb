"""The age laws of a scenario as they were written, to tell what is known of them from a guess."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from microsim.scenario.values.varying import BORN, CATEGORY
from microsim.vocabulary import GROUPS, SEXES

_KEYS = (
    *(("population", group, "age") for group in GROUPS),
    *(("careers", f"{event}_age") for event in ("entry", "first_job", "exit", "liquidation")),
)


class WrittenLaw(NamedTuple):
    """One branch of a key: an age, a table of shares, or a mean with any of its shape."""

    key: tuple[str, ...]
    name: str
    raw: Any

    @property
    def has_mean(self) -> bool:
        """Whether it is given by its mean."""
        return isinstance(self.raw, Mapping) and "mean" in self.raw


class _Scenario(Protocol):
    def as_written(self, key: tuple[str, ...]) -> Any: ...


def written_laws(scenario: _Scenario) -> Iterator[WrittenLaw]:
    """Those of the first projected year."""
    for key in _KEYS:
        if (raw := scenario.as_written(key)) is not None:
            yield from (WrittenLaw(key, *each) for each in _branches(".".join(key), raw))


def _branches(name: str, raw: Any, are_branches: bool = False) -> Iterator[tuple[str, Any]]:
    if isinstance(raw, Mapping) and (are_branches or set(raw) <= {*SEXES, CATEGORY, BORN}):
        for branch, part in raw.items():
            yield from _branches(f"{name}.{branch}", part, branch in (CATEGORY, BORN))
    else:
        yield name, raw
