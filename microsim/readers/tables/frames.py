"""Tables whose columns have types: frames and Parquet files."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.language import phrase
from microsim.limits import check_memory
from microsim.readers.tables.grid import Grid, check_width, trimmed

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pl.DataFrame | pd.DataFrame"

_BYTES_PER_CELL = 48


def as_polars(frame: object, name: str) -> pl.DataFrame:
    """A frame of the user's, in either library, as numbers and text."""
    if not isinstance(frame, pl.DataFrame):
        frame = _from_pandas(frame, name)
    return pl.DataFrame([_simplified(column) for column in frame.get_columns()])


def grid_of(frame: pl.DataFrame, source: str, form: str = "frame") -> Grid:
    """The grid of what `as_polars` gives. Its rows are counted from 0."""
    check_width(frame.width, source)
    cells = frame.clone()
    cells.columns = [str(n) for n in range(frame.width)]
    lines = pl.int_range(frame.height, eager=True)
    return Grid(source, form, trimmed(cells), lines, phrase("row"), headers=frame.columns)


def read_parquet(content: bytes, source: str) -> Grid:
    """The grid of a Parquet file."""
    import pyarrow as pa
    import pyarrow.parquet as pq  # Polars's own reader can panic on a damaged file.

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        count = file.metadata.num_rows * file.metadata.num_columns
        fix = "Keep the columns that are needed, or a sample of the rows, with weights."
        check_memory(_BYTES_PER_CELL * count, f"Reading {source}", fix)
        table = file.read()
        table.validate(full=True)
        frame = as_polars(pl.DataFrame(table), source)
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError, UnicodeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{source} cannot be read as Parquet ({cause}). Write it again.") from None
    return grid_of(frame, source, "Parquet")


def _from_pandas(frame: object, name: str) -> pl.DataFrame:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        fix = f" For a file, set the key population.{name}." * (name in ("members", "careers"))
        raise InputError(f"{name} must be a polars or pandas DataFrame.{fix}")
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f'{name}: two columns are named "{twice}". Keep one.')
    if frame.index.name is not None:
        frame = frame.reset_index(drop=frame.index.name in frame.columns)
    # A pandas column of objects may mix text and numbers, which polars does not accept.
    mixed = [name for name, kind in frame.dtypes.items() if kind == np.dtype(object)]
    return pl.from_pandas(frame.astype(dict.fromkeys(mixed, "string")))


def _simplified(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_integer():
        return column
    if kind.is_numeric():  # Through text, so that a single-precision 0.1 stays 0.1.
        exact = column if kind == pl.Float64 else column.cast(pl.String).cast(pl.Float64)
        return exact.fill_nan(None)
    try:
        return (column.dt.date() if kind == pl.Datetime else column).cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.Series(column.name, [f"a value of type {kind}"] * len(column), pl.String)
