"""A user's life table: by age, and maybe by sex and by calendar year or generation."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from microsim.errors import InputError
from microsim.language import phrase
from microsim.readers.mortality import human, labels
from microsim.readers.mortality.header import (
    KEYS,
    Column,
    Header,
    chosen_columns,
    find_header,
    header_score,
)
from microsim.readers.mortality.life_table import KINDS_OF_YEARS, LifeTable
from microsim.readers.mortality.measures import death_rates
from microsim.readers.mortality.xtbml import read_xtbml
from microsim.readers.sexes import read_sexes
from microsim.readers.tables.account import Account
from microsim.readers.tables.choices import Choices
from microsim.readers.tables.layout import Form, table_in
from microsim.readers.tables.source import Source
from microsim.readers.tables.table import Table, by_value
from microsim.readers.tables.words import plain
from microsim.scenario.schema.reading import LifeTableReading
from microsim.vocabulary import SEXES

_LARGEST = 1e12
_PATTERNS = {"age": labels.AGE_HEADER, "year": labels.YEAR_HEADER, "label": labels.LABEL_HEADER}


def read_life_table(
    source: Source, sex: int, options: LifeTableReading
) -> tuple[LifeTable, Account]:
    """One sex's table, and how the file was understood."""
    choices, name = source.choices(), source.name + source.suffix
    if source.is_markup:
        life_table = read_xtbml(source.content, name, choices, options.years)
        return life_table, _described(Account(name, understood={"Format": "XTbML"}), life_table)
    choices.default = partial(labels.sheet_of, labels.BLOCKS[sex])
    choices.advice = ' A name serves both sexes, unless you write { F = "...", M = "..." }.'
    names = (*KEYS, *labels.MEASURES)
    form = Form("files.life_tables", options, names, ("age", "year"), ("sex",), _PATTERNS)
    grid = source.grid(partial(header_score, form), choices)
    header = find_header(grid, form)
    columns = chosen_columns(header, sex, choices, name)
    positions = header.keys_for(columns[0]) | {_name_of(each): each.position for each in columns}
    table = table_in(grid, form, header.rows, header.titles, positions)
    # The other columns of a published table are known, and need no note.
    known = {
        f'"{each.title[:80]}' for each in header.columns if each.measure or each.block or each.year
    } | {f'"{header.titles[n]}' for n in header.ages}
    table.unused = [each for each in table.unused if not each.startswith(tuple(known))]
    table.require(*header.keys)

    label = _keep_one_table(table, choices)
    cells = _cells(table, columns, _keys(table, sex, choices))
    years = cells["year"].unique().sort().to_list()
    kind = choices.among(KINDS_OF_YEARS) if len(years) > 1 else "generations"
    choices.check_all_used()
    table.account.stop_if_faulty()
    if cells.is_empty():
        raise InputError(f"{name}: there is no death rate for sex {SEXES[sex]}.")
    kind = kind or ("generations" if "birth_year" in table else options.years)
    said = kind or _kind_of_years(table, header, form, [source.path.name, grid.format])
    if len(years) > 1:  # Zeros before a year's first value mean "not covered".
        cells = cells.filter(pl.col("value").cum_max().over("year") > 0)
    measure = columns[0].measure or labels.measure_in([label])
    if measure == "other":
        raise InputError(f'{name}: "{label}" gives no death rate. Choose another row.')
    rates = death_rates(table, f"{label} {columns[0].title}".strip(), measure, cells)
    account = table.finish()

    life_table = _life_table(name, rates, _is_age_reached(table, header, options), options, account)
    if said == "periods":
        life_table = life_table.by_period(years)
    doubt = None if kind or said == "periods" else "hinted" if said else "unsaid"
    return replace(life_table, doubt=doubt), _described(account, life_table)


def _name_of(column: Column) -> str:
    return f"values {column.position}"


def _keep_one_table(table: Table, choices: Choices) -> str:
    """Drop the notes under the ages, and the rows of other tables. Give the label that is kept."""
    if "age" in table and table.cells["age"].dtype == pl.String:
        is_empty = table.cells.select(pl.all_horizontal(pl.all().is_null())).to_series()
        table.keep(~is_empty)  # The table beside it may be longer.
        cells = table.cells["age"]
        ages = by_value(cells, labels.age_in)
        is_text = ages.is_null() & cells.str.contains(r"^\pL.*\pL{3}").fill_null(False)
        table.leave_out(is_text.cum_min(reverse=True), phrase("a footnote"))
        cells = table.cells["age"]
        ages = by_value(cells, labels.age_in).cast(pl.String).fill_null(cells)
        table.cells = table.cells.with_columns(age=ages)
    if "age" not in table:  # A cell that is merged down some rows is written on the first.
        merged = [name for name in ("sex", "label") if name in table and table.is_workbook]
        table.cells = table.cells.with_columns(pl.col(merged).forward_fill())
    if "label" not in table:
        return ""
    names = table.text("label").drop_nulls().unique(maintain_order=True).to_list()
    measures = ([each for each in names if labels.measure_in([each]) == m] for m in labels.MEASURES)
    label = choices.among(names) or choices.one_of(next(filter(None, measures), names), "rows")
    table.keep(table.text("label") == label)
    return label


