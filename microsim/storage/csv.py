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


def read_csv(content: bytes, schema: pl.Schema) -> pl.DataFrame:
    """The frame that `write_csv` was given."""
    texts = [name for name, kind in schema.items() if kind in (pl.String, pl.Categorical, pl.Enum)]
    empty = [name for name, kind in schema.items() if kind == pl.Null]
    as_text = pl.Schema({**schema, **dict.fromkeys([*texts, *empty], pl.String())})
    frame = pl.read_csv(
        content, schema=as_text, has_header=False, skip_rows=1, raise_if_empty=False
    )
    plain = pl.col(texts).str.replace_all(f"{_CELL_START}'{_FORMULA}", "${1}${2}")
    return frame.with_columns(plain, **dict.fromkeys(empty, pl.lit(None))).cast(schema)
