"""How a year of one stochastic run departs from the scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from microsim.errors import InputError
from microsim.vocabulary import Floats

RATES = ("prices", "wages", "employment", "reserve_return")


@dataclass(frozen=True)
class Surprise:
    """Shocks that are added to the rates, and rates that a path gives outright."""

    shocks: Mapping[str, float] = field(default_factory=dict)
    given: Mapping[str, float] = field(default_factory=dict)
    hazards: Floats | None = None
    """By age, the multiple of the life table's."""

    def rate(self, name: str, assumed: float) -> float:
        """What becomes of one of the `RATES`."""
        rate = self.given.get(name, assumed + self.shocks.get(name, 0.0))
        if rate <= -1 and rate != assumed:
            raise InputError(f"A shock takes {name} to {rate:.0%}. Lower its sd.")
        return rate


NO_SURPRISE = Surprise()
