"""CSV files in which no text runs as a formula when a spreadsheet opens them."""

import re
from pathlib import Path

import polars as pl

# A French spreadsheet also starts a new cell at a semicolon.
_CELL_START, _FORMULA = r"(^|[;\t\r\n])", r"""([ "]*[=+\-@'])"""


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    """Text that could start a formula gets an apostrophe before it, as does an apostrophe."""
    text = pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String)
    safe = frame.with_columns(text.str.replace_all(_CELL_START + _FORMULA, "${1}'${2}"))
    safe.columns = [re.sub(_CELL_START + _FORMULA, r"\1'\2", name) for name in safe.columns]
    path.write_bytes(safe.write_csv().encode())
