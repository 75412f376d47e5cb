"""A scheme's values and terms in the years up to `start`, where those are not simulated."""

import math
from copy import copy

from microsim.readers.inputs import Inputs
from microsim.scheme.books import Books, Row
from microsim.scheme.kinds import Kinds
from microsim.scheme.rulebook import Rulebook, Values
from microsim.scheme.steering import indexed
from microsim.scheme.terms import Terms

_VALUES = ("ceiling", "purchase_value", "service_value", "wage_index", "price_index", "accounts")


class PastTerms:
    """From the values that the scenario dates. Accounts followed the index of their rule."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._books = inputs, Books(inputs.assumptions)
        self._rulebook, self._kinds = Rulebook(inputs.scenario), Kinds(inputs)

    def of(self, year: int) -> tuple[Row, Terms]:
        """Those of one year."""
        row = {name: self.level(name, year) for name in _VALUES}
        implied = self._rulebook.implied_purchase_value(year, row["ceiling"], self.level)
        row["purchase_value"] = implied or row["purchase_value"]
        has_accounts, rules = self._inputs.features.accounts, self._inputs.assumptions.scheme
        accounts = self._kinds.opening_accounts(self._books_in(year)) if has_accounts else None
        values = Values(year, row["ceiling"], row["purchase_value"], rules.call_rate.at(year), 1.0)
        return row, self._rulebook.terms(values, self.level, accounts)

    def level(self, name: str, year: int) -> float:
        """That of a value or an index."""
        books, rule = self._books, self._inputs.assumptions.steering.accounts
        if name != "accounts" or books.kind_in(books.start) == "points":
            return books.level(name, year)
        later = range(year + 1, books.start + 1)
        return 1 / math.prod(indexed(name, rule.at(each), self._books_in(each)) for each in later)

    def _books_in(self, year: int) -> Books:
        books = copy(self._books)
        books.year = year
        return books
