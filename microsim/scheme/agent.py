"""The Scheme agent: it sets each year's terms and keeps the books."""

from collections.abc import Callable
from typing import Any

from microsim.economy import EconomicYear
from microsim.errors import InputError
from microsim.mesa_agent import Agent
from microsim.readers.inputs import Inputs
from microsim.scheme.accounts import Counts, value_on_1_january
from microsim.scheme.board import Board
from microsim.scheme.books import Books, Row
from microsim.scheme.horizon import Outlook, corrections_in
from microsim.scheme.kinds import Kinds
from microsim.scheme.rulebook import Rulebook, Values
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import Floats


class Scheme(Agent):
    """A pension scheme. Its attributes are those of the latest year."""

    _MEMORY = ("_books", "_kinds")

    name: str
    """Its name in `[schemes]`, which is empty for a lone `[scheme]`."""

    def __init__(self, model: Any, inputs: Inputs) -> None:
        super().__init__(model)
        self.name, self._books = inputs.scenario.scheme_name, Books(inputs.assumptions)
        self._rulebook = Rulebook(inputs.scenario)
        self._kinds, self._has_accounts = Kinds(inputs), inputs.features.accounts
        self._board = Board(inputs.assumptions, inputs.functions, self._rulebook, self._kinds)
        if self._books.origin < self._books.start and self._has_accounts:
            self._rebase()

    def remove(self) -> None:
        """It cannot act, since the scheme would stay in the projection."""
        raise InputError(
            "A scheme cannot be removed. To close it from a year on, set its `covers` to []."
        )

    def step(self) -> None:
        """It cannot act on its own."""
        raise InputError(
            "A scheme moves with model.step(). To change its values, give rules in steering."
        )

    def _rebase(self) -> None:
        """Go through the past once with nobody in it, to know where the indices must begin."""
        books = Books(self._books.scenario)
        if books.kind_in(books.origin) != "points":
            while books.year < books.start:
                books.open(books.now["economy"].following(books.scenario.economy))
                self._board.set_values(books, {})
            self._books.rebase(books.now)

    @property
    def ceiling(self) -> float:
        """The unit of the tranches' bounds."""
        return float(self._books.now["ceiling"])

    @property
    def purchase_value(self) -> float:
        """VA: the price of a point."""
        return float(self._books.now["purchase_value"])

    @property
    def service_value(self) -> float:
        """VS: the yearly pension for a point. Under yearly balance, last year's until the close."""
        return float(self._books.now["service_value"])

    @property
    def call_rate(self) -> float:
        """What is paid for each euro that buys points."""
        return float(self._books.now["call_rate"])

    @property
    def reserves(self) -> float:
        """The reserves on the last 31 December."""
        books = self._books
        return float((books.now if "reserves" in books.now else books.last)["reserves"])

    @property
    def _vintages(self) -> list[Vintage]:
        vintages: list[Vintage] = self._books.now["vintages"]
        return vintages

    def _set_terms(self, economy: EconomicYear, look_ahead: Callable[[], Outlook]) -> Terms:
        """Set the year's ceiling, VA, VS and call rate, and publish the terms that follow."""
        books = self._books
        books.open(economy)
        self._board.set_values(books, corrections_in(books, self._board, look_ahead))
        call_rate = 0.0 if books.now["call_rate_rule"] == "balance" else self.call_rate
        values = Values(
            *(books.year, self.ceiling, self.purchase_value, call_rate),
            *(books.conversion, value_on_1_january(books)),
            (books.last["pensions"], books.now["pensions"]),
        )
        accounts = self._kinds.accounts(books) if self._has_accounts else None
        self._terms = self._rulebook.terms(values, books.level, accounts)
        return self._terms

    def _close_books(self, counts: Counts, cells: Floats) -> Row:
        """Price the year's points and dues, add its result to the reserves, and give its row."""
        self._board.close(self._books, counts)
        self._kinds.note_deaths(cells)
        return self._books.now
