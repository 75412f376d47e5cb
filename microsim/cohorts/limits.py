"""What the expected projection only approximates, or leaves out. The rest of it is exact."""

from typing import Any

import numpy as np

from microsim.errors import InputError
from microsim.language import joined, phrase
from microsim.readers.inputs import Inputs
from microsim.scenario.values.varying import is_ever_used
from microsim.vocabulary import DEFERRED


def limits_of(inputs: Inputs) -> list[str]:
    """A phrase for each such feature of a scenario."""
    features, careers, rules = (
        inputs.features,
        inputs.assumptions.careers,
        inputs.assumptions.scheme,
    )
    members = inputs.members
    salaries: Any = (
        []
        if members is None
        else members.filter(members["status"] <= DEFERRED)["salary"].drop_nulls()
    )
    limits = {
        phrase("lump sums are left out, and small pensions are paid yearly"): features.lump_sums,
        phrase("nobody waits for a larger pension"): is_ever_used(careers.waiting.share),
        phrase("rules that go by a person's total pension are left out"): features.by_size,
        phrase("the child bonus is capped on each cohort's mean points"): features.child_bonus
        and any(cap is not None for cap in rules.child_bonus.cap.values),
        phrase(
            "quarters are counted from each cohort's first jobs and mean gaps"
        ): features.quarters,
        phrase(
            "behaviours are taken as settled before anyone reaches the legal age"
        ): features.behaviours,
        phrase(
            "those who stop work for good are spread evenly over the liquidation law"
        ): is_ever_used(careers.exit_age, None),
        phrase("the link between points and mortality is approximate"): features.income_mortality,
        phrase("the minimum of points is averaged over a grid of salaries"): is_ever_used(
            rules.minimum_points
        ),
        phrase("members' own salaries are grouped in classes"): len(np.unique(salaries)) > 1,
    }
    return [limit for limit, applies in limits.items() if applies]


def notes_on_limits(inputs: Inputs, expected: bool) -> list[str]:
    """A note that names them, if a run or its horizon rule rests on the expected projection."""
    looks_ahead = any(inputs.assumptions.steering.horizon.years.values)
    looks_ahead &= not inputs.features.whole_lives  # Their central projection is a run of agents.
    if not ((expected or looks_ahead) and (limits := limits_of(inputs))):
        return []
    listed = joined(phrase("; "), limits)
    if expected:
        return [phrase("In the expected projection, {limits}.", limits=listed)]
    return [
        phrase(
            "The horizon rule looks ahead on a simpler model than the run's own: {limits}.",
            limits=listed,
        )
    ]


def refuse_rules_of_persons(inputs: Inputs) -> None:
    """A reform that is made of one of these would seem to do nothing at all."""
    problem = "depends on each person's own record. Run it without expected."
    if is_ever_used(inputs.assumptions.careers.waiting.share):
        raise inputs.scenario.fault("careers.waiting", problem)
    for view in inputs.schemes.values():
        for key in view.assumptions.scheme.levers_of_persons():
            raise view.scenario.fault(f"scheme.{key}", problem)


def refuse_processes(inputs: Inputs) -> None:
    """Of those who act on each person, name any that a run has."""
    behaviour, careers = inputs.behaviour, inputs.careers
    if behaviour.affiliate or behaviour.processes:
        name = "affiliate" if behaviour.affiliate else "processes"
        raise InputError(f"The expected projection has no agents to ask. Leave out {name}.")
    if careers and careers.has_years_after(inputs.assumptions.start):
        raise InputError(
            "The expected projection cannot follow observed careers after the start. "
            "Run it without expected, or keep their past years only."
        )
