"""The columns that each of several schemes has for itself, such as `points_cnav`."""

from collections.abc import Sequence

import polars as pl

from microsim.readers.tables.table import Table

RIGHTS = ("points", "pension", "survivor_pension")
BY_SCHEME = (*RIGHTS, "merged_points", "service_years")


def own(column: str, scheme: str) -> str:
    """The name of a scheme's column. A lone `[scheme]` has the bare one."""
    return f"{column}_{scheme}" if scheme else column


def assign_bare_columns(table: Table, schemes: Sequence[str]) -> None:
    """A column that names no scheme is that of the only one. Among several, it is a fault."""
    for column in (column for column in BY_SCHEME if column in table):
        names = [own(column, scheme) for scheme in schemes]
        if len(names) == 1 and names[0] not in table:
            table.cells = table.cells.rename({column: names[0]})
            table.headers = {names[0] if n == column else n: h for n, h in table.headers.items()}
        else:
            table.account.fault(
                f'column "{table.headers[column]}" does not say which scheme it is for. Name it '
                f'{" or ".join(names)}, or set {table.section}.columns.{column} = "none" to '
                "ignore it."
            )


def of_scheme(rows: pl.DataFrame, scheme: str, schemes: Sequence[str]) -> pl.DataFrame:
    """The rows as a file of one scheme would give them."""
    theirs = {own(column, each) for column in BY_SCHEME for each in schemes}
    bare = (rows[own(name, scheme)].alias(name) for name in BY_SCHEME if own(name, scheme) in rows)
    return pl.DataFrame({each.name: each for each in (*rows, *bare) if each.name not in theirs})
