"""Amounts of money, as the reports show them: in a few digits, in current or constant euros."""

from typing import NamedTuple

import polars as pl

from microsim.language import number, tr


def money_unit(largest: float) -> tuple[float, str]:
    """The divisor and the prefix that show amounts up to this one in a few digits."""
    units = ((1e9, tr("bn")), (1e6, "M"), (1e3, "k"))
    return next(((size, name) for size, name in units if largest >= 10 * size), (1, ""))


def euros(amount: float) -> str:
    """An amount in a sentence."""
    size, prefix = money_unit(abs(amount) * 10)
    digits = number(abs(amount) / size, ",.1f" if size > 1 else ",.0f")
    return "-" * bool(amount < 0) + tr("€{digits}{prefix}", digits=digits, prefix=prefix)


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

    def scaled(self, years: pl.DataFrame, *columns: str) -> tuple[pl.DataFrame, str]:
        """A yearly table with these columns in a few digits, and their prefix."""
        years = years.with_columns(self.of(*columns))
        size, prefix = money_unit(
            years.select(pl.max_horizontal(pl.col(columns).abs()).max()).item()
        )
        return years.with_columns(pl.col(columns) / size), prefix


def start_of(years: pl.DataFrame) -> int:
    """The year before the first of a yearly table."""
    return int(years["year"][0]) - 1


def both_euros(years: pl.DataFrame) -> list[Euros]:
    """Those between which a reader chooses."""
    return [Euros(kind, start_of(years)) for kind in ("current", "constant")]
