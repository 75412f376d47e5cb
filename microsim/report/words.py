"""Numbers and methods in plain words, for the terminal and the page alike."""

from collections.abc import Callable, Mapping
from decimal import Decimal

import polars as pl

from microsim.language import joined, listed, number, phrase, said, tr
from microsim.report.page import KeyFigure, Table
from microsim.scenario.schema.assumptions import Assumptions

_MOST_SERIES = 3


def shown(value: float | None, form: str) -> str:
    """A figure in a table, which is empty if there is none."""
    return "" if value is None else number(value, form)


def significant(value: float | None, digits: int = 4) -> str:
    """A number of any size, in a few significant digits and with no exponent."""
    if value is None:
        return tr("none")
    units = ((1e9, tr("bn")), (1e6, "M"), (0, ""))
    size, unit = next(each for each in units if abs(value) >= each[0])
    rounded = float(f"{value / (size or 1):z.{digits}g}")
    decimals = -int(Decimal(repr(rounded)).normalize().as_tuple().exponent)
    return number(rounded, f"{',' * (abs(rounded) >= 10_000)}.{max(decimals, 0)}f") + unit


def percent(share: float) -> str:
    """In two or three digits."""
    return number(share, ".0%" if abs(share) >= 0.995 else ".1%")


def a_month(amount: float) -> str:
    """A monthly pension."""
    return tr("€{x:,.0f} a month", x=amount)


def in_years(level: float) -> str:
    """Reserves, or liabilities."""
    return tr("{level:,.1f|year|years} of benefits", level=level)


def trend(subject: str, values: pl.DataFrame, show: Callable[[float], str]) -> str:
    """How a `value` moves from its first `year` to its last. The subject is in the singular."""
    values = values.select("year", "value").drop_nulls()
    if values.is_empty():
        return tr("{subject} has no value in these years", subject=subject)
    (first, before), (last, after) = values[[0, -1]].rows()
    words = {"subject": subject, "a": show(before), "b": show(after), "first": first, "last": last}
    if words["a"] == words["b"]:
        return tr("{subject} is {b} in {last}, as in {first}", **words)
    if after > before:
        return tr("{subject} rises from {a} in {first} to {b} in {last}", **words)
    return tr("{subject} falls from {a} in {first} to {b} in {last}", **words)


def at_the_end(subject: str, values: pl.DataFrame, show: Callable[[float], str]) -> str:
    """The `value` of each `series` in the last `year`, or the two extremes if there are many."""
    last = values.filter(pl.col("year") == pl.col("year").max()).drop_nulls("value")
    if last.is_empty():
        return tr("{subject} has no value in these years", subject=subject)
    words = {"subject": subject, "year": last["year"][0]}
    if len({show(value) for value in last["value"]}) == 1:
        return tr("{subject} in {year} is {parts}", parts=show(last["value"][0]), **words)
    rows = last if last.height <= _MOST_SERIES else last.sort("value")[[0, -1]]
    parts = [f"{show(value)} ({said(name)})" for name, value in rows["series", "value"].rows()]
    if last.height > _MOST_SERIES:
        return tr("{subject} in {year} goes from {a} to {b}", a=parts[0], b=parts[1], **words)
    return tr("{subject} in {year} is {parts}", parts=listed(parts), **words)


def across(
    label: str, values: Mapping[str, float], show: Callable[[float], str], detail: str
) -> KeyFigure:
    """A key figure with a value for each scenario. A range would look like an uncertainty."""
    texts = [show(each) for each in values.values()]
    if len(set(texts)) == 1:
        return KeyFigure(label, texts[0], detail)
    order = tr("For {names}, in this order.", names=listed(values))
    return KeyFigure(label, " / ".join(texts), f"{order} {detail}")


def table_of(
    title: str, frame: pl.DataFrame, columns: Mapping[str, tuple[str, str]], footnote: str = ""
) -> Table:
    """Some columns of a frame, each with its header and its format."""
    rows = [
        [shown(row[name], form) if form else row[name] for name, (_, form) in columns.items()]
        for row in frame.iter_rows(named=True)
    ]
    return Table(title, [header for header, _ in columns.values()], rows, footnote)


def method(scenario: Assumptions, is_expected: bool) -> str:
    """The years of a projection, and how it was made."""
    how = (
        phrase("by the expectation of each cohort.")
        if is_expected
        else phrase(
            "with seed {seed}, at scale {scale:g} (agents per real person).",
            seed=scenario.seed,
            scale=scenario.scale,
        )
    )
    first, last = scenario.horizon[0], scenario.horizon[-1]
    said = [phrase("Projection of {first} to {last},", first=first, last=last), how]
    if lives := scenario.lives:
        said.append(
            phrase(
                "The generations from {born} are simulated over their whole lives.",
                born=lives.first_born,
            )
        )
    return joined(" ", said)
