"""All the affiliates, and the steps that the model has them take."""

from collections.abc import Callable

import numpy as np

from microsim.affiliates import opening, year
from microsim.affiliates.entrants import agents_for, entrants_of_year, last_weight
from microsim.affiliates.laws import Laws, laws_of_year
from microsim.affiliates.newcomers import Newcomers, place
from microsim.affiliates.register import Register
from microsim.affiliates.state import MEASURES, Flows
from microsim.affiliates.store import Store, check_memory, new_scratch
from microsim.affiliates.tally import gather_cells
from microsim.affiliates.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scheme.economy import EconomicYear
from microsim.scheme.terms import Terms
from microsim.vocabulary import AGES, CONTRIBUTOR, DEFERRED, SEXES, STATUSES, Floats, Integers

_NO_FLOWS = Flows(*np.zeros((len(Flows._fields), 0, 0)))


class Population:
    """The people of one run. `laws` are those of the latest year."""

    def __init__(self, inputs: Inputs, threads: Threads) -> None:
        self._inputs, self._scenario, self._threads = inputs, inputs.assumptions, threads
        agents = opening.opening_people(inputs) * self._scenario.scale
        check_memory(agents)
        unused = ["salary_trim"] if inputs.members is None else []
        self.store = Store(agents * (3 + self._scenario.years / 40), unused)
        self.register = Register()
        self.laws = laws_of_year(inputs, EconomicYear(self._scenario.start))
        self._latest_pay = (self._scenario.start + 1, self.laws.median_salary)
        self._enrol_opening_population()

    def heads(self, status: int) -> float:
        """The number of people who have a status now."""
        return float(self.store.blocks.heads[:, status].sum())

    def latest_median_salary(self, birth_year: int) -> float:
        """The median salary of a generation in the last year that has been lived."""
        year, medians = self._latest_pay
        return float(medians[year - 1 - birth_year])

    def new_year(self, economy: EconomicYear) -> None:
        """Take up a year's laws."""
        self.laws = laws_of_year(self._inputs, economy)

    def not_yet_liquidated(self) -> Integers:
        """The blocks that hold contributors or deferred members."""
        heads = self.store.blocks.heads
        return np.flatnonzero(heads[:, CONTRIBUTOR] + heads[:, DEFERRED])

    def liquidate(self, blocks: Integers, terms: Terms) -> None:
        """In these blocks, those who have reached their liquidation age liquidate."""
        self._step(year.liquidate, blocks, self.laws, terms)

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        scale, serial = self._scenario.scale, self.register.size
        count = agents_for(people, scale)
        check_memory(count)
        self.register.add_entrants(self.laws.year, count)
        for newcomers in entrants_of_year(self._scenario, self.laws.year, count):
            # They work this year whatever their age, so the law has passed them by at that age.
            rows = self._admit(newcomers, serial, self.laws, self.laws.liquidated_by)
            serial += len(rows)
            if serial == self.register.size:
                self.store.people.weight.flat[rows[-1]] = last_weight(people, scale)
            self._count_newcomers(are_entrants=True)

    def live(self, terms: Terms, flows: Flows = _NO_FLOWS) -> Floats:
        """Live through the year, and return its totals by status, sex, age and measure."""
        in_use = self.store.in_use()
        self._step(year.live, in_use, self.laws, terms, flows)
        self._latest_pay = (self.laws.year, self.laws.median_salary)
        cells = np.zeros((len(STATUSES), len(SEXES), len(AGES), len(MEASURES)))
        gather_cells(self.store.blocks, in_use, self.laws.year, cells)
        return cells

    def _enrol_opening_population(self) -> None:
        scenario, members = self._scenario, self._inputs.members
        if members is not None:
            copies, batches = opening.from_members(scenario, members)
            self.register.add_members(members["id"], members["status"], copies)
            self._enrol(batches, 0)
            return
        for status, group in scenario.population.groups.items():
            first_serial = self.register.size
            count, batches = opening.from_totals(scenario, status, group)
            self.register.add_group(status, count)
            self._enrol(batches, first_serial)

    def _enrol(self, batches: opening.Batches, serial: int) -> None:
        # Their ages are those of the first year, and they are placed in the laws of `start`.
        laws = self.laws._replace(year=self._scenario.start + 1)
        below_their_age = np.concatenate([[0.0], laws.liquidated_by[:-1]])
        for newcomers, known in batches:
            rows = self._admit(newcomers, serial, laws, below_their_age)
            serial += len(rows)
            for name, values in known.items():
                column = getattr(self.store.people, name).reshape(-1)
                column[rows] = np.where(np.isnan(values), column[rows], values)
            self._count_newcomers(are_entrants=False)

    def _admit(
        self, newcomers: Newcomers, serial: int, laws: Laws, already_liquidated: Floats
    ) -> Integers:
        rows = place(newcomers, serial, laws.year, self.store)
        self._step(year.begin, self.store.with_newcomers(), laws, already_liquidated)
        return rows

    def _count_newcomers(self, *, are_entrants: bool) -> None:
        store = self.store
        year.count_newcomers(store.with_newcomers(), store.people, store.blocks, are_entrants)

    def _step(self, step: Callable[..., None], blocks: Integers, *arguments: object) -> None:
        state = (self.store.people, self.store.blocks)
        self._threads.share_out(
            blocks, lambda share: step(share, new_scratch(), *state, *arguments)
        )
