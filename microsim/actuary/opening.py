"""What a scenario says of `start` itself: its stocks, and the flows of that year."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from microsim import measures
from microsim.actuary.wages import wage_quantile
from microsim.careers import salary_law
from microsim.careers.laws import Lawgiver
from microsim.cohorts.opening import opening_lines
from microsim.cohorts.pay import Pay, has_known_pay
from microsim.cohorts.stocks import share_of
from microsim.readers.inputs import Inputs
from microsim.scheme import formulas
from microsim.scheme.books import Books
from microsim.scheme.rulebook import Rulebook
from microsim.vocabulary import AGES, CONTRIBUTOR, DEFERRED, GROUPS, RETIREE, SEXES, Floats, older

OPENING_MEASURES = (
    *GROUPS,
    *(f"{group}_mean_age" for group in GROUPS),
    *("demographic_ratio", "average_points_bought", "average_points_served", "mean_salary"),
    *("contributions", "benefits", "survivor_benefits", "technical_result"),
    *("real_yield", "reserve_years", "deferred_share_of_points"),
    *("women_over_men_pension", "women_over_men_new_pension"),
)
_NEAR_LIQUIDATION = 5  # The years before the usual age whose accounts stand for new pensions.


class Totals(NamedTuple):
    """What an actuary ticks against the accounts, in euros a year."""

    payroll: float
    contributions: float
    benefits: float
    mean_pension: float
    mean_survivor_pension: float


class Opening:
    """The position of a scenario, under the values of `start`."""

    def __init__(self, inputs: Inputs, books: Books) -> None:
        self._inputs, self._books = inputs, books
        self._laws = laws = Lawgiver(inputs).opening
        self._lines = opening_lines(inputs, laws)
        self._heads, self._points = (
            self._total(lambda _: 1.0),
            self._total(lambda lines: lines.points),
        )
        # A cohort that it does not cover counts only if it holds points, and then as deferred.
        covered = inputs.assumptions.covered(books.start, books.start + 1) > 0
        self._heads *= covered | self._points.any(axis=0)
        for stock in (self._heads, self._points):
            stock[DEFERRED] += stock[CONTRIBUTOR] * ~covered
            stock[CONTRIBUTOR] *= covered

    def keep_members_of(self, schemes: Sequence["Opening"]) -> None:
        """Count the people who are in any of some schemes, each of them once."""
        heads = np.array([each._heads for each in schemes])
        self._heads = heads.max(axis=0)
        self._heads[DEFERRED] = heads[:, :RETIREE].sum(axis=1).max(axis=0)
        self._heads[DEFERRED] -= self._heads[CONTRIBUTOR]

    def figures(self) -> dict[str, float]:
        """Each of `OPENING_MEASURES`. One that is not defined is NaN.

        The year's flows are counted as those of a projected year would be: a full year for those
        who are there on 31 December, and half a year for those who died beside them.
        """
        heads, points, values = self._heads, self._points, self._books.now
        scenario, counts = self._inputs.assumptions, heads.sum(axis=(1, 2))
        tables = self._inputs.life_tables.at(scenario.start)
        q = np.array([table.in_year(scenario.start) for table in tables] * len(scenario.categories))
        year = share_of(1 - q / 2, 1 - q, 1.0)

        dues = (self._earnings() * heads[CONTRIBUTOR] * year).sum(axis=(1, 2))
        contributions = self._contributions(dues)
        served: Any = (points * year)[RETIREE:].sum(axis=(1, 2))
        paid: Any = formulas.benefits_for(
            served, self._paid_value(), scenario.scheme.levy.at(scenario.start)
        )
        pensioners, benefits = formulas.pensioners(*counts[RETIREE:]), paid.sum()
        to_go = scenario.usual_age(scenario.start) - AGES
        is_near = (to_go > 0) & (to_go <= _NEAR_LIQUIDATION)
        with np.errstate(divide="ignore", invalid="ignore"):
            figures = [
                *counts,
                *heads.sum(axis=1) @ AGES / counts,
                counts[CONTRIBUTOR] / pensioners,
                dues[measures.POINTS_BOUGHT] / counts[CONTRIBUTOR],
                points[RETIREE:].sum() / pensioners,
                dues[measures.SALARY] / counts[CONTRIBUTOR],
                *(contributions, benefits, paid[1]),
                formulas.technical_result(contributions, benefits),
                formulas.real_yield(
                    values["service_value"], values["purchase_value"], values["call_rate"]
                ),
                values["reserves"] / benefits,
                points[DEFERRED].sum() / points.sum(),
                _women_over_men(points[RETIREE], heads[RETIREE]),
                _women_over_men(
                    *(each[:RETIREE].sum(axis=0) * is_near for each in (points, heads))
                ),
            ]
        return dict(zip(OPENING_MEASURES, map(float, figures), strict=True))

    def totals(self) -> Totals:
        """A full year of those who are there on 31 December, at that day's values."""
        dues = (self._earnings() * self._heads[CONTRIBUTOR]).sum(axis=(1, 2))
        pensions = self._points[RETIREE:].sum(axis=(1, 2)) * self._books.now["service_value"]
        levy = self._inputs.assumptions.scheme.levy.at(self._books.start)
        mean = share_of(pensions, self._heads[RETIREE:].sum(axis=(1, 2)))
        benefits = formulas.benefits_for(pensions.sum(), 1.0, levy)
        return Totals(dues[measures.SALARY], self._contributions(dues), benefits, *mean)

    def wage_percentile(self, percentile: float, sex: str | None) -> float:
        """A percentile of the law of full-time salaries, over the mean of both sexes."""
        heads, law = self._heads[CONTRIBUTOR], self._laws.cohorts
        is_theirs = np.array([sex in (None, each) for each in SEXES] * (len(law) // len(SEXES)))
        cells = (heads > 0) & is_theirs[:, None]
        if not cells.any():
            return np.nan
        means = law["median_salary"] * salary_law.relative_mean(0.0, law["dispersion"], law["tail"])
        salary = wage_quantile(
            percentile / 100, heads[cells], law["median_salary"][cells], law[cells]
        )
        return float(salary / np.average(means, weights=heads))

    def _contributions(self, dues: Floats) -> Any:
        called = dues[measures.CALLED_DUES] + dues[measures.THIRD_PARTY_DUES]
        call_rate = self._books.now["call_rate"]
        return formulas.contributions_for(called, dues[measures.UNCALLED_DUES], call_rate)

    def _total(self, amount: Any) -> Floats:
        empty = np.zeros((len(GROUPS), *self._laws.cohorts.shape))
        totals = (
            each.total(amount(each), each.status, shape=empty.shape[:1]) for each in self._lines
        )
        return sum(totals, empty)

    def _earnings(self) -> Floats:
        heads = self._heads[CONTRIBUTOR]
        known = share_of(self._total(has_known_pay)[CONTRIBUTOR], heads)
        pay, terms = (
            Pay(self._lines, self._laws, is_fine=True),
            Rulebook(self._inputs.scenario).frozen_terms(self._books.start),
        )
        if self._inputs.members is not None:
            return pay.means(self._laws, terms, heads, known)[0]
        # They were a year younger when they earned it.
        return older(pay.means(self._laws, terms, np.ones_like(heads), known)[0])

    def _paid_value(self) -> float:
        books = self._books
        latest, month = (
            books.now["service_value"],
            books.scenario.scheme.service_month.at(books.start),
        )
        last = latest / (1 + books.growth("service_value", books.start))
        return formulas.paid_service_value(last, latest, month)


def _women_over_men(points: Floats, heads: Floats) -> Any:
    """The ratio of their mean points, from totals by kind and age."""
    held, people = (
        each.reshape(-1, len(SEXES), len(AGES)).sum(axis=(0, 2)) for each in (points, heads)
    )
    women, men = held / people
    return women / men
