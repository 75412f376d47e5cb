"""Reading a member file, and keeping of it only what a run needs."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from microsim.language import warning
from microsim.readers.members import identities
from microsim.readers.members.births import AGE_COLUMNS, read_ages
from microsim.readers.members.deaths import statuses_of_the_living
from microsim.readers.members.doubts import doubts_on
from microsim.readers.members.rights import (
    IN_POINTS,
    LARGEST,
    check_pensioners_are_paid,
    points_of,
    read_rights,
)
from microsim.readers.members.schemes import BY_SCHEME, RIGHTS, assign_bare_columns, of_scheme, own
from microsim.readers.sexes import read_sexes
from microsim.readers.tables.account import Account
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.layout import Form, read_table
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table, as_text
from microsim.readers.tables.words import NO_YES
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import Assumptions
from microsim.vocabulary import MAX_CHILDREN, MAX_QUARTERS, SEXES, STATUSES, SURVIVOR

_AMOUNTS = ("salary", *RIGHTS, "merged_points", "weight")
_TRAITS = ("category", "quarters", "children", "has_spouse", "income_rank", "service_years")
_COLUMNS = ("id", "sex", *AGE_COLUMNS, "status", "death_date", "as_of", *_AMOUNTS, *_TRAITS)
_YOUNGEST = 10


@dataclass(eq=False)
class Members:
    """The living members, in any order, and the account of their file.

    With `[schemes]`, each has its `points_NAME`, and `points` is the pension that they add up to.
    """

    rows: pl.DataFrame
    account: Account
    dead: pl.Series
    """The ids of the rows that were left out as dead, if there are careers to match with them."""
    _given: pl.DataFrame
    """The same before their rights are turned into points."""
    _schemes: tuple[str, ...] = ()
    _is_sorted: bool = False

    def by_id(self) -> pl.DataFrame:
        """As a run takes them, so that the file's order plays no part. They are sorted once."""
        if not self._is_sorted:
            self.rows, self._is_sorted = self.rows.sort("id"), True
        return self.rows

    def of_scheme(self, scheme: str) -> "Members":
        """The same people in the same order, with the rights of one scheme."""
        rows, given = (
            of_scheme(each, scheme, self._schemes) for each in (self.by_id(), self._given)
        )
        return Members(rows, self.account, self.dead, given, _is_sorted=True)

    def as_file(self, scenario: Assumptions) -> pl.DataFrame:
        """A member file that gives the same run and tells no more: not even a date of birth."""
        given = self._given.with_columns(pl.col("category").replace(-1, None))
        words = {"sex": SEXES, "status": STATUSES, "category": scenario.categories}
        given = given.with_columns(
            *(pl.Series(name, each).gather(given[name]) for name, each in words.items()),
            age=scenario.start - pl.col("age"),
            weight=pl.when((pl.col("weight") != 1).any()).then("weight"),
        ).rename({"age": "birth_year"})
        return given.select(each.name for each in given if each.null_count() < len(each))


