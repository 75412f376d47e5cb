"""What a scenario's files and options did to each other, as they were laid one over another."""

from dataclasses import dataclass, field
from typing import NamedTuple

from microsim.scenario.schema.rules import GIVEN_VALUES
from microsim.scenario.schema.schemes import plain_key
from microsim.scenario.timeline import Timeline, dates_of, in_force, names_a_year, part_of


class _Facts:
    _PLAIN = (*(("scheme", name) for name in GIVEN_VALUES), ("population", "target"))

    def __contains__(self, key: tuple[str, ...]) -> bool:
        return plain_key(key) in self._PLAIN


FACTS = _Facts()
"""The keys whose dates each give one year, so that none repeats another."""


class Loss(NamedTuple):
    """Inherited dates of a key, or of a part of it, that a source has replaced."""

    source: str
    key: tuple[str, ...]
    part: tuple[str, ...]
    dates: list[int]


class Ending(NamedTuple):
    """A value that an option gives from `year`, and the inherited date that takes over from it."""

    source: str
    name: str
    year: int
    end: int


class Undated(NamedTuple):
    """A key that a source has changed with no date and no generation, and so for all time."""

    source: str
    key: tuple[str, ...]


class SetAside(NamedTuple):
    """Inherited keys that another key has made needless."""

    cause: str
    keys: list[str]


@dataclass
class History:
    """The sources in their order, and what each overrode."""

    sources: list[str] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    endings: list[Ending] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    undated: list[Undated] = field(default_factory=list)

    def copy(self) -> "History":
        """One that can go on apart."""
        return History(*([*each] for each in vars(self).values()))

    def add_source(self, source: str) -> None:
        """Put a source above all the others."""
        self.sources = [*(each for each in self.sources if each != source), source]

    def layer(self, timeline: Timeline) -> int:
        """The place of the last source that gives a value, or -1 if none does."""
        given = {each.source for each in timeline.values()}
        return max((n for n, source in enumerate(self.sources) if source in given), default=-1)

    def note_undated(self, key: tuple[str, ...], raw: object, old: Timeline, new: Timeline) -> None:
        """Note what the latest source wrote, if it names no year and changes a value."""
        before, after = ([each.value for each in timeline.values()] for timeline in (old, new))
        if before != after and not names_a_year(raw):
            self.undated.append(Undated(self.sources[-1], key))

    def note_losses(
        self, key: tuple[str, ...], part: tuple[str, ...], old: Timeline, new: Timeline
    ) -> None:
        """Note the dates that the latest source has replaced."""

        def is_kept(year: int) -> bool:
            now = in_force(new, year)
            is_same = now is not None and part_of(now.value, part) == part_of(old[year].value, part)
            return year in dates_of(new, part) or (is_same and key not in FACTS)

        if lost := [year for year in dates_of(old, part) if not is_kept(year)]:
            self.losses.append(Loss(self.sources[-1], key, part, lost))
