"""The table of each figure's effects."""

from typing import Any

from microsim.language import number, said, tr
from microsim.report.columns import label_of, titled_for
from microsim.report.keys import name_of_key, value_in_words
from microsim.report.page import Table
from microsim.report.words import significant
from microsim.studies.sensitivity.answer import Answer


def effects_table(answer: Answer, with_keys: bool) -> Table:
    """A terminal has no room for both the name of a key and the key."""
    titles = {
        **{"value": tr("Value"), "result": tr("Result"), "change": tr("Change")},
        **{"mu_star": tr("Mean size of effect"), "mu": tr("Mean effect")},
        **{"sigma": tr("Spread of the effect")},
        **{"first_order": tr("Alone"), "total": tr("With interactions")},
    }
    effects = answer.effects
    columns = [each for each in effects.columns if each in titles]
    rows = [
        [
            *(said(name_of_key(row["key"])), *[row["key"]] * with_keys),
            *(_cell(answer, row, each) for each in columns),
        ]
        for row in effects.iter_rows(named=True)
    ]
    has_intervals = any(each.endswith("_low") and effects[each].count() for each in effects.columns)
    footnotes = [tr("Brackets hold a 95% interval.")] * has_intervals
    footnotes += [tr("The spread is a standard deviation.")] * ("sigma" in columns)
    headers = [tr("Assumption"), *[tr("Key")] * with_keys, *(titles[each] for each in columns)]
    title = titled_for(label_of(answer.name), answer.scheme)
    return Table(title, headers, rows, " ".join(footnotes), range(1 + with_keys))


def _cell(answer: Answer, row: dict[str, Any], column: str) -> str:
    if column == "value":
        return said(value_in_words(row["key"], row[column], 3))
    if column == "result":
        return answer.level(row[column])
    value, low, high = (
        _effect(answer, row.get(column + end), column, row) for end in ("", "_low", "_high")
    )
    if row.get(f"{column}_low") is None:
        return value
    return tr("{value} ({low} to {high})", value=value, low=low, high=high)


def _effect(answer: Answer, value: float | None, column: str, row: dict[str, Any]) -> str:
    if value is None:
        return significant(value)
    if column in ("first_order", "total"):
        return number(value, "z.1%")
    return "± " * (column == "sigma") + answer.change(value, row.get("base") or 0)
