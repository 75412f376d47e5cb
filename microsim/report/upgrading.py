"""What a result that was stored in an earlier format lacks. Its figures are left as they are."""

from microsim.studies.outcome import Outcome


def upgrade(outcome: Outcome, written_in: int) -> None:
    """Complete a result that has just been read."""
    if written_in < 2:
        vars(outcome).update(_new_in_2(outcome))


def _new_in_2(outcome: Outcome) -> dict[str, object]:
    return {}
