"""A scenario together with everything that it names, read and checked."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import polars as pl

from microsim.errors import InputError, suggest
from microsim.readers.checks import check_ages_are_covered, check_features, check_population
from microsim.readers.improvement import adjusted
from microsim.readers.life_table import LifeTable, read_life_table
from microsim.readers.members import read_members
from microsim.readers.paths import Paths, read_paths
from microsim.readers.soa import published_table
from microsim.readers.table import Table, from_csv, from_frame
from microsim.scenario.consistency import value_at
from microsim.scenario.dated import Dated
from microsim.scenario.features import Features, features_of
from microsim.scenario.files import is_file, read_bytes
from microsim.scenario.functions import Functions, FunctionsLike, names_of, read_functions
from microsim.scenario.loading import Scenario, ScenarioLike, load
from microsim.scenario.schema import Assumptions
from microsim.scenario.surprise import NO_SURPRISE, Surprise
from microsim.scenario.table_names import SOA_IDS, is_published

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pl.DataFrame | pd.DataFrame"


@dataclass(eq=False)
class Inputs:
    """All that a run needs. `files` keeps each file that was read, as it was, by path."""

    scenario: Scenario
    life_tables: Dated[tuple[LifeTable, ...]] = field(init=False, repr=False)
    divisor_tables: Dated[tuple[LifeTable, ...]] = field(init=False, repr=False)
    """Empty where the divisor follows the scenario's mortality."""
    members: pl.DataFrame | None = field(default=None, repr=False)
    members_frame: pl.DataFrame | None = field(default=None, repr=False)
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    functions: Functions = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)
    member_notes: list[str] = field(default_factory=list, repr=False)
    paths: Paths | None = field(default=None, repr=False)
    surprises: Mapping[int, Surprise] = field(default_factory=dict, repr=False)
    """In a stochastic run, those of each year."""
    central: "Inputs | None" = field(default=None, repr=False)
    """In a stochastic run, what the scheme goes on assuming."""

    @property
    def assumptions(self) -> Assumptions:
        """The scenario's values."""
        return self.scenario.assumptions

    def tables_in(self, year: int) -> tuple[LifeTable, ...]:
        """Each sex's life table as it is known in a year."""
        tables, multiple = self.life_tables.at(year), self.surprises.get(year, NO_SURPRISE).hazards
        if multiple is None:
            return tables
        return tuple(replace(table, multiple=multiple) for table in tables)

    def read_again(self, scenario: Scenario) -> "Inputs":
        """The inputs of another scenario, with the same files, frame and rules in Python."""
        if scenario is self.scenario:
            return self
        steering = {
            name: dict(zip(dated.years[1:], dated.values[1:], strict=True))
            for name, dated in self.functions.items()
        }
        return read_inputs(scenario, self.members_frame, steering, self)

    def with_values(self, **values: Any) -> "Inputs":
        """The same inputs with some top-level values replaced. They are not checked again."""
        if self.assumptions.risk.run is not None:
            problem = 'replays one run, which only `run` does. Remove it, or set it to "none".'
            raise self.scenario.fault("risk.run", problem)
        changed, assumptions = copy(self), self.assumptions.model_copy(update=values)
        changed.scenario = replace(self.scenario, assumptions=assumptions)
        return changed

    @cached_property
    def features(self) -> Features:
        """The optional features that the run uses."""
        columns = [] if self.members is None else self.members.get_columns()
        given = [column.name for column in columns if column.null_count() < len(column)]
        return features_of(self.assumptions, given, self.functions)


def prepare(
    scenario: ScenarioLike | Inputs,
    overrides: Mapping[str, Any] | None,
    options: Mapping[str, Any],
    members: "Frame | None",
    steering: FunctionsLike | None = None,
) -> Inputs:
    """The inputs of a call from Python. An option that is None leaves the scenario's value."""
    given = [("arguments", key, value) for key, value in options.items() if value is not None]
    if isinstance(scenario, Inputs):
        return scenario.read_again(load(scenario.scenario, overrides, given))
    return read_inputs(load(scenario, overrides, given), members, steering)


