"""Each cohort's mix of first jobs and of children, which decide coefficients and bonuses."""

import numpy as np

from microsim.careers.laws import Laws
from microsim.cohorts import pensions
from microsim.cohorts.opening import Lines
from microsim.cohorts.stocks import share_of
from microsim.readers.inputs import Inputs
from microsim.scenario.values.varying import values_in
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, DEFERRED, MAX_AGE, MAX_CHILDREN, Floats, Integers, older


class Backgrounds:
    """Shares by first job and by number of children, among those who have yet to liquidate."""

    def __init__(self, inputs: Inputs, opening: list[Lines], shape: tuple[int, int]) -> None:
        self._scenario, self._features = inputs.assumptions, inputs.features
        working = [lines.where(lines.status <= DEFERRED) for lines in opening]
        jobs = [np.floor(each.age + 1 - each.quarters / 4).clip(0, MAX_AGE) for each in working]
        self._first_jobs = self._possible_first_jobs(jobs)
        self._lost, self._shape = np.zeros(shape), shape
        start, heads = (
            self._scenario.start,
            sum((each.total() for each in working), np.zeros(shape)),
        )
        by_law = self._laws(start, start + 1)
        given = (
            [np.where(np.isnan(a), a, self._first_jobs.searchsorted(a)) for a in jobs],
            [each.children for each in working],
        )
        self._shares = [
            share_of(_counted(law, working, known), heads, law)
            for law, known in zip(by_law, given, strict=True)
        ]

    def assume_the_laws(self, year: int) -> None:
        """Give every cohort the mix of the year's entrants."""
        self._shares = self._laws(year, year)

    def readiness(self, laws: Laws, terms: Terms) -> tuple[Floats, Floats]:
        """By behaviour, the share of each cohort whose time has come, and their coefficient."""
        coefficients = np.ones((2, *self._shape))
        if self._features.coefficients:
            pensions.fill_coefficients(
                coefficients,
                self._records(),
                laws.cohorts,
                terms.rules,
                terms.by_missing_quarters,
                terms.stacks_cuts,
            )
        return self.shares_ready(laws, 0), coefficients[[0, 0, 1]]

    def shares_ready(self, laws: Laws, years_ago: int) -> Floats:
        """By behaviour, the share of each cohort whose time has come now, or had a year ago."""
        ready = np.zeros((3, *self._shape))
        ready[0] = laws.cohorts["liquidated_before" if years_ago else "liquidated_by"]
        if self._features.behaviours:
            pensions.fill_readiness(ready[1:], self._records(), laws.cohorts, years_ago)
        return ready

    def supplements(self, mean_points: Floats, terms: Terms) -> tuple[Floats, Floats]:
        """The child bonus as a share of the points, and the temporary coefficient's share."""
        bonus, temporary = np.zeros((2, *self._shape))
        if self._features.child_bonus or self._features.temporary:
            pensions.fill_supplements(
                bonus,
                temporary,
                mean_points,
                self._shares[1],
                terms.rules,
                terms.bonus_rates,
                terms.bonus_cap,
            )
        return bonus, temporary

    def _records(self) -> pensions.Records:
        return pensions.Records(self._first_jobs, self._shares[0], self._lost)

    def pass_year(
        self, laws: Laws, entrants: Floats, contributors: Floats, deferred: Floats
    ) -> None:
        """Take in the entrants, count the quarters that the year does not give, and age."""
        if not (self._features.quarters or self._features.child_bonus):
            return
        law, heads = laws.cohorts, contributors + deferred
        new = share_of(entrants, heads, 1.0)
        lost = 4 * law["inactivity"] * contributors + (4 - law["deferred_quarters"]) * deferred
        self._lost = older(self._lost * (1 - new) + share_of(lost, heads))
        self._shares = [
            older(shares + new * (by_law - shares))
            for shares, by_law in zip(self._shares, self._laws(laws.year, laws.year), strict=True)
        ]

    def _possible_first_jobs(self, known: list[Floats]) -> Floats:
        if not self._features.quarters:
            return np.empty(0)
        laws = [law for law in values_in(self._scenario.careers.first_job_age) if law is not None]
        ages = np.unique(np.concatenate([np.empty(0), *known, *(AGES[law > 0] for law in laws)]))
        return np.asarray(ages[~np.isnan(ages)])

    def _laws(self, date: int, year: int) -> list[Floats]:
        scenario, ages = self._scenario, self._first_jobs.astype(int)
        first_job = scenario.careers.first_job_age.at(date).spread(
            scenario.categories, year, lambda law: (0 * ages if law is None else law[ages])[:, None]
        )
        most = MAX_CHILDREN + 1 if self._features.child_bonus else 0
        children = scenario.family.children.at(date).spread(
            scenario.categories, year, lambda law: law[:most, None]
        )
        return [np.ascontiguousarray(each.transpose(1, 0, 2)) for each in (first_job, children)]


def _counted(law: Floats, opening: list[Lines], known: list[Floats]) -> Floats:
    """People by outcome: their own where it is known, and otherwise spread by the law."""
    heads = np.zeros(law.shape)
    for lines, outcomes in zip(opening, known, strict=True) if len(law) else ():
        is_known = ~np.isnan(outcomes)
        positions: Integers = outcomes[is_known].astype(np.int64)
        heads += lines.where(is_known).total(1.0, positions, shape=law.shape[:1])
        heads += law * lines.where(~is_known).total()
    return heads
