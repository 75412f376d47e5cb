"""The keys that say how to read a user's tables, where the tables cannot say it themselves."""

from collections.abc import Mapping
from typing import Any

from microsim.scenario.schema.keys import Section, key
from microsim.scenario.values.numbers import (
    BadValueError,
    boolean,
    entry,
    one_of,
    positive,
    shown,
    text,
    whole,
)
from microsim.scenario.values.surprise import RATES


def _names(raw: object, example: str) -> Mapping[str, object]:
    if not isinstance(raw, Mapping):
        raise BadValueError(f"is {shown(raw)}. Write a table, such as {example}.")
    return raw


def _spelling(raw: object) -> str:
    return str(raw) if type(raw) is int else text(raw)


def _columns(raw: object) -> dict[str, str]:
    given = _names(raw, '{ points = "Droits" }')
    return {name: entry(given, name, _spelling) for name in given}


def _spellings(raw: object) -> tuple[str, ...]:
    return tuple(map(_spelling, raw if isinstance(raw, list) else [raw]))


def _words(raw: object) -> dict[str, tuple[str, ...]]:
    given = _names(raw, "{ F = 0, M = 1 }")
    return {word: entry(given, word, _spellings) for word in given}


def _values(raw: object) -> dict[str, dict[str, tuple[str, ...]]]:
    given = _names(raw, "{ sex = { F = 0, M = 1 } }")
    return {column: entry(given, column, _words) for column in given}


class Reading(Section):
    """How to read one kind of table."""

    columns: dict[str, str] = key(
        _columns, 'The file\'s header for each of our columns, or "none" to ignore it.', {}
    )
    decimal: str | None = key(
        one_of("comma", "point"),
        'The decimal mark in `1,234` or `1.234`: "comma" or "point".',
        None,
    )


class CodedReading(Reading):
    """How to read a table that has columns of words."""

    values: dict[str, dict[str, tuple[str, ...]]] = key(
        _values, "For a column, the file's codes for each of our words.", {}
    )


def _sha256() -> Any:
    return key(
        text, "The file's hash, as a result folder records it. Another file gets a warning.", None
    )


class MemberReading(CodedReading):
    """How to read the member file."""

    first_birth_year: int | None = key(
        whole(1700, 2900), "Two-digit years are in the century that starts with this one.", None
    )
    sha256: str | None = _sha256()


class CareerReading(CodedReading):
    """How to read the observed careers."""

    sha256: str | None = _sha256()


class LifeTableReading(CodedReading):
    """How to read the life tables."""

    per: float | None = key(positive, "Where death rates go above 1, what they are out of.", None)
    years: str | None = key(
        one_of("periods", "generations"),
        'Whether the years of a table are "periods" (calendar years) or "generations".',
        None,
    )
    measure: str | None = key(
        one_of("qx", "lx", "px", "mx"),
        'What the values are: probabilities of death ("qx"), survivors ("lx"), probabilities of '
        'surviving the year ("px") or central death rates ("mx").',
        None,
    )
    ages: str | None = key(
        one_of("completed", "reached"),
        'Whether ages are "completed", or "reached" in the year.',
        None,
    )
    as_given: bool = key(
        boolean, "Take a table as it is, even if it does not look like human mortality.", False
    )


def _levels(raw: object) -> tuple[str, ...]:
    if isinstance(raw, bool):
        return tuple(RATES) * raw
    return tuple(map(one_of(*RATES), raw if isinstance(raw, list) else [raw]))


class PathReading(Reading):
    """How to read the economic paths."""

    levels: tuple[str, ...] = key(
        _levels, "The columns that hold the levels of an index and not rates, or true for all.", []
    )
    steps_per_year: int | None = key(
        whole(1, 366),
        "If `year` counts time steps from 0 at `start`, their number in a year.",
        None,
    )


class Files(Section):
    """How to read each kind of table."""

    members: MemberReading = MemberReading()
    careers: CareerReading = CareerReading()
    life_tables: LifeTableReading = LifeTableReading()
    paths: PathReading = PathReading()
    salaries: Reading = Reading()
