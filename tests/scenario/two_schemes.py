"""A scenario with two schemes, for the tests that load one."""

from copy import deepcopy

from microsim.scenario.loading import load
from tests.support import small


def two(**changes):
    """`base` is the small scenario's scheme, and `top-up` the same with a VS of 2."""
    lone = small()
    base = lone["scheme"] | {"steering": lone["steering"]}
    both = {
        **{"scheme": None, "steering": None},
        "schemes": {"base": base, "top-up": deepcopy(base) | {"service_value": 2.0}},
        "population__contributors__points": {
            "scheme": {"base": {"20": 0, "60": 4000}, "top-up": 7}
        },
        "population__retirees__points": {"scheme": {"base": 3500, "top-up": 100}},
    }
    return small(**both | changes)


def loaded(overrides=None, **changes):
    return load(two(**changes), overrides)
