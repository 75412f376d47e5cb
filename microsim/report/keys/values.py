"""A key's value in words, with its unit."""

from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from microsim.language import Phrase, number, phrase_of, tr
from microsim.language.money import euros
from microsim.report.keys.names import subject_of_key, unit_of_key
from microsim.scenario.schema.keys import Key
from microsim.scenario.values.dated import is_year
from microsim.scenario.values.varying import BORN, CATEGORY
from microsim.vocabulary import SEXES


def value_in_words(key: str | Key, value: Any, digits: int = 6) -> Phrase:
    """A value as a file gives it: "125%", "64 years". A table is only named: "by generation"."""
    return phrase_of(partial(_value, key, value, digits))


def setting_in_words(key: str, value: float, digits: int = 6) -> Phrase:
    """Such as "the call rate at 125%" or, after a +, "the legal age raised by 1 year"."""
    return phrase_of(partial(_setting, key, value, digits))


def unit_in_words(key: str | Key) -> Phrase:
    """What a key's numbers count, such as "years". It is empty if they are plain numbers."""
    return phrase_of(partial(_unit, key))


def _setting(key: str, value: float, digits: int) -> str:
    subject = subject_of_key(key.removesuffix("+"))
    if not key.endswith("+"):
        return tr("{key} at {value}", key=subject, value=_value(key, value, digits))
    amount = _value(key, abs(value), digits)
    if value < 0:
        return tr("{key} lowered by {value}", key=subject, value=amount)
    return tr("{key} raised by {value}", key=subject, value=amount)


def _unit(key: str | Key) -> str:
    unit = unit_of_key(key)
    if unit == "rate" and key[-1].endswith("+"):
        return tr("percentage points")
    return {
        **dict.fromkeys(("years", "age"), tr("years")),
        **{"rate": "%", "euros": "€", "points": tr("points")},
        **{"quarters": tr("quarters"), "ceilings": tr("ceilings")},
    }.get(unit, "")


def _value(key: str | Key, value: Any, digits: int) -> str:
    if value is None or value == "none" or value in ([], {}):
        return tr("none")
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        unit = unit_of_key(key)
        if unit == "rate" and key[-1].endswith("+"):
            points = _rounded(100 * value, digits)
            return tr("{n:,f|percentage point|percentage points}", n=points)
        return amount_in_words(value, unit, digits)
    if isinstance(value, Mapping):
        return _table(value)
    if isinstance(value, list | tuple):
        is_of_words = all(isinstance(each, str) for each in value)
        return ", ".join(value) if is_of_words else tr("{count:g|row|rows}", count=len(value))
    return str(value)


def _table(value: Mapping[Any, Any]) -> str:
    if BORN in value:
        return tr("by generation")
    if CATEGORY in value:
        return tr("by category")
    if any(sex in value for sex in SEXES):
        return tr("by sex")
    return tr("by date") if all(map(is_year, value)) else tr("a table")


def amount_in_words(value: float, unit: str, digits: int) -> str:
    """A number in one of the units of the catalogue."""
    if unit == "year":
        return number(value, ".0f")
    if unit == "euros" and abs(value) >= 1e6:
        return str(euros(value))
    shown = _rounded(100 * value if unit == "rate" else value, digits)
    match unit:
        case "rate":
            return tr("{n:,f}%", n=shown)
        case "euros":
            return tr("€{n:,f}", n=shown)
        case "years" | "age":
            return tr("{n:,f|year|years}", n=shown)
        case "quarters":
            return tr("{n:,f|quarter|quarters}", n=shown)
        case "points":
            return tr("{n:,f|point|points}", n=shown)
        case "ceilings":
            return tr("{n:,f|ceiling|ceilings}", n=shown)
    return number(shown, ",f")


def _rounded(value: float, digits: int) -> Any:
    """A decimal, which shows its digits with no exponent and no trailing zero."""
    whole = len(f"{abs(value):.0f}")
    return Decimal(f"{value:z.{max(digits, whole)}g}").normalize()
