"""Amounts of money, as the reports show them: in current or constant euros."""

from typing import NamedTuple

import polars as pl

from microsim.language import tr
from microsim.language.money import money_unit


class Euros(NamedTuple):
    """`current` euros, or `constant` ones of the year `start`."""

    kind: str
    start: int

    def of(self, *columns: str) -> pl.Expr:
        """Columns of a yearly table, in these euros."""
        return pl.col(*columns) / (pl.col("price_index") if self.kind == "constant" else 1)

    @property
    def name(self) -> str:
        """What a sentence calls them."""
        if self.kind == "constant":
            return tr("euros of {start}", start=self.start)
        return tr("current euros")

    def unit(self, prefix: str = "") -> str:
        """What an axis calls them."""
        if self.kind == "constant":
            return tr("€{prefix} of {start}", prefix=prefix, start=self.start)
        return tr("Current €{prefix}", prefix=prefix)

    def size(self, years: pl.DataFrame, *columns: str) -> tuple[float, str]:
        """The divisor and the prefix that show these columns in a few digits."""
        return money_unit(years.select(pl.max_horizontal(self.of(*columns).abs()).max()).item())

    def scaled(self, years: pl.DataFrame, *columns: str) -> tuple[pl.DataFrame, str]:
        """A yearly table with these columns in a few digits, and their prefix."""
        size, prefix = self.size(years, *columns)
        return years.with_columns(self.of(*columns) / size), prefix


def start_of(years: pl.DataFrame) -> int:
    """The year before the first of a yearly table."""
    return int(years["year"][0]) - 1


def both_euros(years: pl.DataFrame) -> list[Euros]:
    """Those between which a reader chooses."""
    return [Euros(kind, start_of(years)) for kind in ("current", "constant")]
