"""What a fit found: its tables, and the same in words."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import polars as pl

from microsim.language import tr
from microsim.report.columns import scheme_label, titled_for
from microsim.report.keys.names import contracted
from microsim.report.page import KeyFigure, Page, Table
from microsim.report.words import shown, significant
from microsim.scenario.loading import Scenario, load
from microsim.scenario.schema.schemes import TOTAL
from microsim.storage.manifest import Stored
from microsim.studies.calibrate.names import parameter_name, parameter_subject, target_name
from microsim.studies.calibrate.ranges import SCHEMA, ranges_of
from microsim.studies.calibrate.targets import Problem
from microsim.studies.outcome import Outcome

_MOST_KEY_FIGURES = 4


@dataclass(eq=False, repr=False)
class Calibration(Outcome):
    """What `microsim.calibrate` returns."""

    targets: pl.DataFrame
    """Each target, with its fitted value and gap."""
    parameters: pl.DataFrame
    """Each parameter, with its prior, its fitted value and what is left of its uncertainty."""
    notes: list[str]
    """Parameters at a bound or not determined, and checks that are missed."""
    scenario: Scenario
    """The fitted scenario, which `microsim.run` takes."""
    _opening: dict[str, Any]
    _problem: Problem

    _COMMAND = "calibrate"
    _TABLES: ClassVar = {name: f"{name}.csv" for name in ("targets", "parameters", "ranges")}

    def __post_init__(self) -> None:
        self._name = self.scenario.assumptions.name

    @cached_property
    def ranges(self) -> pl.DataFrame:
        """Each headline finding, from the lowest to the highest that the targets allow."""
        return self._ranges(lambda: None)

    def _ranges(self, on_trial: Callable[[], None]) -> pl.DataFrame:
        return ranges_of(self._problem, self.parameters["fitted"].to_list(), on_trial)

    def _page(self) -> Page:
        from microsim.studies.calibrate.charts import figures

        return Page(
            title=tr("Calibration of {name}", name=self._name),
            key_figures=key_figures(self),
            findings=sentences(self),
            notes=self.notes,
            figures=figures(self.targets, self.parameters),
            tables=[target_rows(self.targets), parameter_rows(self.parameters)],
        )

    def _summary(self, path: Path) -> tuple[list[Table], list[str]]:
        tables = [target_rows(self.targets, False), parameter_rows(self.parameters, False)]
        return tables, sentences(self)

    @classmethod
    def _load(cls, stored: Stored, entry: str = "result") -> Self:
        found = super()._load(stored, entry)
        found.scenario = load(stored.path / "scenario.toml")
        if stored.format < 2:
            found.ranges = SCHEMA.to_frame()
        return found


def target_rows(targets: pl.DataFrame, with_sources: bool = True) -> Table:
    """Each target beside the fitted figure."""
    has_schemes = "scheme" in targets
    source = 7 + has_schemes
    headers = [
        *(tr("Target"), *[tr("Scheme")] * has_schemes, tr("Published"), tr("Ours"), tr("Gap")),
        *(tr("Tolerance"), tr("Role"), tr("Met"), tr("Source")),
    ]
    rows = [
        [
            target_name(row["target"]),
            *([scheme_label(row["scheme"])] if has_schemes else []),
            "≥ " * row["at_least"] + significant(row["value"]),
            significant(row["fitted"]),
            ""
            if row["gap"] is None
            else significant(row["gap"] * (abs(row["gap"]) > 1e-4 * row["tolerance"]), 2),
            significant(row["tolerance"], 2),
            tr("check") if row["check"] else tr("fitted"),
            tr("yes") if row["met"] else tr("NO"),
            row["source"],
        ][: source + with_sources]
        for row in targets.iter_rows(named=True)
    ]
    in_words = (*range(1 + has_schemes), source)
    footnote = tr("A check is reported and never fitted.")
    return Table(tr("Targets"), headers[: source + with_sources], rows, footnote, in_words)


def parameter_rows(parameters: pl.DataFrame, with_names: bool = True) -> Table:
    """Each parameter beside its prior. A terminal has room only for the keys."""
    rows = [
        [
            *[parameter_name(row["key"])] * with_names,
            row["key"],
            *(significant(row["prior"]), f"± {significant(row['sd'], 2)}"),
            *(significant(row["fitted"]), f"± {significant(row['fitted_sd'], 2)}"),
        ]
        for row in parameters.iter_rows(named=True)
    ]
    headers = [*[tr("Parameter")] * with_names, tr("Key")]
    headers += [tr("Prior"), tr("Uncertainty"), tr("Fitted"), tr("Uncertainty")]
    footnote = tr(
        "The prior is the value assumed before the fit. An uncertainty is a standard deviation."
    )
    return Table(tr("Parameters"), headers, rows, footnote, range(1 + with_names))


def key_figures(calibration: Calibration) -> list[KeyFigure]:
    """What is met, what the targets determine, and the first finding that they leave open."""
    targets, determined = calibration.targets, calibration.parameters["determined"]
    fitted, checks = (targets.filter(check=each)["met"] for each in (False, True))
    counts = (
        (tr("Fitted targets met"), fitted, tr("Each is within its tolerance.")),
        (tr("Checks met"), checks, tr("A check is reported and never fitted.")),
        (tr("Parameters determined"), determined, tr("The targets, not the prior, give these.")),
    )
    figures = [
        KeyFigure(label, tr("{met} of {count}", met=flags.sum(), count=len(flags)), detail)
        for label, flags, detail in counts
        if len(flags)
    ]
    rows = calibration.ranges.drop_nulls(["low", "mostly_from"]).rows(named=True)
    rows.sort(key=lambda row: row.get("scheme") != TOTAL)
    for name, value, low, high in map(_ends, rows[: _MOST_KEY_FIGURES - len(figures)]):
        detail = tr("The targets allow from {low} to {high}.", low=low, high=high)
        figures.append(KeyFigure(name, value, detail if low != high else tr("In each case.")))
    return figures


def sentences(calibration: Calibration) -> list[str]:
    """How many targets and checks are met, then what they leave unknown."""
    checks = calibration.targets.filter("check")["met"]
    said = tr("All {count} fitted targets are met.", count=calibration.targets.height - len(checks))
    if len(checks):
        said += tr(" So are {met} of the {count} checks.", met=checks.sum(), count=len(checks))
    ranges = [*filter(None, map(_range, calibration.ranges.rows(named=True)))]
    caveat = tr(
        "The targets do not settle the findings: other parameters and other spreads of ages meet "
        "them too. The ranges below cover those, and no risk of the future."
    )
    return [said, caveat, *ranges] if ranges else [said]


def _ends(row: dict[str, Any]) -> tuple[str, str, str, str]:
    """A finding's name, its fitted value, and the ends of its range."""
    name, form = {
        "first_deficit": (tr("First deficit"), ".0f"),
        "reserves_exhausted": (tr("Reserves gone"), ".0f"),
        "reserve_years": (tr("Final reserves, in years of benefits"), "z.1f"),
        "long_run_equilibrium_yield": (tr("Long-run equilibrium yield"), ".2%"),
    }[row["finding"]]
    fitted, low, high = (shown(row[end], form) or tr("never") for end in ("fitted", "low", "high"))
    return titled_for(name, row.get("scheme", "")), fitted, low, high


def _range(row: dict[str, Any]) -> str | None:
    if row["low"] is None or row["mostly_from"] is None:
        return None
    name, fitted, low, high = _ends(row)
    if low == high:
        return tr("{name}: {fitted}, in each case.", name=name, fitted=fitted)
    key = parameter_subject(row["mostly_from"])
    cause = contracted(tr("mostly because of {key}", key=key))
    values = {"name": name, "fitted": fitted, "low": low, "high": high, "cause": cause}
    if row["high"] is None:
        return tr("{name}: {fitted}, but as early as {low}, {cause}.", **values)
    return tr("{name}: {fitted}, but anywhere from {low} to {high}, {cause}.", **values)
