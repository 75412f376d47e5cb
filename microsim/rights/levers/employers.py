"""The part of a person's contributions that their employer really bears. Only a comparison asks."""

import numpy as np

from microsim.engine.compiling import rule
from microsim.engine.steps import Column, Feature, Yearly
from microsim.rights.contributions import assess, credit
from microsim.vocabulary import Floats

EMPLOYERS = Feature(
    lambda run: run.features.trial_rates and min(run.assumptions.economy.incidence.values) < 1,
    employers_pv=Column(np.float64),
    # What the employer pays beyond `employer_share`, on tranches that give each side's own rate.
    employer_excess=Column(np.float64),
    excess_due=Yearly(np.float64),
)


@rule
def borne_by_the_employer(
    paid: float, employer_share: float, excess: float, incidence: float
) -> float:
    """What they pay, less the share of it that falls on the worker through lower pay."""
    return (1 - incidence) * (employer_share * paid + excess)


@EMPLOYERS.step
def note_their_part(
    employers_pv: Floats,
    employer_excess: Floats,
    contributions_pv: Floats,
    noted_pv: Floats,
    employer_share: float,
    incidence: float,
) -> None:
    """Of the year's contributions, in present value."""
    for i in range(len(noted_pv)):
        paid = contributions_pv[i] - noted_pv[i]
        employers_pv[i] += borne_by_the_employer(
            paid, employer_share, employer_excess[i], incidence
        )
        employer_excess[i] = 0


assess_their_own_rates = (
    EMPLOYERS.step(assess).on(
        due="excess_due", buying_tranches="employer_tranches", flat_contribution=0
    ),
    EMPLOYERS.step(credit).on(
        account="employer_excess", amounts="excess_due", share="paid_share", times="discount"
    ),
)
