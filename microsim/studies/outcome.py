"""What every result can do."""

from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import polars as pl

from microsim.errors import InputError, suggest
from microsim.language import warnings_in

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd


class Outcome:
    """Tables, and a few facts: its sentences and charts need nothing else."""

    notes: list[str]
    """What the reader should know: the `warnings`, and remarks on method."""
    folder: Path | None = None
    """Where the result was written, if it was."""

    _name: str
    _TABLES: ClassVar[dict[str, str]]
    """The attribute and the CSV file of each table, the main one first."""
    _LARGE_TABLES: ClassVar[tuple[str, ...]] = ()
    """Those that are kept in Parquet."""
    _FACTS: ClassVar[tuple[str, ...]] = ()
    """The other attributes that a folder keeps. Their names are part of its format."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._name}: {', '.join(self._TABLES)}>"

    @property
    def warnings(self) -> list[str]:
        """The notes on what may make the answer wrong, such as a key that plays no part."""
        return warnings_in(self.notes)

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """One of the tables, by default the main one, as a pandas frame."""
        names = [*self._TABLES, *self._LARGE_TABLES]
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
        from microsim.studies.display import charts_of

        return charts_of(self, lang, euros)

    def _repr_html_(self) -> str:
        from microsim.studies.display import html_of

        return html_of(self)
