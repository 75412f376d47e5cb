"""A scenario before it is checked: files and overrides, laid one over another."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import dropwhile, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from microsim.errors import InputError
from microsim.scenario.document import Document
from microsim.scenario.history import Ending, History, SetAside
from microsim.scenario.schema.keys import traits_of
from microsim.scenario.schema.kinds import is_foreign
from microsim.scenario.schema.schemes import SCHEMES, Naming, plain_key, scheme_of, shared_key
from microsim.scenario.schema.walk import Key, field_at, split_path
from microsim.scenario.sources.files import hint_on_path
from microsim.scenario.timeline import Given, Timeline, dates_of, from_start, in_force, lay_over
from microsim.scenario.values.dated import ALWAYS, Dated, is_year
from microsim.scenario.values.numbers import BadValueError, shown
from microsim.scenario.values.varying import BORN
from microsim.vocabulary import GROUPS, SCHEME_KINDS, SEXES

_MEMBERS = ("population", "members")
_KIND = ("scheme", "kind")
_DEFAULT = "default"
_GROUPS = [("population", group) for group in GROUPS]


class Neighbours(NamedTuple):
    """What the view of one scheme knows of the whole scenario."""

    names: tuple[str, ...] = ()
    transfers: tuple[Dated[float], ...] = ()
    """Those that it receives."""
    dates: frozenset[int] = frozenset()
    is_generational: bool = False


@dataclass
class Draft:
    """The timeline of each key that has been given."""

    timelines: dict[Key, Timeline] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)
    """Those that have been merged."""
    history: History = field(default_factory=History)
    faults: list[tuple[Key, str]] = field(default_factory=list)
    """The keys that could not be merged, and why. They are reported with any others."""
    schemes: dict[str, str] = field(default_factory=dict)
    """Those of `[schemes]` in their order, each with the source that first named it."""
    naming: Naming = field(default_factory=Naming)
    """In the view of one of them, the keys are plain, and this gives their real names."""
    neighbours: Neighbours = field(default_factory=Neighbours)

    def copy(self) -> "Draft":
        """One that can be changed apart."""
        timelines, history, schemes = self.timelines.copy(), self.history.copy(), {**self.schemes}
        return replace(
            self, timelines=timelines, files=set(), history=history, faults=[], schemes=schemes
        )

    def merge(self, document: Mapping[str, Any], source: str, folder: Path) -> None:
        """Lay a file over the draft. Its paths are relative to `folder`."""
        found = Document(document, self.schemes)
        given = found.values
        self.faults += [(key, f"{source}: {'.'.join(key)} {text}") for key, text in found.problems]
        self.schemes = {name: self.schemes.get(name, source) for name in found.schemes}
        self.history.add_source(source)
        # A member file replaces inherited groups, and groups replace an inherited member file.
        if _MEMBERS in given:
            self._set_aside(_MEMBERS, _GROUPS)
        elif groups := [key[:2] for key in given if key[:2] in _GROUPS]:
            self._set_aside(groups[0], [_MEMBERS])
        for key, raw in given.items():
            try:
                timeline = lay_over(self.timeline_of(key), _with_paths(raw, key, folder), source)
                self._put(key, timeline, raw)
            except BadValueError as error:
                self.faults.append((key, _blamed(source, key, error)))
        for key in given:
            if plain_key(key) == _KIND and not self.faults:
                self._set_aside_other_kinds(key, given)

    def override(self, path: Key, raw: object, source: str, folder: Path) -> None:
        """Set one dotted key. It may reach into a value, as `scheme.tranches.0.rate` does.

        A year in the path changes that date alone: the later ones are kept.
        """
        key, inner = split_path(path)
        is_new = scheme_of(key) not in ("", *self.schemes)
        if not inner or is_new or is_year(key[-1]):  # Years may come before a transfer's name.
            self.merge(nested(path, raw), source, folder)
            return
        old, losses = self.timeline_of(key), [*self.history.losses]
        part = inner[: _place_of_year(inner)]
        if part:
            try:
                self._patch(key, inner, raw, source, folder)
            except BadValueError as error:
                raise InputError(_blamed(source, key, error)) from None
        else:
            self.merge(nested(path, raw), source, folder)
        if part == inner:
            return
        year, self.history.losses = int(inner[len(part)]), losses
        if end := min((date for date in dates_of(old, part) if date > year), default=None):
            until = {date: given for date, given in self.timelines[key].items() if date < end}
            self.timelines[key] = until | {date: old[date] for date in old if date >= end}
            self.history.endings.append(Ending(source, ".".join((*key, *part)), year, end))

    def drop(self, *keys: Key) -> None:
        """Forget these keys, or these whole sections."""
        self.timelines = {
            key: timeline
            for key, timeline in self.timelines.items()
            if not any(key[: len(dropped)] == dropped for dropped in keys)
        }
        self.schemes = {
            name: source
            for name, source in self.schemes.items()
            if (SCHEMES,) not in keys and (SCHEMES, name) not in keys
        }

    def document(self, start: int) -> dict[str, Any]:
        """The draft as one scenario file."""
        document: dict[str, Any] = {}
        if self.schemes:
            document[SCHEMES] = {name: {} for name in self.schemes}
        for key, timeline in self.timelines.items():
            section = document
            for name in key[:-1]:
                section = section.setdefault(name, {})
            by_year = {
                str(year): given.value for year, given in from_start(timeline, start).items()
            }
            section[key[-1]] = deepcopy(by_year.get(str(ALWAYS), by_year))
        if self.schemes:  # After the sections that they share.
            document[SCHEMES] = document.pop(SCHEMES)
        return document

    def timeline_of(self, key: Key) -> Timeline:
        """A key's values, or its default. Until a scheme has its own, it takes the shared ones."""
        own = self.timelines.get(key, {})
        if shared := shared_key(key):
            first = min(own, default=math.inf)
            return {year: v for year, v in self.timeline_of(shared).items() if year < first} | own
        declared = field_at(key)
        has_default = not declared.is_required() and declared.default is not None
        return own or ({ALWAYS: Given(declared.default, _DEFAULT)} if has_default else {})

    def source(self, key: Key, year: int | None = None) -> str | None:
        """The file or option that gave a key its value in a year, or its last value."""
        timeline = self.timelines.get(key)
        if not timeline:
            return None
        given = None if year is None else in_force(timeline, year)
        return (given or timeline[max(timeline)]).source

    @staticmethod
    def is_given(entry: Given) -> bool:
        """Whether a file or an option gave a value, which is otherwise its key's default."""
        return entry.source != _DEFAULT

    def layer(self, key: Key) -> int:
        """The place, among the files and options, of the last that gives a key. -1 if none does."""
        return self.history.layer(self.timelines.get(key, {}))

    def _patch(self, key: Key, inner: Key, raw: object, source: str, folder: Path) -> None:
        self.history.add_source(source)
        part = _with_paths(raw, key, folder)
        old = self.timeline_of(key) or {ALWAYS: Given({}, source)}
        new: Timeline = {}
        for year, given in old.items():  # Each later entry takes over from its own year.
            patched = lay_over(old, _patched(given.value, inner, part), source)
            new = {date: entry for date, entry in new.items() if date < year}
            new |= {date: entry for date, entry in patched.items() if date > year}
            if at_year := in_force(patched, year):
                new[year] = at_year
        self._put(key, dict(sorted(new.items())), raw, inner)

    def _put(self, key: Key, timeline: Timeline, raw: object, part: Key = ()) -> None:
        if not traits_of(field_at(key)).dated and set(timeline) != {ALWAYS}:
            raise BadValueError("cannot be dated: it holds once, at the start. Give it one value.")
        if shared := shared_key(key):  # Until its own first date, it goes on following that key.
            theirs = self.timeline_of(shared)
            timeline = dict(dropwhile(lambda each: _is_from(theirs, *each), timeline.items()))
        self.history.note_losses(key, part, self.timelines.get(key, {}), timeline)
        self.history.note_undated(key, nested(part, raw), self.timeline_of(key), timeline)
        self.timelines[key] = timeline

    def _set_aside(self, cause: Key, keys: Sequence[Key]) -> None:
        before = list(self.timelines)
        self.drop(*keys)
        if gone := [".".join(key) for key in before if key not in self.timelines]:
            self.history.set_aside.append(SetAside(".".join(cause), gone))

    def _set_aside_other_kinds(self, cause: Key, given: Mapping[Key, object]) -> None:
        """There is no other way to be rid of what a scheme's former kind needed."""
        kinds = [kind for each in self.timelines[cause].values() for kind in _leaves(each.value)]
        inherited = (
            k for k in self.timelines if k not in given and scheme_of(k) == scheme_of(cause)
        )
        if all(kind in SCHEME_KINDS for kind in kinds):  # Any other is refused later, by name.
            foreign = [key for key in inherited if is_foreign(".".join(plain_key(key)), kinds)]
            self._set_aside(cause, foreign)


