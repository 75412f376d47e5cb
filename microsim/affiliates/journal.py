"""What a run keeps as it goes: its cells, its books, people's lives and, on request, a panel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from microsim.affiliates import records
from microsim.affiliates.population import Population
from microsim.affiliates.state import BLOCK, Flows
from microsim.scheme.terms import Terms
from microsim.vocabulary import Floats, Integers

Writer: TypeAlias = Callable[[pl.DataFrame], None]

# People become a frame this many blocks at a time, which bounds the memory that it takes.
_BLOCKS_AT_A_TIME = 64


@dataclass
class Journal:
    """The record of one run. Lives that are not kept go to `write_lives`, if there is one."""

    population: Population
    keeps_lives: bool
    write_lives: Writer | None = None
    write_panel: Writer | None = None
    panel_years: range = range(0)
    books: list[dict[str, Any]] = field(default_factory=list)
    _cells: list[Floats] = field(default_factory=list)

    def live(self, terms: Terms) -> Floats:
        """Have the population live through the year, and return its totals by cell."""
        population, year = self.population, self.population.laws.year
        if self.write_panel is None or year not in self.panel_years:
            cells = population.live(terms)
        else:
            store = population.store
            blocks = store.in_use()
            flows = Flows(*(np.zeros((blocks.max(initial=0) + 1, BLOCK)) for _ in Flows._fields))
            cells = population.live(terms, flows)
            for some in _batches(blocks):
                rows = store.copy_rows(some, self._life_columns() | flows._asdict())
                self.write_panel(records.panel_frame(rows, year, population.register))
        self._cells.append(records.compact(cells, year))
        return cells

    def clear_finished(self) -> None:
        """Free the blocks whose people are all dead, unless their lives are to stay in memory."""
        if self.keeps_lives:
            return
        finished = self.population.store.finished()
        if self.write_lives is not None:
            if len(finished) < _BLOCKS_AT_A_TIME // 2:
                return
            for frame in self._lives_in(finished):
                self.write_lives(frame)
        self.population.store.release(finished)

    def lives(self) -> Iterator[pl.DataFrame]:
        """Everyone who is still in memory, dead or alive. There is at least an empty frame."""
        return self._lives_in(np.flatnonzero(self.population.store.blocks.size))

    def cells(self) -> pl.DataFrame:
        """The totals of each year so far, by status, sex and age."""
        return records.cells_frame(self._cells)

    def _lives_in(self, blocks: Integers) -> Iterator[pl.DataFrame]:
        for some in _batches(blocks):
            rows = self.population.store.copy_rows(some, self._life_columns())
            yield records.lives_frame(rows, self.population.register)

    def _life_columns(self) -> dict[str, Any]:
        return {name: getattr(self.population.store.people, name) for name in records.LIFE_COLUMNS}


def _batches(blocks: Integers) -> list[Integers]:
    return np.array_split(blocks, len(blocks) // _BLOCKS_AT_A_TIME + 1)
