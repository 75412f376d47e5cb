"""What a comparison needs of each account: what it opened with, and when it was paid into."""

from typing import Final

import numpy as np

from microsim.engine.steps import Column, Feature
from microsim.vocabulary import Floats, Singles

TRIAL_COLUMNS: Final = ("paid_low", "paid_middle", "paid_high")
"""Their contributions, discounted at each trial rate."""

LIFETIMES = Feature(
    lambda run: run.features.trial_rates,
    opening_points=Column(np.float32),
    noted_pv=Column(np.float64),  # `contributions_pv` as it stood a year ago.
    paid_low=Column(np.float64),
    paid_middle=Column(np.float64),
    paid_high=Column(np.float64),
)


@LIFETIMES.step
def note_opening_points(opening_points: Singles, points: Floats) -> None:
    """They rank those who never work in the run."""
    for i in range(len(points)):
        opening_points[i] = points[i]


@LIFETIMES.step
def note_payments(
    paid_low: Floats,
    paid_middle: Floats,
    paid_high: Floats,
    noted_pv: Floats,
    contributions_pv: Floats,
    trial_factors: Floats,
) -> None:
    """Add the year's contributions at each trial rate. The factors convert their present value."""
    for i in range(len(noted_pv)):
        paid, noted_pv[i] = contributions_pv[i] - noted_pv[i], contributions_pv[i]
        paid_low[i] += paid * trial_factors[0]
        paid_middle[i] += paid * trial_factors[1]
        paid_high[i] += paid * trial_factors[2]