def map_texts(raw: object, change: Callable[[str], str]) -> Any:
    """A value with each text in it changed."""
    if isinstance(raw, Mapping):
        return {name: map_texts(part, change) for name, part in raw.items()}
    if isinstance(raw, list):
        return [map_texts(part, change) for part in raw]
    return change(raw) if isinstance(raw, str) else raw


def _is_from(timeline: Timeline, year: int, given: Given) -> bool:
    return given is timeline.get(year) or given.source == _DEFAULT


def _leaves(raw: object) -> list[Any]:
    parts = raw.values() if isinstance(raw, Mapping) else None
    return [raw] if parts is None else [leaf for part in parts for leaf in _leaves(part)]


def add_keys(document: dict[str, Any], more: Mapping[str, Any]) -> None:
    """Put more keys in a document, in the tables that it already has. They must be new to it."""
    for name, value in more.items():
        if name in document:
            add_keys(document[name], value)
        else:
            document[name] = value


def nested(path: Key, raw: object) -> Any:
    """A value inside the tables that a dotted path names."""
    return {path[0]: nested(path[1:], raw)} if path else raw


def _place_of_year(path: Key) -> int:
    """Where a path has a date, or else its length. A year under `born` is a generation."""
    names = enumerate(pairwise(("", *path)))
    return next((n for n, (above, name) in names if is_year(name) and above != BORN), len(path))


