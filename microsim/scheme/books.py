"""The scheme's books: a row for each year, which is all that its rules know."""

import math
from typing import Any, Self, TypeAlias

from microsim.economy import EconomicYear, growth_in
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.rules import GIVEN_VALUES
from microsim.scenario.values.dated import ALWAYS
from microsim.scenario.values.steering_rule import OBSERVED_SERIES, VALUES
from microsim.vocabulary import SCHEME_KINDS

Row: TypeAlias = dict[str, Any]

_FROM_THE_ECONOMY = ("year", "reserve_return", "wage_index", "price_index", "discount_index")


class Books:
    """The rows from the origin on. The last is the year in hand: its values start as last year's.

    `pensions` is what a point in payment pays, which is VS unless it has a rule of its own.
    """

    _MEMORY = ("rows", "now", "last", "year")

    def __init__(self, scenario: Assumptions, rows: list[Row] | None = None) -> None:
        self.scenario, self.start, self.origin = scenario, scenario.start, scenario.origin
        self.is_imagined = rows is not None
        if rows is None:
            rules = scenario.scheme
            opening = {name: getattr(rules, name).at(self.origin) for name in GIVEN_VALUES}
            if self.kind_in(self.origin) != "points":  # Pensions in payment are in euros.
                opening |= {"purchase_value": 1.0, "service_value": 1.0}
            opening |= {"pensions": opening["service_value"], "reserves": rules.reserves}
            opening["accounts"] = 1.0
            rows = [opening | _of_economy(EconomicYear.at_origin(scenario))]
        self.rows = rows
        self.now = rows[-1]
        self.last = rows[max(len(rows) - 2, 0)]
        self.year: int = self.now["year"]

    def open(self, economy: EconomicYear) -> None:
        """Start a year's row."""
        self.last, self.year = self.now, economy.year
        self.now = {name: self.last[name] for name in VALUES} | _of_economy(economy)
        self.rows.append(self.now)

    @property
    def is_past(self) -> bool:
        """Whether the year in hand is one of whole lives' past, which ends with `start`."""
        return self.year <= self.start

    def rebase(self, at_start: Row) -> None:
        """Make the opening indices of a scheme with no points those that give 1 at `start`."""
        accounts = self.now["accounts"] / at_start["accounts"]
        self.now |= dict.fromkeys(("accounts", "purchase_value", "service_value"), accounts)
        self.now["pensions"] /= at_start["pensions"]

    @property
    def conversion(self) -> float:
        """The points in payment that a point becomes if it is liquidated this year."""
        return float(self.now["service_value"] / self.now["pensions"])

    def kind_in(self, year: int) -> str:
        """The kind of scheme that a year's VA and VS are those of."""
        kinds = self.scenario.kinds
        if len(kinds) == 1:
            return next(iter(kinds))
        return min(self.scenario.kinds_in(year), key=SCHEME_KINDS.index)

    def continues_points(self, year: int) -> bool:
        """Whether VA and VS are the values of a point in a year, and were the year before."""
        return self.kind_in(year - 1) == self.kind_in(year) == "points"

    def closed_years(self) -> Self:
        """A copy without the year in hand, in which other years can be imagined."""
        return type(self)(self.scenario, self.rows[:-1])

    def level(self, name: str, year: int) -> float:
        """The level of a value or an index in a year. A value with no date is that of `start`."""
        if year >= self.origin or year == ALWAYS:
            return float(self.rows[max(year - self.origin, 0)][name])
        series = {"price_index": "prices", "wage_index": "wages"}.get(name, name)
        since = (1 + self.growth(series, each) for each in range(year + 1, self.origin + 1))
        given = (
            getattr(self.scenario.scheme, name).fact(year, self.origin)
            if name in GIVEN_VALUES
            else None
        )
        return float(given or self.rows[0][name] / math.prod(since))

    def change(self, name: str, year: int) -> float | None:
        """A figure of a year over that of the year before, if both are known and above zero."""
        if year <= self.origin:
            return None
        row = year - self.origin
        before, after = self.rows[row - 1].get(name), self.rows[row].get(name)
        return after / before if before and after else None

    def growth(self, series: str, year: int) -> float:
        """The growth of a series that an index can name."""
        if series in ("purchase_value", "service_value") and self._changes_unit(year):
            series = "accounts"
        change = self.change(series, year)
        if change is not None:
            return change - 1
        if series in VALUES:
            return self._given_growth(series, year)
        if series in OBSERVED_SERIES and year > self.origin + 1:
            return 0.0  # There was nobody to measure.
        economy = self.scenario.economy
        growth = self.rows[year - self.origin]["economy"].growth if year > self.origin else None
        growth = growth or growth_in(economy, year)
        if series not in OBSERVED_SERIES:
            if series not in growth:  # A series that starts later takes its first value.
                growth = next(each for each in economy.series.values if series in each)
            return float(growth[series])
        # Until the scheme has measured two years, the scenario's assumptions stand in.
        heads = self.scenario.population.growth.at(year) if series == "total_base" else 0.0
        return float((1 + growth["wages"]) * (1 + heads) - 1)

    def _changes_unit(self, year: int) -> bool:
        before = "points" if year == self.origin + 1 else self.kind_in(year - 1)
        return year > self.origin and {before, self.kind_in(year - 1)} != {self.kind_in(year)}

    def _given_growth(self, name: str, year: int) -> float:
        """A value's growth up to the origin, where the scenario gives both years. Otherwise 0."""
        if name == "accounts":
            return 0.0
        given = getattr(self.scenario.scheme, "service_value" if name == "pensions" else name)
        before, after = (given.fact(each, self.origin) for each in (year - 1, year))
        return after / before - 1 if before and after else 0.0


def _of_economy(economy: EconomicYear) -> Row:
    return {name: getattr(economy, name) for name in _FROM_THE_ECONOMY} | {"economy": economy}
