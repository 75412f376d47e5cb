"""All the affiliates, and the steps that the model has them take."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from microsim.affiliates import january, joining, opening, year
from microsim.affiliates.cells import gather_cells
from microsim.affiliates.lifespans import lifespans_of
from microsim.affiliates.origins import origins_of
from microsim.affiliates.phases.arrivals import Origins
from microsim.affiliates.register import Register
from microsim.affiliates.work import Work
from microsim.careers.entrants import agents_for, entrants_of_year, intake_of, last_weight
from microsim.careers.laws import Lawgiver
from microsim.careers.statuses import UNKNOWN_QUARTERS, WAITING
from microsim.careers.twentieths import Ranking
from microsim.engine.newcomers import Newcomers, place
from microsim.engine.store import Store, block_width, new_scratch, unused_columns
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scenario.pyramids import category_shares, shares_in
from microsim.scheme.economy import EconomicYear
from microsim.scheme.measures import LABELS, MEASURES
from microsim.scheme.rulebook import Rulebook
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import (
    AGES,
    CONTRIBUTOR,
    DEFERRED,
    RETIREE,
    SEXES,
    STATUSES,
    Floats,
    Integers,
)


class Population:
    """The people of one run. `laws` are those of the latest year."""

    def __init__(self, inputs: Inputs, threads: Threads, rows: float, keeps_lives: bool) -> None:
        self.inputs, self._scenario, self._threads = inputs, inputs.assumptions, threads
        scenario = self._scenario
        agents = opening.opening_people(inputs) * scenario.scale
        unused = unused_columns(inputs.features, inputs.members is not None)
        kinds = len(scenario.categories) * len(SEXES)
        width = block_width(agents / kinds)
        # Each birth year and kind leaves part of a block empty, and newcomers ask for free ones.
        rows += kinds * (2 * len(AGES) + scenario.years * keeps_lives) * width
        self.store = Store(rows, width, 1 / scenario.scale, unused, inputs.features.best_years)
        self.register = Register()
        self._scratch = [new_scratch() for _ in range(threads.count)]
        self._lawgiver = Lawgiver(inputs)
        self.laws = self._lawgiver.opening
        self._lifespans = lifespans_of(inputs, self._lawgiver)
        self._rulebook = Rulebook(inputs.scenario)
        self._ranking = Ranking(inputs, self.laws)
        self.vintages: Sequence[Vintage] = ()
        self.has_earned = False
        """Whether the year of `laws` has been lived through."""
        self._enrol_opening_population()

    def heads(self, status: int) -> float:
        """The number of people who have a status now."""
        heads = self.store.blocks.heads[self.store.holding(status), status]
        return math.fsum(heads.tolist())  # Exact, so the blocks' order plays no part.

    def ages_in(self, blocks: Integers) -> Integers:
        """The age in each of these blocks."""
        return self.laws.year - 1 - self.store.blocks.birth_year[blocks]

    def new_year(self, economy: EconomicYear) -> None:
        """Take up a year's laws."""
        self.laws, self.has_earned = self._lawgiver.laws_of(economy), False

    def change_statuses(self, terms: Terms) -> None:
        """Some leave work, some come back, and survivors' pensions start."""
        if self.inputs.features.turnover:
            self.step(january.turn_over, self.store.holding(CONTRIBUTOR, DEFERRED))
        if self.inputs.features.spouses:
            self.step(january.start_survivors_pensions, self.store.holding(WAITING), terms)

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        scenario, now, serial = self._scenario, self.laws.year, self.register.size
        count = agents_for(people, scenario.scale)
        self.store.check_room(count)
        self.register.add_entrants(now, count)
        if self.inputs.scenario.changes_in(now):
            shares = category_shares(scenario.population.categories.at(now), scenario.categories)
            self._entry = intake_of(scenario, now, shares), self._origins(now, shares)
        intake, origins = self._entry
        for newcomers in entrants_of_year(intake, now, count):
            rows = self._place(newcomers, serial)
            serial += len(rows)
            if serial == self.register.size:
                self.store.set_weights(rows[-1:], np.array([last_weight(people, scenario.scale)]))
            settles = not self.inputs.features.annuities
            self.step(joining.begin, self.store.with_newcomers(), origins, self._lifespans, settles)
            if not settles:
                self._settle(True)

    def live(self, blocks: Integers, terms: Terms) -> None:
        """The people of these blocks live through the year."""
        lines = len(blocks)
        no_panel = year.Panel(np.empty((lines, len(MEASURES), 0)), np.empty((lines, 0), np.uint8))
        self.step(year.live, blocks, terms, no_panel)

    def close_year(self, blocks: Integers) -> Floats:
        """The totals of the blocks that have lived through the year, with a line for each cell."""
        self.has_earned = True
        line_of = np.full((len(STATUSES), len(self.laws.cohorts), len(AGES)), -1)
        lines = np.empty((line_of.size, len(LABELS) + len(MEASURES)))
        laws = self.laws
        blocks = blocks[self.store.blocks.first_serial[blocks].argsort(kind="stable")]
        count = gather_cells(self.store.blocks, blocks, laws.year, laws.spouse_gaps, line_of, lines)
        return lines[:count].copy()

    def step(self, step: Callable[..., None], blocks: Integers, *arguments: object) -> None:
        """Have the threads take a step over some blocks."""
        self._threads.share_out(
            blocks, self.store.blocks.size, lambda share, n: step(self.work(share, n), *arguments)
        )

    def work(self, blocks: Integers, thread: int = 0) -> Work:
        """What a thread needs to step some blocks."""
        store = self.store
        return Work(blocks, store.people, store.blocks, self._scratch[thread], self.laws)

    def _enrol_opening_population(self) -> None:
        scenario, members = self._scenario, self.inputs.members
        if members is not None:
            copies, batches = opening.from_members(self.inputs, members, self.laws)
            self.register.add_members(members["id"], members["status"], copies)
            self._enrol(batches, 0, shares_in(scenario, None))
            return
        for status, group in scenario.population.groups.items():
            first_serial = self.register.size
            count, batches = opening.from_totals(scenario, status, group)
            self.register.add_group(status, count)
            self._enrol(batches, first_serial, shares_in(scenario, group))

    def _enrol(self, batches: opening.Batches, serial: int, shares: Floats) -> None:
        origins = self._origins(self._scenario.start, shares)
        for newcomers, known in batches:
            rows = self._place(newcomers, serial)
            self.step(joining.begin, self.store.with_newcomers(), origins, self._lifespans, False)
            serial += len(rows)
            self.store.set_weights(rows, known.pop("weight"))
            keys = known.pop("key", None)
            for name, values in known.items():
                self._write(name, rows, values)
            self._settle(False)
            if keys is not None:
                self.store.people.key.reshape(-1)[rows] = keys
            # A pensioner's drawn quarters would go on past a liquidation that nobody knows of.
            is_drawn = np.isnan(known.get("quarters", np.full(len(rows), np.nan)))
            unknown = rows[is_drawn & (known["status"] >= RETIREE)]
            self._write("quarters", unknown, np.full(len(unknown), UNKNOWN_QUARTERS))

    def _origins(self, date: int, shares: Floats) -> Origins:
        """The laws at a date, for this year's newcomers, who have these shares of categories."""
        return origins_of(self.inputs, date, self.laws.year, self._ranking.bounds(shares))

    def _settle(self, are_entrants: bool) -> None:
        scenario, blocks = self._scenario, self.store.with_newcomers()
        if self.inputs.features.annuities:
            date = self.laws.year if are_entrants else scenario.start
            rules = self._rulebook.serving_rules(date, self.laws.year)
            on_last_salary = scenario.scheme.annuity.reference_salary == "last_salary"
            entry_age = scenario.careers.mean_entry_age(date)
            self.step(joining.open_careers, blocks, rules, entry_age, on_last_salary)
        self.step(joining.settle, blocks, self._lifespans, are_entrants)

    def _write(self, name: str, rows: Integers, values: Any) -> None:
        """Write what is known of some rows in a column, if it is in use."""
        column = getattr(self.store.people, name).reshape(-1)
        if column.size:
            is_unknown = np.isnan(values)
            column[rows] = (
                np.where(is_unknown, column[rows], values) if is_unknown.any() else values
            )

    def _place(self, newcomers: Newcomers, serial: int) -> Integers:
        return place(newcomers, serial, self.laws.year, len(self.laws.cohorts), self.store)
