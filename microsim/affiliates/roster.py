"""The `Affiliate` agents that have been asked for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates.agent import Affiliate
from microsim.affiliates.population import Population
from microsim.careers.statuses import DEAD
from microsim.errors import InputError
from microsim.vocabulary import CONTRIBUTOR, DEFERRED, STATUSES, Integers


class Roster:
    """Makes each person's agent when it is first needed, and removes it when they are gone."""

    def __init__(self, model: Any, population: Population, kind: type[Affiliate]) -> None:
        if not (isinstance(kind, type) and issubclass(kind, Affiliate)):
            raise InputError(f"affiliate is {kind!r}. Give a subclass of microsim.Affiliate.")
        self._model, self._population, self._kind = model, population, kind
        self.decides_in_python = kind.liquidates is not Affiliate.liquidates
        self._agents: dict[tuple[int, int], Affiliate] = {}

    def living(self) -> list[Affiliate]:
        """An agent for each living affiliate."""
        return self._agents_in(self._population.store.in_use(), range(len(STATUSES)))

    def ask_who_liquidates(self, blocks: Integers) -> None:
        """Let the decision in Python change the marks in these blocks."""
        population = self._population
        store = population.store
        kinds, ages = (
            store.blocks.kind[blocks],
            population.laws.year - 1 - store.blocks.birth_year[blocks],
        )
        may_liquidate = population.laws.cohorts["may_liquidate"][kinds, ages] > 0
        blocks = blocks[may_liquidate & (ages >= self._kind.decides_from_age)]
        for agent in self._agents_in(blocks, [CONTRIBUTOR, DEFERRED]):
            store.line("is_due", agent._place[0])[agent._place[1]] = _decision(agent)

    def remove_the_gone(self) -> None:
        """Take the agents of those who have died, or been paid off, out of the model."""
        if not self._agents:
            return
        status, paid_off = self._population.store.column("status"), self._population.paid_off()
        for place in [each for each in self._agents if status.item(each) >= DEAD or paid_off[each]]:
            agent = self._agents.pop(place)
            agent._detach()
            agent.remove()

    def _agents_in(self, blocks: Integers, statuses: Sequence[int]) -> list[Affiliate]:
        store = self._population.store
        is_there = np.arange(store.width) < store.blocks.size[blocks, None]
        is_there &= self._population.paid_off()[blocks] == 0
        line, row = np.nonzero(is_there & np.isin(store.column("status")[blocks], statuses))
        places = list(zip(blocks[line].tolist(), row.tolist(), strict=True))
        new = [place for place in places if place not in self._agents]
        if new:
            serials = store.column("serial")[tuple(np.array(new).T)]
            ids = self._population.register.identify(serials)["id"]
            for place, name in zip(new, ids, strict=True):
                self._agents[place] = self._kind(self._model, place, name)
        return [self._agents[place] for place in places]


def _decision(agent: Affiliate) -> bool:
    decision = agent.liquidates()
    if not isinstance(decision, bool | np.bool_):  # A forgotten `return` must not mean "never".
        raise InputError(
            f"{type(agent).__name__}.liquidates returned {decision!r} for {agent.id}. "
            "It must return True or False."
        )
    return bool(decision)
