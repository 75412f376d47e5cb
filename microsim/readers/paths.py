"""A file of economic paths: the rates of each year, along each path."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.readers.table import Table
from microsim.scenario.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.surprise import RATES
from microsim.vocabulary import Floats

_BOUNDS = dict.fromkeys(RATES, (-0.5, 0.5)) | {"reserve_return": (-0.95, 2.0)}


@dataclass(frozen=True)
class Paths:
    """The rates that the file gives, each by path and projected year."""

    source: str
    count: int
    rates: dict[str, Floats]

    def refuse_more_than(self, runs: int) -> None:
        """Each run takes the next path. A file of one path serves them all."""
        if 1 < self.count < runs:
            raise InputError(
                f"{self.source} is too short: it has {self.count:,} paths, and run {runs:,} needs "
                "one of its own. Add paths, or ask for fewer runs."
            )

    def of_run(self, run: int) -> dict[str, Floats]:
        """The path of a run."""
        self.refuse_more_than(run)
        return {name: rates[min(run, self.count) - 1] for name, rates in self.rates.items()}


def read_paths(table: Table, horizon: range) -> tuple[Paths, list[str]]:
    """The paths in the order in which they first appear, and notes for the user."""
    table.require("year")
    given = [name for name in RATES if name in table]
    if not given:
        raise InputError(f"{table.source}: add one of the columns {', '.join(RATES)}.")
    rows = table.cells.select(
        path=table.text("path") if "path" in table else pl.lit(""),
        year=table.whole_numbers("year", FIRST_YEAR, LAST_YEAR),
        **{name: table.numbers(name, *_BOUNDS[name]) for name in given},
    )
    again = ~rows.select("path", "year").to_struct().is_first_distinct()
    table.refuse(again, "year", "is there twice. Tell paths apart by a path column.")
    names = rows["path"].unique(maintain_order=True) if rows.height else pl.Series([""])
    numbers = rows["path"].cast(pl.Enum(names)).to_physical().to_numpy()
    is_used = rows["year"].is_between(horizon[0], horizon[-1]).to_numpy()
    rates = np.full((len(given), len(names), len(horizon)), np.nan)
    years = rows["year"].to_numpy() - horizon[0]
    rates[:, numbers[is_used], years[is_used]] = rows.select(given).to_numpy()[is_used].T
    for path, year in np.argwhere(np.isnan(rates[0]))[:1].tolist():
        raise InputError(
            f"{table.source} is too short: {f'path {names[path]}' if names[path] else 'it'} has "
            f"no line for {horizon[year]}. Give each year from {horizon[0]} to {horizon[-1]}, "
            "or project fewer years."
        )
    paths = Paths(table.source, len(names), dict(zip(given, rates, strict=True)))
    return paths, table.unused(("path", "year", *RATES))
