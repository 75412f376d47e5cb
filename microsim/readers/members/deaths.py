"""The rows of an extract whose members are dead."""

import re

import polars as pl

from microsim.language import phrase, warning
from microsim.readers.tables.dates import is_serial, years_of
from microsim.readers.tables.table import Table, by_value
from microsim.readers.tables.words import NO_VALUE, STATUSES_OF_A_FILE, spellings, value_key

_NO_DATE, _ALIVE = -1, 0
_PLACEHOLDER = re.compile(r"[0/.\s-]+|.*(9999|2999|\b0001\b).*")
"""What databases write for someone who has not died. So is their first date, such as 1/1/1900."""
_FIRST_DATES = 1904


def statuses_of_the_living(table: Table, start: int) -> pl.Series:
    """Leave out those who died by the end of `start`, and give the status of the others."""
    is_dead = pl.repeat(False, len(table.lines), eager=True)
    if "death_date" in table:
        died = _years_of_death(table, start)
        is_dead = died.is_between(1, start).fill_null(False)
        if _are_all_the_survivors(table, is_dead):
            table.account.note(
                warning(
                    "every survivor has a date of death, so they are all left out. If it is that "
                    "of their spouse, empty it on their rows."
                )
            )
        if later := (died > start).sum():
            table.account.note(
                warning(
                    "{count:,} of the members die after {start}, so the file seems later than "
                    "`start`. They are taken as alive then, and their deaths are drawn anew.",
                    count=later,
                    start=start,
                )
            )
    _leave_out(table, is_dead, start)
    statuses = table.codes("status", STATUSES_OF_A_FILE)
    is_dead = (statuses == STATUSES_OF_A_FILE.index("dead")).fill_null(False)
    _leave_out(table, is_dead, start)
    if table.lines.is_empty():
        table.account.fault(f"nobody in it is alive on 31 December {start}.")
        table.account.stop_if_faulty()
    return statuses.filter(~is_dead) if is_dead.any() else statuses


def _are_all_the_survivors(table: Table, is_dead: pl.Series) -> bool:
    given = table.codes_given("status", STATUSES_OF_A_FILE)
    words = {**spellings(STATUSES_OF_A_FILE), "survivor": "survivor", **given}
    statuses = table.cells["status"].cast(pl.String)
    is_survivor = by_value(statuses, lambda text: int(words.get(value_key(text)) == "survivor")) > 0
    return bool(is_survivor.any() and is_dead.filter(is_survivor).all())


def _leave_out(table: Table, is_dead: pl.Series, start: int) -> None:
    if is_dead.any():
        table.leave_out(is_dead, phrase("dead by the end of {start}", start=start))


def _years_of_death(table: Table, start: int) -> pl.Series:
    cells = table.text("death_date", optional=True)
    has_serials = any(map(is_serial, cells.drop_nulls().head(1000)))

    def year_of(text: str) -> int:
        if text.lower() in NO_VALUE or _PLACEHOLDER.fullmatch(text):
            return _ALIVE
        years = years_of(text, range(start - 89, start + 11), has_serials)
        is_clear = len({year > start for year in years}) == 1
        if is_clear and max(years) <= min(_FIRST_DATES, start - 50):
            return _ALIVE
        return max(years) if is_clear else _NO_DATE

    died = by_value(cells, year_of)
    problem = "is not a date, such as 31/12/2020 or 2020-12-31. Leave it empty for the living."
    table.refuse(died == _NO_DATE, "death_date", problem)
    return died
