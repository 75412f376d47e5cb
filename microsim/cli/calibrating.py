"""`microsim calibrate`: the fit, then its tables."""

from pathlib import Path

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.language import speaking, tr
from microsim.storage.folder import ResultFolder
from microsim.studies.calibrate.findings import (
    parameter_rows,
    sentences,
    target_rows,
    write_calibration,
)
from microsim.studies.calibrate.fit import fit
from microsim.studies.calibrate.targets import read_problem


def calibrate_with_progress(
    targets: str, out: Path | None, force: bool, lang: str, xlsx: bool
) -> None:
    """Fit a file of targets into a folder, and print what was found."""
    problem = read_problem(targets)
    folder = ResultFolder(out, f"{problem.path.stem}-fit", force, lang, xlsx)
    with progress("Fitting", None, "trials") as advance:
        calibration = fit(problem, advance)
        calibration.ranges = calibration._ranges(advance)
    write_calibration(folder, calibration)
    with speaking(lang):
        tables = [target_rows(calibration.targets, False), parameter_rows(calibration.parameters)]
        terminal.summary(folder.path, tables, sentences(calibration), calibration.notes)
        terminal.say(tr("Run it: microsim run {path}", path=str(folder.path / "scenario.toml")))
