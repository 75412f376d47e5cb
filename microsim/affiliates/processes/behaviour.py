"""Checking the processes and the class of affiliates that a study is given."""

from microsim.affiliates.agent import Affiliate
from microsim.affiliates.processes.people import BUILT_IN
from microsim.errors import InputError
from microsim.scenario.processes import Behaviour, name_taken, read_processes


def behaviour_of(processes: object, affiliate: object) -> Behaviour:
    """Those two arguments."""
    if not (isinstance(affiliate, type) and issubclass(affiliate, Affiliate)):
        raise InputError(f"affiliate is {affiliate!r}. Give a subclass of microsim.Affiliate.")
    if affiliate.advance is not Affiliate.advance:
        raise InputError(
            f"{affiliate.__name__}.advance would never be called. Do its work in step, or in a "
            "microsim.Process, which sees everybody at once."
        )
    read = read_processes(processes)
    for process in read:
        for name in process.columns:
            if name in BUILT_IN or name.startswith("points_") or _is_of_agents(name, affiliate):
                raise name_taken(name)
    return Behaviour(read, None if affiliate is Affiliate else affiliate)


def _is_of_agents(name: str, affiliate: type) -> bool:
    return hasattr(affiliate, name) or name in ("model", "unique_id", "pos")
