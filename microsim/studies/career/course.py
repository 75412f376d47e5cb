"""Each scheme's values and terms in each year of a life."""

from typing import NamedTuple

from microsim.careers.laws import Laws
from microsim.measures import HEADS, INACTIVE, SALARY, SICK, UNEMPLOYED, column, labels_of
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Books, Row
from microsim.scheme.kinds import Kinds
from microsim.scheme.rulebook import Rulebook, Values
from microsim.scheme.terms import Terms
from microsim.vocabulary import CONTRIBUTOR, Floats


class World(NamedTuple):
    """All that a career needs of a scenario. It can serve any life that its years hold."""

    courses: dict[str, "Course"]
    laws: dict[int, Laws]
    """Those of each year, in whole lives."""
    mean_wage: float | None
    """That of the first projected year, if it has one."""

    def wage_index(self, year: int) -> float:
        """It is 1 at `start`."""
        return float(next(iter(self.courses.values())).rows[year]["wage_index"])


def world_of(inputs: Inputs, first: int, last: int) -> World:
    """From one year to another.

    Values may depend on all the people, so these are projected, by cohort where they can be. The
    last rules that are given hold beyond the scenario's years.
    """
    scenario, courses = inputs.assumptions, {name: Course() for name in inputs.schemes}
    laws: dict[int, Laws] = {}
    model = _Watched(inputs.with_values(years=max(last - scenario.start, 1)), courses, laws)
    try:
        for year in () if scenario.lives else range(first, scenario.start + 1):
            for name, course in courses.items():
                course.add_past_year(inputs.schemes[name], model.schemes[name]._books, year)
        while model.running:
            model.step()
        *_, everybody = model._cells.values()
        return World(courses, laws, _mean_wage(everybody[scenario.start - scenario.origin]))
    finally:
        model._dismantle()


class _Watched(PensionModel):
    """A model that writes down each year that it lives, those of its past included."""

    def __init__(self, inputs: Inputs, courses: dict[str, "Course"], laws: dict[int, Laws]) -> None:
        self._courses, self._laws = courses, laws
        needs_agents = inputs.features.annuities or inputs.features.whole_lives
        super().__init__(inputs, expected=not needs_agents, people=False)

    def _live_a_year(self) -> None:
        super()._live_a_year()
        for course, scheme in zip(self._courses.values(), self.schemes.values(), strict=True):
            # The call rate is known now, even where it has waited for the year's count.
            course.terms[self.year] = scheme._terms._replace(call_rate=scheme.call_rate)
            course.rows[self.year] = scheme._books.now
        if self._assumptions.lives:
            self._laws[self.year] = self._people.laws


def _mean_wage(cells: Floats) -> float | None:
    cells = cells[labels_of(cells)[0] == CONTRIBUTOR]
    heads, pay, *idle = (
        column(cells, each).sum() for each in (HEADS, SALARY, INACTIVE, UNEMPLOYED, SICK)
    )
    return pay / (heads - sum(idle)) if pay else None


class Course:
    """One scheme's."""

    def __init__(self) -> None:
        self.terms: dict[int, Terms] = {}
        self.rows: dict[int, Row] = {}

    def add_past_year(self, inputs: Inputs, books: Books, year: int) -> None:
        """A year up to `start` that is not simulated, from the books as they open."""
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
