"""The keys that say what is uncertain. Only a stochastic study, or one of its runs, reads them."""

from functools import partial

import numpy as np

from microsim.limits import MAX_RUNS
from microsim.scenario.schema.keys import Section, key
from microsim.scenario.values.ages import profile
from microsim.scenario.values.correlations import SHOCKED, correlations
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.numbers import boolean, number, or_none, rate, text, whole
from microsim.scenario.values.probability_laws import KeyLaw, key_laws
from microsim.vocabulary import Floats


class Shock(Section):
    """A normal shock of mean 0, added to a yearly rate."""

    sd: Dated[float] = key(rate(0, 0.2), "Its standard deviation in a year.", 0.0, dated=True)
    persistence: float = key(rate(-0.99, 0.99), "Its autocorrelation over a year.", 0.0)


class LeeCarter(Section):
    """Hazards are the table's × exp(by_age × k), and k is a random walk from 0."""

    sd: Dated[float] = key(number(), "Standard deviation of a step of k.", 0.0, dated=True)
    drift: Dated[float] = key(
        number(-100, 100), "Mean step of k, on top of the scenario's own trend.", 0.0, dated=True
    )
    by_age: Floats = key(
        partial(profile, parse=number(-10, 10)), "Lee and Carter's b, as a profile by age.", 1.0
    )


class Risk(Section):
    """The sources of risk. Each is optional."""

    run: int | None = key(
        or_none(whole(1, MAX_RUNS)), "The run of a stochastic study to replay.", "none"
    )
    luck: bool = key(boolean, "Whether people's own draws differ from run to run.", True)
    correlations: Floats = key(
        correlations, "Between the shocks of a year: `{ prices = { real_wages = -0.3 } }`.", {}
    )
    laws: tuple[KeyLaw, ...] = key(key_laws, "Probability laws of keys, drawn once a run.", [])
    paths: str | None = key(
        or_none(text), "A file of economic paths.", "none", is_path=lambda name: name != "none"
    )
    prices: Shock = Shock()
    real_wages: Shock = Shock()
    employment: Shock = Shock()
    reserve_return: Shock = Shock()
    mortality: LeeCarter = LeeCarter()

    @property
    def shocks(self) -> list[Shock]:
        """In the order of the correlations."""
        return [getattr(self, name) for name in SHOCKED]

    @property
    def shock_correlations(self) -> Floats:
        """The correlations, less those of a shock that is switched off."""
        is_on = np.array([any(shock.sd.values) for shock in self.shocks])
        return np.where(np.outer(is_on, is_on), self.correlations, np.eye(len(SHOCKED)))

    @property
    def persistences(self) -> Floats:
        """Each shock's autocorrelation."""
        return np.array([shock.persistence for shock in self.shocks])

    @property
    def news_covariance(self) -> Floats:
        """The covariance of a year's news that keeps the standardised shocks at their law."""
        return self.shock_correlations * (1 - np.outer(self.persistences, self.persistences))
