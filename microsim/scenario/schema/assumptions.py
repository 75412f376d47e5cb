"""A whole scenario: its sections, and what follows from several of them."""

from functools import cached_property
from statistics import fmean

import numpy as np

from microsim.limits import MAX_YEARS
from microsim.scenario.schema.keys import Section, key
from microsim.scenario.schema.kinds import kinds_of
from microsim.scenario.schema.lives import Lives
from microsim.scenario.schema.observed import Observed, observed_figures
from microsim.scenario.schema.people import Careers, Family, Mortality, Population
from microsim.scenario.schema.reading import Files
from microsim.scenario.schema.risk import Risk
from microsim.scenario.schema.rules import Rules
from microsim.scenario.schema.schemes import OWN_SECTIONS
from microsim.scenario.schema.steering import Steering, Valuation
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR, Dated
from microsim.scenario.values.indices import Index, index_on
from microsim.scenario.values.numbers import growth_rate, or_none, positive, share, title, whole
from microsim.scenario.values.steering_rule import ECONOMIC_SERIES, own_series
from microsim.scenario.values.varying import values_in
from microsim.vocabulary import AGES, MAX_AGE, SCHEME_KINDS, Floats

FOR_THE_READER = ("name", "description", "observed")
"""The keys that only a report shows. No result depends on them."""

_index = index_on(*ECONOMIC_SERIES)


class Economy(Section):
    """The world outside the scheme. Growths and returns are yearly rates."""

    prices: Dated[float] = key(growth_rate, "Growth of prices.", dated=True)
    wages: Dated[Index] = key(index_on("prices"), "Growth of wages, in current euros.", dated=True)
    reserve_return: Dated[Index] = key(
        _index, "Return on reserves, and interest on a debt.", dated=True
    )
    discount: Dated[Index] = key(_index, "Discount rate of present values.", "wages", dated=True)
    gdp: Dated[float | None] = key(
        or_none(positive),
        "GDP in euros. After a date, it grows with wages and with employment.",
        "none",
        dated=True,
    )
    incidence: Dated[float] = key(
        share, "Share of employers' contributions that falls on the worker.", 1.0, dated=True
    )
    series: Dated[dict[str, float]] = key(
        own_series, "Growth of series of your own, by name, for steering rules.", {}, dated=True
    )


