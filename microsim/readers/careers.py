"""Observed careers: what each member earned and did in some years."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from microsim.language import phrase
from microsim.readers.members.doubts import doubts_on_units
from microsim.readers.members.file import Members
from microsim.readers.members.rights import IN_POINTS, LARGEST
from microsim.readers.salaries import (
    FIRST_YEAR_OF_THE_EURO,
    HEADERS,
    check_currency,
    warn_of_francs,
)
from microsim.readers.tables.account import Account
from microsim.readers.tables.grid import Grid
from microsim.readers.tables.layout import Form, read_table
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table, positions_in
from microsim.readers.tables.words import NO_VALUE
from microsim.scenario.loading import Scenario
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.values.dated import FIRST_YEAR, LAST_YEAR
from microsim.vocabulary import ACTIVITIES, CONTRIBUTOR, MAX_AGE, RETIREE, SCHEME_KINDS

col = pl.col

_COLUMNS = ("id", "year", "salary", "activity", "employer", "currency")
_HEADERS = {
    **{name: HEADERS[name] for name in ("salary", "employer", "currency")},
    "activity": r"activity|spell|(?:type d.)?activite|situation",
}
_FULL_TIME, _PART_TIME, _AWAY = map(ACTIVITIES.index, ("full_time", "part_time", "away"))
_YOUNGEST = 10


@dataclass(eq=False)
class Careers:
    """`rows` has one row for each member and year, in any order.

    `member` is their position in `Members.by_id`, `year` the calendar year, `salary` what they were
    paid in it, and `activity` a position in `ACTIVITIES`. A row with no pay and no spell is `away`.
    """

    rows: pl.DataFrame
    account: Account

    def has_years_after(self, year: int) -> bool:
        """Whether some row comes later."""
        return bool((self.rows["year"] > year).any())

    @cached_property
    def activities(self) -> frozenset[str]:
        """Those that some row has."""
        return frozenset(ACTIVITIES[code] for code in self.rows["activity"].unique())

    def in_order(self) -> pl.DataFrame:
        """The rows by member and year."""
        return self.rows.sort("member", "year")

    def as_file(self, members: Members) -> pl.DataFrame:
        """A file that gives the same run and tells no more: not even an employer."""
        rows = self.in_order()
        return rows.select(
            members.by_id()["id"].gather(rows["member"]),
            "year",
            "salary",
            pl.Series("activity", ACTIVITIES).gather(rows["activity"]),
        )


def first_year_of_careers(whole: Scenario) -> int:
    """The year from which every scheme has its values, with no gap up to `start`."""
    year = whole.assumptions.start
    while not any(_lacking(whole, year - 1)):
        year -= 1
    return year


def _lacking(whole: Scenario, year: int) -> Iterator[str]:
    """The keys that keep a past year from being run through the schemes' rules."""
    for view in whole.schemes.values():
        scenario = view.assumptions
        start, rules, real = scenario.start, scenario.scheme, view.draft.naming.key
        of_points = ("purchase_value", "service_value") * ("points" in scenario.kinds_in(start))
        for name in ("ceiling", *of_points):
            if not getattr(rules, name).fact(year, start):
                yield real(f"scheme.{name}")
        if rules.kind.since(year) != rules.kind.since(start):
            then, now = (
                rules.kind.at(date).spread(scenario.categories, start, SCHEME_KINDS.index)
                for date in (year, start)
            )
            if (then != now).any():
                yield real("scheme.kind")


def read_careers(given: Source | Grid, whole: Scenario, members: Members | None) -> Careers | None:
    """Read and check a file, or a frame. Without members, only its own faults are looked for."""
    options = whole.assumptions.files.careers
    form = Form(
        "files.careers", options, _COLUMNS, ("year",), ("activity",), _HEADERS, is_private=True
    )
    table = read_table(given, form)
    table.require("id", "year", "salary")
    ids = table.text("id")
    if members is None:
        _columns(table)
        table.finish()
        return None
    with ThreadPoolExecutor(1) as thread:
        found = thread.submit(lambda: positions_in(members.by_id()["id"], ids))
        columns = _columns(table)
    rows, people = pl.DataFrame({"member": found.result(), **columns}).rechunk(), members.by_id()
    rows = _of_the_living(table, rows, ids, members)
    rows = _before_liquidation(table, rows, people, whole.assumptions.start)
    _check_activities(table, rows)
    _check_years(table, rows, people, whole)
    rows = _one_row_a_year(table, rows)
    if rows.is_empty() and not table.account.faults:
        table.account.fault("none of its rows is that of a contributor or a deferred member.")
    account = table.finish()
    for doubt in doubts_on_units(table):
        account.note(doubt)
    _note_doubts(account, rows, people, whole.assumptions)
    return Careers(rows, account)


