"""Printing. Text from a user's files is shown as it is, never taken for markup or a command."""

import codecs
import io
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from anyascii import anyascii
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from microsim.language import escaped, remarks_in, speaking, tr, warnings_in

if TYPE_CHECKING:
    from microsim.storage.folder import ResultFolder
    from microsim.studies.outcome import Outcome


_MOST_LINES = 4  # A header of few words has one on each line, which keeps its column narrow.
_SPELT_OUT = "microsim-spelt-out"
_SPELLINGS = {"×": "x", "±": "+/-", "→": "->", "«": '"', "»": '"'}


def spell_out_missing_signs() -> None:
    """Where the output cannot hold a sign, write its nearest in ASCII.

    On Windows, output that is redirected takes an old code page, which has no minus sign.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELT_OUT)


def _spelling(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(sign) or anyascii(sign) or "?" for sign in signs), error.end


codecs.register_error(_SPELT_OUT, _spelling)


def _plain(text: str) -> Text:
    return Text(escaped(text, "\n\xa0\u202f"))


def _cell(text: str, encoding: str) -> Text:
    """Its signs are spelt out before its column is measured."""
    return Text(_plain(text).plain.encode(encoding, _SPELT_OUT).decode(encoding))


def say(text: str, style: str | None = None, *, aside: bool = False) -> None:
    """Print a line. An aside goes to standard error."""
    Console(stderr=aside).print(_plain(text), style=style, soft_wrap=True)


def complain(message: str) -> None:
    """Print an error."""
    say(f"Error: {message}", "red", aside=True)


def warnings(notes: Sequence[str]) -> None:
    """Print the notes on what may make the answer wrong."""
    for line in warnings_in(notes):
        say(tr("Warning: {text}", text=line) + "\n", "bold yellow")


def remarks(notes: Sequence[str]) -> None:
    """Print the other notes."""
    for line in remarks_in(notes):
        say(tr("Note: {text}", text=line), "dim")


def table(headers: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> None:
    """Print figures under their headers or, with no headers, labels and their text."""
    console = Console()
    if headers is None:
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="bold", no_wrap=True)
        grid.add_column(overflow="fold")
    else:
        grid = Table(box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False, show_edge=False)
        for position, header in enumerate(headers):
            words = header if header.count(" ") >= _MOST_LINES else header.replace(" ", "\n")
            title = _cell(words, console.encoding)
            grid.add_column(title, justify="right" if position else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(_cell(cell.replace("\xa0±", "±"), console.encoding) for cell in row))
    console.print(grid)


def summary(found: "Outcome", folder: "ResultFolder") -> None:
    """Print a command's warnings, what it found, its remarks, and where its report is."""
    with speaking(folder.lang):
        tables, findings = found._summary(folder.path)
        warnings(found.notes)
        for each in tables:
            say(each.title, "bold")
            table(each.headers, each.rows)
            say("")
        for footnote in dict.fromkeys(each.footnote for each in tables if each.footnote):
            say(f"{footnote}\n", "dim")
        for sentence in findings:
            say(sentence)
        remarks(found.notes)
        say("\n" + tr("Report: {path}", path=str(folder.path / "report.html")))
