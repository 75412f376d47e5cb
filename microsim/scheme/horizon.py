"""Balance over a horizon: the smallest steady correction that keeps reserves above a floor.

A correction compounds, so it can do little for the next few years. A shortfall that the last review
did not foresee is therefore made up by the end of the horizon. Earlier corrections are given back
when the floor allows it.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq

from microsim.economy import EconomicYear
from microsim.scenario.schema.assumptions import Economy
from microsim.scenario.schema.steering import LEVERS
from microsim.scheme import accounts
from microsim.scheme.board import Board
from microsim.scheme.books import Books
from microsim.vocabulary import Floats

_PRECISION = 1e-8
_NEAR = 1 / 3  # The first part of a horizon, in which a steady correction has little effect.


class Outlook(Protocol):
    """The years to come as the actuary expects them, from the position of the last closed year."""

    economy: Economy

    def future(self) -> Callable[[Books], accounts.Counts]:
        """A function that gives the counts of each of those years in turn, at the books' values."""


class Plan(NamedTuple):
    """What a review decides."""

    year: int
    corrections: Mapping[str, float]
    """Each lever's part of the yearly correction."""
    margins: Floats
    """For each year of its horizon, the reserves that it expects, less their floor."""
    allowances: Floats
    """The euros by which they may lie below that floor."""

    @property
    def shortfall(self) -> float:
        """The euros by which they would lie lower still, if no correction is enough."""
        return max(-float((self.margins + self.allowances).min()), 0.0)


def corrections_in(
    books: Books, board: Board, look_ahead: Callable[[], Outlook]
) -> Mapping[str, float]:
    """The year's correction of each lever: last year's, unless a review is due."""
    rule, year = books.scenario.steering.horizon, books.year
    if rule.years.at(year) is None or books.is_past:
        return {}
    plan: Plan | None = books.last.get("plan")
    has_changed = any(year in getattr(rule, key).years for key in type(rule).model_fields)
    if plan is None or has_changed or year - plan.year >= rule.review_every.at(year):
        former = plan or Plan(year, {}, np.zeros(0), np.zeros(0))
        plan = _review(books, board, look_ahead(), former)
        books.now["horizon_shortfall"] = plan.shortfall
    books.now.update(plan=plan, horizon_correction=math.fsum(plan.corrections.values()))
    return plan.corrections


def _review(books: Books, board: Board, outlook: Outlook, former: Plan) -> Plan:
    """The smallest correction with which reserves keep to the floor, less any allowance."""
    rule, year = books.scenario.steering.horizon, books.year
    economies = [books.now["economy"]]
    while len(economies) < (rule.years.at(year) or 0):
        economies.append(economies[-1].following(outlook.economy))
    shares = {name: share for name, share in rule.levers.at(year).items() if share}
    lowest = {name: _lowest_part(books, name, share) for name, share in shares.items()}

    def shared(correction: float) -> dict[str, float]:
        return {name: max(share * correction, lowest[name]) for name, share in shares.items()}

    @cache
    def margins(*parts: float) -> Floats:
        return _margins(books, board, outlook, economies, dict(zip(LEVERS, parts, strict=True)))

    def margins_with(corrections: Mapping[str, float]) -> Floats:
        return margins(*(corrections.get(name, 0.0) for name in LEVERS))

    allowances = _allowances(margins_with(former.corrections), former, year)

    def worst(correction: float) -> float:
        return float((margins_with(shared(correction)) + allowances).min())

    smallest = min(lowest[name] / share for name, share in shares.items())
    largest = rule.max_correction.at(year)
    if worst(smallest) >= 0:
        correction = smallest
    elif worst(largest) < 0:
        correction = largest
    else:  # The root is only known to within the precision, so the floor is met from above.
        correction = min(brentq(worst, smallest, largest, xtol=_PRECISION) + _PRECISION, largest)
    return Plan(year, shared(correction), margins_with(shared(correction)), allowances)


def _lowest_part(books: Books, name: str, share: float) -> float:
    """A lever may give back what it has taken over a horizon, or more by `min_correction`."""
    rule, year = books.scenario.steering.horizon, books.year
    undoing = books.last.get(f"{name}_taken", 1.0) ** (-1 / (rule.years.at(year) or 1))
    return float(min(LEVERS[name] * (undoing - 1), share * rule.min_correction.at(year)))


def _allowances(margins: Floats, former: Plan, year: int) -> Floats:
    """How far reserves may lie below the floor in each year, given the former plan's margins now.

    Good news pays off what that plan allowed. An unforeseen loss, which is the most by which
    reserves would miss it so far, is allowed in full in the near years, then less and less. A
    shortfall in a far year that the plan did not cover is foreseen, and gets no allowance.
    """
    horizon, elapsed = len(margins), year - former.year
    ahead = np.arange(1, horizon + 1) / horizon
    kept, planned = (each[elapsed:][:horizon] for each in (former.allowances, former.margins))
    good_news = (margins[: len(kept)] - planned).clip(min=0)
    allowed = np.pad((kept - good_news).clip(min=0), (0, horizon - len(kept)))
    is_unforeseen = ahead <= max(len(kept) / horizon, _NEAR)
    losses = np.maximum.accumulate(-(margins + allowed).clip(max=0) * is_unforeseen)
    allowed += losses * np.interp(ahead, [_NEAR, 1], [1, 0])
    # A climb back in the near years would hold a high correction long after it was needed.
    return np.where(ahead <= _NEAR, np.maximum.accumulate(allowed), allowed)


def _margins(
    real: Books,
    board: Board,
    outlook: Outlook,
    economies: list[EconomicYear],
    corrections: Mapping[str, float],
) -> Floats:
    """Reserves less their floor, in each of the years ahead."""
    books, counts_of = real.closed_years(), outlook.future()
    floor, margins = real.scenario.steering.horizon.reserve_years.at(real.year), []
    for economy in economies:
        books.open(economy)
        board.set_values(books, corrections)
        board.close(books, counts_of(books))
        margins.append(books.now["reserves"] - floor * books.now["benefits"])
    return np.array(margins)
