"""A scenario together with everything that it names, read and checked."""

import hashlib
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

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
from microsim.scenario.functions import FunctionsLike, names_of, read_functions
from microsim.scenario.loading import Scenario, ScenarioLike, load
from microsim.scenario.values.surprise import NO_SURPRISE, Surprise
from microsim.vocabulary import CONTRIBUTOR


@dataclass(eq=False)
class Inputs(Contents):
    """All that a run needs."""

    surprises: Mapping[int, Surprise] = field(default_factory=dict, repr=False)
    """In a stochastic run, those of each year."""
    central: "Inputs | None" = field(default=None, repr=False)
    """In a stochastic run, what the scheme goes on assuming."""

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
        phrase(
            "steering.{name} is set in Python, by {rules}. No scenario file holds that.",
            name=name,
            rules=", ".join(names),
        )
        for name, names in names_of(inputs.functions).items()
    ]
    read_files(inputs, members, earlier)
    check_years_of_tables(inputs)
    check_ages_are_covered(inputs)
    inputs.life_tables = adjusted(inputs.life_tables, scenario.assumptions)
    check_population(inputs)
    check_features(inputs)
    inputs.notes = list(dict.fromkeys(inputs.notes))
    return inputs
