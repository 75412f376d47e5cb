"""A scenario together with everything that it names, read and checked."""

import hashlib
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import polars as pl

from microsim.errors import InputError
from microsim.language import phrase
from microsim.readers.checks import (
    check_ages_are_covered,
    check_features,
    check_population,
    check_years_of_tables,
)
from microsim.readers.files import Contents, read_files
from microsim.readers.mortality.improvement import adjusted
from microsim.readers.mortality.life_table import LifeTable
from microsim.readers.tables.frames import Frame
from microsim.scenario.functions import FunctionsLike, as_given, names_of, read_functions
from microsim.scenario.loading import Scenario, ScenarioLike, load
from microsim.scenario.processes import NO_BEHAVIOUR, Behaviour
from microsim.scenario.values.surprise import NO_SURPRISE, Surprise
from microsim.vocabulary import CONTRIBUTOR


class Shelf(dict[str, Any]):
    """Simulated pasts, by identity. Unless it `is_kept`, each serves once. It is sent empty."""

    def __init__(self, is_kept: bool = False) -> None:
        super().__init__()
        self.is_kept = is_kept

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.is_kept,)


class ShelfOfOne(Shelf):
    """It holds the latest past only."""

    def __setitem__(self, identity: str, past: Any) -> None:
        self.clear()
        super().__setitem__(identity, past)


@dataclass(eq=False)
class Inputs(Contents):
    """All that a run needs."""

    surprises: Mapping[int, Surprise] = field(default_factory=dict, repr=False)
    """In a stochastic run, those of each year."""
    central: "Inputs | None" = field(default=None, repr=False)
    """In a stochastic run, what the scheme goes on assuming."""
    pasts: Shelf = field(default_factory=Shelf, repr=False)
    """Its variants share it."""
    observed_past: tuple[Any, list[dict[str, Any]]] | None = field(default=None, repr=False)
    """Once it is replayed: the members who have one, and their further columns in each scheme."""
    _whole: "Inputs | None" = field(default=None, init=False, repr=False)

    def __setattr__(self, name: str, value: object) -> None:
        for made_from_it in ("_views", "_latest_tables"):
            self.__dict__.pop(made_from_it, None)
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """A copy makes its own views."""
        return {name: value for name, value in self.__dict__.items() if name != "_views"}

    @property
    def schemes(self) -> dict[str, "Inputs"]:
        """The view of each scheme, in order. A lone scheme is its own, and so is a view."""
        name = self.scenario.scheme_name
        return {name: self} if name in self.scenario.schemes else self._views

    @property
    def whole(self) -> "Inputs":
        """The inputs of all the schemes. They do not follow a change made to a view."""
        return self._whole or self

    @cached_property
    def _views(self) -> dict[str, "Inputs"]:
        return {name: self._view_of(name) for name in self.scenario.schemes}

    def _view_of(self, scheme: str) -> "Inputs":
        features = self._features_by_scheme[scheme].within(self.features)
        view = copy(self)
        view._whole, view.scenario, view.features = self, self.scenario.schemes[scheme], features
        view.functions = self._functions_of(scheme)
        view.member_file = self.member_file and self.member_file.of_scheme(scheme)
        view.central = self.central and self.central.schemes[scheme]
        return view

    @property
    def members(self) -> pl.DataFrame | None:
        """The members by id, if the opening population is given one by one."""
        return self.member_file.by_id() if self.member_file else None

    @property
    def members_frame_sha256(self) -> str | None:
        """The hash of the frame of members, if there is one."""
        frame = self.members_frame
        return None if frame is None else hashlib.sha256(frame.write_csv().encode()).hexdigest()

    @property
    def opening_contributors(self) -> float:
        """The real number of contributors at the start."""
        if (members := self.members) is not None:
            return float(members["weight"].filter(members["status"] == CONTRIBUTOR).sum())
        group = self.assumptions.population.contributors
        return group.count if group else 0.0

    def tables_in(self, year: int) -> tuple[LifeTable, ...]:
        """Each sex's life table as it is known in a year."""
        tables, multiple = self.life_tables.at(year), self.surprises.get(year, NO_SURPRISE).hazards
        if multiple is None:
            return tables
        if self.__dict__.get("_latest_tables", [None])[0] != year:  # A year asks several times.
            shocked = tuple(replace(table, multiple=multiple) for table in tables)
            self.__dict__["_latest_tables"] = year, shocked
        latest: tuple[LifeTable, ...] = self.__dict__["_latest_tables"][1]
        return latest

    def read_again(self, scenario: Scenario) -> "Inputs":
        """The inputs of another scenario, with the same files, frames and code in Python."""
        if scenario is self.scenario:
            return self
        steering = as_given(self.functions)
        return read_inputs(
            scenario, self.members_frame, steering, self, self.careers_frame, self.behaviour
        )

    def with_values(self, **values: Any) -> "Inputs":
        """The same inputs with some top-level values replaced. They are not checked again."""
        if self.assumptions.risk.run is not None:
            problem = 'replays one run, which only `run` does. Remove it, or set it to "none".'
            raise self.scenario.fault("risk.run", problem)
        changed = copy(self)
        changed.scenario = self.scenario.with_values(**values)
        return changed


def prepare(
    scenario: ScenarioLike | Inputs,
    overrides: Mapping[str, Any] | None,
    options: Mapping[str, Any],
    members: "Frame | None",
    steering: FunctionsLike | None = None,
    careers: "Frame | None" = None,
    behaviour: Behaviour = NO_BEHAVIOUR,
) -> Inputs:
    """The inputs of a call from Python. An option that is None leaves the scenario's value."""
    given = [("arguments", key, value) for key, value in options.items() if value is not None]
    if isinstance(scenario, Inputs):
        return scenario.read_again(load(scenario.scenario, overrides, given))
    return read_inputs(
        load(scenario, overrides, given), members, steering, None, careers, behaviour
    )


def read_inputs(
    scenario: Scenario,
    members: "Frame | None" = None,
    steering: FunctionsLike | None = None,
    earlier: Inputs | None = None,
    careers: "Frame | None" = None,
    behaviour: Behaviour = NO_BEHAVIOUR,
) -> Inputs:
    """Read what a scenario names. A frame of `members` replaces its opening population.

    A file that `earlier` inputs hold is not looked for again.
    """
    if members is not None and scenario.assumptions.lives:
        raise InputError("A frame of members cannot open whole lives. Leave out members.")
    functions = read_functions(steering or {}, scenario)
    inputs = Inputs(scenario, functions=functions, behaviour=behaviour)
    if behaviour.processes:
        note = phrase(
            "People follow processes in Python: {names}. No scenario file holds those, and the "
            "actuary's liabilities and look ahead do not know of them.",
            names=", ".join(behaviour.names),
        )
        inputs.notes.append(note)
    for key, names in names_of(inputs.functions).items():
        scheme, _, name = key.rpartition(".")
        note = phrase(
            "steering.{name} is set in Python, by {rules}. No scenario file holds that.",
            name=name,
            rules=", ".join(names),
        )
        inputs.notes.append(scenario.schemes.get(scheme, scenario).renamed(note))
    read_files(inputs, members, careers, earlier)
    if earlier and earlier.pasts.is_kept:
        inputs.pasts = earlier.pasts
    for view in inputs.schemes.values():  # They add to the notes of the whole.
        check_years_of_tables(view)
        check_ages_are_covered(view)
        check_population(view)
        check_features(view)
    inputs.life_tables = adjusted(inputs.life_tables, scenario.assumptions)
    inputs.notes = list(dict.fromkeys(inputs.notes))
    return inputs
