"""A Parquet file that is written a frame at a time."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq


@contextmanager
def parquet_writer(path: Path) -> Iterator[Callable[[pl.DataFrame], None]]:
    """A function that adds a frame to the file. With no frame, there is no file.

    A thread writes each frame while the next one is made. Its failure is raised at the next call,
    or at the end.
    """
    # The thread ends before the file is closed.
    with ExitStack() as stack, ThreadPoolExecutor(1, "microsim-parquet") as thread:
        file: Any = None
        writing: list[Future[None]] = []

        def wait() -> None:
            while writing:
                writing.pop().result()

        def write(frame: pl.DataFrame) -> None:
            nonlocal file
            table = frame.to_arrow()
            if file is None:
                opened = pq.ParquetWriter(path, table.schema, **_options(frame.schema))
                file = stack.enter_context(opened)
            wait()
            writing.append(thread.submit(file.write_table, table))

        yield write
        wait()


def _options(schema: pl.Schema) -> dict[str, Any]:
    # A dictionary only slows down the columns in which every value differs.
    few = [name for name, kind in schema.items() if not kind.is_float() and name != "id"]
    # Readers skip rows by the range of a column, which is of use for years.
    years = [name for name, kind in schema.items() if kind.is_integer()]
    return {"compression": "zstd", "use_dictionary": [*few, "weight"], "write_statistics": years}


def write_parquet(frame: pl.DataFrame, path: Path) -> None:
    """Polars's own writer reports a full disk as a malformed file, where this raises OSError."""
    with parquet_writer(path) as write:
        write(frame)
