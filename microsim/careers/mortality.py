"""Each year's hazards of death: those of the life table, and how they spread over incomes.

The hazard of twentieth r at age x is k(x) × h(x) × exp(b_r × fade(x)). The b_r give the gaps in
life expectancy at 60. k(x) makes the survivors of all twentieths together die at the table's rate.
A category's multiple comes on top, and nothing offsets it.
"""

from functools import lru_cache

import numpy as np

from microsim.readers.inputs import Inputs
from microsim.scenario.values.varying import is_ever_used
from microsim.vocabulary import AGES, SEXES, TWENTIETHS, Floats

_FADE = np.interp(AGES, [60, 105], [1, 0])[:, None]  # Differences narrow in old age.
_EVEN = np.full(TWENTIETHS, 1 / TWENTIETHS)


class Mortality:
    """Follows, year after year, the share of each twentieth among each generation's survivors."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, scenario = inputs, inputs.assumptions
        self._hazards: list[tuple[Floats, Floats]] = []
        self._mix = np.tile(_EVEN, (len(SEXES), len(AGES), 1))
        # Entrants come from all twentieths alike, so a generation is even until they have come.
        self._even_until = round(scenario.careers.mean_entry_age(scenario.start))
        self._has_multiples = is_ever_used(scenario.mortality.by_category, 1)
        self._multiples: dict[int, Floats] = {}

    def multiples_in(self, year: int) -> Floats | None:
        """The multiples of the hazards by kind and age, unless the scenario never has any."""
        if not self._has_multiples:
            return None
        scenario = self._inputs.assumptions
        given = scenario.mortality.by_category
        if (date := given.since(year)) not in self._multiples:
            self._multiples[date] = given.at(year).spread(scenario.categories, year, np.asarray)
        return self._multiples[date]

    def of(self, year: int) -> tuple[Floats, Floats]:
        """The hazards by sex and age, and by twentieth too."""
        span = self._inputs.assumptions.span
        for each in range(span[0] + len(self._hazards), year + 1):
            self._hazards.append(self._of_next(each))
        return self._hazards[year - span[0]]

    def _of_next(self, year: int) -> tuple[Floats, Floats]:
        tables = self._inputs.tables_in(year)
        is_steady = all(table.is_steady for table in tables)
        if self._inputs.scenario.changes_in(year) or not is_steady:
            self._q = np.array([table.in_year(year) for table in tables])
            self._hazard = _hazard(self._q)
        q, hazard = self._q, self._hazard
        if not self._inputs.features.income_mortality:
            return hazard, np.empty((*hazard.shape, 0))
        risks = np.array([self._risks(sex, year) for sex in range(len(SEXES))])
        by_income = _spread(q, np.exp(risks[:, None, :] * _FADE), self._mix)
        self._mix[:, 1:] = _survivors(self._mix, by_income)[:, :-1]
        self._mix[:, : self._even_until + 1] = _EVEN
        return hazard, by_income

    def _risks(self, sex: int, year: int) -> Floats:
        inputs, scenario = self._inputs, self._inputs.assumptions
        expectancies = scenario.mortality.by_income.at(year).of(sex, "")
        if expectancies is None:
            return np.zeros(TWENTIETHS)
        table = inputs.life_tables.at(scenario.start)[sex]
        risks = _fit_risks(tuple(table.in_year(scenario.start)[60:].tolist()), expectancies)
        if risks is None:
            problem = f"has gaps that {table.name} leaves no room for at 60. Narrow them."
            raise inputs.scenario.fault("mortality.by_income", problem, year)
        return risks


def by_kind(hazards: Floats, multiples: Floats | None, kinds: int) -> Floats:
    """From hazards by sex and age, and perhaps by twentieth: those of each kind of person."""
    theirs = hazards[np.arange(kinds) % len(SEXES)]
    return theirs if multiples is None else (theirs.T * multiples.T).T


def _hazard(q: Floats) -> Floats:
    with np.errstate(divide="ignore"):  # Certain death is an infinite hazard.
        return -np.log1p(-q)


def _spread(q: Floats, multiples: Floats, mix: Floats) -> Floats:
    """Hazards in proportion to `multiples`, at which people in this mix die at the rate q."""
    is_certain = q[..., None] >= 1
    alive = np.where(is_certain, 1, 1 - q[..., None])
    level = -np.log(alive) / (mix * multiples).sum(-1, keepdims=True)
    for _ in range(4):  # Newton's method, from a start that is right to the first order.
        survivors = mix * np.exp(-level * multiples)
        slope = (survivors * multiples).sum(-1, keepdims=True)
        level = level + (survivors.sum(-1, keepdims=True) - alive) / slope
    return np.where(is_certain, np.inf, np.where(alive < 1, level * multiples, 0))


def _survivors(mix: Floats, hazards: Floats) -> Floats:
    left = mix * np.exp(-np.minimum(hazards, 50))
    return np.asarray(left / left.sum(-1, keepdims=True))


@lru_cache(maxsize=64)
def _fit_risks(rates: tuple[float, ...], expectancies: tuple[float, ...]) -> Floats | None:
    """The b_r that give these gaps under these death rates from 60, or None if none do."""
    q = np.array(rates)
    gaps = np.array(expectancies) - np.mean(expectancies)
    risks, mixes = np.zeros(TWENTIETHS), np.tile(_EVEN, (len(q), 1))
    for _ in range(300):
        hazards = _spread(q, np.exp(risks * _FADE[60:]), mixes)
        mixes[1:] = _survivors(_EVEN, hazards.cumsum(0))[:-1]
        expected = np.exp(-hazards.cumsum(0)).sum(0)
        excess = expected - expected.mean() - gaps
        if np.abs(excess).max() < 1e-6:
            return risks
        risks = (risks + excess / 10).clip(-3, 3)  # Doubling a hazard costs some five years.
    return None
