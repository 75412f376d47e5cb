"""What a member file may hold, and seldom means."""

import re
from collections.abc import Iterator

import polars as pl

from microsim.language import warning
from microsim.readers.tables.table import Table
from microsim.readers.tables.words import plain
from microsim.vocabulary import CONTRIBUTOR

_NEAR = 15  # A number further from `start` is no date of the file.
_EARLY = (  # A date from January to March.
    r"\b\d\d?(?:er|st|nd|rd|th)?[ /.-](?:0?[1-3]|jan\w*|fe[bv]\w*|mar\w*)[ /.,-]+(\d{4})"
    r"|(?<!\d)(\d{4})-?0[1-3]-?[0-3]\d(?!\d)"
)
_AMOUNTS = r"pension|salair|salar|montant|amount|euro|€"
_ANOTHER_UNIT = r"mensuel|\bmois\b|month|trimestriel|k€|\bkeur|milliers|thousand"


def doubts_on(
    table: Table, members: pl.DataFrame, name: str, start: int, has_careers: bool
) -> Iterator[str]:
    """The warnings on a file of this name. Careers may give the salaries that it lacks."""
    salaries = members["salary"].filter(members["status"] == CONTRIBUTOR)
    if (unknown := salaries.null_count()) and not has_careers:
        yield warning(
            "no salary is given for {count:,} of the contributors, "
            "so theirs is drawn from careers.salary.",
            count=unknown,
        )
    if unpaid := (salaries == 0).sum():
        yield warning(
            "the salary is 0 for {count:,} of the contributors, and it stays 0. "
            "Leave the cell empty to have it drawn from careers.salary.",
            count=unpaid,
        )
    yield from doubts_on_units(table)
    texts = [name, table.account.sheet or "", *table.titles, *table.headers.values()]
    if "as_of" in table:
        texts += table.text("as_of", optional=True).drop_nulls().head(1).to_list()
    years = {year for text in texts for year in _years_in(text) if abs(year - start) <= _NEAR}
    if years and start not in years:
        yield warning(
            "it seems to be dated {year}, and it is read as the position on 31 December {start}. "
            "If so, set `start` to {year}: ages, salaries and points are those of that year.",
            year=max(years),
            start=start,
        )


def doubts_on_units(table: Table) -> Iterator[str]:
    """The warnings on amounts that may not be euros a year."""
    in_euros = ("salary", "pension", "survivor_pension")  # With any scheme's name after them.
    amounts = [column for each in in_euros for column in table.headers if column.startswith(each)]
    for column in amounts:
        if re.search(_ANOTHER_UNIT, plain(table.headers[column])):
            yield warning(
                "the header of {column} speaks of months or of thousands, and its amounts are "
                "read as euros a year. Convert them.",
                column=column,
            )
    about = [title for title in map(plain, table.titles) if re.search(_AMOUNTS, title)]
    if amounts and any(re.search(_ANOTHER_UNIT, title) for title in about):
        yield warning(
            "its title speaks of months or of thousands, and its amounts are read as euros a year."
        )


def _years_in(text: str) -> set[int]:
    """An extract of early in a year is that of the end of the year before."""
    text = re.sub(_EARLY, lambda date: str(int(date[1] or date[2]) - 1), plain(text))
    return {int(year) for year in re.findall(r"(?<!\d)(\d{4})(?:\d{4})?(?!\d)", text)}
