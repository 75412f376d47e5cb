"""A result, from its folder."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from microsim.errors import InputError
from microsim.scenario.loading import load
from microsim.storage.manifest import Stored
from microsim.studies.calibrate.fit import Calibration
from microsim.studies.career.statement import Career
from microsim.studies.compare.study import Comparison
from microsim.studies.montecarlo.study import MonteCarlo
from microsim.studies.outcome import Outcome
from microsim.studies.run.result import Result
from microsim.studies.sensitivity.study import Sensitivity
from microsim.studies.solve.study import Solution
from microsim.swapping import MANIFEST, recover


def load_outcome(path: Path) -> Outcome:
    """What the command that wrote a folder returned."""
    recover(path)
    stored = Stored(path)
    try:
        stored.check_large_tables()
        return _READERS[stored.manifest["command"]](stored)
    except (KeyError, TypeError, AttributeError, OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{path} is damaged: its files do not agree with its {MANIFEST} ({error}). "
            "Repeat the run from scenario.toml."
        ) from error


def _result(stored: Stored) -> Result:
    result = stored.outcome(Result)
    result._read_people = stored.read_later("people.parquet")
    result._read_panel = stored.scan_later("panel.parquet")
    return result


def _comparison(stored: Stored, entry: str = "result") -> Comparison:
    comparison = stored.outcome(Comparison, entry)
    comparison.people = pl.read_parquet(stored.path / "people.parquet", glob=False)
    return comparison


def _solution(stored: Stored) -> Solution:
    solution = stored.outcome(Solution)
    solution.reforms = [load(stored.path / file) for file in stored.manifest["options"]["reforms"]]
    if "comparison" in stored.manifest:
        solution.comparison = _comparison(stored, "comparison")
    return solution


def _montecarlo(stored: Stored) -> MonteCarlo:
    study = stored.outcome(MonteCarlo)
    study._read_runs = stored.read_later("runs.parquet")
    return study


def _calibration(stored: Stored) -> Calibration:
    calibration = stored.outcome(Calibration)
    calibration.scenario = load(stored.path / "scenario.toml")
    return calibration


_READERS: dict[str, Callable[[Stored], Outcome]] = {
    "run": _result,
    "compare": _comparison,
    "solve": _solution,
    "montecarlo": _montecarlo,
    "sensitivity": lambda stored: stored.outcome(Sensitivity),
    "career": lambda stored: stored.outcome(Career),
    "calibrate": _calibration,
}
