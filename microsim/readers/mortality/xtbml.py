"""Life tables in XTbML, the Society of Actuaries' format, and its collection.

The pymort package ships the collection. Only its data files are used: its own parser relies on a
form of call that pandas is removing.
"""

from functools import lru_cache
from importlib.resources import files
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from microsim.errors import InputError
from microsim.readers.mortality.life_table import KINDS_OF_YEARS, LifeTable, rates_of_survivors
from microsim.readers.tables.choices import MARK, Choices
from microsim.scenario.sources.encodings import decode
from microsim.scenario.values.table_names import SOA_IDS, SOA_PREFIX
from microsim.vocabulary import Floats, Integers

# The collection also has lapse, claim and improvement rates, which look just like death rates.
_MORTALITY = ("Mortality", "CSO", "Group Life", "Life Table")
_FIX = "Choose a table of death rates by age, or write its rates to a file with age and qx."
_YEARS = range(1700, 3000)


@lru_cache(maxsize=32)
def published_table(name: str, years: str | None = None) -> LifeTable:
    """A table by its French name, or as `soa:` and its id."""
    title, *words = name.split(MARK)
    digits = str(SOA_IDS.get(title, title.removeprefix(SOA_PREFIX)))
    path = files("pymort") / "table_xml" / f"t{digits}.xml"
    if not (digits.isdecimal() and len(digits) < 10 and path.is_file()):
        raise InputError(f"{name} is not in the collection. Look up its id on mort.soa.org.")
    return read_xtbml(path.read_bytes(), name, Choices(title, words), years)


def read_xtbml(content: bytes, name: str, choices: Choices, years: str | None) -> LifeTable:
    """The table of a file, or the one that is chosen among its parts. `years` is their kind."""
    text = decode(content, name).lstrip()
    if "<!DOCTYPE" in text.upper():
        raise InputError(f"{name} is not XTbML: it declares a document type. {_FIX}")
    try:
        root = ElementTree.fromstring(text)
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        generations, ages, values = _cells(_part(root, name, choices), name)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{name} is not valid XTbML ({error}). Get the file again.") from None
    given, are_survivors = np.unique(generations), _are_survivors(generations, ages, values)
    options = [*KINDS_OF_YEARS, *map(str, given)]
    chosen = (choices.among(options) or years) if len(given) > 1 else "generations"
    if chosen is None and not are_survivors:
        raise choices.question("has years that may be calendar years or generations", options)
    choices.check_all_used()
    if chosen and chosen.isdecimal():
        kept = generations == int(chosen)
        generations, ages, values = generations[kept], ages[kept], values[kept]
    if are_survivors:
        generations, ages, values = _from_survivors(generations, ages, values)
    if not ((values >= 0) & (values <= 1)).all():
        raise InputError(f"{name} has values that are neither death rates nor survivors. {_FIX}")
    table = LifeTable.from_rates(name, generations, ages, values)
    return table.by_period(given.tolist()) if chosen == "periods" else table


def _part(root: Element, name: str, choices: Choices) -> Element:
    parts, kind = root.findall("Table"), root.findtext(".//ContentType") or "Mortality"
    if not parts:
        raise InputError(f"{name} is HTML or XML, and not XTbML. {_FIX}")
    if not any(word in kind for word in _MORTALITY):
        raise InputError(f"{name} is a table of {kind}, not of mortality. {_FIX}")
    # The ultimate part comes last, and may declare the one duration from which it holds.
    declared = [{axis.text for axis in part.iter("AxisName")} for part in parts]
    declared[-1] = set(_axes(parts[-1])) if len(parts) > 1 else declared[-1]
    lasting = [part for part, axes in zip(parts, declared, strict=True) if "Duration" not in axes]
    if len(lasting) < len(parts):
        problem = "is a select table: its rates depend on the years since underwriting"
        if len(lasting) != 1:
            raise InputError(f"{name} {problem}. {_FIX}")
        if choices.among(["ultimate"]) is None:
            raise choices.question(f"{problem}. One part of it can be used", ["ultimate"])
        return lasting[0]
    numbers = [str(n) for n in range(1, len(parts) + 1)]
    titles = (part.findtext(".//TableDescription", "")[-80:].strip() for part in parts)
    described = "; ".join(f'{n} is "{title}"' for n, title in zip(numbers, titles, strict=True))
    return parts[int(choices.one_of(numbers, f"parts ({described[:1000]})")) - 1]


def _axes(part: Element) -> list[str | None]:
    """The axes along which a part's values vary."""
    names = [axis.text for axis in part.iter("AxisName")]
    is_flat = part.find("Values/Axis/Axis") is None and "Age" in names
    return [name for name in names if not (is_flat and name == "Duration")]


def _cells(part: Element, name: str) -> tuple[Integers, Integers, Floats]:
    """The generation, the age and the value of each cell."""
    if float(part.findtext(".//ScalingFactor") or 0):
        raise InputError(f"{name} has a scaling factor. {_FIX}")
    axes = _axes(part)
    cells = [
        (int(axis.get("t", 0)) if len(axes) == 2 else 0, int(cell.attrib["t"]), float(cell.text))
        for axis in part.findall("Values/Axis")
        for cell in axis.iter("Y")
        if cell.text and cell.text.strip()
    ]
    if not cells or "Age" not in axes or len(axes) > 2:
        raise InputError(f"{name} has no values by age. {_FIX}")
    years, ages, values = (np.array(each) for each in zip(*cells, strict=True))
    if ages.min() in _YEARS:  # Some tables have their axes the other way round.
        years, ages = ages, years
    has_years = years.min() in _YEARS and years.max() in _YEARS
    if (len(axes) == 2 and not has_years) or not 0 <= ages.min() <= ages.max() <= 200:
        raise InputError(f"{name} is by {' and '.join(map(str, axes))}. {_FIX}")
    if not np.isfinite(values).all() or len({*zip(years, ages, strict=True)}) < len(ages):
        raise InputError(f"{name} has a value that is not a number, or an age twice. {_FIX}")
    return years, ages, values


def _are_survivors(generations: Integers, ages: Integers, values: Floats) -> bool:
    """Survivors only ever fall with age, which death rates never do."""
    order = np.lexsort((ages, generations))
    steps = np.diff(values[order])[np.diff(generations[order]) == 0]
    return bool((steps <= 0).all() and (steps < 0).any())


def _from_survivors(
    generations: Integers, ages: Integers, alive: Floats
) -> tuple[Integers, Integers, Floats]:
    """Nobody is left after a generation's last cell."""
    parts = []
    for born in np.unique(generations):
        own = np.flatnonzero(generations == born)
        own = own[ages[own].argsort()]
        to_the_end = np.append(ages[own], ages[own[-1]] + 1)
        kept, q = rates_of_survivors(to_the_end, np.append(alive[own], 0))
        parts.append((np.full(len(q), born), kept, q))
    born, kept, q = (np.concatenate(each) for each in zip(*parts, strict=True))
    return born, kept, q
