"""Each scheme's values and terms in each year of a life."""

from microsim.measures import HEADS, INACTIVE, SALARY, SICK, UNEMPLOYED, column, labels_of
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Books, Row
from microsim.scheme.kinds import Kinds
from microsim.scheme.rulebook import Rulebook, Values
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, Floats


def courses_of(inputs: Inputs, first: int, last: int) -> tuple[dict[str, "Course"], float | None]:
    """The course of each scheme, and the mean wage of the first projected year, if it has one.

    Values may depend on all the people, so these are projected, by cohort where they can be. The
    last rules that are given hold beyond the scenario's years.
    """
    longer = inputs.with_values(years=last - inputs.assumptions.start)
    model = PensionModel(longer, expected=not inputs.features.annuities, people=False)
    try:
        courses = {
            name: Course(inputs.schemes[name], each._books, first)
            for name, each in model.schemes.items()
        }
        while model.running:
            model.step()
            for course, scheme in zip(courses.values(), model.schemes.values(), strict=True):
                # The call rate is known now, even where it has waited for the year's count.
                course.terms[model.year] = scheme._terms._replace(call_rate=scheme.call_rate)
                course.rows[model.year] = scheme._books.now
        *_, everybody = model._cells.values()
        return courses, _mean_wage(everybody[0])
    finally:
        model._dismantle()


def _mean_wage(cells: Floats) -> float | None:
    cells = cells[labels_of(cells)[0] == CONTRIBUTOR]
    heads, pay, *idle = (
        column(cells, each).sum() for each in (HEADS, SALARY, INACTIVE, UNEMPLOYED, SICK)
    )
    return pay / (heads - sum(idle)) if pay else None


class Course:
    """One scheme's. It starts with the years up to `start`."""

    def __init__(self, inputs: Inputs, books: Books, first: int) -> None:
        self.terms: dict[int, Terms] = {}
        self.rows: dict[int, Row] = {}
        for year in range(first, books.start + 1):
            self._add_past_year(inputs, books, year)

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