def read_members(given: Source | Grid, whole: Scenario, has_careers: bool) -> Members:
    """Read and check a member file, or a frame."""
    scenario, named = whole.assumptions, tuple(filter(None, whole.schemes))
    options, coded = scenario.files.members, ("sex", "status", "category", "has_spouse")
    form = Form(
        "files.members",
        options,
        _COLUMNS,
        ("sex", "status"),
        coded,
        is_private=True,
        by_scheme=BY_SCHEME,
        schemes=named,
    )
    table = read_table(given, form)
    if named:
        assign_bare_columns(table, named)
    rights = (tuple(own(column, scheme) for column in RIGHTS) for scheme in whole.schemes)
    table.require("id", "sex", AGE_COLUMNS, "status", *(() if has_careers else rights))
    everybody, lines = table.cells["id"], table.lines
    statuses = statuses_of_the_living(table, scenario.start)
    dead = (
        everybody.filter(~lines.is_in(table.lines.implode())) if has_careers else everybody.clear()
    )
    ids = table.text("id")
    with ThreadPoolExecutor(1) as thread:
        are_sound = thread.submit(identities.are_plainly_sound, ids)
        columns = _columns(table, ids, statuses, whole, has_careers)
    if not are_sound.result():
        identities.check_ids(table, columns, scenario.start)
    table.account.stop_if_faulty()
    columns = identities.with_survivors_rows(columns, whole.schemes)
    members = _in_points(columns, whole)
    if len(members) > len(ids) or not are_sound.result():
        members = identities.as_people(members)
        if members["id"].is_duplicated().any():
            table.account.fault("someone has two survivor's pensions. Add them up, on one row.")
    check_pensioners_are_paid(table, members, isinstance(given, Source))
    name = given.path.stem if isinstance(given, Source) else ""
    for doubt in doubts_on(table, members, name, scenario.start, has_careers):
        table.account.note(doubt)
    read = Members(members, table.finish(), as_text(dead), columns, named)
    return read.of_scheme(whole.scheme_name) if whole.scheme_name else read


def _in_points(columns: pl.DataFrame, whole: Scenario) -> pl.DataFrame:
    views = whole.schemes
    converted = (own(column, name) for column in ("merged_points", "pension") for name in views)
    points = [points_of(columns, view) for view in views.values()]
    members = columns.drop(converted, strict=False).with_columns(points)
    if not whole.has_schemes:
        return members
    values = (view.assumptions.opening_service_value for view in views.values())
    first, *others = (each * value for each, value in zip(points, values, strict=True))
    return members.with_columns(points=sum(others, first))


def _columns(
    table: Table, ids: pl.Series, statuses: pl.Series, whole: Scenario, has_careers: bool
) -> pl.DataFrame:
    scenario = whole.assumptions
    sexes = read_sexes(table)
    age_column, ages = read_ages(table, scenario)
    problem = f"makes them under {_YOUNGEST}, which only a survivor can be."
    table.refuse((ages < _YOUNGEST) & (statuses != SURVIVOR), age_column, problem)
    table.refuse_unit("salary", IN_POINTS, "is in points, not in euros.")
    return pl.DataFrame(
        {
            "id": ids,
            "sex": sexes,
            "age": ages,
            "status": statuses,
            "salary": table.numbers("salary", 0, LARGEST, optional=True),
            **{
                name: column
                for view in whole.schemes.values()
                for name, column in read_rights(table, statuses, view, has_careers).items()
            },
            "weight": table.numbers("weight", 1e-9, LARGEST) if "weight" in table else 1.0,
        }
        | _traits(table, scenario.categories, whole.schemes)
    )


def _traits(
    table: Table, categories: tuple[str, ...], schemes: Iterable[str]
) -> dict[str, pl.Series | int]:
    """The columns that are drawn wherever they are empty or absent."""
    has_categories = "category" in table and categories != ("all",)
    if "category" in table and not has_categories:
        header = table.headers["category"]
        table.account.note(
            warning(
                '"{header}" is not used: the scenario has no population.categories.', header=header
            )
        )
    return {
        "category": (
            table.codes("category", categories, optional=True).fill_null(-1)
            if has_categories
            else -1
        ),
        "quarters": table.whole_numbers("quarters", 0, MAX_QUARTERS, optional=True),
        "children": table.whole_numbers("children", 0, MAX_CHILDREN, optional=True),
        "has_spouse": table.codes("has_spouse", NO_YES, optional=True),
        **{
            name: table.numbers(name, 0, MAX_QUARTERS / 4, optional=True)
            for name in (own("service_years", scheme) for scheme in ("", *filter(None, schemes)))
        },
        "income_rank": table.numbers(
            "income_rank", 0, 1, optional=True, rate=True, advice="A percentage takes its % sign."
        ),
    }
