"""The dates of a career that the user leaves to be assumed."""

import math

from microsim.errors import InputError
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import LAST_YEAR
from microsim.studies.career.details import OLDEST, Details
from microsim.vocabulary import AGES, SEXES

_AGES_SHOWN_UP_TO = 70
_EARLY_AGES_TRIED = 10  # The years before the legal age in which a long career is looked for.


class Ages:
    """When someone is born, starts work and liquidates, where that is not said."""

    def __init__(self, inputs: Inputs, details: Details, category: str) -> None:
        self._scenario, self._details, self._category = inputs.assumptions, details, category
        self._schemes = schemes_of(inputs, category, self._scenario.start, LAST_YEAR)
        self.sex = SEXES.index(details.sex)
        self._age = details.liquidate_at or self._usual(self._scenario.start + 1)

    def of_a_history(self, last: int) -> tuple[int, int]:
        """The year of birth and the age. A history that ends late enough ends at liquidation."""
        born = last - self._age if self._details.born is None else self._details.born
        if self._details.liquidate_at is not None:
            return born, self._age
        if legal := self._first_legal(born):
            return born, max(legal, last - born)
        return born, last - born if last - born >= self._earliest(last + 1) else self._age

    def of_a_typical_case(self) -> tuple[int, int, int]:
        """The year of birth, the first year of work, and the age."""
        details, start = self._details, self._scenario.start
        entry = details.from_age or self._usual_entry()
        born = start - entry if details.born is None else details.born
        age = details.liquidate_at or self._first_legal(born) or self._usual(born + 1 + self._age)
        return born, born + 1 + entry, age

    def possible(self, born: int, age: int, first: int, first_paid: int) -> list[int]:
        """The ages to try, with the one that is asked for, which must be possible itself."""
        year, is_whole = born + 1 + age, bool(self._scenario.lives)
        minimums = (each.scheme.minimum_age.at(year) for each in self._schemes)
        minimum = max(math.ceil(each.of(self.sex, self._category, born)) for each in minimums)
        earliest = max(minimum, first_paid - born, 0 if is_whole else self._scenario.start - born)
        if first - born < 11 or not earliest <= age <= OLDEST:
            raise InputError(
                f"Born in {born}, they would start work at {first - 1 - born} and liquidate at "
                f"{age}, in {year}. Work starts at 10 or later, and liquidation is from {earliest} "
                f"to {OLDEST}. Change --born or --liquidate-at."
            )
        legal = self.legal(born, age)
        lowest = self._earliest(year)
        if legal is not None:
            lowest = math.ceil(legal) - _EARLY_AGES_TRIED * is_whole
        return sorted({age, *range(max(earliest, lowest), _AGES_SHOWN_UP_TO + 1)})

    def legal(self, born: int, age: int) -> float | None:
        """The legal age of their generation, under the law of the day on which they have an age."""
        laws = (each.scheme.legal_age.at(born + 1 + age) for each in self._schemes)
        ages = (each.of(self.sex, self._category, born) for each in laws)
        return max((each for each in ages if each is not None), default=None)

    def _first_legal(self, born: int) -> int | None:
        """Whole lives span many generations, so the usual age of a year would not be theirs."""
        ages = range(OLDEST if self._scenario.lives else 0)
        return next((age for age in ages if age >= (self.legal(born, age) or math.inf)), None)

    def _usual_entry(self) -> int:
        scenario, born = self._scenario, self._details.born
        if not scenario.lives:
            return round(scenario.careers.mean_entry_age(scenario.start))
        if born is None:
            born = scenario.start - scenario.lives.from_age
        laws = scenario.careers.first_job_age.at(born + 1 + scenario.lives.from_age)
        law = laws.of(self.sex, self._category, born)
        return scenario.lives.from_age if law is None else round(float(law @ AGES))

    def _usual(self, year: int) -> int:
        return max(each.usual_age(year) for each in self._schemes)

    def _earliest(self, year: int) -> int:
        return max(each.earliest_age(year) for each in self._schemes)


def schemes_of(inputs: Inputs, category: str, first: int, last: int) -> list[Assumptions]:
    """Those that cover some of a category between two dates, or else all."""
    schemes = [each.assumptions for each in inputs.schemes.values()]

    def covers(scheme: Assumptions) -> bool:
        dated = scheme.scheme.covers
        dates = (first, *(year for year in dated.years if first < year <= last))
        return any(
            names is None or category in names
            for date in dates
            for names in dated.at(date).leaves()
        )

    return [*filter(covers, schemes)] or schemes
