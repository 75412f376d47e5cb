"""Each scheme's values and terms in each year of a life."""

from typing import NamedTuple

from microsim.affiliates.processes.past_terms import PastTerms
from microsim.careers.laws import Laws
from microsim.measures import HEADS, INACTIVE, SALARY, SICK, UNEMPLOYED, column, labels_of
from microsim.model import PensionModel
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Row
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
        for name, course in () if scenario.lives else courses.items():
            past = PastTerms(inputs.schemes[name])
            for year in range(first, scenario.start + 1):
                course.rows[year], course.terms[year] = past.of(year)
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
        needs_agents = (
            inputs.features.annuities or inputs.features.planned or inputs.features.whole_lives
        )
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
