"""The result of one projection."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import polars as pl

from microsim.affiliates.journal import Journal
from microsim.analysis.cells import cells_of_lines
from microsim.analysis.findings import Findings, findings_of, missed_targets
from microsim.analysis.indicators import yearly_table
from microsim.errors import InputError
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs


class Result:
    """What `microsim.run` returns."""

    years: pl.DataFrame
    """A row for each projected year."""
    findings: Findings
    notes: list[str]
    """What the reader should know: a target that was missed, a column that was not used..."""
    folder: Path | None
    """Where the result was written, if it was."""

    def __init__(
        self, inputs: Inputs, years: pl.DataFrame, people: Callable[[], pl.DataFrame] | None
    ) -> None:
        self._inputs, self._read_people = inputs, people
        self.years = years
        self.findings = findings_of(years)
        self.notes = [*inputs.notes, *missed_targets(years)]
        self._read_panel: Callable[[], pl.LazyFrame] | None = None
        self.folder = None

    def __repr__(self) -> str:
        first, last = self.years["year"][[0, -1]]
        return f"<Result of {self._inputs.assumptions.name!r}, {first}-{last}: {self.findings}>"

    @classmethod
    def from_model(cls, model: PensionModel) -> Self:
        """The result of the years that a model has stepped through."""
        journal = model._journal
        if not journal.books:
            raise InputError("The model has no result yet. Call step() or run_model() first.")
        books = pl.DataFrame(journal.books, infer_schema_length=None)
        people = partial(_lives, journal) if journal.keeps_lives else None
        cells = cells_of_lines(journal.cells, model.start + 1, model._assumptions.categories)
        result = cls(model._inputs, yearly_table(cells, books), people)
        if model.running and people:  # Later steps would change the lives.
            result.people = people()
        return result

    @cached_property
    def people(self) -> pl.DataFrame:
        """A row for everyone who lived in the run."""
        if self._read_people is None:
            raise InputError("This run kept totals only. Run it again without people=False.")
        people, self._read_people = self._read_people(), None
        return people

    @property
    def panel(self) -> pl.LazyFrame:
        """A row for each affiliate and year."""
        if self._read_panel is None:
            raise InputError("This run kept no panel. Run it again with panel=True.")
        return self._read_panel()


def _lives(journal: Journal) -> pl.DataFrame:
    return pl.concat(journal.lives(), rechunk=True)
