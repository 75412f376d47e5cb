"""A user's life table: survivors or death rates, by age, and maybe by sex and generation."""

import re
from functools import partial

import numpy as np
import polars as pl

from microsim.errors import InputError
from microsim.language import phrase, warning
from microsim.readers.mortality.header import (
    KEYS,
    Column,
    Header,
    chosen_columns,
    find_header,
    header_score,
    per_of,
)
from microsim.readers.mortality.life_table import LifeTable, rates_of_survivors
from microsim.readers.mortality.xtbml import read_xtbml
from microsim.readers.sexes import read_sexes
from microsim.readers.tables.account import Account
from microsim.readers.tables.choices import Choices
from microsim.readers.tables.layout import Form, table_in
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table
from microsim.scenario.schema.reading import LifeTableReading
from microsim.vocabulary import SEXES, Floats, Integers

_OPEN_AGE = r"(?i)\s*(?:ans|years)?\s*(?:\+|(?:et|ou) (?:plus|\+)|(?:and|or) (?:over|more))$"
_LARGEST = 1e12


def read_life_table(
    source: Source, sex: int, options: LifeTableReading
) -> tuple[LifeTable, Account]:
    """One sex's table, and how the file was understood."""
    choices, name = source.choices(), source.name + source.suffix
    if source.is_markup:
        life_table = read_xtbml(source.content, name, choices)
        return life_table, _described(Account(name, understood={"Format": "XTbML"}), life_table)
    form = Form("files.life_tables", options, (*KEYS, "qx", "lx"), ("age",), ("sex",))
    grid = source.grid(partial(header_score, form), choices)
    header = find_header(grid, form)
    columns = chosen_columns(header, sex, choices, name)
    positions = header.keys | {f"values {n}": each.position for n, each in enumerate(columns)}
    table = table_in(grid, form, header.rows, header.titles, positions)
    # The other columns of a published table are known, and need no note.
    known = {
        f'"{each.title[:80]}' for each in header.columns if each.measure or each.block or each.year
    }
    table.unused = [each for each in table.unused if not each.startswith(tuple(known))]
    table.require("age")

    rows = _keys(table, header, sex, choices)
    choices.check_all_used()
    cells = _values(table, columns, rows)
    table.account.stop_if_faulty()
    if cells.is_empty():
        raise InputError(f"{name}: there is no death rate for sex {SEXES[sex]}.")
    measure = columns[0].measure or ("lx" if _look_like_survivors(cells) else "qx")
    if measure == "lx":
        rates = _of_survivors(table, cells)
    else:
        rates = _of_rates(table, cells, _per(table, header, columns[0], cells, options.per))
    if len(columns) > 1:
        _note_generations(table, columns, measure)
    else:
        table.account.understood[f'"{table.headers["values 0"]}"'] = measure
    account = table.finish()
    life_table = LifeTable.from_rates(name, *rates)
    return life_table, _described(account, life_table)


def _keys(table: Table, header: Header, sex: int, choices: Choices) -> pl.DataFrame:
    """The place, the age and the generation of the rows that belong to the table sought."""
    if table.cells["age"].dtype == pl.String:
        table.cells = table.cells.with_columns(pl.col("age").str.replace(_OPEN_AGE, ""))
    is_by_cohort = any(re.search(r"(?i)life tables \(cohort", text) for text in header.above)
    born = "year" if is_by_cohort else "birth_year"
    rows = table.cells.select(
        row=pl.int_range(pl.len()),
        age=table.whole_numbers("age", 0, 150),
        born=table.whole_numbers(born, 1700, 2999) if born in table else 0,
        sex=read_sexes(table) if "sex" in table else sex,
        year=table.text("year") if "year" in table and born not in table else pl.lit(""),
    )
    again = ~rows.drop("row").to_struct().is_first_distinct() & rows["age"].is_not_null()
    again &= rows["sex"].is_not_null() & rows["born"].is_not_null()
    table.refuse(again, "age", "is there twice. Tell tables apart by a sex or birth_year column.")
    years = rows["year"].drop_nulls().unique(maintain_order=True).to_list()
    if any(years):
        year = choices.one_of(years, "years")
        table.describe("year", f"only {year} is read")
        rows = rows.filter(year=year)
    return rows.filter(sex=sex).select("row", "age", "born")


