"""The last step of every command: its scenarios, its tables, its report and its manifest."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from microsim.language import speaking
from microsim.readers.inputs import Inputs
from microsim.report.assumptions import assumptions_of, lead_of
from microsim.storage.folder import ResultFolder
from microsim.storage.manifest import Stored, write_manifest
from microsim.storage.provenance import members_record, notes_on_privacy, write_scenario
from microsim.studies.outcome import Outcome
from microsim.studies.pairing import labels_of

_AT_RISK = ("montecarlo", "frontier")


class Publication:
    """A result folder that is being written, in the hidden folder `path`."""

    outcome: Outcome

    def __init__(self, folder: ResultFolder, path: Path) -> None:
        self._folder, self.path = folder, path
        self._scenarios: Sequence[Inputs] = ()
        self.texts: dict[str, str] = {}
        """Those of the scenarios in the report, by label, the base first."""

    def add_scenarios(self, *scenarios: Inputs) -> list[str]:
        """Write scenarios, after any table of people, and give their files."""
        self._scenarios = scenarios
        files = ["scenario.toml", *(f"scenario-{n}.toml" for n in range(2, len(scenarios) + 1))]
        for label, inputs, file in zip(labels_of(scenarios), scenarios, files, strict=True):
            self.texts[label] = write_scenario(self.path, inputs, file)
        return files

    def finish(
        self,
        outcome: Outcome,
        base: Inputs,
        options: dict[str, Any],
        method: Sequence[str],
        others: Mapping[str, Outcome] | None = None,
        more_sheets: Mapping[str, pl.DataFrame] | None = None,
    ) -> None:
        """Write what is left of a result, and of any `others` that share its folder."""
        self.outcome, outcomes = outcome, {"result": outcome, **(others or {})}
        outcome.notes = [*outcome.notes, *notes_on_privacy(self.path, base)]
        records = {entry: each._write(self.path) for entry, each in outcomes.items()}
        with speaking(self._folder.lang):
            page = outcome._page()
            page = replace(
                page,
                lead=[*lead_of(self._scenarios), *page.lead],
                method=method,
                assumptions=assumptions_of(base, self.texts, outcome._COMMAND in _AT_RISK),
                scenario_texts=self.texts,
            )
            (self.path / "report.html").write_text(page.html(), "utf-8")
            if self._folder.xlsx:
                from microsim.report.workbook import workbook_of

                tables = {name: getattr(o, name) for o in outcomes.values() for name in o._files}
                tables |= more_sheets or {}
                (self.path / "report.xlsx").write_bytes(workbook_of(page, tables))
        write_manifest(self.path, outcome._COMMAND, options, members_record(base) | records)


@contextmanager
def publishing(folder: ResultFolder | None) -> Iterator[Publication | None]:
    """A publication, if there is a folder. It takes its place if the block ends well."""
    if folder is None:
        yield None
        return
    with folder.staging() as staging:
        yield (publication := Publication(folder, staging))
    publication.outcome._link(Stored(folder.path))
