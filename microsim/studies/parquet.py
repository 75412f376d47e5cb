"""A Parquet file that is written a frame at a time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq

from microsim.affiliates.journal import Writer


@contextmanager
def parquet_writer(path: Path) -> Iterator[Writer]:
    """A function that adds a frame to the file. With no frame, there is no file."""
    with ExitStack() as stack:
        file: Any = None

        def write(frame: pl.DataFrame) -> None:
            nonlocal file
            table = frame.to_arrow()
            if file is None:
                # A dictionary only slows down the columns in which every value differs.
                few = [name for name, kind in frame.schema.items() if not kind.is_float()]
                few = [*(name for name in few if name != "id"), "weight"]
                opened = pq.ParquetWriter(
                    path, table.schema, compression="zstd", use_dictionary=few
                )
                file = stack.enter_context(opened)
            file.write_table(table)

        yield write


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    """Polars's own writer reports a full disk as a malformed file, where this raises OSError."""
    with parquet_writer(path) as write:
        write(frame)
