"""What a search asks for, checked before it starts, and the work of one of its runs."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

import polars as pl

from microsim.analysis.schemes import rows_of, scheme_asked
from microsim.analysis.trade import checked_floor, trade_of
from microsim.errors import InputError
from microsim.limits import MAX_RUNS
from microsim.readers.inputs import Inputs
from microsim.risk.runs import Runs
from microsim.scenario.levers import Lever
from microsim.studies.execution.tasks import Tables
from microsim.studies.frontier.candidates import Candidates
from microsim.studies.montecarlo.study import projected, refuse_bad_count, refuse_no_risk
from microsim.studies.montecarlo.trade import own_floor
from microsim.studies.run.projection import Options, run_bytes

_MOST_CANDIDATES = 10_000


class Plan:
    """Every candidate has runs 1 to `runs` for the search, and as many more for its check.

    A task is one run of one candidate. Those of a candidate follow each other, so that a worker
    prepares it once.
    """

    def __init__(
        self,
        inputs: Inputs,
        levers: Sequence[Lever],
        candidates: int,
        runs: int,
        floor: float | None,
        probability: float,
        expected: bool,
        scheme: str | None,
    ) -> None:
        self.inputs, self.runs, self.expected = inputs.with_values(), runs, expected
        refuse_bad_count(runs, inputs)
        _refuse_bad_chance(probability, runs)
        _refuse_bad_size(candidates, runs, inputs)
        refuse_no_risk([Runs(inputs)], expected)
        self.scheme, self.probability = scheme_asked(scheme, inputs.scenario), probability
        floor = own_floor(self.scheme, [inputs]) if floor is None else floor
        self.floor = checked_floor(floor, "floor")
        self.candidates = Candidates(self.inputs.scenario, levers, candidates)
        self._in_hand: tuple[int, Runs] | None = None

    @property
    def levers(self) -> list[Lever]:
        """The keys that vary, and their ranges."""
        return [each.lever for each in self.candidates.factors]

    def tasks(self, candidates: Iterable[int], fresh: bool) -> list[int]:
        """The numbers of the tasks of some candidates, in the search or on the fresh paths."""
        starts = ((2 * candidate + fresh) * self.runs for candidate in candidates)
        return [start + run for start in starts for run in range(1, self.runs + 1)]

    def place(self, task: int) -> tuple[int, int]:
        """A task's candidate, and its run as `montecarlo` numbers it."""
        candidate, before = divmod(task - 1, 2 * self.runs)
        return candidate, before + 1

    def largest(self) -> Inputs:
        """The base or the end of a range, whichever takes the most memory to run."""
        ends = [self.inputs]
        for lever in () if self.expected else self.levers:
            for bound in (lever.low, lever.high):
                with suppress(InputError):  # The runs that reach it will say so.
                    ends.append(self.inputs.read_again(lever.applied(self.inputs.scenario, bound)))
        return max(ends, key=lambda each: run_bytes(each, self.expected))

    def __call__(self, task: int) -> Tables:
        """Do a task."""
        candidate, run = self.place(task)
        in_hand = self._in_hand
        if in_hand is None or in_hand[0] != candidate:
            inputs = self.inputs.read_again(self.candidates.scenario(candidate))
            in_hand = self._in_hand = candidate, Runs(inputs)
        years = projected(in_hand[1], run, Options(1, self.expected, people=False)).years
        trade = trade_of(rows_of(years, self.scheme))
        if not all(map(math.isfinite, trade)):
            raise InputError("The figures overflow. Narrow the bounds.")
        return {"trade": pl.DataFrame({"run": task, **trade._asdict()})}


def _refuse_bad_chance(probability: float, runs: int) -> None:
    if not (isinstance(probability, int | float) and 0 < probability < 1):
        raise InputError(f"probability is {probability!r}. Write a fraction: 0.95 for 95%.")
    least = math.ceil(round(2 / min(probability, 1 - probability), 6))
    if runs < least:
        raise InputError(f"{runs} runs cannot tell a chance of {probability:g}. Ask for {least:,}.")


def _refuse_bad_size(candidates: int, runs: int, inputs: Inputs) -> None:
    is_whole = isinstance(candidates, int) and not isinstance(candidates, bool)
    if not (is_whole and 2 <= candidates <= _MOST_CANDIDATES):
        raise InputError(
            f"candidates is {candidates!r}. Write a whole number from 2 to {_MOST_CANDIDATES:,}."
        )
    if (most := 2 * (candidates + 1) * runs) > MAX_RUNS:
        raise InputError(
            f"{candidates:,} candidates of {runs:,} runs may take {most:,} runs with their check "
            f"on fresh paths, and a study holds {MAX_RUNS:,}. Ask for fewer candidates or runs."
        )
    try:
        if inputs.paths:
            inputs.paths.refuse_more_than(2 * runs)
    except InputError as error:
        raise InputError(
            f"The search takes {runs:,} paths, and its check as many fresh ones. {error}"
        ) from None
