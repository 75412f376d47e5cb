"""Where mortality falls with income: how each cohort's people and points spread over twentieths.

A twentieth is a range of a person's first normal draw. Those with a high draw buy more points,
which is taken as a shift of that draw's law when it is weighted by points.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr

from microsim.careers.laws import Laws
from microsim.cohorts.opening import Lines
from microsim.cohorts.stocks import share_of
from microsim.vocabulary import SURVIVOR, TWENTIETHS, Floats, older

_EDGES = np.linspace(0, 1, TWENTIETHS + 1)


def _twentieths(bounds: Floats, shift: Any) -> Floats:
    """The share in each twentieth, by kind and age, of normal draws with this mean."""
    below = ndtr(bounds.T[:-1, :, None] - shift)
    return np.asarray(np.diff(below, axis=0, prepend=0, append=1))


class Incomes:
    """The people and the points of each twentieth, all statuses but survivors together."""

    def __init__(self, opening: list[Lines], shape: tuple[int, int]) -> None:
        self._amounts = np.zeros((2, TWENTIETHS, *shape))
        self._likeness = np.ones(shape)  # The correlation of today's z with the first draw.
        for lines in (each.where(each.status != SURVIVOR) for each in opening):
            is_ranked = ~np.isnan(lines.lowest_rank)
            ranked, others = lines.where(is_ranked), lines.where(~is_ranked)
            width = np.maximum(ranked.highest_rank - ranked.lowest_rank, 1e-9)
            lowest = np.minimum(ranked.lowest_rank, 1 - width)
            for twentieth in range(TWENTIETHS):
                low, high = (
                    ((edge - lowest) / width).clip(0, 1) for edge in _EDGES[twentieth:][:2]
                )
                self._amounts[0, twentieth] += ranked.total(high - low)
                self._amounts[1, twentieth] += ranked.total((high - low) * ranked.points)
            self._amounts[0] += others.total() * _twentieths(lines.bounds, 0.0)
            self._amounts[1] += others.total(others.points) * _twentieths(
                lines.bounds, lines.points_spread
            )

    def pass_year(
        self, laws: Laws, bounds: Floats, entrants: Floats, earned: Floats, tilt: Floats
    ) -> Floats:
        """Take in the year's entrants and points. Return the death rates of people and points."""
        law, amounts = laws.cohorts, self._amounts
        amounts[0] += entrants * _twentieths(bounds, 0.0)
        new = share_of(entrants, amounts[0].sum(axis=0), 1.0)
        persistence = share_of(law["gap_kept"] * law["last_dispersion"], law["dispersion"], 1.0)
        likeness = (self._likeness + new * (1 - self._likeness)) * persistence
        amounts[1] += earned * _twentieths(bounds, tilt * likeness)

        dying = laws.death_rates(by_income=True).transpose(2, 0, 1)
        rates = share_of((amounts * dying).sum(axis=1), amounts.sum(axis=1), dying.mean(axis=0))
        self._amounts, self._likeness = older(amounts * (1 - dying)), older(likeness)
        return rates