class Assumptions(Section):
    """A whole scenario."""

    name: str = key(title, "Title of the results. By default, the file's name.", "scenario")
    description: str | None = key(title, "One sentence on the scenario.", None)
    start: int = key(whole(FIRST_YEAR, LAST_YEAR), "The year whose 31 December position is known.")
    years: int = key(whole(1, MAX_YEARS), "Number of years projected.")
    seed: int = key(whole(0, 10**18), "Seed of every draw.", 1)
    replication: int = key(whole(0, 10**18), "Another set of draws for the same seed.", 0)
    scale: float = key(positive, "Agents per real person.", 1.0)
    observed: tuple[Observed, ...] = key(
        observed_figures, "Published figures, which the charts set beside the model's.", []
    )
    economy: Economy
    mortality: Mortality
    population: Population = Population()
    careers: Careers
    family: Family = Family()
    lives: Lives | None = None
    scheme: Rules
    steering: Steering
    valuation: Valuation = Valuation()
    risk: Risk = Risk()
    files: Files = Files()
    _received: tuple[Dated[float], ...] = ()

    @property
    def lowest_floor(self) -> float | None:
        """That of the horizon rule, in years of benefits, if it acts."""
        rule = self.steering.horizon
        floors = [rule.reserve_years.at(year) for year in self.horizon if rule.years.at(year)]
        return min(floors, default=None)

    @property
    def transfers_between(self) -> tuple[tuple[float, Dated[float]], ...]:
        """The amounts that the scheme receives from another (+1), and those that it pays (-1)."""
        paid = ((-1.0, amounts) for amounts in self.scheme.transfers_to.values())
        return (*((1.0, amounts) for amounts in self._received), *paid)

    def receiving(self, transfers: tuple[Dated[float], ...]) -> "Assumptions":
        """The same, with what other schemes pay to this one."""
        changed = self.model_copy()
        changed._received = transfers
        return changed

    @property
    def horizon(self) -> range:
        """The years projected."""
        return range(self.start + 1, self.start + self.years + 1)

    @property
    def origin(self) -> int:
        """The year before the first that is simulated. It is `start`, unless lives are whole."""
        return self.lives.origin if self.lives else self.start

    @property
    def span(self) -> range:
        """The years simulated: any past, and the horizon."""
        return range(self.origin + 1, self.horizon.stop)

    @property
    def merger_ratio(self) -> float:
        """The points that one of a merged scheme becomes, so that it pays the same pension."""
        return (self.scheme.merged_service_value or 0.0) / self.scheme.service_value.at(self.start)

    @property
    def opening_service_value(self) -> float:
        """The yearly pension for a point at `start`. In the other kinds, a point is a euro."""
        has_points = "points" in self.kinds_in(self.start)
        return self.scheme.service_value.at(self.start) if has_points else 1.0

    @cached_property
    def covers_everybody(self) -> bool:
        """Whether the scheme takes the pay of every category and generation at every date."""
        everybody = (None, frozenset(self.categories))
        return all(names in everybody for names in values_in(self.scheme.covers))

    def covered(self, date: int, year: int) -> Floats:
        """By kind and age in a year, 1 for those whose pay the scheme takes at a date."""

        def of(category: str) -> Floats:
            covers = self.scheme.covers.at(date)
            return covers.spread([category], year, lambda names: names is None or category in names)

        return np.concatenate([*map(of, self.categories)])

    def kinds_in(self, year: int) -> set[str]:
        """The kinds of scheme that some generation is in."""
        return set(self.scheme.kind.at(year).leaves())

    @cached_property
    def kinds(self) -> dict[str, int]:
        """The kinds of scheme that there ever are, each with its first year."""
        years = {max(year, self.origin) for year in self.scheme.kind.years}
        firsts = {
            kind: year for year in sorted(years, reverse=True) for kind in self.kinds_in(year)
        }
        return {kind: firsts[kind] for kind in SCHEME_KINDS if kind in firsts}

    @cached_property
    def opening_year(self) -> int:
        """The year in which the scheme first covers anybody, or else the origin.

        Only whole lives show that nobody has rights in it until then.
        """
        covers, nobody = self.scheme.covers, frozenset[str]()
        dates = (year for year in covers.years if set(covers.at(year).leaves()) != {nobody})
        first = next(dates, self.origin)
        return first if self.lives and first > self.origin + 1 else self.origin

    def first_year_of(self, key: str) -> int:
        """The year from which a key is in use, at the earliest the origin."""
        first = self.first_year_of_kind(key)
        return max(first, self.opening_year) if key.partition(".")[0] in OWN_SECTIONS else first

    def first_year_of_kind(self, key: str) -> int:
        """The year from which the scheme is of a kind that has a key, even if it covers nobody."""
        return min((self.kinds[k] for k in kinds_of(key) if k in self.kinds), default=self.origin)

    def earliest_age(self, year: int) -> int:
        """The lowest whole age at which anybody liquidates under a year's rules."""
        careers, rules = self.careers, self.scheme
        shift = min(careers.liquidation_shift.at(year).leaves())
        laws = (law for law in careers.liquidation_age.at(year).leaves() if law is not None)
        ages = [AGES[law > 0][0] + shift for law in laws]
        ages += [age for age in rules.legal_age.at(year).leaves() if age is not None]
        return int(max(min(ages), min(rules.minimum_age.at(year).leaves())))

    def usual_age(self, year: int) -> int:
        """The whole age that stands for a year's liquidations: the law's mean, or the legal age."""
        careers, rules = self.careers, self.scheme
        laws = [law @ AGES for law in careers.liquidation_age.at(year).leaves() if law is not None]
        legal = [age for age in rules.legal_age.at(year).leaves() if age is not None]
        by_law = fmean(shares["age_law"] for shares in careers.liquidation.at(year).leaves())
        is_by_law = bool(laws) and (by_law >= 0.5 or not legal)
        shift = fmean(careers.liquidation_shift.at(year).leaves())
        age = fmean(laws) + shift if is_by_law else max(legal)
        return min(round(max(age, *rules.minimum_age.at(year).leaves())), MAX_AGE)

    @cached_property
    def categories(self) -> tuple[str, ...]:
        """The names of the categories, in alphabetical order so that their draws are too."""
        return tuple(sorted(next(values_in(self.population.categories))))
