"""Indexation, levies and taxes that depend on the total of a person's own pensions.

A pension stays a fixed number of points. What it has missed in rises is a share that is held back
for life, and a levy is a further share for the year. A tax goes to the State, so it leaves the
scheme's benefits as they are.
"""

import numpy as np

from microsim import measures
from microsim.careers.statuses import DYING, share_of_year
from microsim.engine.compiling import rule
from microsim.engine.steps import Bytes, Column, Feature, Shorts, Table, Yearly, when
from microsim.scenario.schema.rules import BY_SIZE
from microsim.scheme.terms import BY_YEAR_END, FROM_TOTAL, OVER_THE_YEAR
from microsim.vocabulary import RETIREE, Floats

WITHHELD_COLUMNS = ("withheld_low", "withheld_middle", "withheld_high", "withheld_real")
"""What was withheld from them, at each trial rate and then in euros of `start`."""

TOTALS = Feature(lambda run: run.whole.features.by_size, size=Yearly(np.float64))
_IN_ANY_SCHEME = Feature(TOTALS.is_used)
WITHHOLDING = Feature(
    lambda run: any(name in BY_SIZE for name in run.assumptions.scheme.levers_of_persons()),
    held_back=Column(np.float64, otherwise=0),  # On 31 December, as a share of their pension.
    held_back_before=Column(np.float64, otherwise=0),
    withheld=Column(np.float64, otherwise=0),  # Over the year, with any levy.
    levied=Column(np.float64, otherwise=0),  # That levy, as a share of the same pension.
    withheld_pv=Column(np.float64),
)
BANDS = Feature(
    lambda run: run.features.by_size,
    taxed=Column(np.float64, otherwise=0),  # The year's tax, as a share of the same pension.
    first_deductions=Column(np.float64),  # The share of their first year that they do not get.
    taxes_pv=Column(np.float64),
)
_COMPARED = Feature(
    lambda run: WITHHOLDING.is_used(run) and run.features.trial_rates,
    None,
    **dict.fromkeys(WITHHELD_COLUMNS, Column(np.float64)),
)


@rule
def of_band(total: float, bands: Table, column: int, otherwise: float) -> float:
    """A figure of the highest band that a total is above."""
    figure = otherwise
    for band in range(len(bands)):
        figure = bands[band, column] if total > bands[band, FROM_TOTAL] else figure
    return figure


@TOTALS.step
def start_the_totals(size: Floats) -> None:
    for i in range(len(size)):
        size[i] = 0.0


@_IN_ANY_SCHEME.step
def add_to_the_totals(
    size: Floats,
    pension_points: Floats,
    bonus_points: Floats,
    held_back: Floats,
    standing: Bytes,
    liquidation_year: Shorts,
    year: int,
    last_point_value: float,
    euros_per_point: float,
) -> None:
    """Each pension counts as it stood last December or, if it is new, as it starts."""
    for i in range(len(size)):
        value = euros_per_point if liquidation_year[i] == year else last_point_value
        pension = (pension_points[i] + bonus_points[i]) * (1 - held_back[i]) * value
        size[i] += pension if standing[i] % DYING == RETIREE else 0.0


@WITHHOLDING.step
def _index(
    held_back: Floats,
    held_back_before: Floats,
    withheld: Floats,
    size: Floats,
    liquidation_year: Shorts,
    year: int,
    indexation_bands: Table,
) -> None:
    """A new pension has its first year in full."""
    for i in range(len(size)):
        total, kept = size[i] * (liquidation_year[i] != year), 1 - held_back[i]
        held_back_before[i] = held_back[i]
        withheld[i] = 1 - kept * of_band(total, indexation_bands, OVER_THE_YEAR, 1.0)
        held_back[i] = 1 - kept * of_band(total, indexation_bands, BY_YEAR_END, 1.0)


@WITHHOLDING.step
def _levy(withheld: Floats, levied: Floats, size: Floats, levy_bands: Table) -> None:
    for i in range(len(size)):
        levied[i] = (1 - withheld[i]) * of_band(size[i], levy_bands, OVER_THE_YEAR, 0.0)
        withheld[i] += levied[i]


@BANDS.step
def _tax(
    taxed: Floats,
    first_deductions: Floats,
    withheld: Floats,
    size: Floats,
    liquidation_year: Shorts,
    year: int,
    tax_bands: Table,
) -> None:
    for i in range(len(size)):
        taxed[i] = (1 - withheld[i]) * of_band(size[i], tax_bands, OVER_THE_YEAR, 0.0)
        if liquidation_year[i] == year:
            first_deductions[i] = withheld[i] + taxed[i]


@BANDS.tally
def _add_up(
    sums: Table,
    pension_points: Floats,
    bonus_points: Floats,
    withheld: Floats,
    levied: Floats,
    taxed: Floats,
    held_back: Floats,
    held_back_before: Floats,
    standing: Bytes,
    weight: Floats,
) -> None:
    """The points that are held back for life are no longer outstanding."""
    pensions = bonuses = levies = taxes = lost = of_the_living = of_the_dying = 0.0
    for i in range(len(standing)):
        served = weight[i] * share_of_year(standing[i], RETIREE)
        points = pension_points[i] + bonus_points[i]
        pensions += served * pension_points[i] * withheld[i]
        bonuses += served * bonus_points[i] * withheld[i]
        levies += served * points * levied[i]
        taxes += served * points * taxed[i]
        held = weight[i] * points * (served > 0)
        lost += held * (held_back[i] - held_back_before[i])
        of_the_living += held * held_back[i] * (standing[i] == RETIREE)
        of_the_dying += held * held_back[i] * (standing[i] != RETIREE)
    sums[RETIREE, measures.PENSION_POINTS] -= pensions
    sums[RETIREE, measures.BONUS_POINTS] -= bonuses
    sums[RETIREE, measures.LEVIED_POINTS] += levies
    sums[RETIREE, measures.TAXED_POINTS] += taxes
    sums[RETIREE, measures.POINTS_GRANTED] -= lost
    sums[RETIREE, measures.POINTS_OUTSTANDING] -= of_the_living
    sums[RETIREE, measures.POINTS_EXTINGUISHED] -= of_the_dying


@BANDS.step
def _note(
    account: Floats,
    shares: Floats,
    value: float,
    pension_points: Floats,
    bonus_points: Floats,
    status: Bytes,
    is_paid_off: Bytes,
) -> None:
    for i in range(len(status)):
        served = share_of_year(status[i], RETIREE) * (is_paid_off[i] == 0)
        account[i] += served * (pension_points[i] + bonus_points[i]) * shares[i] * value


apply_bands = (_index, _levy, _tax, _add_up)
# Once the books are closed, since the value of a point may have waited for them.
note_what_was_withheld = when(
    "has_had_bands",
    WITHHOLDING.step(_note).on(account="withheld_pv", shares="withheld", value="served_value"),
    _note.on(account="taxes_pv", shares="taxed", value="served_value"),
    *(
        _COMPARED.step(_note).on(account=name, shares="withheld", value=("served_values", n))
        for n, name in enumerate(WITHHELD_COLUMNS)
    ),
)
