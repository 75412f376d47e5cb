"""Notional accounts and annuities, as points that follow the index of accounts.

| Kind | A point on the account is | At liquidation it pays |
|---|---|---|
| Points | What VA buys | VS |
| Notional | A capital of one index | The index / the divisor |
| Annuity | A yearly pension of one index | The index |

A scheme in which no generation has points reports the VA and VS that those rules imply.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from microsim import measures
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Books
from microsim.scheme.divisors import Divisors
from microsim.vocabulary import AGES, DEFERRED, NOTIONAL, SCHEME_KINDS, SEXES, Floats, Integers


class Accounts(NamedTuple):
    """A year's terms that depend on the kind of scheme, each by kind of person and age."""

    formula: Integers
    carried: Floats
    worth: Floats


class Kinds:
    """The kinds of scheme of one run."""

    _MEMORY = ("_bequests",)

    def __init__(self, inputs: Inputs) -> None:
        self._scenario, self._rules = inputs.assumptions, inputs.assumptions.scheme
        self._divisors = Divisors(inputs)
        self._foreseen = Divisors(inputs.central) if inputs.central else self._divisors
        self._sexes = np.arange(len(self._scenario.categories) * len(SEXES)) % len(SEXES)
        self._bequests: Floats | float = 0.0
        self._usual_ages: dict[int, int] = {}

    def implied(self, name: str, books: Books) -> float | None:
        """VA or VS at the usual age of liquidation, in a year in which nobody has points."""
        year, kind, index = books.year, books.kind_in(books.year), books.now["accounts"]
        if kind == "points" or name not in ("purchase_value", "service_value"):
            return None
        age = self._usual_age(year)
        if kind == "notional":
            divisors = self._foreseen if books.is_imagined else self._divisors
            divisor = divisors.pooled(year, divisors.of(year))[age]
            return float(index if name == "purchase_value" else index / divisor)
        if name == "service_value":
            return self._annuity_value(books)
        # What a point costs to someone who earns the same, in index, all their career.
        person = (0, self._scenario.categories[0], year - 1 - age)
        rate = self._rules.tranches.at(year).of(*person)[0].rate
        years = (self._rules.required_quarters.at(year).of(*person) or 0) / 4
        return float(index * rate * years / self._rules.annuity.rate.at(year).of(*person) or index)

    def accounts(self, books: Books) -> Accounts:
        """The year's terms, once its values are set."""
        year, service_value = books.year, books.now["service_value"]
        formula, carried = self._formulas(year, year), np.ones((len(self._sexes), len(AGES)))
        worth = self._worth(books, formula, service_value, self._divisors.of)
        if self._rules.kind.since(year) == year or self._rules.inheritance_gains.at(year):
            before = self._formulas(year - 1, year)
            if self._rules.inheritance_gains.at(year):
                carried += self._bequests * (before == NOTIONAL)
            if (before != formula).any():
                carried *= self._switch(books, before, formula)
        return Accounts(formula, carried, worth / service_value)

    def opening_accounts(self, books: Books) -> Accounts:
        """Those of `start`, in which nothing is carried over."""
        accounts = self.accounts(books)
        return accounts._replace(carried=np.ones_like(accounts.carried))

    def note_deaths(self, cells: Floats) -> None:
        """For each generation: the capital of the year's dead over that of its living."""
        if not any(self._rules.inheritance_gains.values):
            return
        status, _, age = measures.labels_of(cells)
        dead, living = (
            np.bincount(age + 1, measures.column(cells, each) * (status <= DEFERRED), len(AGES) + 1)
            for each in (measures.POINTS_EXTINGUISHED, measures.POINTS_OUTSTANDING)
        )
        self._bequests = (dead / np.where(living > 0, living, np.inf))[: len(AGES)]

    def _switch(self, books: Books, before: Integers, after: Integers) -> Floats:
        """Rights are converted so as to give the same pension at the usual age."""
        year, now, last = books.year, books.now, books.last

        def divisors(year: int) -> Floats:
            return self._divisors.waiting_until(year, self._usual_age(year))

        # Where nobody has points any more, last year's VS is revalued as the accounts are.
        has_points = books.kind_in(year) == "points"
        revalued = last["service_value"] * now["accounts"] / last["accounts"]
        old = self._worth(books, before, now["service_value"] if has_points else revalued, divisors)
        return old / self._worth(books, after, now["service_value"], divisors)

    def _worth(
        self,
        books: Books,
        formula: Integers,
        service_value: float,
        divisors: Callable[[int], Floats],
    ) -> Floats:
        """The yearly pension that a point on the account would give."""
        notional = 0.0
        if "notional" in self._scenario.kinds:
            notional = books.now["accounts"] / divisors(books.year)[self._sexes]
        return np.asarray(formula.choose([service_value, notional, self._annuity_value(books)]))

    def _annuity_value(self, books: Books) -> float:
        """A last salary is not revalued for those who liquidate straight from work."""
        is_last = self._rules.annuity.reference_salary == "last_salary"
        return float((books.last if is_last else books.now)["accounts"])

    def _formulas(self, date: int, year: int) -> Integers:
        kinds = self._rules.kind.at(date)
        return kinds.spread(self._scenario.categories, year, SCHEME_KINDS.index).astype(np.int64)

    def _usual_age(self, year: int) -> int:
        if year not in self._usual_ages:
            self._usual_ages[year] = self._scenario.usual_age(year)
        return self._usual_ages[year]
