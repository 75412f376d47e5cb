"""A figure of a run: a yearly column at a date, or a headline finding."""

from dataclasses import dataclass

from microsim.analysis.indicators import COLUMNS, WORDS
from microsim.errors import InputError, suggest
from microsim.studies.run.result import Result

DATES = ("first_deficit", "reserves_exhausted", "maturity")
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

    def of(self, result: Result) -> float:
        """Its value. A date that is not reached counts as the year after the last."""
        years = result.years["year"]
        if self.year is None:
            value = getattr(result.findings, self.column)
        else:
            value = result.years[self.column][self.year - years[0]]
        if value is None and self.column not in DATES:
            raise InputError(f"{self.name} is not defined in this run.")
        return float(years[-1] + 1 if value is None else value)


def read_figure(text: str, horizon: range) -> Figure:
    """`FINDING`, `COLUMN@YEAR`, or `COLUMN` for the last year."""
    name, at, year = (part.strip() for part in text.partition("@"))
    if name in HEADLINES and not at:
        return Figure(name, None)
    columns = [each for each in COLUMNS if each not in ("year", *WORDS)]
    if name not in columns:
        fix = "It takes no year." if name in DATES else suggest(name, [*HEADLINES, *columns])
        raise InputError(f'figure: "{name}" is not a column of numbers in years.csv. {fix}')
    if at and year not in map(str, horizon):
        raise InputError(f'figure: "{text}" needs a year from {horizon[0]} to {horizon[-1]}.')
    return Figure(name, int(year) if at else horizon[-1])
