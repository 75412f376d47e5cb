"""A table of numbers for each kind of person and each age, which compiled code can read."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from microsim.scenario.values.dated import Dated
from microsim.scenario.values.varying import Varying
from microsim.vocabulary import AGES, SEXES, record_type

T = TypeVar("T")


def _as_is(value: Any) -> Any:
    return value


def or_zero(value: Any) -> Any:
    """A table has 0 for a value that is not given."""
    return 0 if value is None else value


class CohortTable:
    """Records by kind and age. A field is only worked out again when its key has changed."""

    def __init__(self, fields: type, categories: Sequence[str]) -> None:
        self._fields, self._categories = fields, categories
        self._positions = {name: position for position, name in enumerate(fields.__annotations__)}
        self._numbers = np.zeros((len(categories) * len(SEXES), len(AGES), len(self._positions)))
        self._sources: dict[str, list[Any]] = {}
        self._date = self._year = 0

    def __getitem__(self, field: str) -> Any:
        return self._numbers[..., self._positions[field]]

    def __setitem__(self, field: str, values: Any) -> None:
        self._numbers[..., self._positions[field]] = values

    def turn_to(self, date: int, year: int) -> None:
        """From now on, take the values in force at `date`, with people's ages those of `year`."""
        self._date, self._year = date, year

    def has_changed(self, name: str, *keys: Dated[Any]) -> bool:
        """Whether some keys give other values by age than when `name` was last asked about."""
        values, last = [key.at(self._date) for key in keys], self._sources.get(name)
        self._sources[name] = values
        return last is None or any(
            value is not before or getattr(value, "is_generational", False)
            for value, before in zip(values, last, strict=True)
        )

    def spread(self, key: Dated[Varying[T]], by_age: Callable[[T], Any] = _as_is) -> Any:
        """A key's values by kind and age."""
        return key.at(self._date).spread(self._categories, self._year, by_age)

    def follow(self, field: str, key: Dated[Any], by_age: Callable[[Any], Any] = _as_is) -> None:
        """Give a field the values of a key."""
        if self.has_changed(field, key):
            value = key.at(self._date)
            if isinstance(value, Varying):
                value = by_age(value.only) if value.by is None else self.spread(key, by_age)
            self[field] = value

    def copy(self) -> Any:
        """The records as they stand."""
        return self._numbers.copy().view(record_type(self._fields))[..., 0]
