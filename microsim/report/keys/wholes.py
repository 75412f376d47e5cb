"""The values that are more than a number, in a few words: rules, tranches and small tables."""

from collections.abc import Mapping
from typing import Any

from microsim.language import said, tr
from microsim.report.keys.values import value_in_words
from microsim.report.rule_words import index_in_words, kind_in_words, rule_in_words
from microsim.scenario.schema.keys import Key
from microsim.scenario.schema.schemes import plain_key
from microsim.scenario.values.indices import any_index
from microsim.scenario.values.probability_laws import KeyLaw
from microsim.scenario.values.steering_rule import VALUES, steering_rule

_MOST_ROWS = 2
_INDICES = [("economy", name) for name in ("wages", "reserve_return", "discount")]


def whole_in_words(key: Key, value: Any) -> str:
    """A value that has no date. It is empty if no few words can tell it."""
    plain = plain_key(key)
    if plain == ("scheme", "covers") and value in ("all", []):
        return tr("everybody") if value else tr("nobody")
    if value in (None, "none", []):
        return tr("none")
    if plain in [("steering", name) for name in VALUES]:
        return rule_in_words(steering_rule("index", "yield", "balance")(value))
    if plain in _INDICES:
        return index_in_words(any_index(value))
    if plain == ("scheme", "kind") and isinstance(value, str):
        return kind_in_words(value)
    if isinstance(value, list) and isinstance(value[0], Mapping):
        return _rows(key, value) if len(value) <= _MOST_ROWS else ""
    if isinstance(value, Mapping):
        return _table(key, value)
    return said(value_in_words(key, value))


def law_in_words(law: KeyLaw) -> str:
    """Such as "uniform, minimum 100%, maximum 120%"."""
    shapes = {"normal": tr("normal"), "lognormal": tr("lognormal"), "uniform": tr("uniform")}
    shapes |= {"triangular": tr("triangular"), "choice": tr("equally likely")}
    labels = {"mean": tr("mean"), "sd": tr("standard deviation"), "mode": tr("most likely")}
    labels |= {"min": tr("minimum"), "max": tr("maximum")}
    parts = [said(value_in_words(law.name, each)) for each in law.parameters.get("values", [])]
    parts += [
        # A standard deviation is a gap, as an addition is.
        f"{labels[name]} {said(value_in_words(f'{law.key}+' if name == 'sd' else law.name, each))}"
        for name, each in law.parameters.items()
        if name in labels
    ]
    since = tr(" from {first}", first=law.first) if law.first else ""
    return tr("; ").join([shapes[law.law] + since, *parts])


def _rows(key: Key, rows: list[Mapping[str, Any]]) -> str:
    if key[-1].endswith("tranches"):
        return tr(" and ").join(_tranche(key, row) for row in rows)
    if key[-1].endswith("_by_size"):
        return tr(" and ").join(_band(key, row) for row in rows)
    return ""


def _tranche(key: Key, row: Mapping[str, Any]) -> str:
    rate = value_in_words(key, sum(row.get(name, 0) for name in ("rate", "employee", "employer")))
    if "to" in row:
        return tr(
            "{rate} from {low:g} to {high:g|ceiling|ceilings}",
            rate=rate,
            low=row["from"],
            high=row["to"],
        )
    if row["from"]:
        return tr("{rate} above {low:g|ceiling|ceilings}", rate=rate, low=row["from"])
    return tr("{rate} on all pay", rate=rate)


def _band(key: Key, row: Mapping[str, Any]) -> str:
    if "share" in row:
        what = tr("{share} of the rise", share=value_in_words(key, row["share"]))
    elif "cap" in row:
        what = tr("a rise of at most {cap}", cap=value_in_words(key, row["cap"]))
    else:
        what = value_in_words(key, row["rate"])
    return tr("{what} above €{above:,.0f} a year", what=what, above=row["above"])


def _table(key: Key, table: Mapping[str, Any]) -> str:
    if isinstance(table.get("mean"), int | float):
        return tr("{value} on average", value=value_in_words(key, table["mean"]))
    if plain_key(key) == ("scheme", "child_bonus", "rates") and len(table) <= _MOST_ROWS:
        bonuses = (
            tr("{rate} from {count:d|child|children}", rate=value_in_words(key, rate), count=int(n))
            for n, rate in table.items()
            if rate
        )
        return tr(" and ").join(bonuses) or tr("none")
    return ""
