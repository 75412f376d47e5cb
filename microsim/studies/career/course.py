"""The scheme's values and terms in each year of a life."""

from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Books, Row
from microsim.scheme.kinds import Kinds
from microsim.scheme.rulebook import Rulebook, Values
from microsim.scheme.terms import Terms


class Course:
    """Values may depend on the whole scheme, so it is projected, by cohort where it can be.

    The last rules that are given hold beyond the scenario's years.
    """

    def __init__(self, inputs: Inputs, first: int, last: int) -> None:
        start = inputs.assumptions.start
        longer = inputs.with_values(years=last - start)
        model = PensionModel(longer, expected=not inputs.features.annuities, people=False)
        self.terms: dict[int, Terms] = {}
        self.rows: dict[int, Row] = {}
        books = model.scheme._books
        for year in range(first, start + 1):
            self._add_past_year(inputs, books, year)
        try:
            while model.running:
                model.step()
                call_rate = model.scheme.call_rate  # Even where it has waited for the year's count.
                self.terms[model.year] = model.scheme._terms._replace(call_rate=call_rate)
                self.rows[model.year] = books.now
        finally:
            model._dismantle()

    def _add_past_year(self, inputs: Inputs, books: Books, year: int) -> None:
        names = ("ceiling", "purchase_value", "service_value", "wage_index", "price_index")
        self.rows[year] = row = {name: books.level(name, year) for name in names}
        row["accounts"], call_rate = 1.0, inputs.assumptions.scheme.call_rate.at(year)
        rulebook, accounts = Rulebook(inputs.scenario), None
        implied = rulebook.implied_purchase_value(year, row["ceiling"], books.level)
        row["purchase_value"] = implied or row["purchase_value"]
        if inputs.features.accounts:
            accounts = Kinds(inputs).opening_accounts(books)
        values = Values(year, row["ceiling"], row["purchase_value"], call_rate, 1.0)
        self.terms[year] = rulebook.terms(values, books.level, accounts)
