"""How a scenario was understood, in a few lines."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from microsim.readers.inputs import Inputs
from microsim.report.words import euros
from microsim.scenario.pyramids import pyramid_of
from microsim.scenario.tranches import Tranche
from microsim.scenario.varying import BORN, Varying
from microsim.scheme.formulas import real_yield
from microsim.vocabulary import AGES, GROUPS, SEXES, Floats


def describe(inputs: Inputs) -> list[tuple[str, str]]:
    """Labels and their text. Dated values are those of `start`."""
    scenario = inputs.assumptions
    start, rules, careers = scenario.start, scenario.scheme, scenario.careers
    va, vs = rules.purchase_value.at(start), rules.service_value.at(start)
    call_rate = rules.call_rate.at(start)
    point = [
        ("Point", f"VA €{va:g}, VS €{vs:g}, call rate {call_rate:.1%}"),
        ("Real yield", f"{real_yield(vs, va, call_rate):.2%}"),
    ]
    lines = [
        ("Name", scenario.name),
        ("Years", f"{scenario.horizon[0]} to {scenario.horizon[-1]}"),
        ("Draws", f"seed {scenario.seed}, scale {scenario.scale:g}"),
        *_opening(inputs),
        *_each("Entry", careers.entry_age.at(start), _mean_age),
        *_each("Liquidation", careers.liquidation_age.at(start), _mean_age),
        *_mortality(inputs),
        ("Ceiling", f"€{rules.ceiling.at(start):,.0f}"),
        *_each("Tranches", rules.tranches.at(start), _tranches),
        *_each("Kind", rules.kind.at(start), str),
        *(point if "points" in scenario.kinds_in(start) else [("Call rate", f"{call_rate:.1%}")]),
        ("Reserves", euros(rules.reserves)),
    ]
    changes = [
        f"{'.'.join(key)} ({', '.join(str(year) for year in timeline if year > start)})"
        for key, timeline in inputs.scenario.draft.timelines.items()
        if len(timeline) > 1 and max(timeline) > start
    ]
    return [*lines, ("Changes", "; ".join(changes))] if changes else lines


def _each(label: str, varying: Varying[Any], show: Callable[[Any], str]) -> list[tuple[str, str]]:
    """A line for each branch of a value."""
    if varying.by is None:
        return [] if varying.only is None else [(label, show(varying.only))]
    return [
        line
        for name, branch in varying.branches.items()
        for line in _each(
            f"{label}, {f'from {name}' if varying.by == BORN else name}", branch, show
        )
    ]


def _mean_age(law: Floats) -> str:
    return f"mean age {law @ AGES:.1f}"


def _tranches(tranches: tuple[Tranche, ...]) -> str:
    return ", ".join(
        f"{tranche.rate:.2%} from {tranche.lower:g} "
        + ("up" if math.isinf(tranche.upper) else f"to {tranche.upper:g}")
        for tranche in tranches
    )


def _opening(inputs: Inputs) -> list[tuple[str, str]]:
    if inputs.member_file is None:
        rows = [
            (status, group.count, (shares * AGES).sum(), (shares * points).sum())
            for status, group in inputs.assumptions.population.groups.items()
            for shares, points in [pyramid_of(inputs.assumptions, group)]
        ]
    else:
        weight = pl.col("weight")
        means = [(pl.col(name) * weight).sum() / weight.sum() for name in ("age", "points")]
        rows = (
            inputs.member_file.rows.group_by("status")
            .agg(weight.sum(), *means)
            .sort("status")
            .rows()
        )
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
