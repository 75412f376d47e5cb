"""Members' ages, from an age, a year of birth or a date of birth."""

import polars as pl

from microsim.readers.tables.dates import is_serial, years_of
from microsim.readers.tables.table import Table, by_value
from microsim.scenario.schema.assumptions import Assumptions
from microsim.vocabulary import MAX_AGE

AGE_COLUMNS = ("age", "birth_year", "birth_date")
_NO_DATE, _AMBIGUOUS = -1, -2


def read_ages(table: Table, scenario: Assumptions) -> tuple[str, pl.Series]:
    """Completed ages on 31 December of `start`, and the first column that gives them."""
    start, ages = scenario.start, {}
    if "age" in table:
        ages["age"] = table.whole_numbers("age", 0, MAX_AGE)
    for column in AGE_COLUMNS[1:]:
        if column in table:
            ages[column] = start - _birth_years(table, column, scenario)
    (first, age), *others = ages.items()
    for column, other in others:
        header = table.headers[first]
        problem = f'disagrees with "{header}" on the age at 31 December {start}. Keep one column.'
        table.refuse(other != age, column, problem)
    return first, age


def _birth_years(table: Table, column: str, scenario: Assumptions) -> pl.Series:
    start, first = scenario.start, scenario.files.members.first_birth_year
    alive = range(start - MAX_AGE, start + 1)
    cells = table.text(column)
    if column == "birth_year":  # A spreadsheet may show 1960 as 1 960.
        cells = cells.str.replace(r"^([12])[\s,.]([0-9]{3})$|^([0-9]{2,4})[.,]0+$", "${1}${2}${3}")
    has_serials = column == "birth_date" and any(map(is_serial, cells.drop_nulls().head(1000)))
    centuries = alive if first is None else range(first, first + 100)

    def possible(text: str) -> list[int]:
        years = sorted(years_of(text, centuries, has_serials))
        return [year for year in years if year in alive] or years[:1]

    def year_of(text: str) -> int:
        if column == "birth_year" and not (text.isdecimal() and len(text) in (2, 4)):
            return _NO_DATE
        years = possible(text)
        return _AMBIGUOUS if len(years) > 1 else years[0] if years else _NO_DATE

    def doubt(row: int) -> str:
        years, fix = possible(cells[row]), ""
        if len({year % 100 for year in years}) == 1:
            fix = f", or set {table.section}.first_birth_year"
        return f"may be in {' or '.join(map(str, years))}. Write the date in full{fix}."

    born = by_value(cells, year_of)
    example = "a year" if column == "birth_year" else "a date, such as 31/12/1960 or 1960-12-31"
    table.refuse(born == _NO_DATE, column, f"is not {example}.")
    table.refuse(born == _AMBIGUOUS, column, doubt)
    is_outside = ~born.is_between(alive[0], start).fill_null(True)
    table.refuse(is_outside & (born > 0), column, f"is impossible for someone alive in {start}.")
    born = born.set(is_outside, None) if is_outside.any() else born
    if born.null_count() < len(born):
        table.describe(column, f"from {born.min()!s} to {born.max()!s}")
    return born
