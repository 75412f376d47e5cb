"""One person's career statement: their salaries and, in whole lives, what they were credited."""

from typing import NamedTuple

import polars as pl

from microsim.errors import InputError
from microsim.language import phrase
from microsim.readers.tables.account import Account
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.layout import Form, read_table
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table
from microsim.readers.tables.words import NO_VALUE
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR

col = pl.col

_CREDITS = ("credited_quarters", "avpf_pay")
_IN_EUROS = r"(?:[ _(\[]*(?:en |in )?(?:€|euros?|eur)[)\]]?)?"
HEADERS = {
    "salary": rf"revenus?(?: d.activite)?(?: bruts?)?{_IN_EUROS}",
    "employer": r"employers?|employeurs?|entreprise",
    "currency": r"currency|devise|monnaie",
    "credited_quarters": r"credited[ _-]?quarters"
    r"|(?:trimestres?|trim\.?|periodes?)[ _-]?(?:assimilee?s?|credites?)",
    "avpf_pay": rf"(?:(?:salaires?|revenus?|montant)[ _-]?)?avpf(?:[ _-]?pay)?{_IN_EUROS}",
}
FIRST_YEAR_OF_THE_EURO = 2002
_SUSPECT_FALL = 4  # A euro replaced 6.56 francs.


class History(NamedTuple):
    """Each has the years in which it is above 0."""

    salaries: dict[int, float]
    credited_quarters: dict[int, float]
    avpf_pay: dict[int, float]
    """The salary that is credited to a parent at home."""

    @property
    def years(self) -> list[int]:
        """Those that have something, in order."""
        return sorted({year for each in self for year in each})

    def table(self) -> pl.DataFrame:
        """As it would be read again."""
        columns = zip(("salary", *_CREDITS), self, strict=True)
        return pl.DataFrame({"year": self.years}).with_columns(
            pl.Series(name, [each.get(year, 0) for year in self.years], pl.Float64)
            for name, each in columns
            if each
        )


def first_known_year(scenario: Assumptions) -> int:
    """The year from which the scenario has its values, with no gap up to `start`."""
    if scenario.lives:
        return scenario.origin + 1
    rules, year = scenario.scheme, scenario.start
    if scenario.kinds_in(year) == {"points"}:
        given = (rules.ceiling, rules.purchase_value, rules.service_value)
        while all(key.fact(year - 1, scenario.start) for key in given):
            year -= 1
    return year


def read_salaries(given: Source | Grid, scenario: Assumptions) -> tuple[History, list[str]]:
    """The statement, with the rows of each year added up, and notes for the user."""
    columns = ("year", "salary", "employer", "currency", *(_CREDITS if scenario.lives else ()))
    options = scenario.files.salaries
    form = Form("files.salaries", options, columns, ("year",), patterns=HEADERS, is_private=True)
    table = read_table(given, form)
    table.require("year", "salary")
    rows = pl.DataFrame({"year": _years(table, scenario), **_amounts(table)})
    _check_repeats(table, rows, may_repeat=bool(scenario.lives) or "employer" in table)
    check_currency(table)
    account = table.finish()
    by_year = rows.group_by("year").sum().sort("year")
    history = History(
        *(dict(by_year["year", name].filter(col(name) > 0).rows()) for name in rows.columns[1:])
    )
    if not history.salaries:
        raise InputError(f"{account.source}: there is no salary above 0 under the header.")
    warn_of_francs(account, history.salaries)
    return history, account.notes


def _years(table: Table, scenario: Assumptions) -> pl.Series:
    years = table.whole_numbers("year", FIRST_YEAR, LAST_YEAR)
    first, last = first_known_year(scenario), scenario.horizon[-1]
    problem = (
        f"is outside the scenario's values, which run from {first} to {last}. "
        "Use a scenario that starts earlier, or that has more years."
    )
    table.refuse(~years.is_between(first, last), "year", problem)
    return years


def _amounts(table: Table) -> dict[str, pl.Series]:
    """Only a row that credits something may leave its salary empty."""
    quarters = table.whole_numbers("credited_quarters", 0, 4, optional=True).fill_null(0)
    at_home = table.numbers("avpf_pay", 0, 1e12, optional=True).fill_null(0)
    has_credits = any(name in table for name in _CREDITS)
    salaries = table.numbers("salary", 0, 1e12, optional=has_credits)
    if has_credits:
        is_blank = table.cells["salary"].cast(pl.String).str.to_lowercase().is_in(NO_VALUE)
        is_empty = is_blank.fill_null(True) & (quarters == 0) & (at_home == 0)
        table.refuse(is_empty, "salary", "is not allowed in a row with no credit. Fill it in.")
    return {"salary": salaries.fill_null(0), "credited_quarters": quarters, "avpf_pay": at_home}


def _check_repeats(table: Table, rows: pl.DataFrame, may_repeat: bool) -> None:
    """A year that comes again may be another employer's, or a mistake."""
    again = ~rows["year"].is_first_distinct() & rows["year"].is_not_null()
    if not may_repeat:
        problem = 'is there twice. Add up a year\'s salaries, or add a column "employer".'
        table.refuse(again, "year", problem)
        return
    if "employer" in table:
        rows = rows.with_columns(employer=table.text("employer", optional=True))
    account = table.account
    if again.any():
        where = account.lines_named(table.lines.filter(again))
        account.note(phrase("added to an earlier row of the same year: {where}.", where=where))
    is_copy = rows.select(~pl.struct(pl.all()).is_first_distinct() & (col("salary") > 0))
    if (copies := table.lines.filter(is_copy.to_series())).len():
        account.warn(
            "the same as an earlier row, and counted again: {where}.",
            where=account.lines_named(copies),
        )


def check_currency(table: Table) -> None:
    """Refuse the rows that say that they are not in euros."""
    if "currency" in table:
        is_euro = table.text("currency", optional=True).str.contains(r"(?i)^(?:€|eur|euros?)$")
        table.refuse(~is_euro, "currency", "is not the euro. Convert the amount, and write EUR.")


def warn_of_francs(account: Account, salaries: dict[int, float]) -> None:
    """Statements give the older years in the currency of their time."""
    before = [pay for year, pay in salaries.items() if year < FIRST_YEAR_OF_THE_EURO][-3:]
    after = [pay for year, pay in salaries.items() if year >= FIRST_YEAR_OF_THE_EURO][:3]
    if before and after and max(before) > _SUSPECT_FALL * max(after):
        account.warn(
            "pay falls sharply in {year}. If the earlier salaries are in francs, "
            "divide them by 6.55957: all are read as euros.",
            year=FIRST_YEAR_OF_THE_EURO,
        )
