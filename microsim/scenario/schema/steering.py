"""The keys that say how the scheme steers, and how it values its position."""

from graphlib import TopologicalSorter

from microsim.scenario.schema.keys import Section, key
from microsim.scenario.schema.people import Number
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.numbers import number, or_none, rate, share, whole
from microsim.scenario.values.shares import one_or_mix
from microsim.scenario.values.steering_rule import VALUES, SteeringRule, steering_rule
from microsim.scenario.values.varying import CATEGORY

LEVERS = {"purchase_value": 1, "service_value": -1, "call_rate": 1}
"""The values that make the real yield, and the way in which each moves to save money."""

_FOR_PENSIONS = ("balance_ratio", "coverage")


class Horizon(Section):
    """A steady yearly correction, the smallest that keeps reserves above a floor."""

    years: Dated[int | None] = key(
        or_none(whole(1, 100)), "Years that the scheme looks ahead.", "none", dated=True
    )
    reserve_years: Dated[float] = key(
        number(0, 100), "The floor on reserves, in years of benefits.", 0.0, dated=True
    )
    review_every: Dated[int] = key(whole(1, 100), "Years between reviews.", 4, dated=True)
    levers: Dated[dict[str, float]] = key(
        one_or_mix(*LEVERS),
        "The value that is corrected, or a table of the shares of `purchase_value`, "
        "`service_value` and `call_rate`.",
        "service_value",
        dated=True,
    )
    max_correction: Dated[float] = key(rate(0, 0.3), "Largest correction a year.", 0.05, dated=True)
    min_correction: Dated[float] = key(
        rate(-0.3, 0),
        "Smallest correction a year, once earlier ones are given back. Below 0, so is a surplus.",
        0.0,
        dated=True,
    )


class Steering(Section):
    """How each value grows in a year for which `[scheme]` does not give it."""

    ceiling: Dated[SteeringRule] = key(
        steering_rule("index", without=("demographic", "life_expectancy", *_FOR_PENSIONS)),
        "Rule of the ceiling.",
        dated=True,
    )
    purchase_value: Dated[SteeringRule] = key(
        steering_rule("index", "yield", without=_FOR_PENSIONS),
        "Rule of VA.",
        None,
        dated=True,
        unused=0,
    )
    service_value: Dated[SteeringRule] = key(
        steering_rule("index", "yield", "balance"), "Rule of VS.", None, dated=True, unused=0
    )
    call_rate: Dated[SteeringRule] = key(
        steering_rule("index", "yield", "balance", without=_FOR_PENSIONS),
        "Rule of the call rate.",
        0.0,
        dated=True,
    )
    accounts: Dated[SteeringRule] = key(
        steering_rule("index"),
        "Rule of notional capital, or of past salaries, before liquidation.",
        None,
        dated=True,
        unused=0,
    )
    pensions: Dated[SteeringRule] = key(
        steering_rule("index"), "Rule of pensions in payment.", "service_value", dated=True
    )
    horizon: Horizon = Horizon()

    def rules_in(self, year: int) -> dict[str, SteeringRule]:
        """The rule of each value in a year."""
        return {name: getattr(self, name).at(year) for name in VALUES}


def order_of(rules: dict[str, SteeringRule]) -> list[str]:
    """The values, each after those that its rule reads in the same year.

    Raises `graphlib.CycleError` if there is no such order.
    """
    # Some rules and kinds of scheme imply VA and VS.
    graph = TopologicalSorter(
        {"purchase_value": ["ceiling", "accounts"], "service_value": ["accounts"]}
    )
    for name, rule in rules.items():
        now = [each.index.name for each in rule.readings if each.lag == 0]
        if rule.rule == "yield":
            now = [other for other in LEVERS if other != name]
        graph.add(name, *(other for other in rules if other in now))
    return list(graph.static_order())


class Valuation(Section):
    """The basis of the liabilities and of the required return."""

    technical_rate: Dated[float | None] = key(
        or_none(rate(-0.05, 0.15)),
        "Discount rate of liabilities, net of revaluation. By default 0, or the advance rate.",
        "none",
        dated=True,
    )
    counted: Number = key(
        share,
        "Share of people's rights that counts as a liability.",
        1.0,
        dated=True,
        by=[CATEGORY],
    )
    reserve_years: Dated[float | None] = key(
        or_none(number(0.01, 100)),
        "The reserves that `required_return` holds. By default, those of the first year.",
        "none",
        dated=True,
    )
