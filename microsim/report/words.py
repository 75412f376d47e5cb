"""Numbers and methods in plain words, for the terminal and the page alike."""

from collections.abc import Mapping
from decimal import Decimal

import polars as pl

from microsim.language import joined, number, phrase, tr
from microsim.report.page import Table
from microsim.scenario.schema.assumptions import Assumptions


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
