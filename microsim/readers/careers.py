"""Observed careers: what each member earned and did in some years."""

from dataclasses import dataclass

import polars as pl

from microsim.readers.tables.account import Account


@dataclass(eq=False)
class Careers:
    """`rows` has one row for each member and year, in any order.

    `member` is their position in `Members.by_id`, `year` the calendar year, `salary` what they were
    paid in it, and `activity` a position in `ACTIVITIES`. A row with no pay and no spell is `away`.
    """

    rows: pl.DataFrame
    account: Account

    def has_years_after(self, year: int) -> bool:
        """Whether some row comes later."""
        return bool((self.rows["year"] > year).any())
