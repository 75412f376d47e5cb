"""What a sensitivity study found: its tables, and the same in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import polars as pl

from microsim import language
from microsim.analysis.schemes import by_scheme
from microsim.language import number, tr
from microsim.report.columns import is_rate, label_of, scheme_label, titled_for
from microsim.report.page import Page, Table
from microsim.report.words import significant
from microsim.studies.execution.failures import failure_sentences, failures_tables
from microsim.studies.outcome import Outcome
from microsim.studies.sensitivity.figures import DATES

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

    _COMMAND = "sensitivity"
    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("effects", "runs", "failures")}
    _FACTS = ("method", "count", "steering")

    @property
    def _scheme(self) -> str:
        return next(iter(by_scheme(self.effects)))

    def _page(self) -> Page:
        from microsim.studies.sensitivity.charts import figures

        return Page(
            title=titled_for(tr("Sensitivity of {name}", name=self._name), self._scheme),
            findings=sentences(self),
            caveat=tr(
                "A key with a + is added to. Its weight depends on the range that it was given. "
                "The runs have no economic shock."
            ),
            notes=self.notes,
            figures=figures(self._method, _ranked(self), self._scheme),
            tables=[*failures_tables(self.failures), *tables(self)],
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        return tables(self), sentences(self)


def _ranked(study: Sensitivity) -> dict[str, pl.DataFrame]:
    """Each figure's effects, the weightiest key first."""
    (effects,) = by_scheme(study.effects).values()
    if study._method != "grid":
        swing = (col("result").max() - col("result").min()).over("figure", "key")
        weight = col(_RANKED_BY[study._method]) if study._method in _RANKED_BY else swing
        effects = effects.sort(weight, descending=True, nulls_last=True, maintain_order=True)
    return {
        name: effects.filter(figure=name)
        for name in study.effects["figure"].unique(maintain_order=True)
    }


def _shown(value: float | None, figure: str) -> str:
    if value is not None and figure in DATES and value > 1000:
        return number(value, ".5g")
    return number(value, "z.2%") if value is not None and is_rate(figure) else significant(value)


def sentences(study: Sensitivity) -> list[str]:
    """The failures, then what moves each figure most."""
    said = failure_sentences(study.failures, study._count)
    whose = f" ({scheme_label(study._scheme)})" if study._scheme else ""
    for name, effects in _ranked(study).items():
        values, top = study.runs[name].drop_nulls().to_numpy(), effects.row(0, named=True)
        low, high = (_shown(float(value), name) for value in (values.min(), values.max()))
        label = label_of(name) + whose
        if low == high:
            said.append(tr("{name} is {low} whatever the values.", name=label, low=low))
            continue
        whole = tr("{name} runs from {low} to {high}.", name=label, low=low, high=high)
        said.append(f"{whole} {_weightiest(study._method, effects, top, name)}".strip())
    return [
        *said,
        *map(language.said, study._steering),
    ]


def _weightiest(how: str, effects: pl.DataFrame, top: dict[str, Any], name: str) -> str:
    if how == "tornado":
        (low, at_low), (high, at_high) = effects.head(2).select("value", "result").rows()
        return tr(
            "{key} moves it most: {at_low} at {low}, and {at_high} at {high}, against {base}.",
            key=top["key"],
            low=significant(low),
            high=significant(high),
            at_low=_shown(at_low, name),
            at_high=_shown(at_high, name),
            base=_shown(top["base"], name),
        )
    if how == "morris":
        return tr(
            "{key} moves it most: by {effect} on average, over its whole range.",
            key=top["key"],
            effect=_effect(top["mu_star"], "mu_star", top),
        )
    if how == "sobol" and top["total"] is not None:
        return tr(
            "{key} drives it most: {total:z.0%} ({total_low:z.0%} to {total_high:z.0%}) of its "
            "variance, interactions included.",
            **top,
        )
    return ""


def tables(study: Sensitivity) -> list[Table]:
    """Each figure's effects. A grid is left to its chart and its file."""
    titles = {
        **{"key": tr("Key"), "value": tr("Value"), "result": tr("Result"), "change": tr("Change")},
        **{"mu_star": tr("Mean size of effect"), "mu": tr("Mean effect"), "sigma": tr("Its sd")},
        **{"first_order": tr("First order"), "total": tr("Total")},
    }
    found = []
    for name, effects in _ranked(study).items() if study._method != "grid" else ():
        columns = [each for each in effects.columns if each in titles]
        rows = [[_cell(row, each) for each in columns] for row in effects.iter_rows(named=True)]
        has_intervals = any(
            each.endswith("_low") and effects[each].count() for each in effects.columns
        )
        footnote = tr("Brackets hold a 95% interval.") if has_intervals else ""
        title = titled_for(label_of(name), study._scheme)
        found.append(Table(title, [titles[each] for each in columns], rows, footnote))
    return found


def _cell(row: dict[str, Any], column: str) -> str:
    if column == "key":
        return str(row["key"])
    if column == "result":
        return _shown(row[column], row["figure"])
    value, low, high = (
        _effect(row.get(column + end), column, row) for end in ("", "_low", "_high")
    )
    has_interval = row.get(f"{column}_low") is not None
    return (
        tr("{value} ({low} to {high})", value=value, low=low, high=high) if has_interval else value
    )


def _effect(value: float | None, column: str, row: dict[str, Any]) -> str:
    if value is None or column == "value":
        return significant(value, 3)
    if column in ("first_order", "total"):
        return number(value, "z.1%")
    if is_rate(row["figure"]):
        return tr("{change:z.2f} pt", change=100 * value)
    is_rounding = abs(value) < 1e-9 * abs(row.get("base") or 0)
    return significant(0 if is_rounding else value, 3)
