"""Project a pay-as-you-go pension scheme one affiliate at a time.

The names in `__all__` are the whole public interface. The modules are not part of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from microsim.errors import InputError
from microsim.version import __version__

if TYPE_CHECKING:
    from microsim.affiliates.agent import Affiliate
    from microsim.api import (
        calibrate,
        career,
        compare,
        frontier,
        load,
        montecarlo,
        run,
        sensitivity,
        solve,
    )
    from microsim.model import PensionModel
    from microsim.scenario.processes import Process
    from microsim.scheme.agent import Scheme
    from microsim.scheme.history import History
    from microsim.studies.calibrate.findings import Calibration
    from microsim.studies.career.findings import Career
    from microsim.studies.compare.findings import Comparison
    from microsim.studies.frontier.findings import Frontier
    from microsim.studies.montecarlo.findings import MonteCarlo
    from microsim.studies.run.result import Result
    from microsim.studies.sensitivity.findings import Sensitivity
    from microsim.studies.solve.findings import Solution

__all__ = [
    "Affiliate",
    "Calibration",
    "Career",
    "Comparison",
    "Frontier",
    "History",
    "InputError",
    "MonteCarlo",
    "PensionModel",
    "Process",
    "Result",
    "Scheme",
    "Sensitivity",
    "Solution",
    "__version__",
    "calibrate",
    "career",
    "compare",
    "frontier",
    "load",
    "montecarlo",
    "run",
    "sensitivity",
    "solve",
]

# These are imported on first use, so that `microsim --help` does not wait for Mesa and Numba.
_HOMES = {
    "Affiliate": "microsim.affiliates.agent",
    "History": "microsim.scheme.history",
    "PensionModel": "microsim.model",
    "Process": "microsim.scenario.processes",
    "Result": "microsim.studies.run.result",
    "Scheme": "microsim.scheme.agent",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'microsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "microsim.api")), name)


def __dir__() -> list[str]:
    return __all__
