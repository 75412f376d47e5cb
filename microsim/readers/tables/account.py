"""The account of how a file was read: what was understood, what was left out, what is wrong."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.language import Caution, escaped, joined, labelled, phrase, phrase_of, tr

_IN_FULL, _RANGES = 10, 40


@dataclass
class Account:
    """`understood` has labels and their text. Faults are kept with their line."""

    source: str
    line_word: str = phrase("line")
    understood: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    fault_count: int = 0
    sheet: str | None = None
    is_private: bool = False
    """Whether the file is about people. Notes go into reports, so they then quote none of it."""

    def note(self, text: str) -> None:
        """Say something that the user should know."""
        self.notes.append(labelled(self.source, text))

    def warn(self, template: str, /, **values: object) -> None:
        """Note a `warning`."""
        self.note(phrase_of(partial(tr, template, **values), Caution))

    def left_out(self, why: str, cells: pl.DataFrame, lines: pl.Series) -> None:
        """Note some rows that are not data. Of a private file, only `check` quotes the first."""
        if cells.is_empty():
            return
        text = quoted(" ".join(map(str, filter(None, cells.row(0)))))
        where = self.lines_named(lines)
        if self.is_private:
            self.note(phrase("left out as {why}: {where}.", why=why, where=where))
            self.understood[f"Left out ({len(self.notes)})"] = f'{why}: {where} ("{text}")'
        else:
            self.note(
                phrase('left out as {why}: {where} ("{text}").', why=why, where=where, text=text)
            )

    def add_detail(self, label: str, text: str) -> None:
        """Add to what is said under a label."""
        self.understood[label] = "; ".join(filter(None, [self.understood.get(label), text]))

    def fault(self, problem: str) -> None:
        """Record a fault of the whole file."""
        self.faults.append((-1, f"{self.source}: {problem}"))
        self.fault_count += 1

    def faults_at(self, lines: pl.Series, column: str, problem: Callable[[int], str]) -> None:
        """Record one kind of fault. The first are written out, and the rest are listed by line."""
        where = f', column "{column}"' if column else ""
        for n, line in enumerate(lines[:_IN_FULL]):
            more = ""
            if n == _IN_FULL - 1 and (rest := len(lines) - _IN_FULL):
                more = f" ({rest:,} more like it: {self.lines_named(lines[_IN_FULL:])})"
            text = f"{self.source}, {self.line_word} {line}{where}: {problem(n)}{more}"
            self.faults.append((line, text))
        self.fault_count += len(lines)

    def lines_named(self, lines: pl.Series) -> str:
        """Such as "lines 3, 7-12"."""
        numbers = lines.to_numpy().astype(np.int64)
        ends = np.flatnonzero(np.diff(numbers, append=-9) != 1)
        runs = zip(numbers[np.append(0, ends[:-1] + 1)][:_RANGES], numbers[ends], strict=False)
        listed = ", ".join(f"{low}" if low == high else f"{low}-{high}" for low, high in runs)
        plural, more = "s" * (len(numbers) > 1), "..." * (len(ends) > _RANGES)
        return joined("", [self.line_word, f"{plural} {listed}{more}"])

    def stop_if_faulty(self) -> None:
        """Raise all the faults so far, in the order of the file."""
        if self.faults:
            title = [f"{self.source} has {self.fault_count:,} faults."] * (self.fault_count > 1)
            lines = [text for _, text in sorted(self.faults, key=lambda fault: fault[0])]
            raise FaultyFilesError("\n".join(title + lines), [self])


class FaultyFilesError(InputError):
    """Faults in users' files, with what was understood of them all the same."""

    def __init__(self, message: str, accounts: Iterable[Account] = ()) -> None:
        super().__init__(message)
        self.accounts = list(accounts)


def quoted(cell: object) -> str:
    """A cell in a message, on one line."""
    if cell is None:
        return "an empty cell"
    return escaped(str(cell)[:80], "\xa0\u202f") + "..." * (len(str(cell)) > 80)
