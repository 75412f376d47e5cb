"""Who leaves work and who comes back, on 1 January."""

from microsim.affiliates.compiling import compiled, compiled_sum
from microsim.affiliates.draws import uniform
from microsim.affiliates.laws import Law, YearlyStreams
from microsim.affiliates.state import People
from microsim.scheme import measures
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, Floats


@compiled
def _moves(people: People, i: int, law: Law, streams: YearlyStreams) -> tuple[bool, bool]:
    """Whether someone leaves, and whether they return.

    A person has the same place in the law of exit as in that of liquidation: whoever stops
    work early also liquidates early. Once they have stopped, they do not come back.
    """
    status, key = people.status[i], people.key[i]
    has_stopped = people.liquidation_quantile[i] <= law.stopped_by
    leaves = has_stopped | (uniform(streams.leaving, key) < law.leaving)
    returns = (not has_stopped) & (uniform(streams.returning, key) < law.returning)
    return leaves & (status == CONTRIBUTOR), returns & (status == DEFERRED)


@compiled_sum
def turn_over(people: People, law: Law, streams: YearlyStreams, sums: Floats) -> None:
    """Leavers become deferred members, who keep their points."""
    leavers = returners = 0.0
    for i in range(len(people.key)):
        status, weight = people.status[i], people.weight[i]
        leaves, returns = _moves(people, i, law, streams)
        people.status[i] = DEFERRED if leaves else CONTRIBUTOR if returns else status
        leavers += weight if leaves else 0.0
        returners += weight if returns else 0.0
    sums[DEFERRED, measures.LEAVERS] = leavers
    sums[CONTRIBUTOR, measures.RETURNS] = returners
