"""The year's dues and pensions in each of a few subsamples, whose spread measures a run's noise.

Whole lives take too long to be run again just for that. People go to the subsamples in turn, so
each is as evenly spread over traits as the whole sample is.
"""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from microsim.careers.statuses import WIDOWED
from microsim.engine.compiling import compiled
from microsim.engine.steps import ByBlock, Bytes, Feature, Table, when
from microsim.vocabulary import RETIREE, Floats, Singles

SUBSAMPLES: Final = 8  # A power of two.
DUES, PENSIONS = range(2)

_SPLIT = Feature(
    lambda run: run.features.whole_lives, by_subsample=ByBlock(np.float64, (2, SUBSAMPLES))
)
_SPOUSES = Feature(lambda run: run.features.whole_lives and run.features.spouses)


@compiled
def _subsample(serial: int) -> np.uint64:
    return np.uint64(serial & (SUBSAMPLES - 1))


@_SPLIT.step
def _add_dues(
    by_subsample: Table, serial: NDArray[np.int32], due: Floats, paid_share: Singles
) -> None:
    for i in range(len(serial)):
        by_subsample[DUES, _subsample(serial[i])] += due[i] * paid_share[i]


@_SPLIT.step
def _add_pensions(
    by_subsample: Table,
    serial: NDArray[np.int32],
    pension_points: Floats,
    withheld: Floats,
    standing: Bytes,
    code: int,
) -> None:
    for i in range(len(serial)):
        points = pension_points[i] * (1 - withheld[i] * (code == RETIREE)) * (standing[i] == code)
        by_subsample[PENSIONS, _subsample(serial[i])] += points


add_dues = when("is_projected", _add_dues)
add_pensions = when(
    "is_projected",
    when(("heads", RETIREE), _add_pensions.on(code=RETIREE)),
    when(
        ("spouses", WIDOWED),
        _SPOUSES.step(_add_pensions).on(
            pension_points="survivor_points", standing="spouse_status", code=WIDOWED
        ),
    ),
)
