"""Life tables with the scenario's multiplier, and its fall in mortality over the years."""

from dataclasses import replace

import numpy as np

from microsim.language import phrase
from microsim.readers.mortality.life_table import LifeTable, times
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.varying import is_ever_used
from microsim.vocabulary import AGES, MAX_AGE

_YEARS_AFTER = 130  # Hazards go on falling for as long as someone of the run can live.


def adjusted(
    tables: Dated[tuple[LifeTable, ...]], scenario: Assumptions
) -> Dated[tuple[LifeTable, ...]]:
    """The tables of each date. Each knows the improvement so far, and that its rate will last."""
    given = scenario.mortality
    if not (is_ever_used(given.multiplier, 1) or is_ever_used(given.improvement)):
        return tables
    dates = {*tables.years, *given.multiplier.years, *given.improvement.years}
    years = sorted({max(date, scenario.origin) for date in dates})
    by_sex = (
        tuple(_table(table, sex, year, scenario) for sex, table in enumerate(tables.at(year)))
        for year in years
    )
    return Dated(tuple(years), tuple(by_sex))


def _table(table: LifeTable, sex: int, date: int, scenario: Assumptions) -> LifeTable:
    """hazard = the table's × multiplier × Π (1 − improvement) over the years since `start`.

    Before `start`, it is divided by that product over the years to come.
    """
    start, given = scenario.start, scenario.mortality
    multiple = given.multiplier.at(date).of(sex, "")
    for year in range(start + 1, date + 1):
        multiple = multiple * (1 - given.improvement.at(year).of(sex, ""))
    for year in range(date + 1, start + 1):
        multiple = multiple / (1 - given.improvement.at(year).of(sex, ""))
    kept = 1 - given.improvement.at(date).of(sex, "")
    first, rates = table.first_generation, table.rates
    if (kept != 1).any():
        born = np.arange(scenario.origin - 1 - MAX_AGE, scenario.horizon[-1] + _YEARS_AFTER)
        multiple = multiple * kept ** (born[:, None] + 1 + AGES - date)
        first, rates = int(born[0]), rates[(born - first).clip(0, len(rates) - 1)]
    name = phrase("{name}, adjusted", name=table.name)
    return replace(table, name=name, first_generation=first, rates=times(rates, multiple))
