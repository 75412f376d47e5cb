"""Dates of birth. Only the year is kept, so the order of day and month plays no part."""

import re
from contextlib import suppress
from datetime import date, timedelta

from microsim.readers.tables.words import plain

_MONTHS = (
    *("janvier january", "fevrier february", "mars march", "avril april", "mai may", "juin june"),
    *("juillet july", "aout august", "septembre september", "octobre october"),
    *("novembre november", "decembre december"),
)
_DAY_FIRST = re.compile(r"(\d\d)/(\d\d)/(19\d\d|20\d\d)")
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d([.,]\d+)?)? ?(z|utc|[+-]\d\d:?\d\d|[ap]m)?$")
_DAY_ZERO = date(1899, 12, 30)  # Of spreadsheets' serial numbers.
_YEARS = range(1700, 3000)


def years_of(text: str, centuries: range, has_serials: bool) -> set[int]:
    """The years that a cell can mean: none if it is no date, and several if it is ambiguous.

    A year of two digits stands for each year of `centuries` that ends with them.
    """
    if usual := _DAY_FIRST.fullmatch(text):  # Most dates, and the quickest to read.
        with suppress(ValueError):
            return {date(int(usual[3]), int(usual[2]), int(usual[1])).year}
    text = _TIME.sub("", text if text.isascii() and text[-1].isdigit() else plain(text)).lower()
    if serial := re.fullmatch(r"([0-9]{3,5})(?:[.,][0-9]+)?", text):
        number = int(serial[1])
        as_serial = {(_DAY_ZERO + timedelta(number)).year}
        return (
            as_serial if number not in _YEARS else {number} | (as_serial if has_serials else set())
        )
    years = set()
    for year, month, day in _orders(text):
        for full in [int(year)] if len(year) == 4 else _ending_with(int(year), centuries):
            with suppress(ValueError):
                years.add(date(full, int(month), int(day)).year)
    return {year for year in years if year in _YEARS}


def is_serial(text: str) -> bool:
    """Whether a cell can only be a spreadsheet's count of days."""
    return bool(re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text))


def _ending_with(digits: int, years: range) -> range:
    return years[(digits - years.start) % 100 :: 100]


def _orders(text: str) -> list[tuple[str, str, str]]:
    """The ways to take a text as a year, a month and a day."""
    if re.fullmatch(r"[0-9]{8}", text):
        return [(text[:4], text[4:6], text[6:]), (text[4:], text[2:4], text[:2])]
    if re.fullmatch(r"[0-9]{2}", text):
        return [(text, "1", "1")]
    parts = re.findall(r"[0-9]+|[^\s/.,0-9-]+", re.sub(r"(?<=[0-9])(er|st|nd|rd|th)\b", "", text))
    numbers = [part if re.fullmatch(r"[0-9]{1,4}", part) else _month(part) for part in parts]
    if len(numbers) == 2 and re.fullmatch(r"[^0-9]+[0-9]{4}|[0-9]{1,2}[/-][0-9]{4}", text):
        numbers.insert(0, "1")
    if len(numbers) != 3 or "" in numbers:
        return []
    first, second, third = numbers
    if len(first) == 4:
        return [(first, second, third)]
    orders = [(third, second, first), (third, first, second)] if len(third) in (2, 4) else []
    may_be_iso = re.fullmatch(r"[0-9]{2}-[0-9]{2}-[0-9]{2}", text)
    return [*orders, (first, second, third)] if may_be_iso else orders


def _month(word: str) -> str:
    """The number of the one month whose name starts so."""
    months = [n for n, names in enumerate(_MONTHS, start=1) if f" {word}" in f" {names}"]
    return str(months[0]) if len(months) == 1 and len(word) >= 3 else ""
