"""A file of economic paths: the rates of each year, along each path."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.limits import check_memory
from microsim.readers.tables.account import Account
from microsim.readers.tables.layout import Form, read_table
from microsim.readers.tables.source import Source
from microsim.scenario.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.schema import Assumptions
from microsim.scenario.surprise import RATES
from microsim.vocabulary import Floats

_BOUNDS = dict.fromkeys(RATES, (-0.5, 0.5)) | {"reserve_return": (-0.95, 2.0)}


@dataclass(frozen=True)
class Paths:
    """The rates that the file gives, each by path and projected year."""

    account: Account
    count: int
    rates: dict[str, Floats]

    def refuse_more_than(self, runs: int) -> None:
        """Each run takes the next path. A file of one path serves them all."""
        if 1 < self.count < runs:
            raise InputError(
                f"{self.account.source} is too short: it has {self.count:,} paths, "
                f"and run {runs:,} needs one of its own. Add paths, or ask for fewer runs."
            )

    def of_run(self, run: int) -> dict[str, Floats]:
        """The path of a run."""
        self.refuse_more_than(run)
        return {name: rates[min(run, self.count) - 1] for name, rates in self.rates.items()}


def read_paths(source: Source, scenario: Assumptions) -> Paths:
    """The paths in the order in which they first appear."""
    form = Form("files.paths", scenario.files.paths, ("path", "year", *RATES), ("year",))
    table, horizon = read_table(source, form), scenario.horizon
    table.require("year", tuple(RATES))
    given = [name for name in RATES if name in table]
    rows = table.cells.select(
        path=table.text("path") if "path" in table else pl.lit(""),
        year=table.whole_numbers("year", FIRST_YEAR, LAST_YEAR),
        **{name: table.numbers(name, *_BOUNDS[name], rate=True) for name in given},
    )
    again = ~rows.select("path", "year").to_struct().is_first_distinct()
    problem = "is there twice. Tell paths apart by a path column."
    table.refuse(again & rows["year"].is_not_null(), "year", problem)
    account, names = table.finish(), rows["path"].unique(maintain_order=True)
    check_memory(8 * len(given) * len(names) * len(horizon), account.source, "Give fewer paths.")
    numbers = rows["path"].cast(pl.Enum(names)).to_physical().to_numpy()
    is_used = rows["year"].is_between(horizon[0], horizon[-1]).to_numpy()
    rates = np.full((len(given), len(names), len(horizon)), np.nan)
    years = rows["year"].to_numpy() - horizon[0]
    rates[:, numbers[is_used], years[is_used]] = rows.select(given).to_numpy()[is_used].T
    for path, year in np.argwhere(np.isnan(rates[0]))[:1].tolist():
        raise InputError(
            f"{account.source} is too short: {f'path {names[path]}' if names[path] else 'it'} has "
            f"no line for {horizon[year]}. Give each year from {horizon[0]} to {horizon[-1]}, "
            "or project fewer years."
        )
    return Paths(account, len(names), dict(zip(given, rates, strict=True)))
