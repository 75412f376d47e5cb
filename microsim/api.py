"""Each command as a function."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from microsim.affiliates.agent import Affiliate
from microsim.readers.inputs import Frame, prepare
from microsim.report.folder import ResultFolder
from microsim.scenario.functions import FunctionsLike
from microsim.scenario.loading import ScenarioLike
from microsim.studies.calibration.fit import Calibration, fit
from microsim.studies.calibration.targets import read_problem
from microsim.studies.projection import Options, project
from microsim.studies.result import Result


def run(
    scenario: ScenarioLike,
    *,
    seed: int | None = None,
    replication: int | None = None,
    scale: float | None = None,
    threads: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    members: "Frame | None" = None,
    affiliate: type[Affiliate] = Affiliate,
    steering: FunctionsLike | None = None,
    expected: bool = False,
    people: bool = True,
    panel: bool | int = False,
    out: str | Path | None = None,
    force: bool = False,
) -> Result:
    """Project a scenario.

    Args:
        scenario: A bundled name, a path, or a mapping laid out like a scenario file.
        seed: In place of the scenario's.
        replication: Another set of draws for the same seed.
        scale: Agents per real person.
        threads: By default, one for each core. Results do not depend on it.
        overrides: Dotted keys and their values, as with `--set`.
        members: A polars or pandas frame laid out like a member file, in place of the
            scenario's opening population.
        affiliate: A subclass of `Affiliate` whose decisions replace the scenario's.
        steering: Rules in Python, such as `{"service_value": function}`. A function takes a
            `History` and returns the year's growth. `{2030: function}` dates it.
        expected: Project the expectation of each cohort, with no draws and no individuals.
        people: False keeps totals only, in memory that does not grow with the years.
        panel: True keeps a row for each affiliate and year; a number N, for every Nth year.
        out: A folder to write the result to. By default nothing is written.
        force: Replace the result that is already in `out`.

    Raises:
        InputError: With the file, the key and the fix, if an input cannot be used.
    """
    given = {"seed": seed, "replication": replication, "scale": scale}
    inputs = prepare(scenario, overrides, given, members, steering)
    options = Options(threads, expected, affiliate, people, panel)
    if folder := _folder(out, inputs.assumptions.name, force):
        # The chart libraries are slow to load, and only a folder needs them.
        from microsim.report.run import project_into

        return project_into(folder, inputs, options)
    frames: list[pl.DataFrame] = []
    result = project(inputs, options, None, frames.append)
    result._read_panel = pl.concat(frames).lazy if frames else None
    return result


def calibrate(
    targets: str | Path, *, out: str | Path | None = None, force: bool = False
) -> Calibration:
    """Fit a scenario to published figures.

    Args:
        targets: A file of targets, or the name of a bundled one.
        out: A folder to write the fitted scenario to. By default nothing is written.
        force: Replace the result that is already in `out`.

    Raises:
        InputError: If the file cannot be used, or if its targets cannot all be met.
    """
    problem = read_problem(targets)
    folder = _folder(out, problem.path.stem, force)
    calibration = fit(problem)
    if folder:
        from microsim.report.calibration import write_calibration

        write_calibration(folder, calibration)
    return calibration


def _folder(out: str | Path | None, name: str, force: bool) -> ResultFolder | None:
    return None if out is None else ResultFolder(Path(out).expanduser(), name, force)
