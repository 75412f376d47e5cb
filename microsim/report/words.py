"""Numbers and findings in plain words, for the terminal and the page alike."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import polars as pl

from microsim.analysis.findings import Findings
from microsim.analysis.indicators import STEERED
from microsim.scenario.schema import Assumptions

_UNITS = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))


def money_unit(largest: float) -> tuple[float, str]:
    """The divisor and the label that show amounts up to this one in a few digits."""
    return next(((size, f"€{name}") for size, name in _UNITS if largest >= 10 * size), (1, "€"))


def euros(amount: float) -> str:
    """An amount in a sentence."""
    size, unit = money_unit(abs(amount) * 10)
    return f"{'-' if amount < 0 else ''}€{abs(amount) / size:,.{1 if size > 1 else 0}f}{unit[1:]}"


def significant(value: float | None, digits: int = 4) -> str:
    """A number of any size, in a few significant digits and with no exponent."""
    if value is None:
        return "none"
    size, unit = next(each for each in ((1e9, "bn"), (1e6, "M"), (0, "")) if abs(value) >= each[0])
    rounded = Decimal(f"{value / (size or 1):z.{digits}g}")
    return f"{rounded:{',' if abs(rounded) >= 10_000 else ''}f}{unit}"


def method(scenario: Assumptions, is_expected: bool) -> str:
    """The years of a projection, and how it was made."""
    drawn = f"with seed {scenario.seed}, at scale {scenario.scale:g} (agents per real person)"
    how = "by the expectation of each cohort" if is_expected else drawn
    return f"Projection of {scenario.horizon[0]} to {scenario.horizon[-1]}, {how}."


def sentences(findings: Findings, years: pl.DataFrame) -> list[str]:
    """The first deficit, the reserves and the yields."""
    first, last = years.row(0, named=True), years.row(-1, named=True)
    end = last["year"]
    if findings.first_deficit is None:
        deficit = f"There is no deficit up to {end}: contributions cover benefits every year."
    else:
        deficit = f"The first deficit comes in {findings.first_deficit}."
    if findings.reserves_exhausted is None:
        reserves = f"The reserves do not run out: they stand at {euros(last['reserves'])} in {end}."
    else:
        reserves = f"The reserves run out in {findings.reserves_exhausted}."
        if last["reserves"] > 0:
            reserves += f" They are back to {euros(last['reserves'])} in {end}."
    period = f"Over {findings.long_run_from}-{end}" if findings.long_run_from < end else f"In {end}"
    yields = f"{period}, the real yield is {findings.real_yield:.2%}"
    if findings.equilibrium_yield is None:
        yields += ". No pension is paid then, so there is no equilibrium yield."
    else:
        yields += f", against an equilibrium yield of {findings.equilibrium_yield:.2%}."
    if f"{first['real_yield']:.2%}" != f"{findings.real_yield:.2%}":
        yields += f" The real yield starts at {first['real_yield']:.2%} in {first['year']}."
    if findings.maturity is not None and findings.maturity > first["year"]:
        yields += f" The scheme is mature from {findings.maturity}."
    return [deficit, reserves, yields]


def steering_sentences(years: pl.DataFrame) -> list[str]:
    """For each value that a corrector or a bound moved: how often, and by how much in all."""
    labels = ("VA", "VS", "the call rate", "pensions in payment", "the accounts")
    said = []
    for name, label in zip(STEERED.values(), labels, strict=True):
        growth, correction = pl.col(f"{name}_growth"), pl.col(f"{name}_correction")
        moved = years.filter(correction.abs() > 1e-12)
        if not moved.is_empty():
            total = moved.select(((1 + growth) / (1 + growth - correction)).product() - 1).item()
            said.append(
                f"Steering moves {label} off the plain rule in {moved.height} of the years, "
                f"from {moved['year'][0]}, and by {total:+z.1%} in all."
            )
    return said


def short_table(years: pl.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The headers and the rows of a table of about ten years, the first and the last among them."""
    step = next(step for step in (1, 2, 5, 10, 20, 25, 50) if years.height <= 11 * step)
    year = pl.col("year")
    shown = years.filter((year % step == 0) | (year == year.min()) | (year == year.max()))
    size, unit = money_unit(
        shown.select(pl.max_horizontal("contributions", "benefits").max()).item()
    )
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "year": ("Year", str),
        "contributors": ("Contributors", "{:,.0f}".format),
        "retirees": ("Retirees", "{:,.0f}".format),
        "demographic_ratio": ("Demogr. ratio", "{:,.2f}".format),
        "benefits": (f"Benefits ({unit})", lambda amount: f"{amount / size:,.1f}"),
        "technical_result": (f"Result ({unit})", lambda amount: f"{amount / size:z,.1f}"),
        "reserve_years": ("Reserves (years)", "{:z,.1f}".format),
        "equilibrium_yield": ("Equil. yield", "{:.2%}".format),
    }
    rows = [
        ["" if row[name] is None else show(row[name]) for name, (_, show) in columns.items()]
        for row in shown.iter_rows(named=True)
    ]
    return [header for header, _ in columns.values()], rows
