"""All the affiliates of a run, from the opening population on."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim.affiliates import opening
from microsim.affiliates.cells import cells_of
from microsim.affiliates.columns import Columns, layout_of
from microsim.affiliates.register import Register
from microsim.careers.entrants import (
    agents_for,
    entrants_of_year,
    intake_of,
    last_weight,
)
from microsim.careers.laws import Lawgiver
from microsim.careers.processes.copying import Numbers
from microsim.careers.quarters import UNKNOWN_QUARTERS
from microsim.careers.twentieths import Ranking
from microsim.economy import EconomicYear
from microsim.engine.newcomers import Newcomers, place
from microsim.engine.scope import By, Scope, Source
from microsim.engine.steps import Bytes
from microsim.engine.store import Store, block_width
from microsim.engine.threads import Threads
from microsim.readers.inputs import Inputs
from microsim.scenario.pyramids import category_shares, shares_in
from microsim.scheme.rulebook import Rulebook
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import AGES, MAX_AGE, RETIREE, SEXES, Floats, Integers


class Population(Columns):
    """The people of one run. `laws` are those of the latest year."""

    def __init__(self, inputs: Inputs, threads: Threads, rows: float, keeps_lives: bool) -> None:
        self.inputs, self._scenario = inputs, inputs.assumptions
        scenario, kinds = self._scenario, len(self._scenario.categories) * len(SEXES)
        width = self._block_width(kinds)
        # Each birth year and kind leaves part of a block empty, and newcomers ask for free ones.
        rows += kinds * (2 * len(AGES) + len(scenario.span) * keeps_lives) * width
        store = Store(rows, width, 1 / scenario.scale, layout_of(inputs), threads.count)
        super().__init__(
            inputs, store, threads, range(scenario.origin - MAX_AGE, scenario.horizon[-1])
        )
        self.register = Register()
        self._lawgiver = Lawgiver(inputs)
        self.laws = self._lawgiver.opening
        self._ranking = Ranking(inputs, self.laws)
        self.vintages: Sequence[Sequence[Vintage]] = ()
        """Those of each scheme."""
        self.has_earned = False
        """Whether the year of `laws` has been lived through."""
        self.arrivals: list[Integers] = []
        """For processes, the rows of those who have come in the year."""
        own, spouses = self._lawgiver.hazards_met(scenario.span, inputs.features)
        for name, met in (("hazards_met", own), ("spouse_hazards_met", spouses)):
            whose = By.KIND if len(met) > len(SEXES) else By.SEX
            self.careers.hold(name, Source(met, (whose, By.GENERATION)))
        self.put_laws(self.laws)
        self._enrol_opening_population()

    def _block_width(self, kinds: int) -> int:
        return block_width(opening.opening_people(self.inputs) * self._scenario.scale / kinds)

    def heads(self, status: int) -> float:
        """The number of people who have a status now."""
        heads = self.store.column("heads")[self.store.in_use(), status]
        return math.fsum(heads[heads > 0].tolist())  # Exact, so the blocks' order plays no part.

    def holding(self, *statuses: int) -> Integers:
        """The blocks that hold somebody of one of these statuses."""
        blocks = self.store.in_use()
        return np.asarray(blocks[self.store.column("heads")[blocks][:, statuses].any(axis=1)])

    def paid_off(self) -> Bytes:
        """By block and row, 1 for those who have left every scheme with a lump sum."""
        name = "has_left" if self.inputs.scenario.has_schemes else "is_paid_off"
        column = self.store.column(name, self.accounts[0])
        return np.broadcast_to(column[..., : self.store.width], self.store.column("status").shape)

    @property
    def is_planned(self) -> bool:
        """Whether the year in hand comes in two halves, with processes between them."""
        return self.inputs.features.planned and self.laws.year > self._scenario.start

    @property
    def living(self) -> str:
        """The program in which they live it."""
        return "living as planned" if self.is_planned else "living"

    def hazard_met(self, rows: Numbers, ages: Integers) -> Floats:
        """What the scenario has some people meet, from the start of the run up to an age each."""
        met, blocks = self.store.column("hazards_met"), rows // self.store.width
        whose, born = (
            self.store.blocks.kind[blocks] % len(met),
            self.store.blocks.birth_year[blocks],
        )
        ranks = self.store.column("twentieth").ravel()[rows] if met.shape[2] > 1 else 0
        return np.asarray(met[whose, born - self._born[0], ranks, ages])

    def new_year(self, economy: EconomicYear) -> None:
        """Take up a year's laws."""
        self.arrivals.clear()
        self.laws, self.has_earned = self._lawgiver.laws_of(economy), False
        self.put_laws(self.laws)

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        scenario, now, serial = self._scenario, self.laws.year, self.register.size
        count = agents_for(people, scenario.scale)
        self.store.check_room(count)
        self.register.add_entrants(now, count)
        if self.inputs.scenario.changes_in(now):
            shares = category_shares(scenario.population.categories.at(now), scenario.categories)
            self._intake = intake_of(scenario, now, shares)
            self._put_traits(now, shares)
        for newcomers in entrants_of_year(self._intake, now, count):
            rows = self._place(newcomers, serial)
            serial += len(rows)
            if serial == self.register.size:
                self.store.set_weights(rows[-1:], np.array([last_weight(people, scenario.scale)]))
            self._settle("joining")

    def close_year(self, blocks: Integers) -> list[Floats]:
        """The cells of the blocks that have lived the year: each scheme's, then any total."""
        self.has_earned, store = True, self.store
        sums = [store.column("sums", each) for each in self.accounts]
        sums += [store.column("total_sums")] if self.inputs.scenario.has_schemes else []
        return [cells_of(each, store.blocks, blocks, self.laws) for each in sums]

    def _enrol_opening_population(self) -> None:
        scenario, members = self._scenario, self.inputs.members
        usual_years = np.maximum(AGES - scenario.careers.mean_entry_age(scenario.start), 1.0)
        self.careers.put(
            "usual_years", usual_years + (np.nan if self.inputs.features.quarters else 0), By.AGE
        )
        for account in self.accounts:
            rulebook = Rulebook(account.inputs.scenario)
            account.put("rules", rulebook.opening_rules(), By.KIND, By.AGE)
            account.put("on_last_salary", rulebook.on_last_salary)
        if members is not None:
            copies, batches = opening.from_members(self.inputs, members, self.laws)
            self.register.add_members(members["id"], members["status"], copies)
            self._enrol(batches, 0, shares_in(scenario, None))
            return
        for status, group in scenario.population.groups.items():
            first_serial = self.register.size
            count, batches = opening.from_totals(self.inputs, status)
            self.register.add_group(status, count)
            self._enrol(batches, first_serial, shares_in(scenario, group))

    def _enrol(self, batches: opening.Batches, serial: int, shares: Floats) -> None:
        self._put_traits(self._scenario.start, shares)
        for newcomers, known, accounts in batches:
            rows = self._place(newcomers, serial)
            serial += len(rows)
            self.take("drawing", self.store.with_newcomers(), newcomers=True)
            self.store.set_weights(rows, known.pop("weight"))
            own_keys = known.pop("key", None)
            for name, values in known.items():  # Where it is not known, the draw stands.
                is_known = ~np.isnan(values)
                self._write(self.careers, rows[is_known], {name: values[is_known]})
            for account, theirs in zip(self.accounts, accounts, strict=True):
                self._write(account, rows, {"service_years": np.nan} | theirs)
            self._settle("opening")
            self._restore_records(rows)
            if own_keys is not None:
                self._write(self.careers, rows, {"key": own_keys})
            # A pensioner's drawn quarters would go on past a liquidation that nobody knows of.
            is_unknown = np.isnan(known.get("quarters", np.nan)) & (known["status"] >= RETIREE)
            self._write(self.careers, rows[is_unknown], {"quarters": UNKNOWN_QUARTERS})

    def _restore_records(self, rows: Integers) -> None:
        """An observed past replaces the one that an annuity assumes of opening members."""
        if self.inputs.observed_past is None:
            return
        (members, records), store = self.inputs.observed_past, self.store
        theirs = self.register.member_of(store.column("serial").ravel()[rows])
        has_past = np.isin(theirs, members)
        lines = np.searchsorted(members, theirs[has_past])
        blocks, places = np.divmod(rows[has_past], store.width)
        for account, record in zip(self.accounts, records, strict=True):
            for name, values in record.items():
                store.column(name, account)[blocks, ..., places] = values[lines]
            if "best_salaries" in record:  # A full history is put in order again.
                kinds, born = store.blocks.kind[blocks], store.blocks.birth_year[blocks]
                full = store.column("best_years", account)[kinds, self.laws.year - 1 - born]
                store.column("salaries_seen", account)[blocks, 0] = full

    def _put_traits(self, date: int, shares: Floats) -> None:
        """The laws at a date, for this year's newcomers, who have these shares of categories."""
        self.careers.put("is_opening", int(date == self._scenario.origin))
        self.careers.put("twentieth_bounds", self._ranking.bounds(shares), By.KIND)
        for name, laws in self._lawgiver.traits_of(date, self.laws.year).items():
            self.careers.put(name, laws, By.KIND, By.AGE)

    def _settle(self, program: str) -> None:
        blocks, some = self.store.blocks, self.store.with_newcomers()
        self.take(program, some, newcomers=True)
        blocks.begun[some], blocks.is_active[some] = blocks.size[some], True

    def _write(self, scope: Scope, rows: Integers, columns: dict[str, Any]) -> None:
        """Write some rows in those of the columns that the run keeps."""
        for name, values in columns.items():
            if self.store.keeps(name, scope):
                self.store.column(name, scope).reshape(-1)[rows] = values

    def _place(self, newcomers: Newcomers, serial: int) -> Integers:
        rows = place(newcomers, serial, self.laws.year, len(self.laws.cohorts), self.store)
        self.arrivals += [rows] * bool(self.inputs.behaviour.processes)
        return rows
