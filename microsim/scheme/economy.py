"""Prices, wages and returns, year by year."""

from dataclasses import dataclass
from typing import Self

from microsim.scenario.schema import Economy


@dataclass(frozen=True)
class EconomicYear:
    """One year of the economy. The indices are 1 at `start`."""

    year: int
    prices: float = 0.0
    wages: float = 0.0
    reserve_return: float = 0.0
    price_index: float = 1.0
    wage_index: float = 1.0
    discount_index: float = 1.0

    @property
    def growth(self) -> dict[str, float]:
        """The growth of each series that an index can name."""
        return {"prices": self.prices, "wages": self.wages}

    def following(self, economy: Economy) -> Self:
        """The next year."""
        year = self.year + 1
        growth = {"prices": economy.prices.at(year)}
        growth["wages"] = economy.wages.at(year).growth(growth)
        return type(self)(
            year=year,
            prices=growth["prices"],
            wages=growth["wages"],
            reserve_return=economy.reserve_return.at(year).growth(growth),
            price_index=self.price_index * (1 + growth["prices"]),
            wage_index=self.wage_index * (1 + growth["wages"]),
            discount_index=self.discount_index * (1 + economy.discount.at(year).growth(growth)),
        )
