"""Writes docs/reference/keys.md from the schema: `python -m tests.docs.keys`."""

import json
from itertools import groupby

from microsim.scenario.schema.keys import traits_of
from microsim.scenario.schema.walk import all_keys, field_at
from microsim.vocabulary import GROUPS
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference" / "keys.md"
_HEAD = """# Every key of a scenario

[The scenario file](../guide/scenarios.md) explains the forms that a value can take. "Varies by"
lists the ways in which a key may differ. This page is written from the schema by `python -m
tests.docs.keys`.

With [several schemes](../model/schemes.md#the-keys), `[scheme]`, `[steering]` and
`[valuation]` become `[schemes.NAME]`, `[schemes.NAME.steering]` and `[schemes.NAME.valuation]`.
"""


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
    traits = traits_of(field)
    ways = ["year"] * traits.dated + list(traits.by)
    return f"| `{key[-1]}` | {field.description} | {_default(field)} | {', '.join(ways)} |\n"


def page():
    text = _HEAD
    keys = [
        key
        for key in all_keys()
        if len(key) < 3 or key[1] not in GROUPS[1:] or key[0] != "population"
    ]
    sections = list(dict.fromkeys(key[:-1] for key in keys))
    for section, own in groupby(
        sorted(keys, key=lambda key: sections.index(key[:-1])), lambda key: key[:-1]
    ):
        text += f"\n## `[{'.'.join(section)}]`\n\n" if section else "\n## Top of the file\n\n"
        if section == ("population", GROUPS[0]):
            text += "The same keys serve `deferred`, `retirees` and `survivors`.\n\n"
        text += "| Key | Meaning | Default | Varies by |\n|---|---|---|---|\n" + "".join(
            map(_row, own)
        )
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
