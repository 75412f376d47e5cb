"""Twentieths of income. People are ranked within their sex, across categories."""

import numpy as np
from scipy.special import ndtr

from microsim.careers.laws import Laws
from microsim.careers.salaries import draw_first_salaries
from microsim.engine.outcomes import outcome_of
from microsim.engine.steps import Bytes, Column, Feature
from microsim.readers.inputs import Inputs
from microsim.vocabulary import SEXES, TWENTIETHS, Floats, Singles

_WORKING_AGES = slice(25, 60)
_LEAST_DISPERSION = 1e-3  # Where all earn the same, the normal draw alone ranks them.


TWENTIETH = Feature(
    lambda run: run.features.income_mortality,
    twentieth=Column(np.uint8, otherwise=0),  # From 0.
)

draw_normals = TWENTIETH.step(draw_first_salaries).on(salary_gap="draws", gap_shock=1)


@TWENTIETH.step
def rank_newcomers(twentieth: Bytes, twentieth_bounds: Floats, draws: Singles) -> None:
    """The normal draw that gives their first salary gives their twentieth for life."""
    for i in range(len(draws)):
        twentieth[i] = outcome_of(twentieth_bounds, float(draws[i]))


class Ranking:
    """It rests on the salary laws of `start`, which no reform changes."""

    def __init__(self, inputs: Inputs, opening: Laws) -> None:
        self._is_used, self._laws = (
            inputs.features.income_mortality,
            opening.cohorts[:, _WORKING_AGES],
        )
        self._known: dict[bytes, Floats] = {}

    def bounds(self, shares: Floats) -> Floats:
        """By kind, the normal draws at which a person passes into the next twentieth, where the
        categories have these shares. There are none unless mortality depends on income."""
        if not self._is_used:
            return np.empty((shares.size, 0))
        if (key := shares.tobytes()) not in self._known:
            self._known[key] = self._work_out(shares)
        return self._known[key]

    def _work_out(self, shares: Floats) -> Floats:
        laws = self._laws
        centre = np.log(laws["median_salary"]).mean(axis=1)
        spread = laws["last_dispersion"].mean(axis=1).clip(_LEAST_DISPERSION)
        centre, spread = np.reshape([centre, spread], (2, -1, len(SEXES), 1))
        bounds = np.empty((len(shares), len(SEXES), TWENTIETHS))
        for sex in range(len(SEXES)):
            grid = np.sort((centre[:, sex] + spread[:, sex] * np.linspace(-5, 5, 801)).ravel())
            below = shares[:, sex] @ ndtr((grid - centre[:, sex]) / spread[:, sex])
            logs = np.interp(np.arange(1, TWENTIETHS + 1) / TWENTIETHS, below, grid)
            bounds[:, sex] = (logs - centre[:, sex]) / spread[:, sex]
        return bounds.reshape(-1, TWENTIETHS)
