"""What a projection found, in sentences and in a short table."""

from collections.abc import Callable, Sequence

import polars as pl

from microsim.analysis.findings import (
    Findings,
    has_transfers,
    has_two_deficits,
    opens_with_reserves,
)
from microsim.analysis.schemes import by_scheme
from microsim.language import tr
from microsim.language.money import euros
from microsim.report.columns import titled_for
from microsim.report.money import Euros, start_of
from microsim.report.page import Table
from microsim.report.words import table_of


def sentences(findings: Findings, years: pl.DataFrame, noise: Sequence[str] = ()) -> list[str]:
    """The first deficit, the reserves, their noise, and the yields."""
    end = years["year"][-1]
    deficit = _deficits(findings, years) if has_two_deficits(years) else _deficit(findings, end)
    position = _reserves(findings, years) if opens_with_reserves(years) else _balance(years)
    yields = [] if findings.real_yield is None else [_yields(findings, years)]
    return [deficit, position, *noise, *yields]


def _deficit(findings: Findings, end: int) -> str:
    if findings.first_deficit is None:
        return tr(
            "There is no deficit up to {end}: contributions cover benefits every year.", end=end
        )
    return tr("The first deficit comes in {year}.", year=findings.first_deficit)


def _deficits(findings: Findings, years: pl.DataFrame) -> str:
    """A scheme that lives partly on taxes is not in deficit for want of contributions."""
    end, technical, overall = (
        years["year"][-1],
        findings.first_deficit,
        findings.first_overall_deficit,
    )
    alone = (
        tr("Contributions alone cover benefits every year up to {end}.", end=end)
        if technical is None
        else tr("Contributions alone first fall short of benefits in {year}.", year=technical)
    )
    rest = tr("other resources, transfers and costs") if has_transfers(years) else tr("costs")
    in_all = (
        tr("Counting {rest}, there is no deficit up to {end}.", rest=rest, end=end)
        if overall is None
        else tr("Counting {rest}, the first deficit comes in {year}.", rest=rest, year=overall)
    )
    return f"{alone} {in_all}"


def _balance(years: pl.DataFrame) -> str:
    """A scheme with no reserves has none to run out of."""
    (first, opening), (end, closing) = years["year", "overall_result"][[0, -1]].rows()
    values = {"level": _level(years, abs), "first": first, "end": end}
    balance = tr(
        "The scheme opens with no reserves. Its yearly balance goes from {opening} in {first} "
        "to {closing} in {end}.",
        opening=euros(opening),
        closing=euros(closing),
        **values,
    )
    debts = years.filter(pl.col("reserves") < 0)["year"]
    if len(debts) and debts[0] > first:
        most = years.filter(pl.col("year") < debts[0]).select(pl.col("reserves").max()).item()
        built = tr(
            "It builds reserves of up to {most}, which run out in {year}.",
            most=euros(most),
            year=debts[0],
        )
        balance = f"{balance} {built}"
    if years["reserves"][-1] < 0:
        return f"{balance} {tr('With interest, it builds a debt of {level}.', **values)}"
    return f"{balance} {tr('With interest, it builds reserves of {level}.', **values)}"


def _level(years: pl.DataFrame, signed: Callable[[float], float] = float) -> str:
    end, amount, prices, held = years["year", "reserves", "price_index", "reserve_years"].row(-1)
    amount = signed(amount)
    level = tr("{amount} in {end}", amount=euros(amount), end=end)
    if euros(amount / prices) != euros(amount):
        level += tr(
            " ({real} in euros of {start})", real=euros(amount / prices), start=start_of(years)
        )
    if held is not None:
        level += tr(", or {years:.1f} years of benefits", years=signed(held))
    return level


def _reserves(findings: Findings, years: pl.DataFrame) -> str:
    amount, level = years["reserves"][-1], _level(years)
    if findings.reserves_exhausted is None:
        return tr("The reserves do not run out: they stand at {level}.", level=level)
    gone = tr("The reserves run out in {year}.", year=findings.reserves_exhausted)
    return f"{gone} {tr('They are back to {level}.', level=level)}" if amount > 0 else gone


def _yields(findings: Findings, years: pl.DataFrame) -> str:
    (first, opening), end = years.select("year", "real_yield").row(0), years["year"][-1]
    since, real = findings.long_run_from, findings.real_yield
    period = (
        tr("Over {since}-{end}", since=since, end=end) if since < end else tr("In {end}", end=end)
    )
    said = tr("{period}, the real yield is {real:.2%}", period=period, real=real)
    if findings.equilibrium_yield is None:
        said += tr(". No pension is paid then, so there is no equilibrium yield.")
    else:
        said += tr(", against an equilibrium yield of {rate:.2%}.", rate=findings.equilibrium_yield)
    if f"{opening:.2%}" != f"{real:.2%}":
        said += tr(" The real yield starts at {rate:.2%} in {year}.", rate=opening, year=first)
    if findings.maturity is not None and findings.maturity > first:
        said += tr(" The scheme is mature from {year}.", year=findings.maturity)
    return said


def short_tables(years: pl.DataFrame, money: Euros, title: str = "") -> list[Table]:
    """That of a lone scheme, or one for each scheme and for their total."""
    title = title or tr("Selected years")
    footnote = tr("Amounts are in {unit}.", unit=money.name)
    if has_transfers(years):
        footnote += " " + tr("The result is contributions less benefits, with no other resources.")
    return [
        _short_table(theirs, money, titled_for(title, name), footnote)
        for name, theirs in by_scheme(years).items()
    ]


def _short_table(years: pl.DataFrame, money: Euros, title: str, footnote: str) -> Table:
    """About ten years, the first and the last among them."""
    step = next(step for step in (1, 2, 5, 10, 20, 25, 50) if years.height <= 11 * step)
    year = pl.col("year")
    rows, prefix = money.scaled(
        years.filter((year % step == 0) | (year == year.min()) | (year == year.max())),
        *("contributions", "benefits", "technical_result"),
    )
    heads, unit = pl.col("contributors", "retirees"), ""
    if rows.select(pl.max_horizontal(heads).max()).item() >= 1e6:
        rows, unit = rows.with_columns(heads / 1000), " (k)"
    columns = {
        "year": (tr("Year"), "d"),
        "contributors": (tr("Contributors") + unit, ",.0f"),
        "retirees": (tr("Retirees") + unit, ",.0f"),
        "demographic_ratio": (tr("Demogr. ratio"), ",.2f"),
        "benefits": (tr("Benefits (€{prefix})", prefix=prefix), ",.1f"),
        "technical_result": (tr("Result (€{prefix})", prefix=prefix), "z,.1f"),
        "reserve_years": (tr("Reserves (years)"), "z,.1f"),
        "equilibrium_yield": (tr("Equil. yield"), ".2%"),
    }
    if not years["real_yield"].count():
        del columns["equilibrium_yield"]
    return table_of(title, rows, columns, footnote)._replace(euros=money.kind)
