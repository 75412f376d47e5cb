"""The member file: who is in the scheme on 31 December of `start`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from microsim.language import warning
from microsim.readers.members.births import AGE_COLUMNS, read_ages
from microsim.readers.sexes import read_sexes
from microsim.readers.tables.account import Account
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.layout import Form, read_table
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table
from microsim.readers.tables.words import NO_YES
from microsim.scenario.schema import Assumptions
from microsim.vocabulary import CONTRIBUTOR, MAX_CHILDREN, MAX_QUARTERS, STATUSES, SURVIVOR

_AMOUNTS = ("salary", "points", "merged_points", "weight")
_TRAITS = ("category", "quarters", "children", "has_spouse", "income_rank", "service_years")
_COLUMNS = ("id", "sex", *AGE_COLUMNS, "status", *_AMOUNTS, *_TRAITS)
_LARGEST = 1e12
_YOUNGEST = 10


@dataclass(eq=False)
class Members:
    """The members, in any order, and the account of their file."""

    rows: pl.DataFrame
    account: Account
    _is_sorted: bool = False

    def by_id(self) -> pl.DataFrame:
        """As a run takes them, so that the file's order plays no part. They are sorted once."""
        if not self._is_sorted:
            self.rows, self._is_sorted = self.rows.sort("id"), True
        return self.rows


def read_members(given: Source | Grid, scenario: Assumptions) -> Members:
    """Read and check a member file, or a frame."""
    coded = ("sex", "status", "category", "has_spouse")
    form = Form("files.members", scenario.files.members, _COLUMNS, ("sex", "status"), coded)
    table = read_table(given, form)
    table.require("id", "sex", AGE_COLUMNS, "status", "points")
    ids = table.text("id")
    with ThreadPoolExecutor(1) as thread:
        are_sound = thread.submit(_are_plainly_sound, ids)
        members = _columns(table, ids, scenario)
    if not are_sound.result():
        _check_ids(table, ids, scenario.start)
    _note_salaries(members, table.finish())
    return Members(members, table.account)


def _columns(table: Table, ids: pl.Series, scenario: Assumptions) -> pl.DataFrame:
    sexes = read_sexes(table)
    age_column, ages = read_ages(table, scenario)
    statuses = table.codes("status", STATUSES)
    problem = f"makes them under {_YOUNGEST}, which only a survivor can be."
    table.refuse((ages < _YOUNGEST) & (statuses != SURVIVOR), age_column, problem)
    return pl.DataFrame(
        {
            "id": ids,
            "sex": sexes,
            "age": ages,
            "status": statuses,
            "salary": table.numbers("salary", 0, _LARGEST, optional=True),
            "points": _points(table, scenario),
            "weight": table.numbers("weight", 1e-9, _LARGEST) if "weight" in table else 1.0,
        }
        | _traits(table, scenario.categories)
    )


def _points(table: Table, scenario: Assumptions) -> pl.Series:
    """With those of a merged scheme, converted. There, an empty cell is none."""
    points = table.numbers("points", 0, _LARGEST)
    if "merged_points" not in table:
        return points
    merged = table.numbers("merged_points", 0, _LARGEST, optional=True).fill_null(0.0)
    if not scenario.merger_ratio:
        problem = "cannot be converted. Give the scenario scheme.merged_service_value."
        table.refuse(merged > 0, "merged_points", problem)
    return points + merged * scenario.merger_ratio


def _traits(table: Table, categories: tuple[str, ...]) -> dict[str, pl.Series | int]:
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
        "service_years": table.numbers("service_years", 0, MAX_QUARTERS / 4, optional=True),
        "income_rank": table.numbers("income_rank", 0, 1, optional=True, rate=True),
    }


def _are_plainly_sound(ids: pl.Series) -> bool:
    """A quick look, which spares most files `_check_ids`."""
    hashes = np.sort(ids.hash().to_numpy())
    is_odd = ids.str.starts_with("entrant-") | ids.str.contains("#", literal=True)
    return not ((hashes[1:] == hashes[:-1]).any() or is_odd.any())


def _check_ids(table: Table, ids: pl.Series, start: int) -> None:
    def twice(row: int) -> str:
        first = table.account.lines_named(table.lines.filter(ids == ids[row])[:1])
        return f"is there twice: see {first}. Give each member their own id."

    table.refuse(~ids.is_first_distinct() & ids.is_not_null(), "id", twice)
    entry_year = ids.str.extract(r"^entrant-([0-9]{4})-[0-9]+$").cast(pl.Int64)
    table.refuse(entry_year > start, "id", "is how the results name an entrant. Rename it.")
    is_copy = ids.str.extract(r"^(.*)#[0-9]+$").is_in(ids.implode())
    table.refuse(is_copy, "id", "is how the results name a copy of another member. Rename it.")


def _note_salaries(members: pl.DataFrame, account: Account) -> None:
    salaries, is_contributor = members["salary"], members["status"] == CONTRIBUTOR
    if unknown := (salaries.is_null() & is_contributor).sum():
        account.note(
            warning(
                "no salary is given for {count:,} of the contributors, "
                "so theirs is drawn from careers.salary.",
                count=unknown,
            )
        )
    if unpaid := ((salaries == 0) & is_contributor).sum():
        account.note(
            warning(
                "the salary is 0 for {count:,} of the contributors, and it stays 0. "
                "Leave the cell empty to have it drawn from careers.salary.",
                count=unpaid,
            )
        )
