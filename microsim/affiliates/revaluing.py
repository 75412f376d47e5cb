"""The yearly revaluation of pensions that started under another advance rate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from microsim import measures
from microsim.affiliates.population import Population
from microsim.careers.statuses import WIDOWED
from microsim.engine.scope import Scope
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import RETIREE, SURVIVOR, Integers

_IN_PAYMENT = (
    "pension_points",
    "bonus_points",
    "temporary_points",
    "lump_sum_points",
    "survivor_points",
)
_READ = (
    *_IN_PAYMENT,
    "serial",
    "liquidation_year",
    "dies_before",
    "weight",
    "status",
    "spouse_status",
    "is_paid_off",
    "held_back",
)
_SERVED = (
    ("retirees_held", "pension_points", "status", RETIREE),
    ("survivors_held", "pension_points", "status", SURVIVOR),
    ("bonuses_held", "bonus_points", "status", RETIREE),
    ("spouses_held", "survivor_points", "spouse_status", WIDOWED),
)


def vintage_of(
    population: Population, vintages: Sequence[Vintage], rows: Mapping[str, Any]
) -> Integers:
    """Each row's vintage: that of their liquidation or, for a spouse, of an earlier death."""
    liquidated, died = rows["liquidation_year"], rows["birth_year"] + rows["dies_before"]
    year = np.where(liquidated > 0, liquidated, died)
    later = np.searchsorted([each.first_year for each in vintages[1:]], year, side="right")
    return np.where(population.register.were_in_payment(rows["serial"]), 0, later)


def revalue(population: Population, vintages: Sequence[Sequence[Vintage]]) -> None:
    """Keep the pensions of each scheme's earlier vintages on their own rule.

    The rows of the dead are revalued too, so that all stand at the latest year's level.
    """
    population.vintages = vintages
    for account, theirs in zip(population.accounts, vintages, strict=True):
        for block in np.flatnonzero(population.store.blocks.size).tolist() if theirs[1:] else ():
            _revalue(population, account, theirs, block)


def _revalue(
    population: Population, account: Scope, vintages: Sequence[Vintage], block: int
) -> None:
    store = population.store
    rows = {name: store.line(name, block, account) for name in _READ if store.keeps(name, account)}
    rows["birth_year"] = store.blocks.birth_year[block : block + 1]
    factors = np.array([each.revaluation for each in vintages])[
        vintage_of(population, vintages, rows)
    ]
    gains = rows["weight"] * (factors - 1) * (rows.get("is_paid_off", 0) == 0)
    kept = 1 - rows.get("held_back", 0) * (rows["status"] == RETIREE)
    for held, name, statuses, status in _SERVED:
        if name in rows:
            granted = (gains * kept * rows[name])[rows[statuses] == status].sum()
            store.column("sums", account)[block, status, measures.POINTS_GRANTED] += granted
            store.column(held, account)[block] = 0
    for name in rows.keys() & _IN_PAYMENT:
        rows[name] *= factors
