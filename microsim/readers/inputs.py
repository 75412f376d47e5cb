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
from microsim.readers.improvement import adjusted
from microsim.readers.life_table import LifeTable, read_life_table
from microsim.readers.members import read_members
from microsim.readers.paths import Paths, read_paths
from microsim.readers.soa import published_table
from microsim.readers.table import Table, from_csv, from_frame
from microsim.scenario.dated import Dated
from microsim.scenario.features import Features, features_of
from microsim.scenario.files import is_file, read_bytes
from microsim.scenario.functions import Functions, FunctionsLike, names_of, read_functions
from microsim.scenario.loading import Scenario, ScenarioLike, load
from microsim.scenario.schema import Assumptions
from microsim.scenario.surprise import NO_SURPRISE, Surprise
from microsim.scenario.table_names import SOA_IDS, is_published
from microsim.scenario.varying import values_in
from microsim.vocabulary import DEFERRED, SEXES

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pl.DataFrame | pd.DataFrame"


@dataclass(eq=False)
class Inputs:
    """All that a run needs. `files` keeps each file that was read, as it was, by path."""

    scenario: Scenario
    life_tables: Dated[tuple[LifeTable, ...]] = field(init=False, repr=False)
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
    names = scenario.assumptions.mortality.table
    inputs.life_tables = Dated(
        names.years,
        tuple(
            tuple(_life_table(inputs, name, sex, year) for sex, name in enumerate(by_sex))
            for year, by_sex in zip(names.years, names.values, strict=True)
        ),
    )
    _check_ages_are_covered(inputs)
    inputs.life_tables = adjusted(inputs.life_tables, scenario.assumptions)
    _check_population(inputs)
    _check_features(inputs)
    inputs.notes = list(dict.fromkeys(inputs.notes))
    return inputs


def _files_of(earlier: Inputs, scenario: Assumptions) -> dict[str, bytes]:
    tables = (name for by_sex in scenario.mortality.table.values for name in by_sex)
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
        table = from_frame(_as_polars(frame), "members")
        inputs.members_frame = table.cells
    elif path is not None:
        table = _read_file(inputs, path, "population.members")
    else:
        return
    inputs.members, inputs.member_notes = read_members(table, inputs.assumptions)
    inputs.notes += inputs.member_notes


def _as_polars(frame: "Frame") -> pl.DataFrame:
    import pandas as pd

    if isinstance(frame, pl.DataFrame):
        return frame
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            "members must be a polars or pandas DataFrame. "
            "For a file, set the key population.members."
        )
    if frame.index.name is not None:
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    # A pandas column of objects may mix text and numbers, which polars does not accept.
    mixed = [name for name, kind in frame.dtypes.items() if kind == np.dtype(object)]
    return pl.from_pandas(frame.astype(dict.fromkeys(mixed, "string")))


def _read_file(inputs: Inputs, name: str, key: str, year: int | None = None) -> Table:
    path = Path(name)
    if name not in inputs.files and not is_file(path):
        fix = "Check the path, which is relative to the file that gives it."
        if key == "mortality.table" and not path.suffix:
            fix = f"Nor is it a known table. {suggest(path.name, SOA_IDS)}"
        raise inputs.scenario.fault(key, f"names {path}, and there is no such file. {fix}", year)
    if name not in inputs.files:
        inputs.files[name] = read_bytes(path)
    return from_csv(inputs.files[name], path)


def _life_table(inputs: Inputs, name: str, sex: int, year: int) -> LifeTable:
    if is_published(name):
        try:
            life_table = published_table(name)
        except InputError as error:
            raise inputs.scenario.fault("mortality.table", str(error), year) from None
    else:
        table = _read_file(inputs, name, "mortality.table", year)
        life_table = read_life_table(table, sex)
        inputs.notes += table.unused(("age", "qx", "sex", "birth_year"))
    inputs.notes += life_table.notes
    return life_table


def _check_ages_are_covered(inputs: Inputs) -> None:
    """Refuse a life table that starts above someone's age, rather than let them never die."""
    population, careers = inputs.assumptions.population, inputs.assumptions.careers
    laws = [] if set(population.entrants.values) == {0} else list(values_in(careers.entry_age))
    if inputs.members is None:
        laws += [
            law for group in population.groups.values() if group.count for law in group.age.leaves()
        ]
    ages = [int(np.flatnonzero(law)[0]) for law in laws]
    if inputs.members is not None:
        ages.append(inputs.members["age"].to_numpy().min())
    for year, tables in zip(inputs.life_tables.years, inputs.life_tables.values, strict=True):
        for sex, table in zip(SEXES, tables, strict=True):
            if ages and table.first_age > min(ages):
                raise inputs.scenario.fault(
                    "mortality.table",
                    f"{table.name} starts at age {table.first_age} for sex {sex}, and some people "
                    f"are {min(ages)}. Use a table that covers their age.",
                    year,
                )


def _check_population(inputs: Inputs) -> None:
    population = inputs.assumptions.population
    has_target = None in population.entrants.values
    has_entrants = population.target is not None or any(population.entrants.values)
    if inputs.members is None and not population.groups and not has_entrants:
        raise inputs.scenario.fault(
            "population", "has nobody in it. Give population.members or [population.contributors]."
        )
    if not has_target and (population.target is not None or any(population.growth.values)):
        inputs.notes.append(
            "population.entrants gives the flow of entrants in every year, "
            "so population.growth and population.target play no part."
        )


def _check_features(inputs: Inputs) -> None:
    """Refuse a rule that could apply to nobody, for want of what it needs to know of people."""
    scenario, features, members = inputs.assumptions, inputs.features, inputs.members
    is_closed = set(scenario.population.entrants.values) == {0}
    working = None if members is None else members.filter(pl.col("status") <= DEFERRED)
    has_all_quarters = is_closed and working is not None and not working["quarters"].has_nulls()
    has_first_jobs = all(law is not None for law in values_in(scenario.careers.first_job_age))
    free = scenario.scheme.free_points
    for is_lacking, key, user in (
        (
            features.quarters and not (has_first_jobs or has_all_quarters),
            "careers.first_job_age",
            "counting quarters",
        ),
        (features.child_bonus and not features.children, "family.children", "scheme.child_bonus"),
        (
            any(scenario.scheme.survivors.rate.values) and not features.spouses,
            "family.spouse",
            "scheme.survivors",
        ),
    ):
        if is_lacking:
            raise inputs.scenario.fault(
                key, f"is missing, and {user} needs it from the start. Add it."
            )
    for spell in ("unemployment", "sickness"):
        if any(getattr(free, spell).values) and spell not in features.spells:
            inputs.notes.append(
                f"scheme.free_points.{spell} plays no part: careers.{spell}.rate is 0."
            )
    if (
        members is not None
        and len(scenario.categories) > 1
        and (unknown := (members["category"] < 0).sum())
    ):
        inputs.notes.append(
            f"No category is given for {unknown:,} of the members, so theirs is drawn."
        )