def _columns(table: Table) -> dict[str, pl.Series]:
    check_currency(table)
    return {"year": table.whole_numbers("year", FIRST_YEAR, LAST_YEAR), **_pay_and_activity(table)}


def _pay_and_activity(table: Table) -> dict[str, pl.Series]:
    """Only a row that gives its activity may leave its salary empty. A faulty cell is null."""
    table.refuse_unit("salary", IN_POINTS, "is in points, not in euros.")
    salaries = table.numbers("salary", 0, LARGEST, optional="activity" in table)
    usual = (salaries == 0).cast(pl.UInt8) * _AWAY
    if "activity" not in table:
        return {"salary": salaries, "activity": usual}
    given = table.codes("activity", ACTIVITIES, optional=True).cast(pl.UInt8)
    if salaries.has_nulls():
        unread = salaries.is_null().arg_true()
        is_blank = _are_blank(table.cells["salary"].gather(unread))
        is_unsaid = _are_blank(table.cells["activity"].gather(unread))
        problem = "is not allowed in a row with no activity. Write 0 for a year with no pay."
        is_faulty = pl.repeat(False, len(salaries), eager=True)
        table.refuse(is_faulty.scatter(unread, is_blank & is_unsaid), "salary", problem)
        salaries = salaries.scatter(unread.filter(is_blank & ~is_unsaid), 0.0)
    return {"salary": salaries, "activity": given.fill_null(usual)}


def _are_blank(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).str.to_lowercase().is_in(NO_VALUE).fill_null(True)


def _of_the_living(
    table: Table, rows: pl.DataFrame, ids: pl.Series, members: Members
) -> pl.DataFrame:
    if not rows["member"].has_nulls():
        return rows
    is_unknown = rows["member"].is_null() & ids.is_not_null()
    is_dead = is_unknown & ids.is_in(members.dead.implode())
    problem = f"is not an id of {members.account.source}. Add that member, or remove their rows."
    table.refuse(is_unknown & ~is_dead, "id", problem)
    return _without(table, rows, is_dead, phrase("those of members who are dead"))


def _before_liquidation(
    table: Table, rows: pl.DataFrame, people: pl.DataFrame, start: int
) -> pl.DataFrame:
    """A pensioner's rights are in the member file, and they do not work again."""
    is_pensioner = (people["status"] >= RETIREE).gather(rows["member"]).fill_null(False)
    if not is_pensioner.any():
        return rows
    is_active = (rows["salary"] > 0) | (rows["activity"] != _AWAY)
    is_faulty = is_pensioner & (rows["year"] > start) & is_active
    problem = (
        f"is a pensioner on 31 December {start}, and cannot have pay or a spell after it. "
        "Remove the row, or change their status."
    )
    table.refuse(is_faulty, "id", problem)
    why = phrase("those of pensioners, whose pension is in the member file")
    return _without(table, rows, is_pensioner, why)


def _without(table: Table, rows: pl.DataFrame, left_out: pl.Series, why: str) -> pl.DataFrame:
    table.leave_out(left_out, why)
    return rows.filter(~left_out)


def _check_activities(table: Table, rows: pl.DataFrame) -> None:
    is_paid, is_at_work = rows["salary"] > 0, rows["activity"] <= _PART_TIME
    fix = "A year has one activity:"
    table.refuse(
        is_paid & ~is_at_work,
        "activity",
        f"is a year with no pay, and the row has some. {fix} write full_time or part_time, "
        "or a salary of 0.",
    )
    table.refuse(
        ~is_paid & is_at_work,
        "activity",
        f"is a year with pay, and the row has none. {fix} give the salary, or another activity.",
    )


def _check_years(table: Table, rows: pl.DataFrame, people: pl.DataFrame, whole: Scenario) -> None:
    start, years = whole.assumptions.start, rows["year"]
    born = (start - people["age"]).cast(pl.Int16).gather(rows["member"])
    ages = years.cast(pl.Int16) - born  # On 31 December.
    is_impossible = (ages < _YOUNGEST) | (ages > MAX_AGE + 1)
    table.refuse(
        is_impossible,
        "year",
        lambda row: (
            f"is impossible for someone born in {born[row]}, who is then "
            + (f"under {_YOUNGEST}." if ages[row] < _YOUNGEST else f"over {MAX_AGE}.")
        ),
    )
    first = first_year_of_careers(whole)
    is_early = (years < first) & ~is_impossible
    if is_early.any():
        wanted = range(years.filter(is_early).to_numpy().min(), first)
        problem = f"is before {first}, the first year that has all the scenario's values."
        table.refuse(is_early, "year", f"{problem} {_what_to_date(whole, wanted)}")


