"""The sheet of assumptions: a row for each number, and a column for each scenario."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from microsim.language import tr
from microsim.report.keys import name_of_key, unit_in_words, unit_of_key
from microsim.report.workbook.cells import HEADER, write_cell
from microsim.scenario.checks.lives import first_year_in
from microsim.scenario.document import Document
from microsim.scenario.draft import Draft
from microsim.scenario.history import FACTS
from microsim.scenario.schema.assumptions import FOR_THE_READER
from microsim.scenario.schema.schemes import real_key, scheme_of
from microsim.scenario.schema.walk import Key
from microsim.scenario.timeline import Given, Timeline, in_force, lay_over
from microsim.scenario.values.dated import ALWAYS, is_year

_FIRST = ("schemes", "scheme", "steering", "economy")
_RULE = ("steering", "call_rate")


class _Row(NamedTuple):
    path: Key
    year: int
    values: tuple[Any, ...]
    """That of each scenario, the base first."""


def write_assumptions(book: Any, texts: Mapping[str, str]) -> None:
    """The first of the texts is the base's. The keys that the others change come first."""
    if not texts:
        return
    sheet, style = book.add_worksheet(tr("Assumptions")), cache(lambda **s: book.add_format(s))
    labels = [*texts] if len(texts) > 1 else [tr("Value")]
    headers = [tr("Assumption"), tr("From the year"), *labels, tr("Unit"), tr("Key")]
    sides = ["left", *["right"] * (1 + len(labels)), "center", "left"]
    for column, width in enumerate([70, 12, *[22] * len(labels), 12, 60]):
        sheet.set_column(column, column, width)
        write_cell(sheet, 0, column, headers[column], style(**HEADER, align=sides[column]))
    rows = _rows(_drafts([*texts.values()]))
    for row, (path, year, values) in enumerate(rows, 1):
        unit, words = _unit(path)
        write_cell(sheet, row, 0, name_of_key(path))
        write_cell(sheet, row, 1, year or None)
        for column, value in enumerate(values, 2):
            changed = {"bold": True, "bg_color": "#fff6e0"} if value != values[0] else {}
            form = style(num_format=_format(value, unit), align="right", **changed)
            write_cell(sheet, row, column, value, form)
        has_number = any(type(value) in (int, float) for value in values)
        write_cell(
            sheet, row, len(values) + 2, words if has_number else None, style(align="center")
        )
        write_cell(sheet, row, len(values) + 3, ".".join(path))
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(headers) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _drafts(texts: Sequence[str]) -> list[Draft]:
    """Each text has all its keys, with all their dates, unless it extends the first."""
    drafts: list[Draft] = []
    for document in map(tomllib.loads, texts):
        extends = document.pop("extends", None)
        draft = drafts[0].copy() if extends else Draft()
        found = Document(document, draft.schemes)
        draft.schemes = dict.fromkeys(found.schemes, "")
        for key, raw in found.values.items():
            draft.timelines[key] = lay_over(draft.timeline_of(key) if extends else {}, raw, "")
        drafts.append(draft)
    return drafts


def _rows(drafts: Sequence[Draft]) -> list[_Row]:
    keys = dict.fromkeys(key for draft in drafts for key in draft.timelines)
    start = drafts[0].timeline_of(("start",))[ALWAYS].value
    origin, by_key = first_year_in(drafts[0]) or start, []
    for key in sorted((key for key in keys if key[0] not in FOR_THE_READER), key=_rank):
        timelines = [draft.timeline_of(key) for draft in drafts]
        # With no rule to move it, a call rate holds until the next one.
        holds = key[-1] == "call_rate" and real_key(_RULE, scheme_of(key)) not in keys
        is_fact = key in FACTS and not holds
        rows = _facts(key, timelines, start) if is_fact else _changes(key, timelines, origin)
        by_key.append([*rows])
    by_key.sort(key=lambda rows: all(len(set(row.values)) == 1 for row in rows))
    return [row for rows in by_key for row in rows]


def _rank(key: Key) -> int:
    """The rules come before the long tables that describe people."""
    if len(key) == 1:
        return -1
    return _FIRST.index(key[0]) if key[0] in _FIRST else len(_FIRST)


def _facts(key: Key, timelines: Sequence[Timeline], start: int) -> Iterator[_Row]:
    """Each of these values is for its own year alone. A rule gives those of the other years."""
    dated = [{year or start: given for year, given in each.items()} for each in timelines]
    for year in sorted({year for timeline in dated for year in timeline}):
        for path, values in _side_by_side(key, [each.get(year) for each in dated]).items():
            yield _Row(path, year, values)


def _changes(key: Key, timelines: Sequence[Timeline], origin: int) -> Iterator[_Row]:
    """A part of a value has a row at each date where it changes, or ends."""
    before: dict[Key, tuple[Any, ...]] = {}
    for year in sorted({year for timeline in timelines for year in timeline}):
        given = [in_force(each, max(year, min(each, default=year))) for each in timelines]
        now = _side_by_side(key, given)
        above = {path[:size] for path in now for size in range(len(path) + 1)}
        ended = (
            path
            for path in before
            if path not in above and not any(path[:size] in now for size in range(len(path)))
        )
        for path, values in (now | dict.fromkeys(ended, (tr("none"),) * len(given))).items():
            if values != before.get(path):
                yield _Row(path, year if before or year != origin else ALWAYS, values)
        before = now


def _side_by_side(key: Key, given: Sequence[Given | None]) -> dict[Key, tuple[Any, ...]]:
    parts = [dict(_parts(key, each.value)) if each else {} for each in given]
    return {path: tuple(each.get(path) for each in parts) for one in parts for path in one}


def _parts(path: Key, value: Any) -> Iterator[tuple[Key, Any]]:
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        yield path, ", ".join(value) or tr("none")
    elif isinstance(value, list | Mapping):
        for name, part in enumerate(value) if isinstance(value, list) else value.items():
            yield from _parts((*path, str(name)), part)
    else:
        yield path, tr("none") if value == "none" else value


def _unit(path: Key) -> tuple[str, str | None]:
    """A table by age, or by number of children, gives the share of people who have each."""
    unit, is_by_number = unit_of_key(path), path[-1].isdecimal() and not is_year(path[-1])
    is_spread = (unit == "age" and "long_career" not in path) or path[:2] == ("family", "children")
    if is_by_number and is_spread:
        return "rate", "%"
    return unit, unit_in_words(path) or None


def _format(value: Any, unit: str) -> str:
    """It shows the digits that were written, up to six decimals."""
    if type(value) not in (int, float):
        return "General"
    shown = Decimal(f"{100 * value if unit == 'rate' else value:.10g}").normalize()
    decimals = -int(shown.as_tuple().exponent) if shown.is_finite() else 0
    is_grouped = unit in ("euros", "count", "points") or abs(value) >= 10_000
    form = f"{'#,##' * is_grouped}0.{'0' * min(decimals, 6)}".rstrip(".")
    return form + "%" * (unit == "rate")
