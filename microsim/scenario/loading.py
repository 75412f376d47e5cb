"""From a name, a file or a mapping to a checked scenario."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from microsim.errors import InputError, all_at_once, suggest
from microsim.limits import MAX_ANCESTORS
from microsim.scenario.checks.consistency import Fault, faults_of, value_at
from microsim.scenario.checks.kinds import kind_faults
from microsim.scenario.checks.lives import first_year_in, lives_faults
from microsim.scenario.draft import Draft, Neighbours
from microsim.scenario.history import History
from microsim.scenario.overrides import split_key
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.keys import section_of
from microsim.scenario.schema.schemes import OWN_SECTIONS, real_key
from microsim.scenario.schema.steering import Horizon
from microsim.scenario.schema.walk import Key, field_at, real_keys, split_path
from microsim.scenario.sources import files
from microsim.scenario.sources.files import as_toml
from microsim.scenario.timeline import in_force
from microsim.scenario.values.dated import ALWAYS, Dated
from microsim.scenario.values.numbers import BadValueError, shown
from microsim.scenario.values.varying import Varying
from microsim.scenario.views import layout_faults, points_of, view_of


@dataclass(frozen=True, eq=False)
class Scenario:
    """A checked scenario, which remembers the file or option that gave each value.

    With `[schemes]`, each is seen through a view: a scenario of that one scheme, with plain keys.
    The `assumptions` of the whole are then those of the first view.
    """

    source: str
    assumptions: Assumptions = field(repr=False)
    draft: Draft = field(repr=False)
    _views: Mapping[str, "Scenario"] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return _check, (self.draft, self.source)

    @property
    def schemes(self) -> dict[str, "Scenario"]:
        """The view of each scheme, in order. A lone scheme is its own, and so is a view."""
        return dict(self._views) or {self.scheme_name: self}

    @property
    def scheme_name(self) -> str:
        """The name of a view's scheme, which is empty for anything else."""
        return self.draft.naming.scheme

    @property
    def has_schemes(self) -> bool:
        """Whether the file uses `[schemes]`."""
        return bool(self._views or self.scheme_name)

    def real_keys(self) -> list[Key]:
        """Every key that its draft can hold, each scheme's included."""
        return real_keys(self._views)

    def renamed(self, text: str) -> str:
        """A sentence on a view, with its keys as the user knows them."""
        return self.draft.naming.text(text)

    def document(self) -> dict[str, Any]:
        """One file's worth of keys that extends nothing and gives the same run."""
        fixed = ("name", "start", "years", "seed", "replication", "scale")
        head = {name: getattr(self.assumptions, name) for name in fixed}
        return head | self.draft.document(first_year_in(self.draft) or self.assumptions.start)

    @cached_property
    def dates(self) -> set[int]:
        """The years in which some key takes a new value."""
        own = {year for timeline in self.draft.timelines.values() for year in timeline}
        return own | self.draft.neighbours.dates

    def changes_in(self, year: int) -> bool:
        """Whether some key may give someone of a given age another value than the year before."""
        is_first = year - 1 in (self.assumptions.origin, self.assumptions.start)
        return year in self.dates or is_first or self._is_generational

    @cached_property
    def _is_generational(self) -> bool:
        if self.draft.neighbours.is_generational:
            return True
        if self._views:
            return any(view._is_generational for view in self._views.values())
        keys = (value_at(self.assumptions, ".".join(key)) for key in self.draft.timelines)
        values = (
            each for key in keys for each in (key.values if isinstance(key, Dated) else [key])
        )
        return any(isinstance(value, Varying) and value.is_generational for value in values)

    def as_written(self, key: Key) -> Any:
        """A key's value in the first projected year, as its file gave it, or None."""
        given = in_force(self.draft.timelines.get(key, {}), self.assumptions.start + 1)
        return given and given.value

    def with_file(self, path: Path) -> "Scenario":
        """With a reform's own keys laid over it, whatever that reform extends."""
        draft, document = self.draft.copy(), files.read_toml(path)
        document.pop("extends", None)
        draft.merge(document, path.name, path.parent)
        return _check(draft, self.source)

    def frozen(self) -> "Scenario":
        """With each key's value of `start` for all time."""
        start, draft = self.assumptions.start, self.draft.copy()
        lines = {key: draft.timeline_of(key) for key in draft.timelines}
        held = {key: in_force(line, start) or line[min(line)] for key, line in lines.items()}
        draft.timelines = {key: {ALWAYS: given} for key, given in held.items()}
        horizons = (real_key(("steering", "horizon"), name) for name in ("", *self._views))
        draft.drop(*horizons, ("population", "target"))
        received = (Dated((ALWAYS,), (each.at(start),)) for each in draft.neighbours.transfers)
        draft.history = History()
        draft.neighbours = Neighbours(draft.neighbours.names, tuple(received))
        return _check(draft, self.source)

    def with_values(self, **values: Any) -> "Scenario":
        """With some top-level values replaced, in each view too. They are not checked again."""
        if self._views and (own := {*values} & {*OWN_SECTIONS, "population"}):
            raise ValueError(f"Each scheme has its own {min(own)}: replace it in a view.")
        views = {name: view.with_values(**values) for name, view in self._views.items()}
        if views:
            return _whole(self.draft, self.source, views)
        return replace(self, assumptions=self.assumptions.model_copy(update=values))

    def without_horizons(self) -> "Scenario":
        """With no scheme that looks ahead. It is not checked again."""
        if self._views:
            views = {name: view.without_horizons() for name, view in self._views.items()}
            return _whole(self.draft, self.source, views)
        steering = self.assumptions.steering.model_copy(update={"horizon": Horizon()})
        return self.with_values(steering=steering)

    def without(self, *keys: str) -> "Scenario":
        """With some keys or sections back at their defaults."""
        draft = self.draft.copy()
        draft.drop(*map(split_key, keys))
        return _check(draft, self.source)

    def fault(self, key: str, problem: str, year: int | None = None) -> InputError:
        """The error for a key whose value turns out to be unusable."""
        source = self.draft.source(split_key(key), year) or self.source
        return InputError(f"{source}: {self.draft.naming.key(key)} {self.renamed(problem)}")


