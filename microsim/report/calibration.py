"""A fit written to its folder, and its tables in words."""

from typing import Any

import polars as pl
import tomli_w

from microsim.readers.inputs import read_inputs
from microsim.report.csv import write_csv
from microsim.report.folder import ResultFolder
from microsim.report.page import Page, Table
from microsim.report.provenance import write_manifest, write_scenario
from microsim.report.words import significant
from microsim.studies.calibration.fit import Calibration

_HEAD = "# Derived by `microsim calibrate {}` from the scenario's own careers.\n\n"


def target_rows(targets: pl.DataFrame, with_sources: bool = True) -> Table:
    """Each target beside the fitted figure."""
    headers = ["Target", "Published", "Ours", "Gap", "Tolerance", "Role", "Met", "Source"]
    rows = [
        [
            row["target"],
            "≥ " * row["at_least"] + significant(row["value"]),
            significant(row["fitted"]),
            ""
            if row["gap"] is None
            else significant(row["gap"] * (abs(row["gap"]) > 1e-4 * row["tolerance"]), 2),
            significant(row["tolerance"], 2),
            "check" if row["check"] else "fitted",
            "yes" if row["met"] else "NO",
            row["source"],
        ][: 7 + with_sources]
        for row in targets.iter_rows(named=True)
    ]
    return Table(
        "Targets", headers[: 7 + with_sources], rows, "A check is reported and never fitted."
    )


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
    return Table("Parameters", ["Key", "Prior", "Fitted", "Prior sd", "Fitted sd"], rows, "")


def summary(calibration: Calibration) -> str:
    """How many targets and checks are met."""
    checks = calibration.targets.filter("check")["met"]
    said = f"All {calibration.targets.height - len(checks)} fitted targets are met."
    return f"{said} So are {checks.sum()} of the {len(checks)} checks." if len(checks) else said


def write_calibration(folder: ResultFolder, calibration: Calibration) -> None:
    """Write the fitted scenario, its derived opening groups, and the tables."""
    inputs, path = read_inputs(calibration.scenario), calibration._problem.path
    with folder.staging() as staging:
        scenario_text = write_scenario(staging, inputs)
        if calibration._opening:
            groups: dict[str, dict[str, Any]] = {}
            for key, value in calibration._opening.items():
                _, group, name = key.split(".")
                groups.setdefault(group, {})[name] = value
            opening = _HEAD.format(path.stem) + tomli_w.dumps({"population": groups})
            (staging / "opening.toml").write_text(opening, "utf-8")
        (staging / "inputs").mkdir(exist_ok=True)
        (staging / "inputs" / "targets.toml").write_bytes(path.read_bytes())
        write_csv(calibration.targets, staging / "targets.csv")
        write_csv(calibration.parameters, staging / "parameters.csv")
        Page(
            title=f"Calibration of {inputs.assumptions.name}",
            subtitles=["The figures are those of the expected projection."],
            findings=[summary(calibration)],
            notes=calibration.notes,
            tables=[target_rows(calibration.targets), parameter_rows(calibration.parameters)],
            assumptions={"The fitted scenario": scenario_text},
        ).write(staging)
        write_manifest(staging, "calibrate", {})
    calibration.folder = folder.path.resolve()
