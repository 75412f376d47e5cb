"""The expected projection, as the model steps it."""

from collections.abc import Sequence

import numpy as np

from microsim.careers.laws import Laws
from microsim.cohorts.population import Cohorts
from microsim.economy import EconomicYear
from microsim.measures import LABELS, REPLACING_POINTS
from microsim.readers.inputs import Inputs
from microsim.scheme.books import Row
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import Floats


class Expectation:
    """The cohorts of each scheme. They take the steps that `Individuals` take."""

    def __init__(self, inputs: Inputs) -> None:
        self.schemes = [Cohorts(each) for each in inputs.schemes.values()]
        self._has_total = inputs.scenario.has_schemes

    @property
    def laws(self) -> Laws:
        """The latest year's."""
        return self.schemes[0].laws

    def contributors(self) -> float:
        """The number of contributors now."""
        return self.schemes[0].contributors()

    def new_year(self, economy: EconomicYear) -> None:
        """Take up a year's laws."""
        for cohorts in self.schemes:
            cohorts.new_year(economy)

    def liquidate(self, terms: Sequence[Terms], vintages: Sequence[Sequence[Vintage]]) -> None:
        """The share whose time has come liquidates."""
        for cohorts, theirs, their_vintages in zip(self.schemes, terms, vintages, strict=True):
            cohorts.liquidate(theirs, their_vintages)

    def change_statuses(self) -> None:
        """Some leave work, some come back, and survivors' pensions start."""
        for cohorts in self.schemes:
            cohorts.change_statuses()

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        for cohorts in self.schemes:
            cohorts.recruit(people)

    def live(self) -> list[Floats]:
        """Live through the year, and return the cells of each scheme, then of any total."""
        cells = [cohorts.live() for cohorts in self.schemes]
        everybody = [cohorts.everybody for cohorts in self.schemes]
        return [*cells, _people_once(everybody)] if self._has_total else cells

    def close_year(self, books: Sequence[Row]) -> None:
        """Cohorts keep no record of their own."""


def _people_once(schemes: list[Floats]) -> Floats:
    """The same members are in every scheme's cells. Of their spouses, the scheme that pays the most
    is taken to pay all those whom another does."""
    lines = np.concatenate(schemes)
    labels, cell = np.unique(lines[:, : len(LABELS)], axis=0, return_inverse=True)
    most = np.zeros((len(labels), lines.shape[1]))
    np.maximum.at(most, cell.ravel(), lines)
    most[:, len(LABELS) + REPLACING_POINTS :] = 0
    return most
