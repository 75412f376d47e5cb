"""The salaries of each cohort: the scenario's law, and what a member file tells of its own."""

import numpy as np

from microsim.careers import salary_law
from microsim.careers.laws import Laws
from microsim.cohorts import earnings
from microsim.cohorts.opening import Lines
from microsim.cohorts.stocks import share_of
from microsim.measures import MEASURES
from microsim.scheme.terms import RATE, Terms
from microsim.vocabulary import DEFERRED, Floats, older

_CLASS_WIDTH = 0.2  # Known salaries are put in classes this wide, in logs...
_CLASSES = 40  # ...on both sides of the median.
_FINE = np.linspace(-3, 3, 25)


def has_known_pay(lines: Lines) -> Floats:
    """1 for those who may work and whose salary is given."""
    return np.asarray((lines.status <= DEFERRED) & ~np.isnan(lines.salary), float)


class Pay:
    """In each class of known salaries, z is taken as normal, with the class's mean and spread.

    `is_fine` cuts the laws at more than the tranches' bounds, for rules that bend elsewhere.
    """

    def __init__(self, opening: list[Lines], laws: Laws, is_fine: bool) -> None:
        self._deviations, shape = _FINE if is_fine else np.empty(0), laws.cohorts.shape
        known, moments = np.zeros(shape), np.zeros((3, _CLASSES, *shape))
        for lines in (each.where(has_known_pay(each) > 0) for each in opening):
            known += lines.total()
            paid = lines.where(lines.salary > 0)
            law = laws.cohorts[paid.kind, paid.age]
            gap = salary_law.gap_of(paid.salary / law["median_salary"], law["tail"])
            classes = np.clip(gap // _CLASS_WIDTH + _CLASSES // 2, 0, _CLASSES - 1).astype(int)
            for power, moment in enumerate(moments):
                moment += paid.total(gap**power, classes, shape=(_CLASSES,))
        heads, gaps, squares = moments.compress(moments[0].any(axis=(1, 2)), axis=1)
        self._shares, self._centres = share_of(heads, known), share_of(gaps, heads)
        self._spreads = np.sqrt(np.maximum(share_of(squares, heads) - self._centres**2, 0))

    def last_salaries(self, laws: Laws, heads: Floats, known: Floats) -> Floats:
        """Where there are heads, last year's mean full-time salary, and the share who had one."""
        figures = salaries, paid = np.zeros((2, *heads.shape))
        earnings.fill_last_salaries(salaries, paid, heads, self._mixture(known), laws.cohorts)
        return figures

    def earn(self, laws: Laws, terms: Terms, heads: Floats, known: Floats) -> tuple[Floats, Floats]:
        """Move z on by a year, and return that year's `means`."""
        if len(self._shares) == 0:
            return self.means(laws, terms, heads, known)
        law = laws.cohorts
        self._centres = law["gap_kept"] * self._centres
        self._spreads = np.hypot(law["gap_kept"] * self._spreads, law["gap_shock"])
        means = self.means(laws, terms, heads, known)
        self._shares, self._centres, self._spreads = map(older, self._mixture(known)[1:])
        return means

    def means(
        self, laws: Laws, terms: Terms, heads: Floats, known: Floats
    ) -> tuple[Floats, Floats]:
        """Each measure of a full year's work, and the mean standardised z when weighted by dues."""
        law = laws.cohorts
        means, tilts = np.zeros((len(MEASURES), *law.shape)), np.zeros(law.shape)
        tranches = np.array([terms.buying_tranches, terms.called_tranches, terms.uncalled_tranches])
        mixture, ranges = self._mixture(known), self._ranges(tranches)
        earnings.fill_earnings(means, tilts, heads, mixture, ranges, law, terms.rules, tranches)
        return means, tilts

    def _mixture(self, known: Floats) -> earnings.Mixture:
        return earnings.Mixture(known, self._shares, self._centres, self._spreads)

    def _ranges(self, tranches: Floats) -> earnings.Ranges:
        bounds = set(tranches[0, ..., :RATE].ravel().tolist())
        euros = np.array(sorted(bounds - {0.0, np.inf}), float)
        # In full and in part time: a range for each cut of each law, two more, and the unpaid.
        size = 2 * ((1 + len(self._shares)) * (len(euros) + len(self._deviations) + 2) + 1)
        return earnings.Ranges(euros, self._deviations, *np.empty((5, size)))
