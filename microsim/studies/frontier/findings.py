"""What `frontier` found: its tables, and its page."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self

import polars as pl

from microsim.language import tr
from microsim.report.page import Page, Table
from microsim.scenario.loading import Scenario, load
from microsim.storage.manifest import Stored
from microsim.studies.frontier.answer import Answer
from microsim.studies.frontier.candidates import file_of
from microsim.studies.frontier.headline import key_figures
from microsim.studies.frontier.tables import tables_of
from microsim.studies.outcome import Outcome


@dataclass(eq=False, repr=False)
class Frontier(Outcome):
    """What `microsim.frontier` returns."""

    candidates: pl.DataFrame
    """Each one's values, whether it is `unbeaten`, and its figures. Number 0 is the scenario."""
    runs: pl.DataFrame
    """Each run's lowest reserves, mean pension and contribution rate."""
    failures: pl.DataFrame
    """Each run that failed, with its candidate and its error."""
    scenarios: dict[int, Scenario]
    """Those that were checked on fresh paths, by number. `run` and `montecarlo` take them."""
    notes: list[str]
    _name: str
    _best: int | None
    _keys: list[str]
    _floor: float
    _probability: float
    _count: int
    _start: int
    _first_year: int | None
    _last_year: int

    _COMMAND = "frontier"
    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("candidates", "runs", "failures")}
    _FACTS = ("best", "keys", "floor", "probability", "count", "start", "first_year", "last_year")

    @property
    def best(self) -> int | None:
        """The best candidate for pensions that holds the floor on both sets of paths, if any."""
        return self._best

    @property
    def _answer(self) -> Answer:
        return Answer(self.candidates, **{name: getattr(self, f"_{name}") for name in self._FACTS})

    def _page(self) -> Page:
        from microsim.studies.frontier.charts import figures

        answer = self._answer
        return Page(
            title=tr("Choosing a rule for {name}", name=self._name),
            key_figures=key_figures(answer),
            findings=answer.sentences(),
            caveat=tr(
                "Only the candidates that were tried are ranked: a better rule may lie between "
                "them, or outside the ranges. The intervals allow for the number of runs, and not "
                "for an error in the assumed risks."
            ),
            notes=self.notes,
            figures=figures(answer),
            tables=tables_of(answer),
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        answer = self._answer
        file = path / file_of(answer.leader["candidate"])
        again = f"{file} --floor {self._floor:g}"
        said = [*answer.sentences(), tr("Try it: microsim montecarlo {path}", path=again)]
        return tables_of(answer), said

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        found = super()._load(stored, entry)
        checked = found.candidates.drop_nulls("fresh_safety")["candidate"]
        found.scenarios = {number: load(stored.path / file_of(number)) for number in checked}
        return found
