"""The expected population: it takes the same steps as the agents, and emits the same cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from microsim import measures
from microsim.careers.laws import Lawgiver
from microsim.careers.twentieths import Ranking
from microsim.cohorts import stocks
from microsim.cohorts.backgrounds import Backgrounds
from microsim.cohorts.departures import Departures
from microsim.cohorts.incomes import Incomes
from microsim.cohorts.opening import Lines, opening_lines
from microsim.cohorts.pay import Pay, has_known_pay
from microsim.cohorts.rights import Rights
from microsim.cohorts.spouses import spouse_cells, spouse_death_rates
from microsim.cohorts.stocks import (
    ALL,
    AWAY,
    COVERED,
    KNOWN_PAY,
    MARRIED,
    MEMBERS,
    PLACES,
    RETIRED,
    STOPPED,
    SURVIVING,
    UNLIQUIDATED,
    WORKING,
    Moves,
    by_status,
    share_of,
)
from microsim.economy import EconomicYear
from microsim.engine.compiling import on_arrays
from microsim.readers.inputs import Inputs
from microsim.rights.survivors import can_claim
from microsim.scenario.pyramids import category_shares
from microsim.scenario.values.varying import is_ever_used
from microsim.scheme.terms import Terms
from microsim.scheme.vintages import Vintage
from microsim.vocabulary import (
    AGES,
    CONTRIBUTOR,
    DEFERRED,
    RETIREE,
    STATUSES,
    SURVIVOR,
    Floats,
)

_SPELLS = [measures.INACTIVE, measures.UNEMPLOYED, measures.SICK, measures.PART_TIME]


class Cohorts:
    """The expected people and points of each cohort. `laws` and `moves` are the latest year's."""

    moves: Moves
    everybody: Floats
    """The latest year's cells, with the people who are no members of the scheme."""

    def __init__(self, inputs: Inputs) -> None:
        self._scenario, self._features = scenario, features = inputs.assumptions, inputs.features
        if features.whole_lives:
            problem = "starts whole lives, which need each one's own past. Run it without expected."
            raise inputs.scenario.fault("lives.generations", problem)
        if features.annuities:
            problem = (
                'has "annuity", which needs each one\'s own salaries. Run it without expected.'
            )
            raise inputs.scenario.fault("scheme.kind", problem)
        self._inputs, self._lawgiver = inputs, Lawgiver(inputs)
        self.laws = laws = self._lawgiver.opening
        self._shape, opening = laws.cohorts.shape, opening_lines(inputs, laws)
        self._backgrounds = Backgrounds(inputs, opening, self._shape)
        self._departures = Departures(scenario, laws, self._backgrounds.shares_ready(laws, 1))
        self._ranking = Ranking(inputs, self._lawgiver.opening)
        self._incomes = Incomes(opening, self._shape) if features.income_mortality else None
        is_fine = features.income_mortality or is_ever_used(scenario.scheme.minimum_points)
        self._pay = Pay(opening, laws, is_fine)
        self._heads, points = self._opening_stocks(opening)
        self.rights = Rights.opening(points[: 1 + features.spouses])

    def contributors(self) -> float:
        """The number of contributors now."""
        return float(self._heads[ALL, WORKING].sum())

    def new_year(self, economy: EconomicYear) -> None:
        """Take up a year's laws."""
        self.laws = self._lawgiver.laws_of(economy)
        self._has_new_laws = self._inputs.scenario.changes_in(economy.year)
        self._sums = np.zeros((len(measures.MEASURES), len(STATUSES), *self._shape))

    def liquidate(self, terms: Terms, vintages: Sequence[Vintage] = ()) -> None:
        """The share whose time has come liquidates. Their points make all of 1 January's moves."""
        if len(vintages) > 1:
            before = self.rights.outstanding()
            self.rights.revalue(vintages)
            self._sums[measures.POINTS_GRANTED] = self.rights.outstanding() - before
        self._terms = terms
        self.moves = moves = self._moves_of_1_january(terms)
        known = self._known_share()
        leaving = stocks.take_liquidators(self._heads, moves)
        self._heads[:, RETIRED] += leaving.sum(axis=1)
        sums = self._sums
        if moves.carried is not None:
            held = by_status(self.rights.stock[ALL])[:RETIREE]
            sums[measures.POINTS_GRANTED, :RETIREE] = held * (moves.carried - 1)
        new = self.rights.open_year(moves, terms.conversion)
        sums[measures.NEW_PENSIONERS, RETIREE] = leaving[ALL].sum(axis=(0, 1))
        granted = new.liquidated * (new.pension + new.bonus - 1)
        sums[measures.POINTS_GRANTED, RETIREE] += granted.sum(axis=(0, 1))
        sums[measures.POINTS_GRANTED, SURVIVOR] += new.survivors

        from_work = leaving[ALL, WORKING].sum(axis=0)
        self._retiring = leaving
        salary, is_paid = self._pay.last_salaries(self.laws, from_work, known)
        temporary = 0 if moves.temporary is None else moves.temporary[0]
        first = new.liquidated[WORKING] * (new.pension * (1 + temporary) + new.bonus)
        sums[measures.LAST_SALARY, RETIREE] = from_work * salary
        sums[measures.REPLACING_POINTS, RETIREE] = first.sum(axis=0) * is_paid

    def change_statuses(self) -> None:
        """Some leave work, some come back, and survivors' pensions start."""
        sums = self._sums
        leavers, returners = stocks.turn_over(self._heads, self.moves)
        sums[measures.LEAVERS, DEFERRED], sums[measures.RETURNS, CONTRIBUTOR] = leavers, returners
        sums[measures.NEW_PENSIONERS, SURVIVOR] = stocks.start_survivors(
            self._heads, self.moves, 1.0
        )

    def recruit(self, people: float) -> None:
        """Take in this many entrants."""
        if self._has_new_laws:
            scenario, year = self._scenario, self.laws.year
            women, categories = scenario.population.women.at(year), scenario.categories
            shares = category_shares(scenario.population.categories.at(year), categories)
            ages = scenario.careers.entry_age.at(year).spread(categories, year, lambda law: law)
            self._entry = (shares * [women, 1 - women]).reshape(-1, 1) * ages
            if self._incomes:
                self._entrants_bounds = self._ranking.bounds(shares)
        self._sums[measures.ENTRANTS, CONTRIBUTOR] = entrants = people * self._entry
        entrants = entrants * self._departures.shares
        self._heads[ALL, WORKING] += entrants
        self._heads[MARRIED, WORKING] += entrants * self.laws.cohorts["spouse"]

    def live(self) -> Floats:
        """Live through the year, and return its totals, with a line for each cell."""
        moves, sums, rights, laws = self.moves, self._sums, self.rights, self.laws
        terms = self._terms
        sums[measures.HEADS] = heads = by_status(self._heads[ALL])
        contributors, entrants = heads[CONTRIBUTOR], sums[measures.ENTRANTS, CONTRIBUTOR]
        means, tilt = self._pay.earn(laws, terms, contributors, self._known_share())
        earned = means[measures.POINTS_BOUGHT] + means[measures.FREE_POINTS]
        moves.earned = self._heads[: len(rights.stock), WORKING] * earned
        rights.earn(moves.earned)
        self._set_death_rates(entrants, contributors * earned, tilt)

        dying, points_dying = moves.dying[PLACES, 0], moves.points_dying[PLACES, 0]
        half_year = contributors * dying[CONTRIBUTOR] / 2
        sums[:, CONTRIBUTOR] += means * (contributors - half_year)
        sums[_SPELLS, CONTRIBUTOR] = means[_SPELLS] * contributors
        sums[measures.DEATHS] = heads * dying
        own, sums[measures.BONUS_POINTS, RETIREE], survivors = rights.served(moves)
        sums[measures.PENSION_POINTS, RETIREE:] = own, survivors
        points = rights.outstanding()
        sums[measures.POINTS_OUTSTANDING] = points * (1 - points_dying)
        sums[measures.POINTS_EXTINGUISHED] = points * points_dying
        # Those who die bought half a year's points, not the whole year's that they were credited.
        sums[measures.POINTS_EXTINGUISHED, CONTRIBUTOR] -= half_year * earned

        self._backgrounds.pass_year(laws, entrants, contributors, heads[DEFERRED])
        self.everybody = cells = _cells_of(sums)
        if len(self._heads) > COVERED:
            cells = _cells_of(self._of_members(sums, dying))
        self._heads = stocks.die_and_age(self._heads, moves, moves.dying, 1.0)
        rights.close_year(moves, terms.conversion)
        return cells

    def _of_members(self, sums: Floats, dying: Floats) -> Floats:
        """Those who pay for the first time are entrants, and those who never have are left out."""
        working = self._heads[:, WORKING]
        entrants = (working[ALL] - working[COVERED]) * self._terms.rules["covered"]
        working[COVERED] += entrants
        sums[measures.ENTRANTS, CONTRIBUTOR] = entrants.sum(axis=0)
        sums[measures.HEADS, :SURVIVOR] = by_status(self._heads[COVERED])[:SURVIVOR]
        sums[measures.DEATHS] = sums[measures.HEADS] * dying
        retiring = self._retiring.sum(axis=2)
        sums[measures.NEW_PENSIONERS, RETIREE] = retiring[COVERED].sum(axis=0)
        sums[measures.LAST_SALARY, RETIREE] *= share_of(
            retiring[COVERED, WORKING], retiring[ALL, WORKING]
        )
        return sums

    def _known_share(self) -> Floats:
        if self._inputs.members is None:
            return np.zeros(self._shape)
        working = self._heads[:, WORKING].sum(axis=1)
        return share_of(working[KNOWN_PAY], working[ALL])

    def _moves_of_1_january(self, terms: Terms) -> Moves:
        features, law = self._features, self.laws.cohorts
        if self._has_new_laws or features.quarters:
            self._readiness = self._backgrounds.readiness(self.laws, terms)
        liquidating, coefficient, stopping = self._departures.of_year(self.laws, *self._readiness)
        moves = Moves(liquidating, coefficient)
        if features.accounts:
            moves.carried, moves.conversion = terms.rules["carried"], terms.rules["worth"]
        if features.child_bonus or features.temporary:
            points, heads = (
                each[ALL, UNLIQUIDATED].sum(axis=(0, 1))
                for each in (self.rights.stock, self._heads)
            )
            moves.bonus, temporary = self._backgrounds.supplements(share_of(points, heads), terms)
            years = np.rint(terms.rules["coefficients_temporary_years"])
            moves.temporary = temporary * (np.arange(max(years.max(), 1))[:, None, None] < years)
        if features.turnover:
            moves.stopping, moves.leaving, moves.returning = (
                stopping,
                law["leaving"],
                law["returning"],
            )
        if features.spouses:
            rules, year = self._scenario.scheme.survivors, self.laws.year
            moves.survivor_rate = rules.rate.at(year)
            moves.starting = 1.0 * on_arrays(can_claim)(
                AGES, rules.minimum_age.at(year), moves.survivor_rate
            )
            moves.spouse_dying = spouse_death_rates(self.laws)
            moves.spouse_cell = spouse_cells(self.laws)
        return moves

    def _set_death_rates(self, entrants: Floats, earned: Floats, tilt: Floats) -> None:
        by_table = self.laws.death_rates()
        rates = np.full((2, SURVIVING + 1, 1, *self._shape), by_table)
        if self._incomes:
            bounds = self._entrants_bounds
            of_members = self._incomes.pass_year(self.laws, bounds, entrants, earned, tilt)
            rates[:, MEMBERS] = of_members[:, None, None]
        self.moves.dying, self.moves.points_dying = rates

    def _opening_stocks(self, opening: list[Lines]) -> Floats:
        """The stocks of people and of points."""
        scenario = self._scenario
        covered = scenario.covered(scenario.start, scenario.start + 1) > 0
        layers = COVERED + (not scenario.covers_everybody)
        totals = np.zeros((2, layers, SURVIVING + 1, 1, *self._shape))
        for lines in opening:
            shares: list[Any] = [1.0, lines.married(self.laws), has_known_pay(lines)]
            shares.append(covered[lines.kind, lines.age] | (lines.points > 0))
            for layer, share in enumerate(shares[:layers]):
                for stock, each in zip(totals, (1.0, lines.points), strict=True):
                    stock[layer, :, 0] += lines.total(
                        share * each, PLACES[lines.status], shape=(SURVIVING + 1,)
                    )
        totals[:, :, STOPPED] = totals[:, :, AWAY] * self._departures.already_stopped
        totals[:, :, AWAY] -= totals[:, :, STOPPED]
        by_behaviour: Floats = totals * self._departures.opening_shares
        by_behaviour[:, :, SURVIVING] = 0  # Survivors have no behaviour: the first holds them all.
        by_behaviour[:, :, SURVIVING, :1] = totals[:, :, SURVIVING]
        return by_behaviour


def _cells_of(sums: Floats) -> Floats:
    status, kind, age = np.nonzero(
        (sums[measures.HEADS] != 0) | (sums[measures.POINTS_GRANTED] != 0)
    )
    return np.concatenate([[status, kind, age], sums[:, status, kind, age]]).T
