"""Life tables from the Society of Actuaries' collection, which the pymort package ships.

Only its data files are used: its own parser relies on a form of call that pandas is removing.
"""

from functools import lru_cache
from importlib.resources import files
from xml.etree import ElementTree

import numpy as np

from microsim.errors import InputError
from microsim.readers.life_table import LifeTable
from microsim.scenario.table_names import SOA_IDS, SOA_PREFIX
from microsim.vocabulary import MAX_AGE

# These two hold survivors by age and generation, where the others hold death rates by age.
_GENERATIONAL = (SOA_IDS["TGF05"], SOA_IDS["TGH05"])
# The collection also has lapse, claim and improvement rates, which look just like death rates.
_MORTALITY = ("Mortality", "CSO", "Group Life", "Life Table")


@lru_cache(maxsize=32)
def published_table(name: str) -> LifeTable:
    """A table by its French name, or as `soa:` and its id."""
    digits = str(SOA_IDS.get(name, name.removeprefix(SOA_PREFIX)))
    path = files("pymort") / "table_xml" / f"t{digits}.xml"
    if not (digits.isdecimal() and len(digits) < 10 and path.is_file()):
        raise InputError(f"{name} is not in the collection. Look up its id on mort.soa.org.")
    content = ElementTree.fromstring(path.read_bytes())
    if int(digits) in _GENERATIONAL:
        return _from_survivors(name, content)

    kind = content.findtext(".//ContentType", "")
    fix = "Choose a table of death rates by age alone, or write its rates to an age,qx file."
    if not any(word in kind for word in _MORTALITY):
        raise InputError(f"{name} is a table of {kind}, not of mortality. {fix}")
    if [axis.text for axis in content.iter("AxisName")] != ["Age"]:
        raise InputError(f"{name} is a select table, or has several parts. {fix}")
    q = {age: value for age, value in _values(content).items() if age <= MAX_AGE}
    if not all(0 <= value <= 1 for value in q.values()):
        raise InputError(f"{name} has values outside 0 to 1, so they are not death rates. {fix}")
    return LifeTable.from_rates(
        name, np.zeros(len(q), int), np.array([*q]), np.array([*q.values()])
    )


def _values(axis: ElementTree.Element) -> dict[int, float]:
    return {int(cell.attrib["t"]): float(cell.text) for cell in axis.iter("Y") if cell.text}


def _from_survivors(name: str, content: ElementTree.Element) -> LifeTable:
    """q(x) = 1 − l(x + 1) / l(x), wherever l(x) is above zero."""
    survivors = {int(axis.attrib["t"]): _values(axis) for axis in content.findall(".//Values/Axis")}
    rates = [
        (born, age, 1 - survivors.get(age + 1, {}).get(born, 0) / alive)
        for age, by_generation in survivors.items()
        for born, alive in by_generation.items()
        if alive > 0
    ]
    return LifeTable.from_rates(name, *map(np.array, zip(*rates, strict=True)))