ScenarioLike: TypeAlias = str | Path | Mapping[str, Any] | Scenario


def load(
    scenario: ScenarioLike,
    overrides: Mapping[str, Any] | None = None,
    options: Iterable[tuple[str, str, Any]] = (),
) -> Scenario:
    """Read a scenario and check it.

    `overrides` maps dotted keys to values. `options` come last: each is the name that the user
    knows it by, a dotted key and a value.
    """
    changes = [*(("overrides", key, raw) for key, raw in (overrides or {}).items()), *options]
    if isinstance(scenario, Scenario):
        if not changes:
            return scenario
        source, draft = scenario.source, scenario.draft.copy()
    elif isinstance(scenario, Mapping):
        source, draft = "scenario", Draft()
        _merge_family(draft, as_toml(scenario, source), source, Path(), [])
    else:
        draft = Draft()
        source = _merge_file(draft, files.find(scenario, Path()), [])
    for option, key, raw in changes:
        path = split_key(key)
        draft.override(path, as_toml(raw, option, len(path)), option, Path())
    return _check(draft, source)


def load_unfinished(
    scenario: Path | Mapping[str, Any],
    named_in: Path,
    stand_ins: Callable[[Collection[str]], Iterable[tuple[str, Any]]],
) -> Scenario:
    """A scenario that another file names or holds, with stand-ins for the keys that it lacks.

    `stand_ins` is given the names of its `[schemes]`. One scheme's points may be all it lacks.
    """
    draft, source = Draft(), str(named_in)
    if isinstance(scenario, Path):
        source = _merge_file(draft, scenario, [])
    else:
        _merge_family(draft, {"name": named_in.stem, **scenario}, source, named_in.parent, [])
    given = set(draft.timelines)
    for key, raw in stand_ins([*draft.schemes]):
        known, inner = split_path(split_key(key))
        if known not in given or "scheme" in inner:
            draft.override(split_key(key), raw, str(named_in), named_in.parent)
    return _check(draft, source)


def _merge_file(draft: Draft, path: Path, children: list[Path]) -> str:
    shelf = next(iter(files.bundled().values())).parent
    source = path.relative_to(shelf).as_posix() if path.is_relative_to(shelf) else str(path)
    document = {"name": path.stem} | files.read_toml(path)
    _merge_family(draft, document, source, path.parent, [*children, path])
    draft.files.add(path.resolve())
    return source


def _merge_family(
    draft: Draft, document: dict[str, Any], source: str, folder: Path, children: list[Path]
) -> None:
    """Merge the files that a document extends, each once and the oldest first, then itself."""
    names = document.pop("extends", [])
    for name in names if isinstance(names, list) else [names]:
        parent = _parent(name, source, folder, children)
        if parent.resolve() not in draft.files:
            _merge_file(draft, parent, children)
        draft.drop(("name",), ("description",))
    draft.merge(document, source, folder)


def _parent(name: object, source: str, folder: Path, children: list[Path]) -> Path:
    if not isinstance(name, str):
        raise InputError(f"{source}: extends is {shown(name)}. Write a bundled name or a path.")
    try:
        parent = files.find(name, folder)
    except InputError as error:
        raise InputError(f"{source}: extends: {error}") from None
    if any(parent.samefile(child) for child in children):
        cycle = " → ".join(path.name for path in [*children, parent])
        raise InputError(f"{source}: extends makes a cycle, {cycle}. Remove one of these links.")
    if len(children) > MAX_ANCESTORS:
        raise InputError(f"{source}: extends goes over {MAX_ANCESTORS} files deep. Merge some.")
    return parent


