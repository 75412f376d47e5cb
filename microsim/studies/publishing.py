"""The last step of every command: its tables, its report and its manifest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import polars as pl

from microsim.language import speaking
from microsim.readers.inputs import Inputs
from microsim.report.assumptions import assumptions_of
from microsim.report.page import Page
from microsim.storage.folder import ResultFolder
from microsim.storage.manifest import write_tables
from microsim.storage.provenance import members_record, notes_on_privacy, write_manifest
from microsim.studies.outcome import Outcome

T = TypeVar("T", bound=Outcome)


class Origin(NamedTuple):
    """How a result was made: the command and its options, the base, each scenario's text."""

    command: str
    options: dict[str, Any]
    inputs: Inputs
    texts: Mapping[str, str]
    subtitles: Sequence[str]


def finish(
    folder: ResultFolder,
    staging: Path,
    outcome: T,
    page_of: Callable[[T], Page],
    origin: Origin,
    others: Mapping[str, Outcome] | None = None,
    more_sheets: Mapping[str, pl.DataFrame] | None = None,
) -> None:
    """Write what is left of a result, and of any `others` that share its folder."""
    outcomes: dict[str, Outcome] = {"result": outcome, **(others or {})}
    outcome.notes = [*outcome.notes, *notes_on_privacy(staging, origin.inputs)]
    records = {entry: write_tables(staging, each) for entry, each in outcomes.items()}
    with speaking(folder.lang):
        page = replace(
            page_of(outcome),
            subtitles=origin.subtitles,
            assumptions=assumptions_of(origin.inputs, origin.texts, origin.command == "montecarlo"),
            scenario_texts=origin.texts,
        )
        (staging / "report.html").write_text(page.html(), "utf-8")
        if folder.xlsx:
            from microsim.report.workbook import workbook_of

            tables = {name: getattr(o, name) for o in outcomes.values() for name in o._TABLES}
            (staging / "report.xlsx").write_bytes(
                workbook_of(page, {**tables, **(more_sheets or {})})
            )
    write_manifest(staging, origin.command, origin.options, members_record(origin.inputs) | records)