def _values(table: Table, columns: list[Column], rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each cell that has a value, by generation and age."""
    parts = []
    for n, column in enumerate(columns):
        name = f"values {n}"
        values = table.numbers(name, 0, _LARGEST, optional=True, rate=True).gather(rows["row"])
        part = rows.with_columns(value=values, column=pl.lit(name))
        if len(columns) > 1:  # Zeros before a generation's first value mean "not covered".
            part = part.sort("age").with_columns(born=pl.lit(column.year, pl.Int64))
            part = part.filter(pl.col("value").fill_null(0).cum_max() > 0)
            del table.account.understood[f'"{table.headers[name]}"']
        parts.append(part.drop_nulls("value"))
    return pl.concat(parts).sort("born", "age")


def _look_like_survivors(cells: pl.DataFrame) -> bool:
    """Survivors start from their highest value, where death rates end near theirs."""
    value = pl.col("value")
    ends = cells.group_by("born").agg(falls=value.first() > value.filter(value > 0).last())
    return bool(ends["falls"].any())


def _refuse(table: Table, cells: pl.DataFrame, problem: str) -> None:
    for (column,), faulty in cells.partition_by("column", as_dict=True).items():
        is_faulty = pl.repeat(False, len(table.lines), eager=True).scatter(faulty["row"], True)
        table.refuse(is_faulty, str(column), problem)


def _of_survivors(table: Table, cells: pl.DataFrame) -> tuple[Integers, Integers, Floats]:
    value = pl.col("value")
    cells = cells.filter(value.cum_max().over("born") > 0)
    rising = cells.filter(value.diff().over("born") > 0)
    _refuse(table, rising, "is more than the survivors of the age before. Check both.")
    if cells.is_empty() or 1 < cells["value"].to_numpy().max() < 100:
        table.account.fault("the values are neither death rates nor survivors. Check the column.")
    table.account.stop_if_faulty()
    parts = []
    for (born,), own in cells.partition_by("born", as_dict=True).items():
        ages, q = rates_of_survivors(own["age"].to_numpy(), own["value"].to_numpy())
        parts.append((np.full(len(q), born), ages, q))
    generations, ages, q = (np.concatenate(each) for each in zip(*parts, strict=True))
    return generations, ages, q


def _per(
    table: Table, header: Header, column: Column, cells: pl.DataFrame, given: float | None
) -> float:
    """What the death rates are out of. Rates that reach 10,000 can only be out of 100,000."""
    values = cells["value"].to_numpy()
    said = per_of([column.title])
    if values.max() <= 1 and not said:
        return 1
    per = said or given or per_of(header.above)
    if per is None and values.max() > 10_000 and np.median(values) > 1:
        table.account.note(phrase("the death rates are read as per 100,000."))
        per = 100_000
    if per and values.max() <= 1:
        table.account.fault(f"no rate is above 1, yet the header says per {per:,g}. Correct it.")
    return per or 1


def _of_rates(table: Table, cells: pl.DataFrame, per: float) -> tuple[Integers, Integers, Floats]:
    fix = f"If the rates are per 1,000, say, set {table.section}.per = 1000." * (per == 1)
    _refuse(table, cells.filter(pl.col("value") > per), f"is above {per:,g}. {fix}".strip())
    table.account.understood["Death rates"] = f"per {per:,g}"
    return cells["born"].to_numpy(), cells["age"].to_numpy(), cells["value"].to_numpy() / per


def _note_generations(table: Table, columns: list[Column], measure: str) -> None:
    first, last = columns[0].year, columns[-1].year
    table.account.understood[f'"{first}" to "{last}"'] = f"{measure}, by generation"
    table.account.note(
        warning(
            "the columns {first} to {last} are read as generations. "
            "If they are calendar years, choose one by adding #{last} to the name.",
            first=first,
            last=last,
        )
    )


def _described(account: Account, table: LifeTable) -> Account:
    last = int((table.rates < 1).sum(axis=1).max())
    generations = len(table.rates)
    account.understood["Covers"] = f"ages {table.first_age} to {last}" + (
        f", born {table.first_generation} to {table.first_generation + generations - 1}"
    ) * (generations > 1)
    return account
