"""Reading every file that a scenario names, so that the faults of all are told at once."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import attrgetter
from pathlib import Path

import polars as pl

from microsim.errors import InputError, suggest
from microsim.language import warning
from microsim.readers.careers import Careers, first_year_of_careers, read_careers
from microsim.readers.members.file import Members, read_members
from microsim.readers.mortality.file import read_life_table
from microsim.readers.mortality.life_table import LifeTable
from microsim.readers.mortality.xtbml import published_table
from microsim.readers.paths import Paths, read_paths
from microsim.readers.tables.account import Account, FaultyFilesError
from microsim.readers.tables.frames import Frame, as_polars, grid_of
from microsim.readers.tables.source import Source, open_source
from microsim.scenario.checks.consistency import value_at
from microsim.scenario.features import Features, features_of
from microsim.scenario.functions import Functions, functions_of
from microsim.scenario.loading import Scenario
from microsim.scenario.processes import NO_BEHAVIOUR, Behaviour
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.table_names import SOA_IDS, is_published


@dataclass(eq=False)
class Contents:
    """A scenario, and what its files hold. `files` keeps each as it was, by name."""

    scenario: Scenario
    life_tables: Dated[tuple[LifeTable, ...]] = field(init=False, repr=False)
    divisors_by_scheme: dict[str, Dated[tuple[LifeTable, ...]]] = field(init=False, repr=False)
    member_file: Members | None = field(default=None, repr=False)
    members_frame: pl.DataFrame | None = field(default=None, repr=False)
    careers: Careers | None = field(default=None, repr=False)
    careers_frame: pl.DataFrame | None = field(default=None, repr=False)
    behaviour: Behaviour = field(default=NO_BEHAVIOUR, repr=False)
    files: dict[str, Source] = field(default_factory=dict, repr=False)
    functions: Functions = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list, repr=False)
    """How each file was understood."""
    tables_read: dict[tuple[str, int], tuple[LifeTable, Account]] = field(
        default_factory=dict, repr=False
    )
    """The life tables of users' files, by name and sex."""
    paths: Paths | None = field(default=None, repr=False)

    @property
    def assumptions(self) -> Assumptions:
        """The scenario's values."""
        return self.scenario.assumptions

    @property
    def careers_frame_sha256(self) -> str | None:
        """The hash of the frame of careers, if there is one."""
        frame = self.careers_frame
        return None if frame is None else hashlib.sha256(frame.write_csv().encode()).hexdigest()

    @property
    def divisor_tables(self) -> Dated[tuple[LifeTable, ...]]:
        """Empty where the divisor follows the scenario's mortality."""
        return self.divisors_by_scheme[next(iter(self.scenario.schemes))]

    @cached_property
    def features(self) -> Features:
        """The optional features that the run uses, in any of its schemes."""
        features = reduce(Features.joined, self._features_by_scheme.values())
        is_observed = bool(self.careers and self.careers.has_years_after(self.assumptions.start))
        return replace(
            features,
            turnover=features.turnover or is_observed,
            planned=self.behaviour.acts("each_year") or is_observed,
            decided=self.behaviour.acts("before_liquidation") or is_observed or features.decided,
        )

    @cached_property
    def _features_by_scheme(self) -> dict[str, Features]:
        columns = self.member_file.rows.get_columns() if self.member_file else []
        given = [column.name for column in columns if column.null_count() < len(column)]
        return {
            name: features_of(view.assumptions, given, self._functions_of(name))
            for name, view in self.scenario.schemes.items()
        }

    def _functions_of(self, scheme: str) -> Functions:
        is_own = scheme == self.scenario.scheme_name
        return self.functions if is_own else functions_of(scheme, self.functions)


def read_files(
    inputs: Contents, frame: "Frame | None", careers: "Frame | None", earlier: Contents | None
) -> None:
    """Give some inputs their members, careers, paths and life tables."""
    reader = _Reader(inputs, earlier)
    inputs.life_tables = reader.life_tables(inputs.scenario, "mortality.table")
    inputs.divisors_by_scheme = {
        name: reader.life_tables(view, "scheme.divisor.table")
        for name, view in inputs.scenario.schemes.items()
    }
    with reader.going_on():
        reader.members(frame, careers is not None or bool(inputs.assumptions.population.careers))
    with reader.going_on():
        reader.careers(careers, frame is not None or bool(inputs.assumptions.population.members))
    with reader.going_on():
        reader.paths()
    if reader.faults:
        raise FaultyFilesError("\n".join(dict.fromkeys(reader.faults)), inputs.accounts)


def _worth_of_rights(scenario: Scenario) -> object:
    """What turns the columns of a member file into points."""
    of = attrgetter("scheme_name", "assumptions.merger_ratio", "assumptions.opening_service_value")
    return scenario.scheme_name, [of(view) for view in scenario.schemes.values()]


