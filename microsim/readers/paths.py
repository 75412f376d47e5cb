"""A file of economic paths: the rates of each year, along each path."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.limits import MAX_YEARS, check_memory
from microsim.readers.tables.account import Account
from microsim.readers.tables.layout import Form
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table
from microsim.readers.tables.variants import read_variant
from microsim.readers.tables.words import NO_VALUE, plain
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.scenario.values.numbers import UNLIKELY_GROWTH
from microsim.scenario.values.surprise import RATES
from microsim.vocabulary import Floats

_BOUNDS = dict.fromkeys(RATES, (-0.5, 0.5)) | {"reserve_return": (-0.95, 2.0)}
_EXTREME = dict.fromkeys(RATES, 0.25) | {"reserve_return": 0.75}
_MOST_YEARS = 150
_STEP = r"time|t|(time ?)?step|pas( de temps)?"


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
    options, horizon = scenario.files.paths, scenario.horizon
    patterns = {"year": _STEP} if options.steps_per_year else {}
    form = Form("files.paths", options, ("path", "year", *RATES), ("year",), patterns=patterns)
    table = read_variant(source, form)
    table.require("year", tuple(RATES))
    given = [name for name in RATES if name in table]
    if any(re.search(r"salaires? reel|real.wage", plain(each)) for each in table.unused):
        table.account.warn(
            "real wages are not read. Give `wages` in current euros, with inflation."
        )
    levels = [name for name in given if name in options.levels]
    rows = table.cells.select(
        path=table.text("path") if "path" in table else pl.lit(""),
        year=_years(table, scenario, len(levels) == len(given)),
        **{name: _values(table, name, name in levels) for name in given},
    )
    again = ~rows.select("path", "year").to_struct().is_first_distinct()
    problem = "is there twice. Tell paths apart by a path column."
    table.refuse(again & rows["year"].is_not_null(), "year", problem)
    for name in given:
        is_used = rows["year"].is_between(horizon[0] - (name in levels), horizon[-1])
        is_empty = table.cells[name].cast(pl.String).str.to_lowercase().is_in(NO_VALUE)
        table.refuse(is_used & is_empty.fill_null(True), name, "is not allowed. Fill it in.")
    account, names = table.finish(), rows["path"].unique(maintain_order=True)
    check_memory(8 * len(given) * len(names) * len(horizon), account.source, "Give fewer paths.")

    rows = rows.filter(pl.col("year").is_between(scenario.start, horizon[-1]))
    numbers = rows["path"].cast(pl.Enum(names)).to_physical().to_numpy()
    values = np.full((len(given), len(names), 1 + len(horizon)), np.nan)
    values[:, numbers, rows["year"].to_numpy() - scenario.start] = rows.select(given).to_numpy().T
    rates = {}
    for name, theirs in zip(given, values, strict=True):
        skipped = int(name not in levels)
        _refuse_gaps(theirs[:, skipped:], names, scenario.start + skipped, account.source)
        rates[name] = theirs[:, 1:] / theirs[:, :-1] - 1 if name in levels else theirs[:, 1:]
        _check_rates(account, name, rates[name], theirs if name in levels else None)
    account.stop_if_faulty()
    return Paths(account, len(names), rates)


def _years(table: Table, scenario: Assumptions, are_levels: bool) -> pl.Series:
    """Step 0 is 31 December of `start`. A step that ends no year has no year."""
    per_year = scenario.files.paths.steps_per_year
    if per_year is None:
        advice = (
            f"If these are time steps, set {table.section}.steps_per_year to their number in a "
            "year: 12 for months, 4 for quarters or 1 for years."
        )
        years = table.numbers("year", FIRST_YEAR, LAST_YEAR, advice=advice)
    else:
        advice = f"Check {table.section}.steps_per_year. For calendar years, remove it."
        years = table.numbers("year", 0, MAX_YEARS * per_year, advice=advice) / per_year
        years = years.round(3) + scenario.start
        table.describe("year", f"{per_year} steps a year, from 0 at the end of {scenario.start}")
        if (years > scenario.start + _MOST_YEARS).any():
            table.account.warn(
                "its steps span over {most} years. If they are months or quarters, "
                "set files.paths.steps_per_year to 12 or 4.",
                most=_MOST_YEARS,
            )
    is_within = (years != years.floor()).fill_null(False)
    if not (are_levels and per_year):
        problem = "does not end a year. Give yearly rates, or else index levels and time steps."
        table.refuse(is_within, "year", problem)
    return years.set(is_within, None).cast(pl.Int64)


def _values(table: Table, name: str, is_level: bool) -> pl.Series:
    if is_level:
        table.describe(name, "index levels")
        advice = f"If these are rates, take {name} out of {table.section}.levels."
        return table.numbers(name, 1e-9, 1e15, optional=True, advice=advice)
    advice = (
        "A rate of 2% is written 0.02 or 2%, and not 2 or 1.02. "
        f'If these are the levels of an index, set {table.section}.levels = ["{name}"].'
    )
    return table.numbers(name, *_BOUNDS[name], optional=True, rate=True, advice=advice)


def _refuse_gaps(values: Floats, names: pl.Series, first: int, source: str) -> None:
    for path, year in np.argwhere(np.isnan(values))[:1].tolist():
        raise InputError(
            f"{source} is too short: {f'path {names[path]}' if names[path] else 'it'} has "
            f"no line for {first + year}. Give each year from {first} to "
            f"{first + values.shape[1] - 1}, or project fewer years."
        )


def _check_rates(account: Account, name: str, rates: Floats, levels: Floats | None) -> None:
    """Refuse the growth that levels cannot have. Warn of rates that look like something else."""
    (low, high), extreme = _BOUNDS[name], _EXTREME[name]
    worst, median = float(max(rates.min(), rates.max(), key=abs)), float(np.median(rates))
    if rates.min() < low or rates.max() > high:
        account.fault(f"{name} moves by {worst:.0%} in a year. Check that it holds index levels.")
    elif abs(median) > UNLIKELY_GROWTH or (abs(rates) > extreme).mean() > 0.01:
        account.warn(
            "{name} has a median of {median:.0%} a year and reaches {worst:.0%}, which is very "
            "unlikely. Rates are fractions: 3% is 0.03, not 3 or 1.03. For the levels of an "
            "index, set files.paths.levels.",
            name=name,
            median=median,
            worst=worst,
        )
    elif levels is not None and _look_like_factors(levels):
        account.warn(
            "the levels of {name} hardly move from {level:.3g}, so it hardly grows. If they "
            "are yearly rates or factors, write 2% as 0.02, and remove files.paths.levels.",
            name=name,
            level=float(levels.mean()),
        )


def _look_like_factors(levels: Floats) -> bool:
    starts_round = np.isin(levels[:, 0], (1, 100, 1000)).all()
    drift = np.median(levels[:, -1] / levels[:, 1]) ** (1 / max(levels.shape[1] - 2, 1)) - 1
    return bool(abs(drift) < 0.002 and not (starts_round and (levels == levels[0, 0]).all()))
