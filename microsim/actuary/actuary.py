"""The scheme's actuary, who sees each year's cells and nothing of the people behind them."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from microsim.actuary.outlook import CentralYear, Outlook
from microsim.actuary.totals import totals_of
from microsim.actuary.valuation import Valuation
from microsim.actuary.wages import median_wage
from microsim.careers.laws import Laws
from microsim.readers.inputs import Inputs
from microsim.rights.coverage import Coverage
from microsim.scenario.schema.steering import Horizon
from microsim.scheme.accounts import Counts
from microsim.scheme.terms import Terms
from microsim.vocabulary import Floats

# The runs of a stochastic study share their central projection.
_PROJECTED: WeakKeyDictionary[Inputs, list[CentralYear]] = WeakKeyDictionary()


class Actuary:
    """`project` gives the years of an expected projection. `values` are the latest of a point."""

    values: Floats
    cells: Floats
    """The latest year's, of the people whom the scheme covers."""

    def __init__(self, inputs: Inputs, project: Callable[[Inputs], list[CentralYear]]) -> None:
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
        self._years_seen, self._cells, self._counts = self._years_seen + 1, everybody, counts
        return counts

    def look_ahead(self) -> Outlook:
        """The years to come, from the last that was counted."""
        central = self._inputs.central or self._inputs
        if central not in _PROJECTED:
            _PROJECTED[central] = self._project(_central_inputs(central))
        years, economy = _PROJECTED[central], central.assumptions.economy
        return Outlook(years, economy, self._years_seen, self._cells, self._counts)


def _central_inputs(inputs: Inputs) -> Inputs:
    """The scenario with no horizon rule, for as long as that rule can look."""
    scenario = inputs.assumptions
    furthest = max(years or 0 for years in scenario.steering.horizon.years.values)
    steering = scenario.steering.model_copy(update={"horizon": Horizon()})
    central = inputs.with_values(years=scenario.years + furthest - 1, steering=steering)
    central.functions = {name: each for name, each in inputs.functions.items() if name == "ceiling"}
    return central
