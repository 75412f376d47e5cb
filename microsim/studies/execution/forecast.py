"""How long a study will take, from the pace of its first runs."""

from collections.abc import Callable
from time import monotonic

_SECONDS_TIMED, _RUNS_TIMED = 5, 4
_LONG = 60  # Seconds. A shorter study says nothing.


class Forecast:
    """Call it after each of `count` runs. It speaks again if the study takes twice as long."""

    def __init__(self, count: int, tell: Callable[[float, float], None]) -> None:
        """`tell` is given the seconds that are left, and those of one run."""
        self._count, self._tell = count, tell
        self._done, self._began, self._worth_saying = 0, 0.0, float(_LONG)

    def __call__(self) -> None:
        """Count a run. The clock starts with the end of the first, once the workers are up."""
        self._done += 1
        if self._done == 1:
            self._began = monotonic()
        spent, timed = monotonic() - self._began, self._done - 1
        if spent < _SECONDS_TIMED or timed < _RUNS_TIMED:
            return
        left = spent / timed * (self._count - self._done)
        if spent + left > self._worth_saying:
            self._worth_saying = 2 * (spent + left)
            self._tell(left, spent / timed)


def duration(seconds: float) -> str:
    """A length of time, in the largest unit that it holds twice."""
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(round(seconds, -1), 10):.0f} seconds"
