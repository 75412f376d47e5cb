"""How a scenario was understood, in a few lines."""

import math

import numpy as np
import polars as pl

from microsim.readers.inputs import Inputs
from microsim.report.words import euros
from microsim.scheme.formulas import real_yield
from microsim.vocabulary import AGES, GROUPS, SEXES


def describe(inputs: Inputs) -> list[tuple[str, str]]:
    """Labels and their text. Dated values are those of `start`."""
    scenario = inputs.assumptions
    start, rules, careers = scenario.start, scenario.scheme, scenario.careers
    va, vs = rules.purchase_value.at(start), rules.service_value.at(start)
    call_rate = rules.call_rate.at(start)
    tranches = [
        f"{tranche.rate:.2%} from {tranche.lower:g} "
        + ("up" if math.isinf(tranche.upper) else f"to {tranche.upper:g}")
        for tranche in rules.tranches.at(start)
    ]
    lines = [
        ("Name", scenario.name),
        ("Years", f"{scenario.horizon[0]} to {scenario.horizon[-1]}"),
        ("Draws", f"seed {scenario.seed}, scale {scenario.scale:g}"),
        *_opening(inputs),
        ("Entry", f"mean age {careers.entry_age.at(start) @ AGES:.1f}"),
        ("Liquidation", f"mean age {careers.liquidation_age.at(start) @ AGES:.1f}"),
        *_mortality(inputs),
        ("Tranches", f"{', '.join(tranches)}, in ceilings of €{rules.ceiling.at(start):,.0f}"),
        ("Point", f"VA €{va:g}, VS €{vs:g}, call rate {call_rate:.1%}"),
        ("Real yield", f"{real_yield(vs, va, call_rate):.2%}"),
        ("Reserves", euros(rules.reserves)),
    ]
    changes = [
        f"{'.'.join(key)} ({', '.join(str(year) for year in timeline if year > start)})"
        for key, timeline in inputs.scenario.draft.timelines.items()
        if len(timeline) > 1 and max(timeline) > start
    ]
    return [*lines, ("Changes", "; ".join(changes))] if changes else lines


def _opening(inputs: Inputs) -> list[tuple[str, str]]:
    if inputs.members is None:
        rows = [
            (status, group.count, group.age @ AGES, group.age @ group.points)
            for status, group in inputs.assumptions.population.groups.items()
        ]
    else:
        weight = pl.col("weight")
        means = [(pl.col(name) * weight).sum() / weight.sum() for name in ("age", "points")]
        rows = inputs.members.group_by("status").agg(weight.sum(), *means).sort("status").rows()
    return [
        (
            GROUPS[status].capitalize(),
            f"{count:,.10g}, mean age {age:.1f}, {points:,.1f} points each",
        )
        for status, count, age, points in rows
    ]


def _mortality(inputs: Inputs) -> list[tuple[str, str]]:
    start = inputs.assumptions.start
    lines = []
    for sex, table in zip(SEXES, inputs.life_tables.at(start + 1), strict=True):
        expectancy = np.cumprod(1 - table.of_generation(start - 60)[60:]).sum()
        lines.append(
            (f"Mortality, {sex}", f"{table.name}: {expectancy:.2f} whole years left at 60")
        )
    return lines
