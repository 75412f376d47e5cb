"""Scenarios of several schemes, made from scenarios of one."""

from copy import deepcopy

from microsim.vocabulary import GROUPS
from tests.support import small

_OWN = ("scheme", "steering", "valuation")


def together(**alone):
    """The people of the first scenario, in the scheme of each."""
    first = next(iter(alone.values()))
    scenario = deepcopy({name: part for name, part in first.items() if name not in _OWN})
    scenario["schemes"] = {
        name: deepcopy(each["scheme"] | {own: each[own] for own in _OWN[1:] if own in each})
        for name, each in alone.items()
    }
    for group in scenario["population"].keys() & set(GROUPS):
        points = {name: each["population"][group]["points"] for name, each in alone.items()}
        scenario["population"][group]["points"] = {"scheme": points}
    return scenario


def pair(**shared):
    """Two schemes in points, with other values and other opening rights."""
    other = {
        "scheme__tranches": [{"from": 0, "to": 1, "rate": 0.04}],
        "scheme__call_rate": 1.25,
        "scheme__reserves": 5e6,
        "steering__service_value": "prices",
        "population__contributors__points": 90,
        "population__retirees__points": 800,
    }
    return {"basic": small(**shared), "extra": small(**shared | other)}
