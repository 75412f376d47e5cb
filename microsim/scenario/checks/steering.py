"""Steering rules that cannot work together."""

from collections.abc import Iterator
from graphlib import CycleError

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.kinds import is_foreign
from microsim.scenario.schema.steering import order_of
from microsim.scenario.values.indices import cannot_follow
from microsim.scenario.values.steering_rule import (
    ECONOMIC_SERIES,
    OBSERVED_SERIES,
    VALUES,
    following,
)


def steering_faults(scenario: Assumptions, year: int) -> Iterator[tuple[str, str]]:
    """Each key at fault in a year, with the rest of a sentence about it."""
    rules, horizon = scenario.steering.rules_in(year), scenario.steering.horizon
    known = (*ECONOMIC_SERIES, *OBSERVED_SERIES, *scenario.economy.series.at(year), *VALUES)
    known = tuple(name for name in known if not is_foreign(f"steering.{name}", scenario.kinds))
    for name, rule in rules.items():
        if rule == following("service_value") and name == "pensions":
            continue  # Each kind of scheme gives that default a meaning.
        for series in set(rule.series) - set(known):
            yield f"steering.{name}", cannot_follow(series, known)
    try:
        order_of(rules)
    except CycleError as error:
        circle = error.args[1][::-1]
        yield (
            f"steering.{min(circle, key=VALUES.index)}",
            f"is in a circle of rules that need each other: {' → '.join(circle)}. "
            "Have one of them follow something else, or give its index `lag = 1`.",
        )

    balanced = [name for name, rule in rules.items() if rule.rule == "balance"]
    if len(balanced) > 1:
        yield "steering.call_rate", "and steering.service_value both balance the year. Keep one."
    kinds = {name: rules[name].rule for name in ("service_value", "call_rate")}
    if set(kinds.values()) == {"balance", "yield"}:
        yield (
            "steering.call_rate",
            "and steering.service_value are in a circle: balancing the year already fixes the real "
            "yield. Have purchase_value hold the yield instead.",
        )
    if "service_value" in balanced and rules["pensions"] != following("service_value"):
        yield (
            "steering.pensions",
            "sets pensions apart from VS, which then cannot balance the year. "
            'Write "service_value", or balance through the call rate.',
        )
    if horizon.years.at(year) is None:
        return
    if balanced:
        yield (
            "steering.horizon.years",
            f"looks ahead while steering.{balanced[0]} balances each year. Keep one of the two.",
        )
    levers = horizon.levers.at(year)
    if levers["purchase_value"] and scenario.scheme.points_rule.at(year) != "contributions":
        yield "steering.horizon.levers", "names purchase_value, which scheme.points_rule fixes."
