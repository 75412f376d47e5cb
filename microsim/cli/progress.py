"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from microsim.engine.compiling import on_compilation

_FIRST_RUN = (
    "Compiling the engine for this machine: the first run is slower for each feature that it uses."
)


_PARTS_A_LINE = 10


@contextmanager
def progress(doing: str, total: int | None, unit: str) -> Iterator[Callable[..., None]]:
    """A function that moves a bar on, by default by one. The bar goes when the work is done."""
    console, compiled = Console(stderr=True), count(1)
    clock = TimeRemainingColumn() if total and unit == "runs" else TimeElapsedColumn()
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), unit, clock)
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task(doing, total=total)

    def announce(name: str) -> None:
        number = next(compiled)
        words = f"Compiling part {number} ({name.strip('_').replace('_', ' ')})"
        bar.update(task, description=words)
        if number == 1:
            console.print(_FIRST_RUN, soft_wrap=True)
        elif number % _PARTS_A_LINE == 0 and not console.is_terminal:
            console.print(words, soft_wrap=True, highlight=False)

    with bar, on_compilation(announce):
        yield lambda steps=1: bar.update(task, advance=steps, description=doing)
