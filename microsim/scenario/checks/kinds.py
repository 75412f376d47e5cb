"""Keys and changes that do not suit the kind of scheme."""

from collections.abc import Collection, Iterator
from itertools import pairwise

from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.kinds import NEEDED, is_foreign, kinds_of
from microsim.scenario.schema.walk import field_at
from microsim.scenario.values.varying import BORN


def kind_faults(scenario: Assumptions, given: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each key at fault among those that are given, with the rest of a sentence about it."""
    kinds = " and ".join(f'"{kind}"' for kind in scenario.kinds)
    for key in given:
        if is_foreign(key, scenario.kinds):
            owners = " or ".join(f'"{kind}"' for kind in kinds_of(key))
            yield key, f"belongs to {owners} schemes, and scheme.kind is {kinds}. Remove it."
    for key in NEEDED:
        if key not in given and not is_foreign(key, scenario.kinds):
            yield key, f"is missing. Add it. {field_at(tuple(key.split('.'))).description}"
    annuity = scenario.scheme.annuity
    if annuity.reference_salary == "last_salary" and "scheme.annuity.best_years" in given:
        yield "scheme.annuity.best_years", 'plays no part in a "last_salary". Keep one of the two.'
    for before, after in pairwise(scenario.scheme.kind.values):
        nodes = (node for each in (before, after) for node in each.nodes() if node.by == BORN)
        for born in {0}.union(*(node.branches for node in nodes)):
            if before.of(0, "", born) != "annuity" == after.of(0, "", born):
                yield "scheme.kind", 'cannot switch to "annuity": accounts hold no past salaries.'
    horizon = scenario.steering.horizon
    if any(horizon.years.values):
        if "annuity" in scenario.kinds:
            yield "steering.horizon.years", "cannot look ahead at annuities. Remove the section."
        if "points" not in scenario.kinds and any(
            s["call_rate"] < 1 for s in horizon.levers.values
        ):
            yield (
                "steering.horizon.levers",
                'must be "call_rate": notional accounts have no VA or VS.',
            )
