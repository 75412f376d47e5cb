"""Printing. Text from a user's files is shown as it is, never taken for markup or a command."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from microsim.language import tr

if TYPE_CHECKING:
    from microsim.report import page


def _plain(text: str) -> Text:
    return Text("".join(c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in text))


def say(text: str, style: str | None = None, *, aside: bool = False) -> None:
    """Print a line. An aside goes to standard error."""
    Console(stderr=aside).print(_plain(text), style=style, soft_wrap=True)


def complain(message: str) -> None:
    """Print an error."""
    say(f"Error: {message}", "red", aside=True)


def notes(lines: Sequence[str]) -> None:
    """Print what the reader should know besides."""
    for line in lines:
        say(tr("Note: {text}", text=line), "yellow")


def table(headers: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> None:
    """Print figures under their headers or, with no headers, labels and their text."""
    if headers is None:
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="bold", no_wrap=True)
        grid.add_column(overflow="fold")
    else:
        grid = Table(box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False, show_edge=False)
        for position, header in enumerate(headers):
            title = _plain(header.replace(" ", "\n"))
            grid.add_column(title, justify="right" if position else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(_plain(cell.replace("\xa0±", "±")) for cell in row))
    Console().print(grid)


def summary(
    folder: Path, tables: Sequence["page.Table"], findings: Sequence[str], aside: Sequence[str]
) -> None:
    """Print what a command found, and where its report is."""
    for each in tables:
        say(each.title, "bold")
        table(each.headers, each.rows)
        say("")
    for footnote in dict.fromkeys(each.footnote for each in tables if each.footnote):
        say(f"{footnote}\n", "dim")
    for sentence in findings:
        say(sentence)
    notes(aside)
    say("\n" + tr("Report: {path}", path=str(folder / "report.html")))
