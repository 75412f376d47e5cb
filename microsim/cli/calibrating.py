"""`microsim calibrate`: the fit, then its tables."""

from pathlib import Path

from microsim.cli import terminal
from microsim.cli.progress import progress
from microsim.report.calibration import parameter_rows, summary, target_rows, write_calibration
from microsim.report.folder import ResultFolder
from microsim.studies.calibration.fit import fit
from microsim.studies.calibration.targets import read_problem


def calibrate_with_progress(targets: str, out: Path | None, force: bool) -> None:
    """Fit a file of targets into a folder, and print what was found."""
    problem = read_problem(targets)
    folder = ResultFolder(out, f"{problem.path.stem}-fit", force)
    with progress("Fitting", None, "trials") as advance:
        calibration = fit(problem, advance)
    write_calibration(folder, calibration)
    for table in (target_rows(calibration.targets, False), parameter_rows(calibration.parameters)):
        terminal.table(table.headers, table.rows)
    terminal.say(summary(calibration))
    terminal.notes(calibration.notes)
    terminal.say(f"\nRun it: microsim run {folder.path / 'scenario.toml'}")
