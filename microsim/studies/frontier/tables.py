"""The tables of a search's report."""

import polars as pl

from microsim.language import said, tr
from microsim.report.columns import titled_for
from microsim.report.keys import name_of_key, value_in_words
from microsim.report.page import Table
from microsim.report.words import shown
from microsim.studies.frontier.answer import ALL_DIGITS, Answer, Row
from microsim.studies.frontier.candidates import AS_IT_IS

col = pl.col


def tables_of(answer: Answer) -> list[Table]:
    """The figures of the candidates that were checked and of the base, then their values."""
    is_listed = col("fresh_safety").is_not_null() | (col("candidate") == AS_IT_IS)
    listed = answer.candidates.filter(is_listed).sort(
        "pension", descending=True, nulls_last=True, maintain_order=True
    )
    rows = listed.rows(named=True)
    tables = [_figures(answer, rows)]
    if changed := [row for row in rows if row["candidate"] != AS_IT_IS]:
        tables.append(_values(answer, changed))
    return tables


def _figures(answer: Answer, rows: list[Row]) -> Table:
    headers = [
        *(tr("Candidate"), tr("Safety, search"), tr("Safety, fresh")),
        *(tr("Median pension"), tr("Median, fresh"), tr("Worst 5%"), tr("Share of pay")),
    ]
    cells = [
        [
            _name(answer, row),
            _with_interval(row, "safety"),
            _with_interval(row, "fresh_safety"),
            *(shown(row[name], ",.0f") for name in ("pension", "fresh_pension", "worst_pension")),
            shown(row["contribution_rate"], ".2%"),
        ]
        for row in rows
    ]
    footnote = tr(
        "Safety is the share of the paths on which reserves never fall below the floor, with its "
        "95% interval. Pensions are yearly means, in euros of {start}. The share of pay is what "
        "members and employers contribute. No other candidate is as good as an unbeaten one on "
        "all three. candidates.csv has them all.",
        start=answer.start,
    )
    return Table(titled_for(tr("The unbeaten candidates"), answer.scheme), headers, cells, footnote)


def _values(answer: Answer, rows: list[Row]) -> Table:
    cells = [
        [_name(answer, row), *(said(value_in_words(k, row[k], ALL_DIGITS)) for k in answer.keys)]
        for row in rows
    ]
    footnote = tr(
        "Each has its scenario in candidate-N.toml. The keys of the columns are: {keys}.",
        keys=", ".join(answer.keys),
    )
    headers = [tr("Candidate"), *(said(name_of_key(key)) for key in answer.keys)]
    return Table(tr("Their rules"), headers, cells, footnote)


def _name(answer: Answer, row: Row) -> str:
    number = row["candidate"]
    name = tr("As it is") if number == AS_IT_IS else str(number)
    if number == answer.best:
        return tr("{name} (best)", name=name)
    if answer.best is None and number == answer.leader["candidate"]:
        return tr("{name} (nearest)", name=name)
    return name if row["unbeaten"] else tr("{name} (beaten)", name=name)


def _with_interval(row: Row, name: str) -> str:
    if row[name] is None:
        return ""
    low, high = (shown(100 * row[f"{name}_{end}"], ".0f") for end in ("low", "high"))
    return f"{shown(row[name], '.1%')} ({low}–{high})"
