"""A fit written to its folder, and its tables in words."""

from typing import Any

import polars as pl
import tomli_w

from microsim.language import phrase, tr
from microsim.readers.inputs import read_inputs
from microsim.report.drawing import gaps_from_zero
from microsim.report.page import Figure, Page, Table
from microsim.report.words import shown, significant
from microsim.storage.folder import ResultFolder
from microsim.storage.provenance import write_scenario
from microsim.studies.calibrate.fit import Calibration
from microsim.studies.publishing import Origin, finish

col = pl.col

_HEAD = "# Derived by `microsim calibrate {}` from the scenario's own careers.\n\n"


def target_rows(targets: pl.DataFrame, with_sources: bool = True) -> Table:
    """Each target beside the fitted figure."""
    headers = [
        *(tr("Target"), tr("Published"), tr("Ours"), tr("Gap")),
        *(tr("Tolerance"), tr("Role"), tr("Met"), tr("Source")),
    ]
    rows = [
        [
            row["target"],
            "≥ " * row["at_least"] + significant(row["value"]),
            significant(row["fitted"]),
            ""
            if row["gap"] is None
            else significant(row["gap"] * (abs(row["gap"]) > 1e-4 * row["tolerance"]), 2),
            significant(row["tolerance"], 2),
            tr("check") if row["check"] else tr("fitted"),
            tr("yes") if row["met"] else tr("NO"),
            row["source"],
        ][: 7 + with_sources]
        for row in targets.iter_rows(named=True)
    ]
    footnote = tr("A check is reported and never fitted.")
    return Table(tr("Targets"), headers[: 7 + with_sources], rows, footnote, (0, 7))


def parameter_rows(parameters: pl.DataFrame) -> Table:
    """Each parameter beside its prior."""
    rows = [
        [
            row["key"],
            *(significant(row[name]) for name in ("prior", "fitted")),
            significant(row["sd"], 2),
            significant(row["fitted_sd"], 2),
        ]
        for row in parameters.iter_rows(named=True)
    ]
    headers = [tr("Key"), tr("Prior"), tr("Fitted"), tr("Prior sd"), tr("Fitted sd")]
    return Table(tr("Parameters"), headers, rows)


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


def _range(row: dict[str, Any]) -> str | None:
    if row["low"] is None or row["mostly_from"] is None:
        return None
    name, form = {
        "first_deficit": (tr("First deficit"), ".0f"),
        "reserves_exhausted": (tr("Reserves gone"), ".0f"),
        "reserve_years": (tr("Final reserves, in years of benefits"), "z.1f"),
        "long_run_equilibrium_yield": (tr("Long-run equilibrium yield"), ".2%"),
    }[row["finding"]]
    fitted, low, high = (shown(row[end], form) or tr("never") for end in ("fitted", "low", "high"))
    if low == high:
        return tr("{name}: {fitted}, in each case.", name=name, fitted=fitted)
    values = {"name": name, "fitted": fitted, "low": low, "high": high, "key": row["mostly_from"]}
    if row["high"] is None:
        return tr("{name}: {fitted}, but as early as {low}, mostly because of {key}.", **values)
    return tr(
        "{name}: {fitted}, but anywhere from {low} to {high}, mostly because of {key}.", **values
    )


def figures(calibration: Calibration) -> list[Figure]:
    """How far each figure is from its target, and each parameter from its prior."""
    gaps = calibration.targets.select("check", key="target", value=col("gap") / col("tolerance"))
    moves = calibration.parameters.select("key", value=(col("fitted") - col("prior")) / col("sd"))
    met, in_tolerances = tr("Between the dashes, it is met."), tr("Gap, in tolerances")
    charts = [
        ("targets", tr("Fitted targets"), met, gaps.filter(~col("check")), in_tolerances),
        ("checks", tr("Checks"), met, gaps.filter("check"), in_tolerances),
        (
            "parameters",
            tr("Parameters"),
            tr("How far the fit moved each."),
            moves,
            tr("Standard deviations from the prior"),
        ),
    ]
    return [
        Figure(name, title, caption, gaps_from_zero(data.drop_nulls("value"), unit))
        for name, title, caption, data, unit in charts
        if data["value"].count()
    ]


def page_of(calibration: Calibration) -> Page:
    """A calibration's page."""
    return Page(
        title=tr("Calibration of {name}", name=calibration._name),
        findings=sentences(calibration),
        notes=calibration.notes,
        figures=figures(calibration),
        tables=[target_rows(calibration.targets), parameter_rows(calibration.parameters)],
    )


def write_calibration(folder: ResultFolder, calibration: Calibration) -> None:
    """Write the fitted scenario, its derived opening groups, and the tables."""
    inputs, path = read_inputs(calibration.scenario), calibration._problem.path
    with folder.staging() as staging:
        texts = {calibration._name: write_scenario(staging, inputs)}
        if calibration._opening:
            groups: dict[str, dict[str, Any]] = {}
            for key, value in calibration._opening.items():
                _, group, name = key.split(".")
                groups.setdefault(group, {})[name] = value
            opening = _HEAD.format(path.stem) + tomli_w.dumps({"population": groups})
            (staging / "opening.toml").write_text(opening, "utf-8")
        (staging / "inputs").mkdir(exist_ok=True)
        (staging / "inputs" / "targets.toml").write_bytes(path.read_bytes())
        subtitles = [phrase("The figures are those of the expected projection.")]
        origin = Origin("calibrate", {}, inputs, texts, subtitles)
        finish(folder, staging, calibration, page_of, origin)
    calibration.folder = folder.path.resolve()
