"""A population of whole lives. It starts with nobody, and each year takes in a generation."""

from typing import Any

import numpy as np

from microsim.affiliates.population import Population
from microsim.careers.whole.arrivals import agents_among, arrivals_in, newcomers_of
from microsim.careers.whole.work import CENSUS
from microsim.engine.instructions import WORD
from microsim.engine.store import BLOCK
from microsim.scenario.pyramids import category_shares
from microsim.vocabulary import Floats, Integers

WORKING_AGES = range(20, 65)


class Country(Population):
    """Everybody, whether or not a scheme has ever covered them."""

    _MEMORY = ("store", "register", "laws", "has_earned", "vintages", "_lawgiver")

    census: dict[str, Any]
    """The latest year's figures of the whole country."""
    subsamples: list[Floats]
    """Each scheme's dues and pensions of that year, by subsample."""

    def _block_width(self, kinds: int) -> int:
        """Most of a generation's people of one kind fit in a block. A sample may have very few."""
        assert self._scenario.lives is not None
        agents = max(self._scenario.lives.generations.leaves()) * self._scenario.scale
        return min(max(1 << int(2 * agents / kinds).bit_length(), WORD), BLOCK)

    def resume(self) -> None:
        """Go on from a past that another run has simulated."""
        self.put_laws(self.laws)
        self.take("resuming", np.flatnonzero(self.store.blocks.size))

    def recruit(self, people: float) -> None:
        """Take in the year's generation and its migrants. No head count calls for more."""
        scenario, year = self._scenario, self.laws.year
        assert scenario.lives is not None
        shares = category_shares(scenario.population.categories.at(year), scenario.categories)
        self._put_traits(year, shares)
        for arrivals in arrivals_in(scenario.lives, year):
            serial, count = self.register.size, agents_among(arrivals, scenario)
            self.store.check_room(count)
            self.register.add_entrants(year, count, arrivals.name)
            for newcomers, traits in newcomers_of(arrivals, scenario, scenario.lives):
                rows = self._place(newcomers, serial)
                serial += len(rows)
                self._write(self.careers, rows, traits)
                self._settle("arriving")

    def close_year(self, blocks: Integers) -> list[Floats]:
        """The cells of the blocks that have lived the year. It also takes their census."""
        store = self.store
        blocks = blocks[store.blocks.first_serial[blocks].argsort()]
        counts = dict(zip(CENSUS, store.column("census")[blocks].T, strict=True))
        ages = self.laws.year - 1 - store.blocks.birth_year[blocks]
        employed, unemployed = counts["employed"].sum(), counts["unemployed"].sum()
        self.census = {
            "population_20_64": counts["people"][np.isin(ages, WORKING_AGES)].sum(),
            "employment": employed,
            "unemployment_rate": unemployed / (employed + unemployed) if employed else None,
        }
        self.subsamples = []
        for account in self.accounts:
            sums = store.column("by_subsample", account)
            self.subsamples.append(sums[blocks].sum(axis=0))
            sums[blocks] = 0
        if self.laws.year == self._scenario.start:
            self.take("noting the start", np.flatnonzero(store.blocks.size))
        return super().close_year(blocks)
