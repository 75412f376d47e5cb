"""The member file: who is in the scheme on 31 December of `start`."""

import polars as pl

from microsim.errors import InputError
from microsim.readers.table import Table
from microsim.scenario.schema import Assumptions
from microsim.vocabulary import CONTRIBUTOR, MAX_AGE, MAX_CHILDREN, MAX_QUARTERS, SEXES, STATUSES

_AGE_COLUMNS = ("age", "birth_year", "birth_date")
_TRAITS = ("category", "quarters", "children", "has_spouse", "income_rank", "service_years")
_COLUMNS = (
    "id",
    "sex",
    *_AGE_COLUMNS,
    "status",
    "salary",
    "points",
    "merged_points",
    "weight",
    *_TRAITS,
)
_LARGEST = 1e12


def read_members(table: Table, scenario: Assumptions) -> tuple[pl.DataFrame, list[str]]:
    """The members, sorted by id so that the file's order plays no part, and notes for the user."""
    start, categories = scenario.start, scenario.categories
    table.require("id", "sex", "status", "points")
    if table.cells.is_empty():
        raise InputError(f"{table.source}: there is no member under the header.")
    status = table.codes("status", STATUSES)
    members = pl.DataFrame(
        {
            "id": _ids(table, start),
            "sex": table.codes("sex", SEXES),
            "age": _ages(table, start),
            "status": status,
            "salary": table.numbers("salary", 0, _LARGEST, optional=True),
            "points": table.numbers("points", 0, _LARGEST) + _merged_points(table, scenario),
            "weight": table.numbers("weight", 1e-9, _LARGEST) if "weight" in table else 1.0,
        }
        | _traits(table, categories)
    )
    return members.sort("id"), table.unused(_COLUMNS) + _salary_notes(members, table.source)


def _merged_points(table: Table, scenario: Assumptions) -> pl.Series:
    """Their points of a merged scheme, converted. An empty cell is none."""
    points = table.numbers("merged_points", 0, _LARGEST, optional=True).fill_null(0.0)
    if not scenario.merger_ratio:
        problem = "cannot be converted. Give the scenario scheme.merged_service_value."
        table.refuse(points > 0, "merged_points", problem)
    return points * scenario.merger_ratio


def _traits(table: Table, categories: tuple[str, ...]) -> dict[str, pl.Series]:
    """The columns that are drawn wherever they are empty or absent."""
    is_one_category = categories == ("all",)
    if is_one_category and "category" in table:
        problem = "is not a category of the scenario. Declare them in population.categories."
        table.refuse(table.cells["category"].str.to_lowercase() != "all", "category", problem)
    answers = ("no", "yes", "false", "true", "0", "1")
    return {
        "category": table.codes("category", categories, optional=True).fill_null(-1),
        "quarters": table.whole_numbers("quarters", 0, MAX_QUARTERS, optional=True),
        "children": table.whole_numbers("children", 0, MAX_CHILDREN, optional=True),
        "has_spouse": table.codes("has_spouse", answers, optional=True) % 2,
        "service_years": table.numbers("service_years", 0, MAX_QUARTERS / 4, optional=True),
        "income_rank": table.numbers("income_rank", 0, 1, optional=True),
    }


def _ids(table: Table, start: int) -> pl.Series:
    ids = table.text("id")
    table.refuse(~ids.is_first_distinct(), "id", "is there twice. Give each member their own id.")
    entry_year = ids.str.extract(r"^entrant-([0-9]{4})-[0-9]+$").cast(pl.Int64)
    table.refuse(entry_year > start, "id", "is how the results name an entrant. Rename it.")
    is_copy = ids.str.extract(r"^(.*)#[0-9]+$").is_in(ids.implode())
    table.refuse(is_copy, "id", "is how the results name a copy of another member. Rename it.")
    return ids


def _ages(table: Table, start: int) -> pl.Series:
    """Completed ages on 31 December of `start`, from whichever columns give them."""
    ages = {}
    if "age" in table:
        ages["age"] = table.whole_numbers("age", 0, MAX_AGE)
    if "birth_year" in table:
        ages["birth_year"] = start - table.whole_numbers("birth_year", start - MAX_AGE, start)
    if "birth_date" in table:
        text = table.text("birth_date")
        born = text.str.to_date("%Y-%m-%d", strict=False)
        is_date = born.is_not_null() & text.str.contains(r"^[0-9]{4}-")
        table.refuse(~is_date, "birth_date", "is not a date. Write it as YYYY-MM-DD.")
        ages["birth_date"] = start - born.dt.year().cast(pl.Int64)
        impossible = ~ages["birth_date"].is_between(0, MAX_AGE)
        table.refuse(impossible, "birth_date", f"is impossible for someone alive in {start}.")
    if not ages:
        raise InputError(f"{table.source}: add one of the columns {', '.join(_AGE_COLUMNS)}.")
    (first, age), *others = ages.items()
    for column, other in others:
        problem = f'disagrees with "{first}" on the age at 31 December {start}. Keep one column.'
        table.refuse(other != age, column, problem)
    return age


def _salary_notes(members: pl.DataFrame, source: str) -> list[str]:
    salaries = members.filter(pl.col("status") == CONTRIBUTOR)["salary"]
    notes = []
    if unknown := salaries.null_count():
        notes.append(
            f"{source}: no salary is given for {unknown:,} of the contributors, "
            "so theirs is drawn from careers.salary."
        )
    if unpaid := (salaries == 0).sum():
        notes.append(
            f"{source}: the salary is 0 for {unpaid:,} of the contributors, and it stays 0. "
            "Leave the cell empty to have it drawn from careers.salary."
        )
    return notes
