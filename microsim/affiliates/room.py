"""The memory that a run will need, estimated before any of it is taken."""

import sys
from typing import NamedTuple

import numpy as np

from microsim.affiliates.columns import layout_of
from microsim.affiliates.opening import opening_people
from microsim.careers.recruitment import Recruitment
from microsim.careers.whole.arrivals import arrivals_in
from microsim.errors import InputError
from microsim.limits import MAX_AGENTS, check_memory
from microsim.readers.inputs import Inputs
from microsim.scenario.values.surprise import NO_SURPRISE

FEWER_AGENTS = "Lower the scale (agents per real person), or the number or growth of contributors."

_CAREER, _LIFE = 40, 55  # Years from entry to liquidation, and to death.
_WHOLE_LIFE = 85
_ROWS_PER_LIVING = 1.6  # The dead keep their rows until the last of their block has died.


class Agents(NamedTuple):
    """Rough counts of a run's agents."""

    at_most: float
    """Alive at one time."""
    in_all: float
    row_bytes: int

    def memory(self, keeps_lives: bool) -> float:
        """The bytes that they take in the engine."""
        return self.row_bytes * (self.in_all if keeps_lives else self.at_most)

    def rows_to_reserve(self, keeps_lives: bool) -> float:
        """A store that proves too small is copied, which takes time, so it gets a margin.

        Memory that is never written costs nothing, except on Windows, which counts it as taken.
        """
        rows = self.in_all if keeps_lives else min(self.in_all, _ROWS_PER_LIVING * self.at_most)
        return rows * (1.3 if sys.platform == "win32" else 3)


def agents_of(inputs: Inputs) -> Agents:
    """From the opening population and the entrants that the scenario's targets call for."""
    scenario, contributors = inputs.assumptions, inputs.opening_contributors
    if lives := scenario.lives:
        arriving = [sum(each.people for each in arrivals_in(lives, year)) for year in scenario.span]
        living = np.convolve(arriving, np.ones(_WHOLE_LIFE - lives.from_age)).max()
        return Agents(
            living * scenario.scale, sum(arriving) * scenario.scale, layout_of(inputs).row_bytes
        )
    recruitment, entrants = Recruitment(scenario, contributors), []
    for year in scenario.horizon:
        contributors *= 1 - 1 / _CAREER
        entrants.append(recruitment.entrants(year, contributors, NO_SURPRISE))
        contributors += entrants[-1]
    opening, years = opening_people(inputs), np.arange(scenario.years)
    living = opening * (1 - years / _LIFE).clip(0) + np.convolve(entrants, np.ones(_LIFE))[years]
    return Agents(
        living.max() * scenario.scale,
        (opening + sum(entrants)) * scenario.scale,
        layout_of(inputs).row_bytes,
    )


def check_room(agents: Agents, keeps_lives: bool) -> None:
    """Refuse a run that is past the limit, or that the machine cannot hold."""
    if not agents.in_all < MAX_AGENTS:
        raise InputError(
            f"About {agents.in_all:.2g} agents would live in the run, and the limit is "
            f"{MAX_AGENTS:,}. {FEWER_AGENTS}"
        )
    check_memory(agents.memory(False), f"A run with {agents.at_most:,.0f} agents", FEWER_AGENTS)
    fix = "Write them to a folder with `out`, leave them out with people=False, or lower the scale."
    check_memory(agents.memory(keeps_lives), f"Keeping {agents.in_all:,.0f} lives", fix)
