"""Balance over a horizon: the smallest steady correction that keeps reserves above a floor."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

from scipy.optimize import brentq

from microsim.scenario.schema import Economy
from microsim.scheme import accounts
from microsim.scheme.board import Board
from microsim.scheme.books import Books
from microsim.scheme.economy import EconomicYear

_PRECISION = 1e-8


class Outlook(Protocol):
    """The years to come as the actuary expects them, from the position of the last closed year."""

    economy: Economy

    def future(self) -> Callable[[Books], accounts.Counts]:
        """A function that gives the counts of each of those years in turn, at the books' values."""


def correction_in(books: Books, board: Board, look_ahead: Callable[[], Outlook]) -> float:
    """The year's correction: last year's, unless a review is due."""
    rule, year, last = books.scenario.steering.horizon, books.year, books.last
    if rule.years.at(year) is None:
        books.now.update(horizon_correction=None, horizon_shortfall=None)
        return 0.0
    review, correction, shortfall = last.get("review_year"), last.get("horizon_correction"), None
    has_changed = any(year in getattr(rule, key).years for key in type(rule).model_fields)
    if review is None or has_changed or year - review >= rule.review_every.at(year):
        review, (correction, shortfall) = year, _review(books, board, look_ahead())
    books.now.update(review_year=review, horizon_correction=correction, horizon_shortfall=shortfall)
    return correction or 0.0


def _review(books: Books, board: Board, outlook: Outlook) -> tuple[float, float]:
    """The correction, and the euros by which reserves would still miss the floor."""
    rule, year = books.scenario.steering.horizon, books.year
    smallest, largest = rule.min_correction.at(year), rule.max_correction.at(year)
    economies = [books.now["economy"]]
    while len(economies) < (rule.years.at(year) or 0):
        economies.append(economies[-1].following(outlook.economy))

    @cache
    def margin(correction: float) -> float:
        return _lowest_margin(books, board, outlook, economies, correction)

    if margin(smallest) >= 0:
        return smallest, 0.0
    if margin(largest) < 0:
        return largest, -margin(largest)
    # The root is only known to within the precision, so the floor is met from above.
    return min(brentq(margin, smallest, largest, xtol=_PRECISION) + _PRECISION, largest), 0.0


def _lowest_margin(
    real: Books, board: Board, outlook: Outlook, economies: list[EconomicYear], correction: float
) -> float:
    """Reserves less their floor, in the worst of the years ahead."""
    rule = real.scenario.steering.horizon
    books, counts_of = real.closed_years(), outlook.future()
    floor, margins = rule.reserve_years.at(real.year), []
    for economy in economies:
        books.open(economy)
        board.set_values(books, correction)
        board.close(books, counts_of(books))
        margins.append(books.now["reserves"] - floor * books.now["benefits"])
    return float(min(margins))
