"""The value of a point on 31 December, in years of pension, for each status, kind and age.

The basis is the year's life table along each generation, its multiples by category, and the year's
liquidation laws and coefficients. Nothing that the scenario dates later is foreseen.
"""

from collections.abc import Iterator

import numpy as np

from microsim.actuary.annuities import Basis, Granted, fill_annuities, fill_reversions
from microsim.careers.laws import Laws
from microsim.cohorts.backgrounds import Backgrounds
from microsim.cohorts.spouses import spouse_ages, spouse_death_rates
from microsim.cohorts.stocks import share_of
from microsim.readers.inputs import Inputs
from microsim.readers.mortality.life_table import times
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, AGES_AHEAD, NOTIONAL, RETIREE, SEXES, SURVIVOR, Floats, older


class Valuation:
    """Works out the values of each year in turn, again only when their basis has changed."""

    _MEMORY = ("_married",)

    life_expectancy: float
    """At 60, on the latest year's death rates: the mean of women's and men's."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._scenario = inputs, inputs.assumptions
        kinds = len(self._scenario.categories) * len(SEXES)
        self._backgrounds = Backgrounds(inputs, [], (kinds, len(AGES)))
        self._hazards: bytes | None = None
        self._married: Floats | None = None

    def of_year(self, laws: Laws, terms: Terms, service_value: float) -> Floats:
        """The value of a point that is outstanding at the end of the year."""
        inputs, hazards = self._inputs, laws.hazard.tobytes()
        if laws.year < self._scenario.start:  # No rights are valued in the past.
            self._note_life_expectancy(laws.year)
            self._married_share(laws)
            return np.zeros((SURVIVOR + 1, *laws.cohorts.shape))
        if has_new_rules := inputs.scenario.changes_in(laws.year) or self._hazards is None:
            self._set_rules(laws, terms)
        if has_new_rules or hazards != self._hazards:
            self._hazards = hazards
            self._set_values(laws)
        values: Floats = self._own
        if inputs.features.spouses:
            values = values + self._reversion * self._married_share(laws)
        return (
            self._in_their_kind(values, terms, service_value)
            if inputs.features.accounts
            else values
        )

    def _in_their_kind(self, values: Floats, terms: Terms, service_value: float) -> Floats:
        """A notional account is worth its capital, as in Sweden."""
        rules, values = terms.rules, values.copy()
        capital = self._counted * terms.accounts_index / service_value
        is_notional = rules["formula"] == NOTIONAL
        values[:RETIREE] = np.where(is_notional, capital, values[:RETIREE] * rules["worth"])
        return values

    def _set_rules(self, laws: Laws, terms: Terms) -> None:
        """For a point that is not liquidated: E[coefficient, if liquidated] in each year ahead."""
        scenario, year, law, backgrounds = (
            self._scenario,
            laws.year,
            laws.cohorts,
            self._backgrounds,
        )
        self._counted = scenario.valuation.counted.at(year).spread(scenario.categories, year, float)
        rate = scenario.valuation.technical_rate.at(year)
        if rate is None:
            rate = scenario.scheme.advance_rate.at(year) * (scenario.kinds_in(year) == {"notional"})
        self._discount = (1 + rate) ** -(1.0 + AGES)
        backgrounds.assume_the_laws(year)
        ready, coefficients = backgrounds.readiness(laws, terms)
        coefficients = coefficients + backgrounds.supplements(np.zeros(law.shape), terms)[0]
        by_law, by_legal_age = law["follows_age_law"], law["follows_legal_age"]
        shares = np.array([by_law, by_legal_age, 1 - by_law - by_legal_age])
        gone = np.maximum.accumulate(ready, axis=-1)
        granted = (np.diff(gone, prepend=0) * coefficients).cumsum(axis=-1)
        remaining = (shares * (1 - gone)).sum(axis=0)
        is_past = remaining <= 1e-9  # Whoever is still there then liquidates at once.
        shares_left = share_of(shares, remaining * ~is_past)
        at_once = (shares * coefficients[..., AGES_AHEAD[:, 0]]).sum(axis=0) * is_past
        self._granted = Granted(*map(np.ascontiguousarray, (shares_left, granted, at_once)))

    def _set_values(self, laws: Laws) -> None:
        year, counted, bases = laws.year, self._counted, [*self._bases(laws)]
        self._note_life_expectancy(year)
        served, acquired, reversion = np.empty((3, *counted.shape))
        for kinds, basis in bases:
            fill_annuities(served[kinds], acquired[kinds], basis)
        self._own = np.array([acquired, acquired, served, served]) * counted
        if self._inputs.features.spouses:
            rules = self._scenario.scheme.survivors
            ages, minimum_age = spouse_ages(laws), rules.minimum_age.at(year)
            for kinds, basis in bases:
                fill_reversions(reversion[kinds], basis, ages[kinds], minimum_age)
            is_member = (np.arange(SURVIVOR + 1) < SURVIVOR)[:, None, None]
            self._reversion = rules.rate.at(year) * reversion * counted * is_member

    def _bases(self, laws: Laws) -> Iterator[tuple[slice, Basis]]:
        """One for all the kinds of person, or one for each category if they die at other rates."""
        tables, multiples = self._inputs.tables_in(laws.year), laws.hazard_multiples
        women, men = (np.array(table.ahead_of(laws.year)) for table in tables)
        if multiples is None:
            yield slice(None), Basis((women, men), self._discount, self._granted)
            return
        for first in range(0, len(multiples), len(SEXES)):
            kinds = slice(first, first + len(SEXES))
            hers, his = multiples[kinds][:, AGES_AHEAD]
            granted = Granted(*(each[..., kinds, :].copy() for each in self._granted))
            yield kinds, Basis((times(women, hers), times(men, his)), self._discount, granted)

    def _note_life_expectancy(self, year: int) -> None:
        tables = self._inputs.tables_in(year)
        self.life_expectancy = sum(each.life_expectancy(year, 60) for each in tables) / len(tables)

    def _married_share(self, laws: Laws) -> Floats:
        """As the scenario says at the start and up to the mean age of entry. Then spouses die."""
        by_law = laws.cohorts["spouse"]
        is_young = self._scenario.careers.mean_entry_age(laws.year) >= AGES
        married = (
            by_law if self._married is None else np.where(is_young, by_law, older(self._married))
        )
        self._married = shares = married * (1 - spouse_death_rates(laws))
        return np.asarray(shares)
