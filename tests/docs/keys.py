"""Writes docs/reference/keys.md from the schema: `python -m tests.docs.keys`."""

import json
import re
from functools import cache
from inspect import getclosurevars
from itertools import groupby
from pathlib import Path

from pydantic import PlainValidator

from microsim.scenario.schema.keys import traits_of
from microsim.scenario.schema.walk import all_keys, field_at
from microsim.vocabulary import GROUPS
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference" / "keys.md"
_EXAMPLES = Path(__file__).with_name("key_examples.toml")
_HEAD = """# Every key of a scenario

<!-- Written from the schema and tests/docs/key_examples.toml by `python -m tests.docs.keys`. -->

Each heading below is a section of [the scenario file](../guide/scenarios.md), and each row is a key
that you can write under it. The examples show how a value is written. They are not advice on
what the value should be.

| Type | How to write it |
|---|---|
| Fraction | A rate or a share as a plain number: `0.02` is 2%. |
| Index | A yearly growth, such as `0.02`, `"wages"` or `"prices + 0.007"`. |
| Ages | One age for everybody, a share for each age, or `{ mean, sd, min, max }`. |
| Profile by age | One number, or `{ 20 = 0.6, 45 = 1.05 }`: linear between ages, flat beyond. |
| Steering rule | An index, or a table with [further options](../model/steering.md). |
| `"none"` | This word switches an optional rule off. |

"Varies by" lists the ways in which a value may differ. Write `{ 2030 = 1.3 }` for a value that
changes in a year, `{ F = 0.9, M = 1.0 }` for one by sex, `{ category = { cadre = 2, other = 1 } }`
for one by category, and `{ born = { 1955 = 62, 1969 = 64 } }` for one by generation.

With [several schemes](../model/schemes.md#the-keys), `[scheme]`, `[steering]` and
`[valuation]` become `[schemes.NAME]`, `[schemes.NAME.steering]` and `[schemes.NAME.valuation]`.
"""
# By the name of a key's parser. `_type` reads the bounds and the words of the others.
_TYPES = {
    "title": "text",
    "text": "text",
    "boolean": "`true` or `false`",
    "finite": "number",
    "positive": "number above 0",
    "index_on": "index",
    "age_law": "ages",
    "profile": "profile by age",
    "steering_rule": "steering rule",
    "observed_figures": "list of series",
    "own_series": "fractions by name",
    "shares_by_name": "shares by name",
    "tables_by_sex": "name or path, or one for each sex",
    "by_children": "values by number of children",
    "tranches": "list of tranches",
    "extra_tranches": "list of tranches",
    "merged_tranches": "list of tranches",
    "indexation_bands": "list of bands",
    "rate_bands": "list of bands",
    "correlations": "table of correlations",
    "key_laws": "list of distributions",
    "_expectancies": "years by twentieth",
    "_flow_of_entrants": 'number, or `"target"`',
    "_children": "whole number, or shares by number",
    "_sizes": "numbers by generation",
    "_earliest_ages": 'ages by age of start, or `"none"`',
    "_covered": 'list of categories, or `"all"`',
    "_best_years": 'whole number, or `"all"`',
    "_by_missing_quarters": "coefficients by quarters short",
    "_columns": "headers by column",
    "_values": "codes by column and word",
    "_levels": "list of columns, or `true`",
}
_NUMBERS = {"number": "number", "whole": "whole number", "rate": "fraction"}


@cache
def examples():
    """The text of each example, by key."""
    found, section = {}, ()
    for line in _EXAMPLES.read_text("utf-8").splitlines():
        if line.startswith("["):
            section = tuple(line.strip("[]").split("."))
        elif written := re.fullmatch(r"(\w+) = (.*)", line):
            found[*section, written[1]] = written[2]
    return found


def example(key):
    return examples().get(key) or _default(field_at(key)).strip("`")


def listed_keys():
    """The groups of the population have the same keys, so only the first is listed."""
    return [
        key
        for key in all_keys()
        if len(key) < 3 or key[1] not in GROUPS[1:] or key[0] != "population"
    ]


def _held_by(function):
    return getclosurevars(function).nonlocals


def _parser(field):
    """What `key` was given to read one value, under its dates, sexes and categories."""
    held = _held_by(next(each for each in field.metadata if isinstance(each, PlainValidator)).func)
    if "validate" in held:
        held = _held_by(held["validate"])
    parse = _held_by(held["parsed"].__wrapped__)["parse_each"]
    return parse.keywords["parse"] if traits_of(field).by else parse


def _type(parse):
    name = getattr(parse, "func", parse).__qualname__.split(".")[0]
    if name in _TYPES:
        return _TYPES[name]
    held = _held_by(parse)
    if name == "or_none":
        return f'{_type(held["parse"])}, or `"none"`'
    if name in _NUMBERS:
        bounds = " on" if held["high"] >= 1e18 else f" to {held['high']:g}"
        return f"{_NUMBERS[name]} from {held['low']:g}{bounds}"
    assert name in ("one_of", "one_or_mix"), f"say in _TYPES what {name} takes"
    *others, last = (f'`"{word}"`' for word in held["names"])
    return f"{', '.join(others)} or {last}" + ", or their shares" * (name == "one_or_mix")


def _default(field):
    if field.is_required():
        return "required"
    if field.default is None:
        return ""
    if isinstance(field.default, dict):
        pairs = ", ".join(f"{name} = {value}" for name, value in field.default.items())
        return f"`{{ {pairs} }}`" if pairs else "`{}`"
    return f"`{json.dumps(field.default)}`"


def _row(key):
    field = field_at(key)
    traits, kind = traits_of(field), _type(_parser(field))
    if traits.is_path:
        kind = kind.replace("text", "path")
    if "validate" in _held_by(field.metadata[0].func):
        kind += ", by name"
    ways = ", ".join(["year"] * traits.dated + list(traits.by))
    cells = f"`{key[-1]}`", field.description, kind, _default(field), f"`{example(key)}`", ways
    return f"| {' | '.join(cells)} |\n"


def page():
    text, keys = _HEAD, listed_keys()
    sections = list(dict.fromkeys(key[:-1] for key in keys))
    for section, own in groupby(
        sorted(keys, key=lambda key: sections.index(key[:-1])), lambda key: key[:-1]
    ):
        text += f"\n## `[{'.'.join(section)}]`\n\n" if section else "\n## Top of the file\n\n"
        if section == ("population", GROUPS[0]):
            text += "The same keys serve `deferred`, `retirees` and `survivors`.\n\n"
        text += "| Key | Meaning | Type | Default | Example | Varies by |\n"
        text += "|---|---|---|---|---|---|\n" + "".join(map(_row, own))
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