def _check(draft: Draft, source: str) -> Scenario:
    scenario = _check_schemes(draft, source)
    for name in {each.scheme for each in scenario.assumptions.observed} - {"", *draft.schemes}:
        fix = suggest(name, [*draft.schemes]) if draft.schemes else "Remove `scheme`."
        raise scenario.fault("observed", f'names the scheme "{name}", which is not here. {fix}')
    return scenario


def _check_schemes(draft: Draft, source: str) -> Scenario:
    if misplaced := list(layout_faults(draft)):
        raise all_at_once([*(fault for _, fault in draft.faults), *misplaced])
    if not draft.schemes:
        points_of(draft, "")  # This refuses points by scheme.
        return _check_one(draft, source)
    views, faults = {}, [fault for _, fault in draft.faults]
    for name in draft.schemes:
        try:
            views[name] = _check_one(view_of(draft, name), source)
        except InputError as error:
            faults += str(error).split("\n")
    if faults:
        raise all_at_once(faults)
    apart = _whole(draft, source, views)
    return _whole(draft, source, {name: _among(view, apart) for name, view in views.items()})


def _whole(draft: Draft, source: str, views: Mapping[str, Scenario]) -> Scenario:
    return Scenario(source, next(iter(views.values())).assumptions, draft, views)


def _among(view: Scenario, whole: Scenario) -> Scenario:
    """A view that knows what the other schemes pay it, and when they change."""
    paid = (other.assumptions.scheme.transfers_to for other in whole.schemes.values())
    received = tuple(each[view.scheme_name] for each in paid if view.scheme_name in each)
    names, dates = tuple(whole.schemes), frozenset(whole.dates)
    draft = replace(
        view.draft, neighbours=Neighbours(names, received, dates, whole._is_generational)
    )
    return Scenario(view.source, view.assumptions.receiving(received), draft)


def _check_one(draft: Draft, source: str) -> Scenario:
    start = draft.timelines.get(("start",), {}).get(ALWAYS)
    # A start that is not a year is refused below, before any key that depends on it.
    year = start.value if start and isinstance(start.value, int | float) else ALWAYS
    unmerged = [fault for _, fault in draft.faults]
    document = draft.document(first_year_in(draft) or (int(year) if year < 1e4 else 0))
    if draft.naming.scheme:  # So that what is missing is told key by key.
        document = {"scheme": {}, "steering": {}} | document
    try:
        assumptions = Assumptions.model_validate(document)
    except ValidationError as error:
        # A key that is missing beside one that is misspelt is likely the same fault.
        near = {key[:depth] for key, _ in draft.faults for depth in range(len(key))}
        errors = [e for e in error.errors() if e["type"] != "missing" or e["loc"][:-1] not in near]
        raise all_at_once(
            [*unmerged, *(_explain(each, draft, source) for each in errors)]
        ) from None
    if unmerged:
        raise all_at_once(unmerged)
    if draft.neighbours.transfers:
        assumptions = assumptions.receiving(draft.neighbours.transfers)
    scenario = Scenario(source, assumptions, draft)
    given = [".".join(key) for key in draft.timelines]
    faults = [Fault(*each) for each in kind_faults(assumptions, given)]
    if faults := [*faults, *lives_faults(assumptions, draft)]:
        raise all_at_once(scenario.fault(*fault) for fault in faults)
    for key, timeline in draft.timelines.items():
        in_use = assumptions.first_year_of(".".join(key))
        first, needed = min(timeline), max(in_use, assumptions.start + 1)
        if first > needed and key != ("population", "target"):
            raise scenario.fault(
                ".".join(key),
                f"has no value before {first}, and the projection needs one in {needed}. "
                f"Add a value for {in_use}.",
            )
    for fault in faults_of(assumptions, scenario.dates):
        raise scenario.fault(*fault)
    return scenario


def _explain(error: Any, draft: Draft, source: str) -> InputError:
    key: Key = error["loc"]
    if error["type"] == "missing":
        section = section_of(field_at(key))
        if section is None:
            fix = f"Add it. {field_at(key).description}"
        else:
            needed = [name for name, known in section.model_fields.items() if known.is_required()]
            fix = f"Add a [{'.'.join(key)}] section, with {', '.join(needed)}."
        return InputError(f"{source}: " + draft.naming.text(f"{'.'.join(key)} is missing. {fix}"))
    fault: BadValueError = error["ctx"]["error"]
    dotted = ".".join(key) + fault.inside
    given_by = draft.source(key, fault.year) or draft.source(split_key(dotted)) or source
    when = f" ({fault.year})" if fault.year else ""
    return InputError(f"{given_by}: " + draft.naming.text(f"{dotted}{when} {fault.problem}"))
