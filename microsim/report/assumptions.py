"""The assumptions at the foot of a report: the base, then what each other scenario changes."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from microsim.language import french, from_versions, labelled, phrase_of, said, tr
from microsim.readers.inputs import Inputs
from microsim.report.keys import name_of_key
from microsim.report.keys.changes import changes_in_words
from microsim.report.keys.wholes import law_in_words
from microsim.report.page import Table
from microsim.report.rule_words import risk_lines
from microsim.report.scenario_summary import describe
from microsim.scenario.schema.assumptions import FOR_THE_READER, Assumptions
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
    if len(scenarios) < 2:
        return [text for each in scenarios for text in description_of(each.assumptions)]
    base, *reforms = scenarios
    return [phrase_of(partial(_reform_in_words, base, each)) for each in reforms]


def _reform_in_words(base: Inputs, reform: Inputs) -> str:
    is_its_own = reform.assumptions.description != base.assumptions.description
    parts = description_of(reform.assumptions) if is_its_own else []
    parts = [said(text) + "." * text[-1].isalnum() for text in parts]
    changes = changes_in_words(base.scenario, reform.scenario)
    same = tr("Its assumptions are those of {name}.", name=base.assumptions.name)
    return said(labelled(reform.assumptions.name, " ".join([*parts, changes or same])))


def assumptions_of(base: Inputs, texts: Mapping[str, str], has_risks: bool) -> list[Table]:
    """The first of the texts is the base's. Another may extend it."""
    (label, text), *others = texts.items()
    keys, start = dict(_keys(tomllib.loads(text))), base.assumptions.start
    lines = describe(base)[1:]
    if has_risks:
        lines += risk_lines(base.assumptions)
        lines += [
            (tr("{name}, drawn in each run", name=name_of_key(law.name)), law_in_words(law))
            for law in base.assumptions.risk.laws
        ]
    footnote = tr("Where no year is named, a value is that of {start}.", start=start)
    tables = [Table(label, [tr("Assumption"), tr("Value")], lines, footnote, (0, 1))]
    for name, theirs in others:
        changed = dict(_keys(document := tomllib.loads(theirs)))
        rows = [
            [said(name_of_key(key)), key, _inline(keys.get(key)), _inline(changed.get(key))]
            for key in (changed if "extends" in document else keys | changed)
            if keys.get(key) != changed.get(key) and key not in FOR_THE_READER
        ]
        if rows:
            title = tr("What {name} changes", name=name)
            headers = [tr("Assumption"), tr("Key"), label, name]
            tables.append(Table(title, headers, rows, "", (0, 1, 2, 3)))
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