def _what_to_date(whole: Scenario, years: range) -> str:
    keys = dict.fromkeys(key for year in years for key in _lacking(whole, year))
    if kinds := [key for key in keys if key.endswith(".kind")]:
        return (
            f"{kinds[0]} is not then what it is at the start. Remove those rows, or move `start` "
            "to before the change."
        )
    when = f"each year from {years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    return f"Give {', '.join(keys)} a dated value for {when}, or remove those rows."


def _one_row_a_year(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """A year that comes again may be another employer's, or a mistake."""
    span = LAST_YEAR + 1
    is_small = (rows["member"].drop_nulls().to_numpy().max(initial=0) + 1.0) * span < 2**32
    kind = pl.UInt32 if is_small else pl.UInt64  # The first is sorted twice as fast.
    keys = rows["member"].cast(kind) * span + rows["year"].cast(kind)
    ordered = np.sort(keys.drop_nulls().to_numpy())
    repeated = pl.Series(ordered[1:][ordered[1:] == ordered[:-1]])
    if repeated.is_empty():
        return rows
    is_repeated = keys.is_in(repeated.implode()).fill_null(False)
    again = ~keys.is_first_distinct() & is_repeated

    def twice(row: int) -> str:
        first = table.account.lines_named(table.lines.filter(keys == keys[row])[:1])
        fix = 'Add up a year\'s salaries, or add a column "employer".'
        if "employer" in table:
            fix = "A year has one activity, and only rows of full-time pay are added up."
        return f"is there twice for this id: see {first}. {fix}"

    if "employer" not in table:
        table.refuse(again, "year", twice)
        return rows
    is_mixed = keys.is_in(keys.filter(is_repeated & (rows["activity"] != _FULL_TIME)).implode())
    table.refuse(again & is_mixed, "year", twice)
    account, lines = table.account, table.lines
    where = account.lines_named(lines.filter(again))
    account.note(phrase("added to an earlier row of the same year: {where}.", where=where))
    parts = rows.with_columns(employer=table.text("employer", optional=True)).filter(is_repeated)
    is_copy = parts.select(~pl.struct(pl.all()).is_first_distinct()).to_series()
    if is_copy.any():
        account.warn(
            "the same as an earlier row, and counted again: {where}.",
            where=account.lines_named(lines.filter(is_repeated).filter(is_copy)),
        )
    sums = parts.group_by("member", "year", maintain_order=True).agg(
        col("salary").sort().cum_sum().last(),  # In one order, whatever that of the rows.
        col("activity").first(),
    )
    return pl.concat([rows.filter(~is_repeated), sums])


def _note_doubts(
    account: Account, rows: pl.DataFrame, people: pl.DataFrame, scenario: Assumptions
) -> None:
    member, years, salaries = (rows[name].to_numpy() for name in ("member", "year", "salary"))

    def have(is_row: np.ndarray) -> pl.Series:
        found = np.zeros(len(people), bool)
        found[member[is_row]] = True
        return pl.Series(found)

    first, last = years.min(), years.max()
    account.add_detail("Rows", f"years {first} to {last}")
    has_points = (people["points"] > 0) & (people["status"] < RETIREE)
    if has_points.any() and (count := (has_points & have(years <= scenario.start)).sum()):
        account.note(
            phrase(
                "{count:,} of the members have both points and years up to {start}. Those years "
                "build their rights, in place of the points.",
                count=count,
                start=scenario.start,
            )
        )
    is_unpaid = people["salary"].is_null() & (people["status"] == CONTRIBUTOR)
    if is_unpaid.any() and (count := (is_unpaid & ~have(salaries > 0)).sum()):
        account.warn(
            "no salary is given for {count:,} of the contributors, "
            "so theirs is drawn from careers.salary.",
            count=count,
        )
    if first < FIRST_YEAR_OF_THE_EURO <= last:
        is_near = col("year").is_between(FIRST_YEAR_OF_THE_EURO - 1, FIRST_YEAR_OF_THE_EURO)
        paid = rows.lazy().filter(is_near, col("salary") > 0)
        warn_of_francs(account, dict(paid.group_by("year").agg(pl.mean("salary")).collect().rows()))
