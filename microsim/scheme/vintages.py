"""Pensions in payment repay the advance that their own divisor gave them, and no other.

A vintage is the pensions that start while `scheme.advance_rate` stays the same. What a point in
payment pays follows the latest vintage. Each 1 January, the points of an earlier one are multiplied
by (1 + the latest advance) / (1 + its own), which keeps them on their own rule.
"""

from typing import NamedTuple

from microsim.scheme import accounts, formulas
from microsim.scheme.books import Books, Row


class Vintage(NamedTuple):
    """One vintage in one year. Its levels are 1 for as long as it is the latest."""

    first_year: int
    advance: float
    level: float = 1.0
    paid_level: float = 1.0
    """The level over the year, in which pensions may rise after January."""
    revaluation: float = 1.0
    """What multiplies its points on 1 January."""


def advance_in(books: Books, year: int) -> float:
    """The rate at which the divisor discounts the pensions that start in a year."""
    is_notional = books.kind_in(year) == "notional"
    return books.scenario.scheme.advance_rate.at(year) if is_notional else 0.0


def vintages_of(books: Books, repays: bool) -> list[Vintage]:
    """The year's vintages. Under a rule of the scenario's own for pensions, none `repays`."""
    opening = Vintage(books.origin, advance_in(books, books.origin))
    before, advance = books.last.get("vintages", [opening]), advance_in(books, books.year)
    if advance == before[-1].advance:
        *earlier, latest = before
    else:
        earlier, latest = before, Vintage(books.year, advance)
    return [
        *(_a_year_on(each, books, advance if repays else each.advance) for each in earlier),
        latest,
    ]


def _a_year_on(vintage: Vintage, books: Books, latest_advance: float) -> Vintage:
    level = vintage.level * (1 + latest_advance) / (1 + vintage.advance)
    last, now = books.last["pensions"] * vintage.level, books.now["pensions"] * level
    theirs = formulas.paid_service_value(last, now, accounts.service_month(books))
    paid_level = theirs / accounts.paid_value(books)
    return vintage._replace(
        level=level, paid_level=paid_level, revaluation=paid_level / vintage.paid_level
    )


def paid_level(row: Row, vintage: int) -> float:
    """The level in a year's books of the nth vintage, which is 1 before it starts."""
    vintages: list[Vintage] = row["vintages"]
    return vintages[vintage].paid_level if vintage < len(vintages) else 1.0
