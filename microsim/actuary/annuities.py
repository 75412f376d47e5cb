"""Life annuities by kind and age: sums over the years ahead, with half the year of death."""

from typing import NamedTuple

from microsim.engine.compiling import compiled, kernel
from microsim.vocabulary import MAX_AGE, Floats, Integers


class Granted(NamedTuple):
    """E[coefficient, if liquidated], by kind and age. The first two are by behaviour too."""

    shares: Floats  # Each behaviour's, over the share of all who have not liquidated.
    up_to: Floats  # Over the ages up to this one.
    at_once: Floats  # For those who are past every behaviour's last age.


class Basis(NamedTuple):
    """What the annuities rest on."""

    q: tuple[Floats, Floats]  # For each sex, by age and year ahead.
    discount: Floats  # By year ahead.
    granted: Granted


@compiled
def _granted_by(granted: Granted, kind: int, age: int, later: int) -> float:
    """For someone who has not liquidated at an age: E[coefficient, if they have by a later one]."""
    expected = granted.at_once[kind, age]
    for way in range(len(granted.shares)):
        up_to = granted.up_to[way, kind]
        expected += granted.shares[way, kind, age] * (up_to[later] - up_to[age])
    return float(expected)


@kernel
def fill_annuities(served: Floats, acquired: Floats, basis: Basis) -> None:
    """The value of a point that is in payment, and of one that is not yet."""
    for kind in range(served.shape[0]):
        q = basis.q[kind & 1]
        for age in range(served.shape[1]):
            alive, in_payment, deferred = 1.0, 0.0, 0.0
            for ahead in range(MAX_AGE - age + 1):
                paid = alive * (1 - q[age, ahead] / 2) * basis.discount[ahead]
                in_payment += paid
                later = min(age + 1 + ahead, MAX_AGE)
                deferred += paid * _granted_by(basis.granted, kind, age, later)
                alive *= 1 - q[age, ahead]
            served[kind, age], acquired[kind, age] = in_payment, deferred


@kernel
def fill_reversions(values: Floats, basis: Basis, spouse_ages: Integers, minimum_age: int) -> None:
    """The value of 1 a year to a living spouse, from the year after the affiliate's death."""
    for kind in range(values.shape[0]):
        own, theirs = basis.q[kind & 1], basis.q[1 - (kind & 1)]
        for age in range(values.shape[1]):
            alive, spouse_alive, value, spouse = 1.0, 1.0, 0.0, spouse_ages[kind, age]
            for ahead in range(MAX_AGE - spouse + 1):
                q, is_old_enough = theirs[spouse, ahead], spouse + 1 + ahead >= minimum_age
                paid = spouse_alive * (1 - q / 2) * basis.discount[ahead]
                value += paid * (1 - alive) * is_old_enough
                alive, spouse_alive = alive * (1 - own[age, ahead]), spouse_alive * (1 - q)
            values[kind, age] = value
