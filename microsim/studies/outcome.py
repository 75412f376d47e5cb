"""What every result can do."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Self

import polars as pl

from microsim.errors import InputError, suggest
from microsim.language import speaking, warnings_in
from microsim.report.page import Page, Table
from microsim.storage.manifest import Record, Stored, write_tables

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

_PAST = "past.csv"


class Outcome:
    """Tables, and a few facts: its sentences and charts need nothing else."""

    notes: list[str]
    """What the reader should know: the `warnings`, and remarks on method."""
    folder: Path | None = None
    """Where the result was written, if it was."""

    _name: str
    _past: pl.DataFrame | None = None
    _COMMAND: ClassVar[str]
    _TABLES: ClassVar[dict[str, str]]
    """The attribute and the CSV file of each table, the main one first."""
    _LARGE_TABLES: ClassVar[tuple[str, ...]] = ()
    """Those that are kept in Parquet."""
    _FACTS: ClassVar[tuple[str, ...]] = ()
    """The other attributes that a folder keeps. Their names are part of its format."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._name}: {', '.join(self._files)}>"

    @property
    def _files(self) -> dict[str, str]:
        """The same as `_TABLES`, with any that only some results have."""
        return self._TABLES | ({} if self._past is None else {"past": _PAST})

    def _the_past(self) -> pl.DataFrame:
        if self._past is None:
            raise InputError("This run has no past. Only a scenario with [lives] simulates one.")
        return self._past

    @property
    def warnings(self) -> list[str]:
        """The notes on what may make the answer wrong, such as a key that plays no part."""
        return warnings_in(self.notes)

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """One of the tables, by default the main one, as a pandas frame."""
        names = [*self._files, *self._LARGE_TABLES]
        if table is not None and table not in names:
            raise InputError(f'There is no table "{table}". {suggest(table, names)}')
        frame: pl.DataFrame | pl.LazyFrame = getattr(self, table or names[0])
        return frame.lazy().collect().to_pandas()

    def charts(
        self, *, lang: str = "en", euros: str = "current"
    ) -> "dict[str, alt.Chart | alt.LayerChart]":
        """The charts of the report, by name, as Altair objects.

        Args:
            lang: `"en"` or `"fr"`.
            euros: `"current"`, or `"constant"` for those of the scenario's `start`.
        """
        from microsim.report.drawing import titled

        if euros not in ("current", "constant"):
            raise InputError(f'euros is "{euros}". Choose from: current, constant.')
        with speaking(lang):
            figures = [each for each in self._page().figures if each.euros in ("", euros)]
            return {each.name: titled(each.chart, each.finding, each.subtitle) for each in figures}

    def _repr_html_(self) -> str:
        """The findings, the first table and the first two charts."""
        page = self._page()
        figures = [each for each in page.figures if each.euros != "constant"]
        return replace(page, figures=figures[:2], tables=page.tables[:1]).html("display.html.jinja")

    def _page(self) -> Page:
        """Its report, in the language in use."""
        raise NotImplementedError

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        """The tables and the sentences that a terminal shows, once it is written in `path`."""
        raise NotImplementedError

    def _write(self, folder: Path) -> Record:
        """Write its CSV files, and give its record in the manifest."""
        tables = {file: getattr(self, name) for name, file in self._files.items()}
        facts = {name: getattr(self, f"_{name}") for name in ("name", *self._FACTS)}
        return write_tables(folder, tables, facts, self.notes)

    def _link(self, stored: Stored) -> None:
        """Note the folder that holds it, and any table that is read from there when asked for."""
        self.folder = stored.path

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        """A result from its folder. A class adds its other files, and what old formats lack."""
        outcome = cls.__new__(cls)
        outcome.notes = stored.notes(entry)
        for name, fact in stored.facts(entry).items():
            setattr(outcome, f"_{name}", fact)
        for name, file in cls._TABLES.items():
            if (table := stored.table(entry, file)) is not None:
                setattr(outcome, name, table)
        if _PAST in stored.manifest[entry].get("columns", ()):
            outcome._past = stored.table(entry, _PAST)
        outcome._link(stored)
        return outcome
