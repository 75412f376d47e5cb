"""The assumptions at the foot of a report: the base, then what each other scenario changes."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from microsim.language import french, from_versions, tr
from microsim.readers.inputs import Inputs
from microsim.report.page import Table
from microsim.report.rule_words import risk_lines
from microsim.report.scenario_summary import describe
from microsim.scenario.schema.assumptions import Assumptions
from microsim.scenario.schema.rules import TRANSFERS
from microsim.scenario.schema.schemes import plain_key
from microsim.scenario.schema.walk import Key, all_keys

_LONGEST = 160


def description_of(scenario: Assumptions) -> list[str]:
    """A scenario's own sentence, if it has one. Those of the bundled ones have their French."""
    text = scenario.description
    return (
        [from_versions({"en": text, "fr": french()["descriptions"].get(text, text)})]
        if text
        else []
    )


def lead_of(scenarios: Sequence[Inputs]) -> list[str]:
    """What a report is about, in words: its scenario or, if there are several, the reforms."""
    return [
        text for each in scenarios[1:] or scenarios for text in description_of(each.assumptions)
    ]


def assumptions_of(base: Inputs, texts: Mapping[str, str], has_risks: bool) -> list[Table]:
    """The first of the texts is the base's. Another may extend it."""
    (label, text), *others = texts.items()
    keys, start = dict(_keys(tomllib.loads(text))), base.assumptions.start
    lines = describe(base)[1:]
    if has_risks:
        lines += risk_lines(base.assumptions)
        for law in keys.get("risk.laws", []):
            rest = {name: value for name, value in law.items() if name != "key"}
            lines.append((tr("Law of {key}", key=law["key"]), _inline(rest)))
    footnote = tr("Where no year is named, a value is that of {start}.", start=start)
    tables = [Table(label, [tr("Assumption"), tr("Value")], lines, footnote, (0, 1))]
    for name, theirs in others:
        changed = dict(_keys(document := tomllib.loads(theirs)))
        rows = [
            [key, _inline(keys.get(key)), _inline(changed.get(key))]
            for key in (changed if "extends" in document else keys | changed)
            if keys.get(key) != changed.get(key) and key not in ("name", "description", "observed")
        ]
        if rows:
            title = tr("What {name} changes", name=name)
            tables.append(Table(title, [tr("Key"), label, name], rows, "", (0, 1, 2)))
    return tables


def _keys(document: Mapping[str, Any], section: Key = ()) -> Iterator[tuple[str, Any]]:
    known = set(all_keys()) - {TRANSFERS}
    for name, value in document.items():
        if plain_key((*section, name)) in known or plain_key(section) == TRANSFERS:
            yield ".".join((*section, name)), value
        elif isinstance(value, Mapping):
            yield from _keys(value, (*section, name))


def _inline(value: Any) -> str:
    if value is None:
        return tr("default")
    text = re.sub(r'"([^"]*)": ', r"\1 = ", json.dumps(value, ensure_ascii=False))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]} … {text[-_LONGEST // 2 :]}"
