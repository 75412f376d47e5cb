"""The shares of each cohort that liquidate, and that stop work for good, on 1 January.

Each person has a fixed place in these laws. A cohort has passed the places up to the highest that
its laws have reached, and those who remain are spread evenly over the rest.
"""

import numpy as np

from microsim.careers.laws import Laws
from microsim.cohorts.stocks import share_of
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.varying import values_in
from microsim.vocabulary import Floats, Integers, older


class Departures:
    """The places passed in each cohort, for each range of the draw that decides a behaviour."""

    def __init__(self, scenario: Assumptions, laws: Laws, past_readiness: Floats) -> None:
        cuts = {
            round(cut, 12)
            for shares in values_in(scenario.careers.liquidation)
            for cut in (0, shares["age_law"], shares["age_law"] + shares["legal_age"], 1)
        }
        edges = np.array(sorted(cuts))[:, None, None]
        self.shares, self._draws = np.diff(edges, axis=0), (edges[1:] + edges[:-1]) / 2
        law = laws.cohorts
        liquidated = law["liquidated_before"]
        stopped = np.maximum(liquidated, law["stopped_before"])
        self.already_stopped = share_of(stopped - liquidated, 1 - liquidated)
        """The share of the opening deferred members who will not come back."""
        self._liquidated = self._behaviours(laws).choose(past_readiness)
        remaining = self.shares * (1 - self._liquidated)
        self.opening_shares = share_of(remaining, remaining.sum(axis=0), self.shares)
        """The share of each range among the opening members, who have not liquidated."""
        self._stopped = stopped + np.zeros_like(self._liquidated)

    def of_year(self, laws: Laws, ready: Floats, coefficients: Floats) -> tuple[Floats, ...]:
        """The shares that liquidate by status, their coefficient, and the share that then stops."""
        behaviours = self._behaviours(laws)
        reached, coefficient = behaviours.choose(ready), behaviours.choose(coefficients)
        liquidated, stopped = self._liquidated, self._stopped
        # Under an age law, one place decides both when work stops and when liquidation comes.
        is_tied = behaviours == 0
        active = _passing(np.where(is_tied, stopped, liquidated), 1.0, reached)
        idle = _passing(liquidated, np.where(is_tied, stopped, 1.0), reached)
        liquidated = np.maximum(liquidated, reached)
        stopped = np.maximum(stopped, liquidated * is_tied)
        stopping = _passing(stopped, 1.0, laws.cohorts["stopped_by"])
        self._liquidated = older(liquidated)
        self._stopped = older(np.maximum(stopped, laws.cohorts["stopped_by"]))
        return np.array([active, active, idle]), coefficient, stopping

    def _behaviours(self, laws: Laws) -> Integers:
        """0 for the age law, 1 for the legal age and 2 for the full rate."""
        by_law, law = laws.cohorts["follows_age_law"], laws.cohorts
        later = self._draws >= by_law + law["follows_legal_age"]
        return np.asarray((self._draws >= by_law).astype(np.int64) + later)


def _passing(low: Floats, high: Floats | float, reached: Floats) -> Floats:
    """Of the places from `low` to `high`, the share that is at or below `reached`."""
    width = np.maximum(high - low, 1e-300)
    return np.where(reached >= high, 1.0, np.minimum(np.maximum(reached - low, 0), width) / width)
