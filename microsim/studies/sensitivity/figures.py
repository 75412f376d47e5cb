"""A figure of a run: a yearly column at a date, or a headline finding."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from microsim.analysis.findings import findings_of
from microsim.analysis.indicators import COLUMNS, OF_THE_COUNTRY, WORDS
from microsim.analysis.schemes import OF_THE_TOTAL, scheme_asked
from microsim.errors import InputError, suggest
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.schemes import TOTAL

DATES = ("first_deficit", "first_overall_deficit", "reserves_exhausted", "maturity")
HEADLINES = (*DATES, "real_yield", "equilibrium_yield")


@dataclass(frozen=True)
class Figure:
    """With no year, it is a finding."""

    column: str
    year: int | None

    @property
    def name(self) -> str:
        """As it is asked for."""
        return self.column if self.year is None else f"{self.column}@{self.year}"

    def of(self, table: pl.DataFrame) -> float:
        """Its value in a scheme's years. A date not reached counts as the year after the last."""
        years = table["year"]
        if self.year is None:
            value = getattr(findings_of(table), self.column)
        else:
            value = table[self.column][self.year - years[0]]
        if value is None and self.column not in DATES:
            raise InputError(f"{self.name} is not defined in this run.")
        return float(years[-1] + 1 if value is None else value)


def read_scheme(name: str | None, scenario: Scenario, figures: Sequence[Figure]) -> str:
    """Whose figures they are. It must have them all."""
    name = scheme_asked(name, scenario)
    for figure in figures:
        if figure.column in OF_THE_COUNTRY and not scenario.assumptions.lives:
            raise InputError(f"figure: only a scenario with [lives] has {figure.column}.")
        if name == TOTAL and figure.column not in OF_THE_TOTAL:
            raise InputError(
                f"figure: the total of the schemes has no {figure.column}. "
                f"Name one with --scheme: {', '.join(scenario.schemes)}."
            )
    return name


def read_figure(text: str, horizon: range) -> Figure:
    """`FINDING`, `COLUMN@YEAR`, or `COLUMN` for the last year."""
    name, at, year = (part.strip() for part in text.partition("@"))
    if name in HEADLINES and not at:
        return Figure(name, None)
    columns = [each for each in (*COLUMNS, *OF_THE_COUNTRY) if each not in ("year", *WORDS)]
    if name not in columns:
        fix = "It takes no year." if name in DATES else suggest(name, [*HEADLINES, *columns])
        raise InputError(f'figure: "{name}" is not a column of numbers in years.csv. {fix}')
    if at and year not in map(str, horizon):
        raise InputError(f'figure: "{text}" needs a year from {horizon[0]} to {horizon[-1]}.')
    return Figure(name, int(year) if at else horizon[-1])
