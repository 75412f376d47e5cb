"""The laws that people's lives follow in a year, as tables for the steps."""

from typing import Any, NamedTuple

import numpy as np

from microsim.careers import salary_law
from microsim.careers.deaths import hazards_met
from microsim.careers.mortality import Mortality, by_kind
from microsim.careers.whole.laws import LifeLawgiver, LifeLaws
from microsim.economy import EconomicYear
from microsim.readers.inputs import Inputs
from microsim.scenario.features import Features
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.people import SPELLS
from microsim.scenario.schema.schemes import SHARED
from microsim.scenario.values.ages import cumulated
from microsim.scenario.values.cohort_table import CohortTable, or_zero
from microsim.scenario.values.dated import Dated
from microsim.scenario.values.varying import Varying
from microsim.vocabulary import AGES, MAX_AGE, MAX_CHILDREN, SEXES, Floats, Integers

_OLDEST_FIRST_JOB = 70  # One that would come later comes then.
_A_YEAR_YOUNGER = np.maximum(AGES - 1, 0)


class Law:
    """The laws for one kind of person at one age."""

    liquidated_by: float  # Share of the age law at this age or below.
    liquidated_before: float  # The same below this age.
    may_liquidate: float  # 0 below the minimum age.
    stopped_by: float  # The same two of the age law at which work stops.
    stopped_before: float
    follows_age_law: float
    follows_legal_age: float
    minimum_age: float
    legal_age: float  # What those who do not follow the age law wait for.
    required_quarters: float
    full_rate_age: float
    has_liquidations: float  # 0 if nobody's time can have come.
    leaving: float
    returning: float
    deferred_quarters: float
    median_salary: float
    tail: float  # Salary = median × exp(z + tail × max(z, 0)²).
    dispersion: float  # The standard deviation of z.
    last_median_salary: float  # The same three in the year before.
    last_tail: float
    last_dispersion: float
    gap_kept: float  # z = gap_kept × last year's z + gap_shock × a normal draw.
    gap_shock: float
    inactivity: float
    inactivity_kept: float
    unemployment: float
    unemployment_kept: float
    sickness: float
    sickness_kept: float
    part_time: float
    part_time_kept: float
    part_time_pay: float
    spouse: float


class Laws(NamedTuple):
    """One year's laws."""

    year: int
    wage_index: float
    discount: float  # Present value of one euro of this year.
    cohorts: Any  # A `Law` for each kind and age.
    hazard: Floats  # −log(1 − q), by sex and age.
    hazard_by_income: Floats  # By sex, age and twentieth.
    spouse_gaps: Integers  # A spouse's age less the affiliate's, by the affiliate's sex.
    hazard_multiples: Floats | None  # By kind and age, if categories have any.
    of_lives: LifeLaws | None = None

    def death_rates(self, by_income: bool = False) -> Floats:
        """The chance of dying in the year, by kind and age, and by twentieth too if asked."""
        hazards = self.hazard_by_income if by_income else self.hazard
        return -np.expm1(-by_kind(hazards, self.hazard_multiples, len(self.cohorts)))


