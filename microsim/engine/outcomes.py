"""Drawing from laws that have a few outcomes, such as an age or a category."""

from typing import NamedTuple

import numpy as np

from microsim.engine.compiling import compiled, kernel
from microsim.engine.draws import uniform
from microsim.engine.steps import Keys
from microsim.vocabulary import Floats, Integers

_GUIDES = 1024
_ROUND_DRAWS = np.arange(_GUIDES) / _GUIDES


class Choice(NamedTuple):
    """A decision, with a law for each kind of person."""

    stream: np.uint64
    cumulated: Floats  # By law and outcome. Each line ends with 1.
    guides: Integers  # The outcomes of round draws. That of a nearby draw is a step or none away.


def choice(stream: np.uint64, cumulated: Floats) -> Choice:
    """Make some laws ready for drawing."""
    guides = np.array([law.searchsorted(_ROUND_DRAWS, side="right") for law in cumulated])
    return Choice(stream, np.ascontiguousarray(cumulated), guides)


@compiled
def outcome_of(cumulated: Floats, draw: float) -> int:
    """The first outcome of one law whose cumulated share reaches a draw, or else the last."""
    outcome = 0
    for earlier in range(len(cumulated) - 1):
        outcome += cumulated[earlier] < draw
    return outcome


@kernel
def _fill_outcomes(outcomes: Integers, choice: Choice, laws: Integers, keys: Keys) -> None:
    """For each person, the first outcome of their law whose cumulated share reaches their draw."""
    for i in range(len(outcomes)):
        draw, law = uniform(choice.stream, keys[i]), np.uint64(laws[i])
        outcome = np.uint64(choice.guides[law, np.uint32(draw * _GUIDES)])
        while choice.cumulated[law, outcome] < draw:
            outcome += np.uint64(1)
        outcomes[i] = outcome


def outcomes_of(choice: Choice, laws: Integers, keys: Keys) -> Integers:
    """The outcome of each of some people."""
    outcomes = np.empty(len(keys), np.int64)
    _fill_outcomes(outcomes, choice, laws, keys)
    return outcomes
