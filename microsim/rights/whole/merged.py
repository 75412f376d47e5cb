"""Contributions to a scheme that has since been merged in, such as AGIRC until 2018."""

import numpy as np

from microsim.engine.steps import Feature, Yearly, when
from microsim.rights.contributions import assess, topped_up
from microsim.scenario.values.varying import values_in
from microsim.scheme.terms import Rule
from microsim.vocabulary import Floats

MERGED = Feature(
    lambda run: any(values_in(run.assumptions.scheme.merged.tranches)),
    merged_due=Yearly(np.float64),
)


@MERGED.step
def _convert(
    due: Floats, called_due: Floats, merged_due: Floats, worked: Floats, rules: Rule
) -> None:
    """What was due there buys the points that its own became, and is called at its own rate."""
    for i in range(len(due)):
        owed = topped_up(merged_due[i], rules.merged_least_due, worked[i])
        due[i] += owed * rules.merged_buying
        called_due[i] += owed * rules.merged_called


add_merged_dues = when(
    "has_merged",
    MERGED.step(assess).on(
        due="merged_due", buying_tranches="merged_tranches", flat_contribution=0
    ),
    _convert,
)
