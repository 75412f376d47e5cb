"""What a result that was stored in an earlier format lacks. Its figures are left as they are."""

from microsim.language import labelled, phrase
from microsim.language.money import in_euros
from microsim.studies.calibrate import ranges
from microsim.studies.calibrate.fit import Calibration
from microsim.studies.career.statement import Career
from microsim.studies.compare.study import Comparison
from microsim.studies.montecarlo.study import MonteCarlo
from microsim.studies.outcome import Outcome
from microsim.studies.run.result import Result
from microsim.studies.sensitivity.study import Sensitivity
from microsim.studies.solve.study import Solution


def upgrade(outcome: Outcome, written_in: int) -> None:
    """Complete a result that has just been read."""
    if written_in < 2:
        vars(outcome).update(_new_in_2(outcome))


def _new_in_2(outcome: Outcome) -> dict[str, object]:
    if isinstance(outcome, Result):
        return {"_noise": []}
    if isinstance(outcome, Comparison):
        end, reforms = outcome._horizon, outcome.summary["scenario", "saving"].rows()[1:]
        finances = [labelled(name, _saving(saved, end)) for name, saved in reforms]
        return {"_finances": finances, "_margins": [0.0] * len(reforms)}
    if isinstance(outcome, Solution):
        end = outcome.finances["year"][-1]
        return {"_effects": [_saving(saved, end) for saved in outcome.values["saving"]]}
    if isinstance(outcome, MonteCarlo):
        count = len(outcome._labels)
        return {"_has_reserves": [True] * count, "_steering": [[]] * count}
    if isinstance(outcome, Sensitivity):
        return {"_steering": []}
    if isinstance(outcome, Career):
        return {"_assumed": []}
    if isinstance(outcome, Calibration):
        return {"ranges": ranges.SCHEMA.to_frame()}
    return {}


def _saving(saved: float, end: int) -> str:
    return phrase("It saves {saved} up to {end}, in present value.", saved=in_euros(saved), end=end)