def _keys(table: Table, sex: int, choices: Choices) -> pl.DataFrame:
    """The place, the age and the year of the rows that belong to the table sought."""
    sexes = _sexes(table, sex, choices)
    by = "birth_year" if "birth_year" in table else "year"
    rows = table.cells.select(
        row=pl.int_range(pl.len()),
        age=table.whole_numbers("age", 0, 150) if "age" in table else 0,
        sex=sexes,
        year=table.text(by) if by in table else pl.lit(""),
    )
    again = ~rows.drop("row").to_struct().is_first_distinct()
    again &= rows.select(pl.all_horizontal(pl.all().is_not_null())).to_series()
    problem = "is there twice. Tell tables apart by a column of sex, year or birth_year."
    table.refuse(again, next(iter(table.headers)), problem)
    years = list(filter(None, rows["year"].unique(maintain_order=True)))
    are_spans = by == "year" and any(re.search(r"\d{4}\D+\d{2}", year) for year in years)
    chosen = choices.one_of(years, "years") if are_spans else choices.among(years)
    if chosen:
        table.describe(by, f"only {chosen} is read")
        rows = rows.filter(year=chosen).with_columns(year=0)
    else:
        rows = rows.with_columns(year=table.whole_numbers(by, 1700, 2999) if by in table else 0)
    return rows.filter(sex=sex).select("row", "age", "year")


def _sexes(table: Table, sex: int, choices: Choices) -> pl.Series | int:
    """The sex of each row. Rows for both together are read if asked for, or if alone."""
    if "sex" not in table:
        return sex
    words = ("t", *labels.BOTH_SEXES, "both sexes", "tous")
    is_both = by_value(table.text("sex"), lambda text: plain(text) in words).fill_null(0) > 0
    if is_both.any():
        takes_both = bool(choices.among(["both"])) or is_both.all()
        table.keep(is_both == takes_both)
        if takes_both:
            return sex
    return read_sexes(table)


def _cells(table: Table, columns: list[Column], rows: pl.DataFrame) -> pl.DataFrame:
    """A row for each cell that has a value, by year and age."""
    parts = []
    for column in columns:
        name = _name_of(column)
        values = table.numbers(name, 0, _LARGEST, optional=True, rate=True).gather(rows["row"])
        own = {"year": column.year, "age": column.age}
        keys = {key: pl.lit(given) for key, given in own.items() if given is not None}
        part = rows.with_columns(**keys, value=values, column=pl.lit(name))
        parts.append(part.cast({"year": pl.Int64, "age": pl.Int64}).drop_nulls("value"))
        table.account.understood.pop(f'"{table.headers[name]}"', None)
    ends = dict.fromkeys(f'"{table.headers[_name_of(each)]}"' for each in (columns[0], columns[-1]))
    table.account.understood[" to ".join(ends)] = "the values"
    return pl.concat(parts).sort("year", "age")


def _kind_of_years(table: Table, header: Header, form: Form, names: list[str]) -> str | None:
    """Whether the years are "periods" or "generations", if the file's words say."""
    said = labels.kinds_of_years([*names, *table.titles, *header.cells])
    words = (word for cell in header.cells for word in re.split(r"[\\/]", cell))
    is_named = any(form.column_of(word.strip()) == "year" for word in words)
    if len(said) == 1:
        return said.pop()
    if is_named and said:
        raise InputError(
            f"{table.account.source} speaks both of calendar years and of generations. Say which "
            f'its years are: set {form.section}.years to "periods" or "generations".'
        )
    return "periods" if is_named else None


def _is_age_reached(table: Table, header: Header, options: LifeTableReading) -> bool:
    if options.ages:
        return options.ages == "reached"
    return labels.says_age_reached(header.cells, table.titles)


def _life_table(
    name: str, rates: pl.DataFrame, is_reached: bool, options: LifeTableReading, account: Account
) -> LifeTable:
    """The table on our ages, repaired and checked, with a row for each year."""
    is_checked = not options.as_given and human.looks_measured(rates["q"].to_numpy())
    if is_checked:
        rates = human.without_padding(rates, account)
    if is_reached:
        rates = rates.filter(pl.col("age") > 0).with_columns(pl.col("age") - 1)
        account.note(
            phrase(
                "its ages are those reached in the year. Ours are completed on 1 January, so each "
                "takes the file's rate of the next age. If its ages are completed too, set "
                'files.life_tables.ages = "completed".'
            )
        )
    table = LifeTable.from_rates(name, *(column.to_numpy() for column in rates))
    if is_checked:
        table = human.extended(table, account)
        human.check_is_human(table, account)
    return table


def _described(account: Account, table: LifeTable) -> Account:
    last = int((table.rates < 1).sum(axis=1).max())
    account.understood["Covers"] = f"ages {table.first_age} to {last}"
    if years := table.periods or (len(table.rates) > 1 and table.generations):
        kind = "calendar years" if table.periods else "generations"
        account.add_detail("Covers", f"{kind} {years[0]} to {years[-1]}")
    return account
