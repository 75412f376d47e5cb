"""A factor: an assumption that is not known, and the law of its values."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from microsim.errors import InputError
from microsim.scenario.levers import Lever, all_applied
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.schemes import real_key
from microsim.scenario.values.probability_laws import KeyLaw

LIKELY = (0.05, 0.95)
"""The quantiles that stand for the ends of a law."""

_FIXED = ("start", "years", "seed", "replication", "risk.run", "risk.laws")


@dataclass(frozen=True)
class Factor:
    """A lever, whose bounds are the likely ends of a law."""

    lever: Lever
    law: KeyLaw
    is_whole: bool

    def value(self, share: float) -> float:
        """The value at a quantile of the law. A key that takes whole numbers gets the nearest."""
        return self.taken(self.law.quantile(share))

    def taken(self, value: float) -> float:
        """A value as the key can take it."""
        return float(round(value)) if self.is_whole else value


def factors_of_laws(scenario: Scenario) -> list[Factor]:
    """The scenario's own `risk.laws`."""
    source = f"{scenario.draft.source(('risk', 'laws'))}: risk.laws"
    factors = []
    for law in scenario.assumptions.risk.laws:
        low, high = map(law.quantile, LIKELY)
        first = law.first and max(law.first, scenario.assumptions.horizon[0])
        lever = Lever(law.key, law.adds, low, high, first, source=source)
        factors.append(_factor(scenario, lever, law))
        try:
            with_values(scenario, factors[-1:], [factors[-1].value(0.5)])
        except InputError as error:
            if str(error).startswith(source):
                raise
            raise InputError(f"{source}: the median of {law.name} is refused. {error}") from None
    return factors


def factors_of_levers(scenario: Scenario, levers: Iterable[Lever]) -> list[Factor]:
    """Each value from a lever's low bound to its high one is as likely."""
    factors = []
    for lever in levers:
        lever.refuse_years_outside(scenario.assumptions.horizon)
        bounds = {"min": lever.low, "max": lever.high}
        factor = _factor(scenario, lever, KeyLaw(lever.key, lever.adds, None, "uniform", bounds))
        for bound in bounds.values():
            factor.lever.applied(scenario, bound)
        if factor.is_whole:  # Each whole number has as wide a range, those at the ends too.
            wider = {"min": lever.low - 0.499999, "max": lever.high + 0.499999}
            factor = replace(factor, law=replace(factor.law, parameters=wider))
        factors.append(factor)
    return factors


def with_values(scenario: Scenario, factors: Iterable[Factor], values: Iterable[float]) -> Scenario:
    """The scenario with each factor at its value."""
    settings = [(factor.lever, value) for factor, value in zip(factors, values, strict=True)]
    return all_applied(scenario, settings) if settings else scenario


def _factor(scenario: Scenario, lever: Lever, law: KeyLaw) -> Factor:
    if any(f"{lever.key}.".startswith(f"{fixed}.") for fixed in _FIXED):
        raise InputError(f"{lever.source}: {lever.key} frames the study, so it cannot vary.")
    is_steered = scenario.draft.source(real_key(("steering", "call_rate"), lever.scheme))
    if lever.column and lever.adds and (is_steered or lever.column != "call_rate"):
        raise InputError(
            f"{lever.source}: {lever.key} is given for some years only, and grows in the others, "
            "so nothing can be added to it. Set it, or add to the key that makes it grow."
        )
    return Factor(lever, law, lever.takes_whole_numbers(scenario))
