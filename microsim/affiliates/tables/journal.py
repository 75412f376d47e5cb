"""What a run keeps as it goes: its books, people's lives and, on request, a panel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import polars as pl

from microsim.affiliates.population import Population
from microsim.affiliates.tables import panel, records
from microsim.affiliates.tables.totals import totals_of
from microsim.scheme.books import Row
from microsim.vocabulary import Floats, Integers

Writer: TypeAlias = Callable[[pl.DataFrame], None]

# People become a frame this many at a time, which bounds the memory that it takes.
_ROWS_AT_A_TIME = 1 << 16


@dataclass
class Journal:
    """The record of one run. Lives that are not kept go to `write_lives`, if there is one."""

    _MEMORY = ("books",)

    population: Population
    keeps_lives: bool
    write_lives: Writer | None = None
    write_panel: Writer | None = None
    panel_years: range = range(0)
    books: list[Sequence[Row]] = field(default_factory=list)
    """By year and scheme."""
    _before: panel.Before | None = None
    _panel_rows: list[list[pl.DataFrame]] = field(default_factory=list)

    def open_year(self, year: int) -> None:
        """Before anything happens in a year, take what its panel will need."""
        is_in_panel = year in self.panel_years
        self._before = panel.before(self.population) if is_in_panel else None

    def live(self, blocks: Integers) -> list[Floats]:
        """Have some blocks live through the year, and return each scheme's cells."""
        population = self.population
        if self._before is None:
            population.take(population.living, blocks)
        else:
            self._panel_rows = [
                panel.live_on_record(population, some, self._before)
                for some in _batches(blocks, population.store.blocks.size[blocks])
            ]
        return population.close_year(blocks)

    def close_year(self, books: Sequence[Row]) -> None:
        """Keep a year's books, write its panel, and free the blocks that are no longer needed."""
        self.books.append(books)
        while self._panel_rows and self.write_panel:
            schemes = zip(
                self._panel_rows.pop(0), books, self.population.inputs.schemes, strict=True
            )
            for rows, theirs, name in schemes:
                rows = panel.priced(rows, theirs)
                self.write_panel(
                    rows.insert_column(2, pl.lit(name).alias("scheme")) if name else rows
                )
        if self.keeps_lives:
            return
        finished = self.population.store.finished()
        if self.write_lives is not None:
            if len(finished) * self.population.store.width < _ROWS_AT_A_TIME // 2:
                return
            for frame in self._lives_in(finished):
                self.write_lives(frame)
        self.population.store.release(finished)

    def lives(self) -> Iterator[pl.DataFrame]:
        """Everyone who is still in memory, dead or alive. There is at least an empty frame."""
        return self._lives_in(np.flatnonzero(self.population.store.blocks.size))

    def _lives_in(self, blocks: Integers) -> Iterator[pl.DataFrame]:
        rows = self.population.store.blocks.size[blocks].cumsum() // (2 * _ROWS_AT_A_TIME)
        for some in np.split(blocks, np.flatnonzero(np.diff(rows)) + 1):
            yield self._lives_of(some)

    def _lives_of(self, blocks: Integers) -> pl.DataFrame:
        population, inputs = self.population, self.population.inputs
        lives = {
            name: records.lives_frame(population, blocks, n, [year[n] for year in self.books])
            for n, name in enumerate(inputs.schemes)
        }
        if not inputs.scenario.has_schemes:
            return lives[""]
        is_filled = population.store.is_filled(blocks)
        return totals_of(lives, pl.Series(population.paid_off()[blocks][is_filled] > 0), inputs)


def _batches(blocks: Integers, sizes: Integers) -> list[Integers]:
    """A panel gives each block as many rows as the fullest has, so small blocks go by more."""
    rows = len(blocks) * sizes.max(initial=0)
    return np.array_split(blocks, rows // _ROWS_AT_A_TIME + 1)
