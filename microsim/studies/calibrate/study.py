"""The command `calibrate`."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from microsim.language import phrase
from microsim.readers.inputs import read_inputs
from microsim.report.words import method
from microsim.storage.folder import ResultFolder
from microsim.studies.calibrate.findings import Calibration
from microsim.studies.calibrate.fit import fit
from microsim.studies.calibrate.targets import Problem
from microsim.studies.progress import Progress, no_progress
from microsim.studies.publishing import publishing

_HEAD = "# Derived by `microsim calibrate {}` from the scenario's own careers.\n\n"


def calibrate(
    problem: Problem, folder: ResultFolder | None, progress: Progress = no_progress
) -> Calibration:
    """Fit a file of targets. A folder gets the fitted scenario and its derived opening groups."""
    with progress("Fitting", None, "trials") as advance:
        found = fit(problem, advance)
        if folder:
            found.ranges = found._ranges(advance)
    with publishing(folder) as publication:
        if publication:
            inputs, path = read_inputs(found.scenario), publication.path
            publication.add_scenarios(inputs)
            if found._opening:
                text = _HEAD.format(problem.path.stem) + _as_toml(found._opening)
                (path / "opening.toml").write_text(text, "utf-8")
            (path / "inputs").mkdir(exist_ok=True)
            (path / "inputs" / "targets.toml").write_bytes(problem.path.read_bytes())
            expected = phrase("The figures are those of the expected projection.")
            has_agents = inputs.features.annuities or inputs.features.whole_lives
            subtitles = [method(inputs.assumptions, False) if has_agents else expected]
            publication.finish(found, inputs, {}, subtitles)
    return found


def _as_toml(opening: Mapping[str, Any]) -> str:
    groups: dict[str, dict[str, Any]] = {}
    for key, value in opening.items():
        _, group, name = key.split(".")
        groups.setdefault(group, {})[name] = value
    return tomli_w.dumps({"population": groups})
