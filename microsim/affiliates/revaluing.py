"""The yearly revaluation of pensions that started under another advance rate."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from microsim.affiliates.population import Population
from microsim.careers.statuses import WIDOWED
from microsim.scheme import measures
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import RETIREE, SURVIVOR, Integers

_DATES = ("serial", "liquidation_year", "dies_before")
_IN_PAYMENT = (
    *("pension_points", "bonus_points", "temporary_points", "lump_sum_points", "survivor_points"),
)


def vintage_of(
    population: Population, vintages: Sequence[Vintage], rows: Mapping[str, Any]
) -> Integers:
    """Each row's vintage: that of their liquidation or, for a spouse, of an earlier death."""
    liquidated, died = rows["liquidation_year"], rows["birth_year"] + rows["dies_before"]
    year = np.where(liquidated > 0, liquidated, died)
    later = np.searchsorted([each.first_year for each in vintages[1:]], year, side="right")
    return np.where(population.register.were_in_payment(rows["serial"]), 0, later)


def revalue(population: Population, vintages: Sequence[Vintage]) -> None:
    """The rows of the dead are revalued too, so that all stand at the latest year's level."""
    store, by_vintage = population.store, np.array([each.revaluation for each in vintages])
    for block in np.flatnonzero(store.blocks.size).tolist():
        dates = store.copy_rows(np.array([block]), _DATES)
        factors = by_vintage[vintage_of(population, vintages, dates)]
        if (factors == 1).all():
            continue
        points = {name: store.line(name, block) for name in _IN_PAYMENT}
        gains, status = store.line("weight", block) * (factors - 1), store.line("status", block)
        for theirs, name in (
            *((RETIREE, "pension_points"), (RETIREE, "bonus_points")),
            *((SURVIVOR, "pension_points"), (WIDOWED, "survivor_points")),
        ):
            if len(points[name]):
                granted = (gains * points[name])[status == theirs].sum()
                store.blocks.sums[block, theirs, measures.POINTS_GRANTED] += granted
        for column in filter(len, points.values()):
            column *= factors
        store.blocks.held[block] = math.nan