def _patched(value: Any, path: Key, raw: object, name: str = "") -> Any:
    if not path or (is_year(path[0]) and name != BORN):
        return nested(path, raw)
    if isinstance(value, list):
        if path[0] not in map(str, range(len(value))):
            raise BadValueError(f"has no item {path[0]}. Count from 0 to {len(value) - 1}.")
        return [
            _patched(item, path[1:], raw) if str(position) == path[0] else item
            for position, item in enumerate(value)
        ]
    if not isinstance(value, Mapping):
        raise BadValueError(f"is {shown(value)}, which has no part {path[0]}. Set the whole of it.")
    if set(value) == set(SEXES) and path[0] not in SEXES:  # It is meant for both.
        return {sex: _patched(theirs, path, raw, sex) for sex, theirs in value.items()}
    return {**value, path[0]: _patched(value.get(path[0], {}), path[1:], raw, path[0])}


def _with_paths(raw: object, key: Key, folder: Path) -> object:
    """A value with its file names made absolute."""
    is_path = traits_of(field_at(key)).is_path
    if is_path is None:
        return raw

    def absolute(name: str) -> str:
        if not name.strip() or not is_path(name):
            return name
        if "\0" in name:
            raise BadValueError(f"is {shown(name)}, which cannot be a path. Check it.")
        if hint := hint_on_path(name, folder):
            raise BadValueError(f"is {shown(name)}, and there is no such file. {hint}")
        return os.path.realpath(folder / os.path.expanduser(name))  # noqa: PTH111

    return map_texts(raw, absolute)


def _blamed(source: str, key: Key, error: BadValueError) -> str:
    return f"{source}: {'.'.join(key)}{error.inside} {error.problem}"
