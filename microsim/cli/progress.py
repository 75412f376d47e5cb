"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from microsim.engine.compiling import on_first_compilation

_FIRST_RUN = (
    "Compiling the engine for this machine: the first run is slower for each feature that it uses."
)


@contextmanager
def progress(doing: str, total: int | None, unit: str) -> Iterator[Callable[..., None]]:
    """A function that moves a bar on, by default by one. The bar goes when the work is done."""
    console = Console(stderr=True)
    clock = TimeRemainingColumn() if total and unit == "runs" else TimeElapsedColumn()
    columns = (doing, BarColumn(), MofNCompleteColumn(), unit, clock)
    with (
        Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar,
        on_first_compilation(lambda: console.print(_FIRST_RUN, soft_wrap=True)),
    ):
        task = bar.add_task("", total=total)
        yield lambda steps=1: bar.advance(task, steps)
