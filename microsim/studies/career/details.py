"""What the user may say of a person, besides their pay."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from microsim.errors import InputError
from microsim.readers.inputs import Inputs
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.vocabulary import MAX_CHILDREN, MAX_QUARTERS

OLDEST = 100


@dataclass(frozen=True)
class Details:
    """What the user may say. None is left to be assumed."""

    born: int | None = None
    liquidate_at: int | None = None
    from_age: int | None = None
    sex: str = "F"
    category: str | None = None
    quarters: int = 0
    children: int = 0
    points: Mapping[str, float] | float | None = None


def check(details: Details) -> None:
    for name, low, high in (
        ("born", FIRST_YEAR, LAST_YEAR),
        ("liquidate_at", 10, OLDEST),
        ("from_age", 10, OLDEST),
        ("quarters", 0, MAX_QUARTERS),
        ("children", 0, MAX_CHILDREN),
    ):
        value = getattr(details, name)
        if value is not None and not (isinstance(value, int | np.integer) and low <= value <= high):
            raise InputError(f"{name} is {value}. Write a whole number from {low} to {high}.")


def points_in(options: list[str]) -> dict[str, float]:
    """Opening points as a command line gives them: `SCHEME=POINTS`, or a number alone."""
    points: dict[str, float] = {}
    for option in options:
        name, _, number = (each.strip() for each in option.rpartition("="))
        if name in points:
            raise InputError(f"--points {option}: that scheme is given twice. Add its points up.")
        try:
            points[name] = float(number)
        except ValueError:
            raise InputError(
                f"--points {option}: write a scheme and a number, such as NAME=1200.5."
            ) from None
    return points


def opening_points(
    inputs: Inputs, given: Mapping[str, float] | float | None, first: int
) -> dict[str, float]:
    """A number alone is for the one scheme in points."""
    schemes = inputs.schemes.items()
    known = [name for name, each in schemes if each.assumptions.kinds_in(first) == {"points"}]
    points = {} if given is None else given if isinstance(given, Mapping) else {"": given}
    if points and not known:
        raise InputError(f"points are given, and no scheme is in points in {first}. Remove them.")
    if [*points] == [""] and len(known) == 1:
        points = {known[0]: points[""]}
    for name, value in points.items():
        if name not in known:
            fix = "Give a number alone." if known == [""] else f"Name one of: {', '.join(known)}."
            raise InputError(f'points: "{name}" is not a scheme in points in {first}. {fix}')
        if not (isinstance(value, Real) and 0 <= value < 1e12):
            raise InputError(f"points is {value!r}. Write a number of points, 0 or more.")
    return {name: float(value) for name, value in points.items()}