class Lawgiver:
    """Works out the laws of each year in turn, from the first projected year on."""

    _MEMORY = ("_last_year", "_last_wage_index", "_lives")

    def __init__(self, inputs: Inputs) -> None:
        self._scenario = scenario = inputs.assumptions
        self._features = inputs.features
        self._schemes = [each.assumptions for each in inputs.whole.schemes.values()]
        self._table = CohortTable(Law, scenario.categories)
        self.mortality, self._changes_in = Mortality(inputs), inputs.scenario.changes_in
        self._spouse_gaps = np.array([1, -1]) * scenario.family.husband_older_by

        self._lives = scenario.lives and LifeLawgiver(inputs, scenario.lives)

        # The opening population has the ages of the first year, under the laws of the year before.
        first = scenario.origin + 1
        self._update(scenario.origin, first)
        self._last_year, self._last_wage_index = self._salary_law(), 1.0
        self.opening = self._laws(first, 1.0, 1.0, (np.empty((0, 0)), np.empty((0, 0, 0))))

    def laws_of(self, economy: EconomicYear) -> Laws:
        """The laws of the next year."""
        year = economy.year
        if self._changes_in(year):
            self._update(year, year)
        laws = self._laws(year, economy.wage_index, economy.discount_index, self.mortality.of(year))
        if self._changes_in(year):
            self._last_year = self._salary_law().take(_A_YEAR_YOUNGER, axis=-1)
        self._last_wage_index = economy.wage_index
        if self._lives:
            of_lives = self._lives.laws_of(economy, laws.cohorts)
            # Even where all follow the age law, the years in which they could go are counted.
            earliest = np.minimum(of_lives.earliest_age, laws.cohorts["legal_age"])
            laws.cohorts["has_liquidations"] += earliest < AGES + 1
            return laws._replace(of_lives=of_lives)
        return laws

    def traits_of(self, date: int, year: int) -> dict[str, Floats]:
        """The cumulated laws in force at `date` for the newcomers of `year`, by kind and age."""
        scenario, features, laws = self._scenario, self._features, {}

        def by_cohort(key: Dated[Varying[Any]], size: int) -> Floats:
            def up_to(law: Floats | None) -> Floats:
                return _up_to(law)[:size, None]

            return key.at(date).spread(scenario.categories, year, up_to).swapaxes(1, 2)

        if features.children:
            laws["children_law"] = by_cohort(scenario.family.children, MAX_CHILDREN + 1)
        if features.quarters or features.behaviours:
            laws["first_job_law"] = by_cohort(scenario.careers.first_job_age, _OLDEST_FIRST_JOB + 1)
        return laws

    def hazards_met(self, years: range, features: Features) -> tuple[Floats, Floats]:
        """Those of a whole run, for affiliates and for spouses, by the affiliate's sex and age.

        Where categories have their own, both are by the affiliate's kind in place of their sex.
        """
        by_table, by_income = map(np.array, zip(*map(self._hazards_in, years), strict=True))
        own = by_income if features.income_mortality else by_table[..., None]
        kinds = np.arange(by_table.shape[1])[:, None]
        gaps = self._spouse_gaps[kinds % len(SEXES)]
        ages = np.arange(len(AGES) + abs(gaps).max() if features.spouses else 0)
        spouse = by_table[:, kinds ^ 1, (ages + gaps).clip(0, MAX_AGE), None]
        return hazards_met(own), hazards_met(spouse)

    def _hazards_in(self, year: int) -> tuple[Floats, ...]:
        hazards, multiples = self.mortality.of(year), self.mortality.multiples_in(year)
        if multiples is None:
            return hazards
        return tuple(by_kind(each, multiples, len(multiples)) for each in hazards)

    def _salary_law(self) -> Floats:
        return np.array([self._median, self._tail, self._dispersion])

    def _laws(
        self, year: int, wage_index: float, discount_index: float, hazards: tuple[Floats, Floats]
    ) -> Laws:
        table = self._table
        table["median_salary"] = self._median * wage_index
        table["last_median_salary"] = self._last_year[0] * self._last_wage_index
        if self._changes_in(year) or self._changes_in(year - 1):
            _, last_tail, last_dispersion = self._last_year
            table["tail"], table["dispersion"] = self._tail, self._dispersion
            table["last_tail"], table["last_dispersion"] = last_tail, last_dispersion
            steps = salary_law.step(self._persistence, last_dispersion, self._dispersion)
            table["gap_kept"], table["gap_shock"] = steps
        return Laws(
            year,
            wage_index,
            1 / discount_index,
            table.copy(),
            *hazards,
            self._spouse_gaps,
            self.mortality.multiples_in(year),
        )

    def _update(self, date: int, year: int) -> None:
        """Bring the table to the values in force at `date`, for the generations of `year`."""
        table, careers = self._table, self._scenario.careers
        salary = careers.salary
        table.turn_to(date, year)
        if table.has_changed(
            "salary", *(getattr(salary, name) for name in type(salary).model_fields)
        ):
            self._dispersion = table.spread(salary.dispersion)
            self._persistence = table.spread(salary.persistence)
            mean = table.spread(salary.level) * table.spread(salary.by_age)
            mean *= table.spread(salary.multiplier)
            self._median, self._tail = salary_law.median_and_tail(
                mean, self._dispersion, table.spread(salary.tail)
            )
        has_new_ages = self._update_legal_ages(date, year)
        if (
            table.has_changed("age", careers.liquidation_age, careers.liquidation_shift)
            or has_new_ages
        ):
            by_age = table.spread(careers.liquidation_age, lambda law: _up_to(law)[:, None])
            shift = table.spread(careers.liquidation_shift)
            past_minimum = AGES + 1 - table["minimum_age"]
            table["may_liquidate"] = past_minimum > 0
            for name, back in (("liquidated_by", 0), ("liquidated_before", 1)):
                by_law = _interpolated(by_age, AGES - back - shift)
                table[name] = np.minimum(by_law, (past_minimum - back).clip(0, 1))
        table.follow("stopped_by", careers.exit_age, _up_to)
        table.follow("stopped_before", careers.exit_age, lambda law: np.r_[0, _up_to(law)[:-1]])
        table.follow("follows_age_law", careers.liquidation, lambda shares: shares["age_law"])
        table.follow("follows_legal_age", careers.liquidation, lambda shares: shares["legal_age"])
        by_choice = (table["follows_age_law"] < 1) & (table["legal_age"] < AGES + 1)
        table["has_liquidations"] = (table["liquidated_by"] > 0) | by_choice
        for name in ("leaving", "returning", "deferred_quarters"):
            table.follow(name, getattr(careers, name))
        for name in SPELLS:
            spell = getattr(careers, name)
            if table.has_changed(name, spell.rate, spell.multiplier):
                table[name] = np.minimum(
                    table.spread(spell.rate) * table.spread(spell.multiplier), 1
                )
            table.follow(f"{name}_kept", spell.persistence)
        table.follow("part_time_pay", careers.part_time.pay)
        table.follow("spouse", self._scenario.family.spouse)

    def _update_legal_ages(self, date: int, year: int) -> bool:
        """A person meets the strictest conditions among the schemes that have covered their
        cohort so far, or among all if none has. Tell whether the minimum age may have changed."""
        table, schemes = self._table, self._schemes
        is_partial = len(schemes) > 1 and not all(each.covers_everybody for each in schemes)
        binds: Any = True
        if is_partial:
            ever = [_covered_so_far(each, date, year) for each in schemes]
            binds = ever | ~np.any(ever, 0)
        keys = {name: [getattr(each.scheme, name) for each in schemes] for name in SHARED}
        keys["legal_age"] += keys["minimum_age"]
        changed = [name for name in SHARED if table.has_changed(name, *keys[name]) or is_partial]
        for name in changed:
            given = np.array([table.spread(key, or_zero) for key in keys[name]])
            table[name] = (given.reshape(-1, len(schemes), *given.shape[1:]) * binds).max(
                axis=(0, 1)
            )
        return "minimum_age" in changed


def _covered_so_far(scheme: Assumptions, date: int, year: int) -> Any:
    dates = (date, *(since for since in scheme.scheme.covers.years if since < date))
    return np.any([scheme.covered(since, year) for since in dates], axis=0)


def _up_to(law: Floats | None) -> Floats:
    return np.zeros(len(AGES)) if law is None else cumulated(law)


def _interpolated(cumulated_laws: Floats, ages: Floats) -> Floats:
    """Each cell's own law, read at an age that need not be whole.

    So a law that is shifted by n + f years moves a share f of people by n + 1.
    """

    def at(whole: Floats) -> Floats:
        index = whole.clip(0, MAX_AGE).astype(int)[:, None, :]
        return np.where(whole < 0, 0.0, np.take_along_axis(cumulated_laws, index, axis=1)[:, 0])

    below = np.floor(ages)
    return at(below) + (ages - below) * (at(below + 1) - at(below))
