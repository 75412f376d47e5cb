"""The further laws of whole lives in a year, as tables for the steps."""

import math
from functools import lru_cache
from typing import Any, Final, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from microsim.economy import EconomicYear
from microsim.readers.inputs import Inputs
from microsim.scenario.schema.lives import Lives
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.values.cohort_table import CohortTable
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.surprise import NO_SURPRISE
from microsim.vocabulary import Floats

_NEVER: Final = 40.0  # No standard normal number reaches it.
_ATTACHMENTS, _WEIGHTS = np.polynomial.hermite_e.hermegauss(24)


class Life:
    """The laws of whole lives for one kind of person at one age."""

    inactivity_bound: float  # Those whose score is below its bound are in a spell.
    unemployment_bound: float
    sickness_bound: float
    part_time_bound: float
    elsewhere_bound: float
    elsewhere_accrual: float
    pay_kept: float  # The autocorrelation of what is not skill in their pay.
    quarter_pay: float
    credited_quarters: float
    quarters_per_child: float
    at_home_pay: float
    at_home_share: float
    at_home_from: float
    first_quarters: float  # These three are the conditions of a long career.
    credited_allowed: float
    at_home_allowed: float
    unfit_share: float
    unfit_age: float
    staying_on: float
    staying_again: float
    spouse_income: float


class LifeLaws(NamedTuple):
    """One year's."""

    life: Any  # A `Life` for each kind and age.
    long_career_ages: Floats  # By kind, age and age of start.
    at_home_years: Floats  # By number of children.

    @property
    def earliest_age(self) -> Floats:
        """By kind and age, the lowest age that any route before the legal age asks for."""
        return np.asarray(np.minimum(self.long_career_ages[..., 1], self.life["unfit_age"]))


class LifeLawgiver:
    """Works out the laws of each year in turn."""

    _MEMORY = ("_wages",)

    def __init__(self, inputs: Inputs, lives: Lives) -> None:
        self._inputs, self._lives = inputs, lives
        self._table = CohortTable(Life, inputs.assumptions.categories)
        self._wages = {lives.origin: EconomicYear.at_origin(inputs.assumptions).wage_index}
        self._employment = 1.0  # What surprises have made of the number of jobs.

    def laws_of(self, economy: EconomicYear, law: Any) -> LifeLaws:
        """Those of the next year, whose rates of spells are in `law`."""
        table, lives, year = self._table, self._lives, economy.year
        table.turn_to(year, year)
        self._wages[year] = economy.wage_index
        keys: dict[str, Dated[Any]] = {
            "elsewhere_accrual": lives.elsewhere.accrual,
            "pay_kept": self._inputs.assumptions.careers.salary.persistence,
            "credited_quarters": lives.quarters.credited,
            "quarters_per_child": lives.quarters.per_child,
            "at_home_share": lives.at_home.share,
            "at_home_from": lives.at_home.from_age,
            "first_quarters": lives.long_career.first_quarters,
            "credited_allowed": lives.long_career.credited,
            "at_home_allowed": lives.long_career.at_home,
            "unfit_share": lives.unfit.share,
            "staying_on": lives.staying_on.share,
            "staying_again": lives.staying_on.again,
        }
        for field, key in keys.items():
            table.follow(field, key)
        table.follow("unfit_age", lives.unfit.age, lambda age: math.inf if age is None else age)
        table["quarter_pay"] = self._with_wages(lives.quarters.pay, year)
        table["at_home_pay"] = self._with_wages(lives.at_home.pay, year)
        table["spouse_income"] = table.spread(lives.spouse_income.level) * economy.wage_index
        elsewhere = table.spread(lives.elsewhere.rate) * table.spread(lives.elsewhere.multiplier)
        table["elsewhere_bound"] = ndtri(elsewhere.clip(max=1)).clip(-_NEVER, _NEVER)
        self._set_bounds(law, year)
        if table.has_changed("long career", lives.long_career.ages):
            self._ages = table.spread(lives.long_career.ages, lambda ages: ages[:, None])
        return LifeLaws(table.copy(), self._ages.swapaxes(1, 2), lives.at_home.years.at(year))

    def _with_wages(self, key: Dated[float], year: int) -> float:
        since = max(key.since(year), self._lives.origin)
        return key.at(year) * self._wages[year] / self._wages[since]

    def _set_bounds(self, law: Any, year: int) -> None:
        """A shock to employment moves people between work and unemployment, and nothing else."""
        self._employment *= 1 + self._inputs.surprises.get(year, NO_SURPRISE).rate("employment", 0)
        rates = np.stack([law[spell] for spell in SPELLS], axis=-1)
        unemployed = rates[..., SPELLS.index("unemployment")]
        unemployed -= (self._employment - 1) * (1 - unemployed)
        lasting = tuple(getattr(self._lives.lasting, spell) for spell in SPELLS)
        bounds = _bounds(rates.clip(0, 1).tobytes(), lasting).reshape(rates.shape)
        for n, spell in enumerate(SPELLS):
            self._table[f"{spell}_bound"] = bounds[..., n]


@lru_cache(maxsize=512)
def _bounds(rates: bytes, lasting: tuple[float, ...]) -> Floats:
    """The bounds at which each spell has its rate among those who are in none of the earlier ones.

    Those people are more attached to work than the rest, so the normal law's own quantile would
    give too low a rate. Given attachment, the spells are independent: it is integrated out.
    """
    distinct, cells = np.unique(
        np.frombuffer(rates).reshape(-1, len(lasting)), axis=0, return_inverse=True
    )
    left, bounds = np.tile(_WEIGHTS, (len(distinct), 1)), np.empty_like(distinct)
    for n, share in enumerate(lasting):
        wanted = ndtri(distinct[:, n]).clip(-_NEVER, _NEVER)
        left /= left.sum(axis=1, keepdims=True).clip(min=1e-300)
        bounds[:, n], is_free = wanted, (np.abs(wanted) < _NEVER) & left.any(axis=1)
        for _ in range(6 if n and share else 0):  # The rate's probit moves much as the bound does.
            within = (left[is_free] * _chances(bounds[is_free, n], share)).sum(axis=1)
            bounds[is_free, n] += wanted[is_free] - ndtri(within.clip(1e-12, 1 - 1e-12))
        left *= 1 - _chances(bounds[:, n], share)
    return bounds[cells.ravel()]


def _chances(bounds: Floats, lasting: float) -> Floats:
    """The chance of being below each bound, at each attachment."""
    return np.asarray(
        ndtr((bounds[:, None] - math.sqrt(lasting) * _ATTACHMENTS) / math.sqrt(1 - lasting))
    )