class _Reader:
    def __init__(self, inputs: Contents, earlier: Contents | None) -> None:
        self._inputs, self._earlier, self._scenario = inputs, earlier, inputs.assumptions
        self.faults: list[str] = []

    @contextmanager
    def going_on(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append(str(error))
            for account in getattr(error, "accounts", ()):
                self._keep(account)

    def members(self, frame: "Frame | None", has_careers: bool) -> None:
        inputs, name = self._inputs, self._scenario.population.members
        keys = ("population.members", "start", "categories", "files.members")
        scenario, earlier = inputs.scenario, self._earlier_with_the_same(*keys)
        source = (
            self._source(scenario, "population.members", name) if name and frame is None else None
        )
        if (
            earlier
            and _worth_of_rights(earlier.scenario) == _worth_of_rights(scenario)
            and has_careers == (earlier.careers is not None)
        ):
            inputs.member_file, inputs.members_frame = earlier.member_file, earlier.members_frame
        elif frame is not None:
            inputs.members_frame = as_polars(frame, "members")
            grid = grid_of(inputs.members_frame, "members")
            inputs.member_file = read_members(grid, scenario, has_careers)
        elif source:
            inputs.member_file = read_members(source, scenario, has_careers)
        if inputs.member_file:
            self._keep(inputs.member_file.account)
        self._check_hash(source, "files.members.sha256")

    def careers(self, frame: "Frame | None", has_members: bool) -> None:
        inputs, name = self._inputs, self._scenario.population.careers
        if frame is None and not name:
            return
        scenario, source = inputs.scenario, None
        if self._scenario.lives:
            raise InputError("A frame of careers cannot open whole lives. Leave out careers.")
        if not has_members:
            problem = "needs the members whose careers it gives. Add population.members"
            if frame is None:
                raise scenario.fault("population.careers", f"{problem}.")
            raise InputError(f"A frame of careers {problem}, or a frame of members.")
        if name and frame is None:
            source = self._source(scenario, "population.careers", name)
        earlier = self._earlier_with_the_same("population.careers", "files.careers")
        if (
            earlier
            and earlier.member_file is inputs.member_file
            and earlier.careers_frame is frame
            and first_year_of_careers(earlier.scenario) == first_year_of_careers(scenario)
        ):
            inputs.careers, inputs.careers_frame = earlier.careers, earlier.careers_frame
        elif source:
            inputs.careers = read_careers(source, scenario, inputs.member_file)
        else:
            inputs.careers_frame = as_polars(frame, "careers")
            grid = grid_of(inputs.careers_frame, "careers")
            inputs.careers = read_careers(grid, scenario, inputs.member_file)
        if inputs.careers:
            self._keep(inputs.careers.account)
        self._check_hash(source, "files.careers.sha256")

    def paths(self) -> None:
        if name := self._scenario.risk.paths:
            source = self._source(self._inputs.scenario, "risk.paths", name)
            earlier = self._earlier_with_the_same("risk.paths", "horizon", "files.paths")
            paths = (earlier and earlier.paths) or read_paths(source, self._scenario)
            self._inputs.paths = paths
            self._keep(paths.account)

    def life_tables(self, view: Scenario, key: str) -> Dated[tuple[LifeTable, ...]]:
        names = value_at(view.assumptions, key)
        by_date: list[list[LifeTable]] = [[] for _ in names.years]
        for tables, year, by_sex in zip(by_date, names.years, names.values, strict=True):
            for sex, name in enumerate(by_sex or ()):
                with self.going_on():
                    tables.append(self._life_table(view, key, name, sex, year))
                    self._inputs.notes += tables[-1].notes
        return Dated(names.years, tuple(map(tuple, by_date)))

    def _life_table(self, view: Scenario, key: str, name: str, sex: int, year: int) -> LifeTable:
        if is_published(name):
            try:
                return published_table(name, self._scenario.files.life_tables.years)
            except InputError as error:
                raise view.fault(key, str(error), year) from None
        source, earlier = self._source(view, key, name, year), self._earlier_with_the_same("files")
        known = (earlier.tables_read if earlier else {}) | self._inputs.tables_read
        read = known.get((name, sex)) or read_life_table(
            source, sex, self._scenario.files.life_tables
        )
        self._inputs.tables_read[name, sex] = read
        self._keep(read[1])
        return read[0]

    def _source(self, view: Scenario, key: str, name: str, year: int | None = None) -> Source:
        known = (self._earlier.files if self._earlier else {}) | self._inputs.files
        source = known.get(name) or open_source(name)
        if source is None:
            path, fix = Path(name), "Check the path, which is relative to the file that gives it."
            if key.endswith(".table") and not path.suffix:
                fix = f"Nor is it a known table. {suggest(path.name, SOA_IDS)}"
            problem = f"names {path}, and there is no such file. {fix}"
            raise view.fault(key, problem, year)
        self._inputs.files[name] = source
        return source

    def _check_hash(self, source: Source | None, key: str) -> None:
        recorded = attrgetter(key)(self._scenario)
        if source and recorded and recorded != source.sha256:
            self._inputs.notes.append(
                warning(
                    "{source} is not the file that {key} records, so this does not "
                    "repeat the run that wrote that key. If you mean it, remove the key.",
                    source=source.name,
                    key=key,
                )
            )

    def _earlier_with_the_same(self, *attributes: str) -> Contents | None:
        of, earlier = attrgetter(*attributes), self._earlier
        return earlier if earlier and of(earlier.assumptions) == of(self._scenario) else None

    def _keep(self, account: Account) -> None:
        if account not in self._inputs.accounts:
            self._inputs.accounts.append(account)
            self._inputs.notes += account.notes
