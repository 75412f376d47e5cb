"""A column of sexes."""

import polars as pl

from microsim.language import phrase
from microsim.readers.tables.table import Table
from microsim.vocabulary import SEXES


def read_sexes(table: Table) -> pl.Series:
    """1 and 2 are INSEE's codes, and ISO's. No convention holds for 0 and 1, so they are asked."""
    cells = table.text("sex")
    in_digits = cells.head(1000).str.contains(r"^[012]([.,]0+)?$").any()
    if not in_digits or table.codes_given("sex", SEXES):
        return table.codes("sex", SEXES)
    digits = set(cells.unique().str.replace(r"[.,]0+$", ""))
    if "2" in digits and "0" not in digits:
        table.account.note(phrase("sexes are read by INSEE's codes: 1 is a man, and 2 a woman."))
        return table.codes("sex", SEXES, usual={"1": "M", "2": "F"})
    if digits <= {"0", "1", None}:
        table.account.fault(
            f'column "{table.headers["sex"]}" codes sexes as 0 and 1, which can go either way. '
            f"Say which: {table.section}.values.sex = {{ F = 0, M = 1 }}, or {{ F = 1, M = 0 }}."
        )
        return pl.repeat(None, len(cells), dtype=pl.Int64, eager=True)
    return table.codes("sex", SEXES)
