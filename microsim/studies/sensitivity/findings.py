"""What a sensitivity study found: its tables, and the same in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import polars as pl

from microsim.analysis.schemes import by_scheme
from microsim.language import said, tr
from microsim.report.columns import titled_for
from microsim.report.page import Page, Table
from microsim.studies.execution.failures import failure_sentences, failures_tables
from microsim.studies.outcome import Outcome
from microsim.studies.sensitivity.answer import Answer
from microsim.studies.sensitivity.tables import effects_table

col = pl.col

_RANKED_BY = {"morris": "mu_star", "sobol": "total"}


@dataclass(eq=False, repr=False)
class Sensitivity(Outcome):
    """What `microsim.sensitivity` returns.

    With `[schemes]`, a column `scheme` of `effects` and `runs` says whose figures they are.
    """

    effects: pl.DataFrame
    """For each `figure`: the method's changes, grid or indices, with their 95% intervals."""
    runs: pl.DataFrame
    """Each run's values of the keys, and its figures."""
    failures: pl.DataFrame
    """Each run that failed, with its parameters and its error."""
    notes: list[str]
    _name: str
    _method: str
    _count: int
    _steering: Sequence[str] = ()  # Format 1 has none.
    _last_year: int | None = None  # Nor do early folders of format 2 have this.

    _COMMAND = "sensitivity"
    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("effects", "runs", "failures")}
    _FACTS = ("method", "count", "steering", "last_year")

    @property
    def _scheme(self) -> str:
        return next(iter(by_scheme(self.effects)))

    def _page(self) -> Page:
        from microsim.studies.sensitivity.charts import figures

        answers = _answers(self)
        return Page(
            title=titled_for(tr("Sensitivity of {name}", name=self._name), self._scheme),
            key_figures=answers[0].key_figures(),
            findings=sentences(self),
            caveat=tr(
                "The weight of an assumption depends on the range that it was given. "
                "The runs have no economic shock."
            ),
            notes=self.notes,
            figures=figures(answers),
            tables=[*failures_tables(self.failures), *tables(self)],
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        return tables(self, False), sentences(self)


def _answers(study: Sensitivity) -> list[Answer]:
    """Each figure's effects, the weightiest key first."""
    (effects,) = by_scheme(study.effects).values()
    if study._method != "grid":
        swing = (col("result").max() - col("result").min()).over("figure", "key")
        weight = col(_RANKED_BY[study._method]) if study._method in _RANKED_BY else swing
        effects = effects.sort(weight, descending=True, nulls_last=True, maintain_order=True)
    whose = study._scheme, study._last_year
    return [
        Answer(name, study._method, effects.filter(figure=name), study.runs[name], *whose)
        for name in study.effects["figure"].unique(maintain_order=True)
    ]


def sentences(study: Sensitivity) -> list[str]:
    """The failures, then what moves each figure most."""
    return [
        *failure_sentences(study.failures, study._count),
        *(each.sentence() for each in _answers(study)),
        *map(said, study._steering),
    ]


def tables(study: Sensitivity, with_keys: bool = True) -> list[Table]:
    """Each figure's effects. A grid is left to its chart and its file."""
    return [effects_table(each, with_keys) for each in _answers(study) if each.method != "grid"]
