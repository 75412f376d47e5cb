"""The value of a point on 31 December, in years of pension, for each status, kind and age.

The basis is the year's life table along each generation, and the year's liquidation laws and
coefficients. Nothing that the scenario dates later is foreseen.
"""

import numpy as np

from microsim.affiliates.laws import Laws
from microsim.cohorts.backgrounds import Backgrounds
from microsim.cohorts.spouses import spouse_ages, spouse_death_rates
from microsim.cohorts.stocks import older, share_of
from microsim.readers.inputs import Inputs
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, AGES_AHEAD, SEXES, SURVIVOR, Floats


class Valuation:
    """Works out the values of each year in turn, again only when their basis has changed."""

    life_expectancy: float
    """At 60, on the latest year's death rates: the mean of women's and men's."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._scenario = inputs, inputs.assumptions
        self._sexes = np.arange(len(self._scenario.categories) * len(SEXES)) % len(SEXES)
        self._backgrounds = Backgrounds(inputs, [], (len(self._sexes), len(AGES)))
        self._hazards: bytes | None = None
        self._married: Floats | None = None

    def of_year(self, laws: Laws, terms: Terms) -> Floats:
        """The value of a point that is outstanding at the end of the year."""
        inputs, hazards = self._inputs, laws.hazard.tobytes()
        if hazards != self._hazards or inputs.scenario.changes_in(laws.year):
            self._hazards = hazards
            self._set_basis(laws, terms)
        values: Floats = self._own
        if inputs.features.spouses:
            values = values + self._reversion * self._married_share(laws)
        return values

    def _set_basis(self, laws: Laws, terms: Terms) -> None:
        scenario, year = self._scenario, laws.year
        tables = self._inputs.life_tables.at(year)
        self.life_expectancy = sum(table.life_expectancy(year, 60) for table in tables) / len(
            tables
        )
        q = np.array([table.ahead_of(year) for table in tables])
        alive = np.ones_like(q)  # By sex, age, and year ahead.
        np.cumprod(1 - q[..., :-1], axis=-1, out=alive[..., 1:])
        discount = (1 + scenario.valuation.technical_rate.at(year)) ** -(1.0 + AGES)
        paid = (alive * (1 - q / 2) * discount)[self._sexes]

        counted = scenario.valuation.counted.at(year).spread(scenario.categories, year, float)
        acquired, served = self._deferred_annuity(paid, laws, terms), paid.sum(axis=-1)
        self._own = np.array([acquired, acquired, served, served]) * counted
        if self._inputs.features.spouses:
            ages = spouse_ages(laws)
            theirs = paid[np.arange(len(paid))[:, None] ^ 1, ages]
            is_widowed = (1 - alive[self._sexes]) * (AGES_AHEAD[ages] >= terms.survivor_age)
            reversion = terms.survivor_rate * (theirs * is_widowed).sum(axis=-1) * counted
            self._reversion = reversion * (np.arange(SURVIVOR + 1) < SURVIVOR)[:, None, None]

    def _deferred_annuity(self, paid: Floats, laws: Laws, terms: Terms) -> Floats:
        """Σ over the years ahead of what is paid × E[coefficient, if liquidated by then]."""
        law, backgrounds = laws.cohorts, self._backgrounds
        backgrounds.assume_the_laws(laws.year)
        ready, coefficients = backgrounds.readiness(laws, terms)
        bonus, _ = backgrounds.supplements(np.zeros(law.shape), terms)
        by_law, by_legal_age = law["follows_age_law"], law["follows_legal_age"]
        shares = np.array([by_law, by_legal_age, 1 - by_law - by_legal_age])
        gone = np.maximum.accumulate(ready, axis=-1)
        granted = (np.diff(gone, prepend=0) * (coefficients + bonus)).cumsum(axis=-1)
        ahead = np.einsum("bkxy,kxy->bkx", granted[..., AGES_AHEAD], paid) - granted * paid.sum(-1)
        at_once = (shares * (coefficients + bonus)[..., AGES_AHEAD[:, 0]]).sum(0) * paid.sum(-1)
        remaining = (shares * (1 - gone)).sum(axis=0)
        return share_of((shares * ahead).sum(axis=0), remaining * (remaining > 1e-9), at_once)

    def _married_share(self, laws: Laws) -> Floats:
        """As the scenario says at the start and up to the mean age of entry. Then spouses die."""
        by_law = laws.cohorts["spouse"]
        is_young = self._scenario.careers.mean_entry_age(laws.year) >= AGES
        married = (
            by_law if self._married is None else np.where(is_young, by_law, older(self._married))
        )
        self._married = shares = married * (1 - spouse_death_rates(laws))
        return np.asarray(shares)
