"""Prices, wages and returns, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from microsim.scenario.schema.assumptions import Assumptions, Economy
from microsim.scenario.values.surprise import NO_SURPRISE, Surprise


def growth_in(economy: Economy, year: int) -> dict[str, float]:
    """The growth of each series in a year, as the scenario gives it."""
    growth = {"prices": economy.prices.at(year), **economy.series.at(year)}
    return growth | {"wages": economy.wages.at(year).growth(growth)}


@dataclass(frozen=True)
class EconomicYear:
    """One year of the economy. The indices are 1 at `start`."""

    year: int
    growth: Mapping[str, float] = field(default_factory=dict)
    """The growth of prices, of wages, and of the user's series."""
    reserve_return: float = 0.0
    price_index: float = 1.0
    wage_index: float = 1.0
    discount_index: float = 1.0

    @classmethod
    def at_origin(cls, scenario: Assumptions) -> Self:
        """The year before the first that is simulated."""
        start = cls(scenario.origin)
        while start.year < scenario.start:
            start = start.following(scenario.economy)
        names = ("price_index", "wage_index", "discount_index")
        return cls(scenario.origin, {}, 0.0, *(1 / getattr(start, name) for name in names))

    def following(self, economy: Economy, surprise: Surprise = NO_SURPRISE) -> Self:
        """The next year. Wages take on a surprise in prices, so their own is a real one."""
        year = self.year + 1
        growth = growth_in(economy, year)
        prices = surprise.rate("prices", growth["prices"])
        wages = surprise.rate("wages", growth["wages"] + (prices - growth["prices"]))
        growth |= {"prices": prices, "wages": wages}
        reserve_return = economy.reserve_return.at(year).growth(growth)
        return type(self)(
            year=year,
            growth=growth,
            reserve_return=surprise.rate("reserve_return", reserve_return),
            price_index=self.price_index * (1 + growth["prices"]),
            wage_index=self.wage_index * (1 + growth["wages"]),
            discount_index=self.discount_index * (1 + economy.discount.at(year).growth(growth)),
        )