def read_inputs(
    scenario: Scenario,
    members: "Frame | None" = None,
    steering: FunctionsLike | None = None,
    earlier: Inputs | None = None,
) -> Inputs:
    """Read what a scenario names. A frame of `members` replaces its opening population.

    A file that `earlier` inputs hold is not looked for again.
    """
    inputs = Inputs(scenario, functions=read_functions(steering or {}, scenario.assumptions))
    inputs.notes += [
        f"steering.{name} is set in Python, by {', '.join(names)}. No scenario file holds that."
        for name, names in names_of(inputs.functions).items()
    ]
    inputs.files = {} if earlier is None else _files_of(earlier, scenario.assumptions)
    _read_members(inputs, members, earlier)
    _read_paths(inputs, earlier)
    inputs.life_tables = _life_tables(inputs, "mortality.table")
    inputs.divisor_tables = _life_tables(inputs, "scheme.divisor.table")
    check_ages_are_covered(inputs)
    inputs.life_tables = adjusted(inputs.life_tables, scenario.assumptions)
    check_population(inputs)
    check_features(inputs)
    inputs.notes = list(dict.fromkeys(inputs.notes))
    return inputs


def _files_of(earlier: Inputs, scenario: Assumptions) -> dict[str, bytes]:
    by_date = (*scenario.mortality.table.values, *scenario.scheme.divisor.table.values)
    tables = (name for by_sex in by_date for name in by_sex or ())
    named = {scenario.population.members, scenario.risk.paths, *tables}
    return {name: content for name, content in earlier.files.items() if name in named}


def _agree(inputs: Inputs, other: Inputs, *attributes: str) -> bool:
    return bool(
        attrgetter(*attributes)(inputs.assumptions) == attrgetter(*attributes)(other.assumptions)
    )


def _read_paths(inputs: Inputs, earlier: Inputs | None) -> None:
    name = inputs.assumptions.risk.paths
    if earlier and _agree(inputs, earlier, "risk.paths", "horizon"):
        inputs.paths = earlier.paths
    elif name is not None:
        table = _read_file(inputs, name, "risk.paths")
        inputs.paths, notes = read_paths(table, inputs.assumptions.horizon)
        inputs.notes += notes


def _read_members(inputs: Inputs, frame: "Frame | None", earlier: Inputs | None) -> None:
    path = inputs.assumptions.population.members
    if earlier and _agree(
        inputs, earlier, "population.members", "start", "categories", "merger_ratio"
    ):
        inputs.members, inputs.members_frame = earlier.members, earlier.members_frame
        inputs.member_notes = earlier.member_notes
        inputs.notes += earlier.member_notes
        return
    if frame is not None:
        table = from_frame(as_polars(frame, "members"), "members")
        inputs.members_frame = table.cells
    elif path is not None:
        table = _read_file(inputs, path, "population.members")
    else:
        return
    inputs.members, inputs.member_notes = read_members(table, inputs.assumptions)
    inputs.notes += inputs.member_notes


def as_polars(frame: object, name: str) -> pl.DataFrame:
    """A frame of the user's, in either library."""
    import pandas as pd

    if isinstance(frame, pl.DataFrame):
        return frame
    if not isinstance(frame, pd.DataFrame):
        fix = " For a file, set the key population.members." if name == "members" else ""
        raise InputError(f"{name} must be a polars or pandas DataFrame.{fix}")
    if frame.index.name is not None:
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    # A pandas column of objects may mix text and numbers, which polars does not accept.
    mixed = [name for name, kind in frame.dtypes.items() if kind == np.dtype(object)]
    return pl.from_pandas(frame.astype(dict.fromkeys(mixed, "string")))


def _read_file(inputs: Inputs, name: str, key: str, year: int | None = None) -> Table:
    path = Path(name)
    if name not in inputs.files and not is_file(path):
        fix = "Check the path, which is relative to the file that gives it."
        if key.endswith(".table") and not path.suffix:
            fix = f"Nor is it a known table. {suggest(path.name, SOA_IDS)}"
        raise inputs.scenario.fault(key, f"names {path}, and there is no such file. {fix}", year)
    if name not in inputs.files:
        inputs.files[name] = read_bytes(path)
    return from_csv(inputs.files[name], path)


def _life_tables(inputs: Inputs, key: str) -> Dated[tuple[LifeTable, ...]]:
    names = value_at(inputs.assumptions, key)
    by_date = (
        tuple(_life_table(inputs, key, name, sex, year) for sex, name in enumerate(by_sex or ()))
        for year, by_sex in zip(names.years, names.values, strict=True)
    )
    return Dated(names.years, tuple(by_date))


def _life_table(inputs: Inputs, key: str, name: str, sex: int, year: int) -> LifeTable:
    if is_published(name):
        try:
            life_table = published_table(name)
        except InputError as error:
            raise inputs.scenario.fault(key, str(error), year) from None
    else:
        table = _read_file(inputs, name, key, year)
        life_table = read_life_table(table, sex)
        inputs.notes += table.unused(("age", "qx", "sex", "birth_year"))
    inputs.notes += life_table.notes
    return life_table
