"""The scheme's actuary, who sees each year's cells and nothing of the people behind them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from microsim.actuary.from_agents import OutlookFromAgents
from microsim.actuary.outlook import Outlook
from microsim.actuary.totals import totals_of
from microsim.actuary.valuation import Valuation
from microsim.actuary.wages import median_wage
from microsim.affiliates.opening import opening_people
from microsim.careers.laws import Laws
from microsim.readers.inputs import Inputs
from microsim.rights.coverage import Coverage
from microsim.scenario.processes import NO_BEHAVIOUR
from microsim.scheme import horizon
from microsim.scheme.accounts import Counts
from microsim.scheme.terms import Terms
from microsim.vocabulary import Floats

_CENTRAL_AGENTS = 150_000

# The runs of a stochastic study share their central projection.
_PROJECTED: WeakKeyDictionary[Inputs, list[Any]] = WeakKeyDictionary()


class Actuary:
    """`project` gives the years of a central projection. `values` are the latest of a point."""

    _MEMORY = ("cells", "values", "_cells", "_counts", "_coverage", "_valuation")

    values: Floats
    cells: Floats
    """The latest year's, of the people whom the scheme covers."""

    def __init__(self, inputs: Inputs, project: Callable[[Inputs], list[Any]]) -> None:
        self._inputs, self._project = inputs, project
        self._valuation, self._coverage = Valuation(inputs), Coverage([inputs.assumptions])
        self._years_seen = 0
        self._cells: Floats | None = None
        self._counts: Counts = {}

    def count(self, everybody: Floats, laws: Laws, terms: Terms, service_value: float) -> Counts:
        """A year's totals, with its liabilities in points × years of pension."""
        self.cells = cells = self._coverage.cells(everybody, laws.year, [everybody])
        self.values = self._valuation.of_year(laws, terms, service_value)
        counts = totals_of(cells, self.values)
        counts["life_expectancy"] = self._valuation.life_expectancy
        if self._inputs.features.median_wage:
            counts["median_wage"] = median_wage(cells, laws)
        self._years_seen = laws.year - self._inputs.assumptions.start
        self._cells, self._counts = everybody, counts
        return counts

    @property
    def will_need_the_past(self) -> bool:
        """Whether its central projection will go on from this run's own past."""
        inputs, rule = self._inputs, self._inputs.assumptions.steering.horizon
        looks_ahead = any(map(rule.years.at, inputs.assumptions.horizon))
        is_small = opening_people(inputs) * inputs.assumptions.scale <= _CENTRAL_AGENTS
        return looks_ahead and is_small and inputs.central is None and inputs not in _PROJECTED

    def look_ahead(self) -> horizon.Outlook:
        """The years to come, from the last that was counted."""
        central = self._inputs.central or self._inputs
        if central not in _PROJECTED:
            _PROJECTED[central] = self._project(_central_inputs(central))
        years, economy = _PROJECTED[central], central.assumptions.economy
        if central.features.whole_lives:
            return OutlookFromAgents(years[self._years_seen :], economy, self.cells, self._counts)
        return Outlook(years, economy, self._years_seen, self._cells, self._counts)


def _central_inputs(inputs: Inputs) -> Inputs:
    """The scenario with no horizon rule, for as long as that rule can look.

    Whole lives need agents, and all the schemes that share them. A small sample gives their ratios.
    """
    scenario, whole = inputs.assumptions, inputs.whole if inputs.features.whole_lives else inputs
    furthest = max(years or 0 for years in scenario.steering.horizon.years.values)
    central = whole.with_values(
        years=scenario.years + furthest - 1,
        scale=min(scenario.scale, _CENTRAL_AGENTS / max(opening_people(whole), 1)),
    )
    central.behaviour = NO_BEHAVIOUR
    if careers := whole.careers:
        past = careers.rows.filter(careers.rows["year"] <= scenario.start)
        central.careers = replace(careers, rows=past)
    central.scenario = central.scenario.without_horizons()
    central.functions = {key: f for key, f in whole.functions.items() if key.endswith("ceiling")}
    return central.schemes[inputs.scenario.scheme_name]
