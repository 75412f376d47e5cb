"""The COR's typical cases in `france`, beside its figures: `python -m tests.docs.typical_cases`.

The COR's figures are from its report of June 2026, and were read second-hand.
"""

from statistics import fmean

import numpy as np
import polars as pl

from microsim.readers.inputs import prepare
from microsim.studies.career.course import world_of
from microsim.studies.career.details import Details
from microsim.studies.career.person import person_of
from microsim.studies.career.study import career_in
from microsim.vocabulary import MAX_AGE, SEXES

_MEAN_EARNINGS = 41_556  # In 2024. The scenario's wages follow the same series.
# Pay over mean earnings, at the ages at which the COR's profiles bend.
_PAY = {
    "other": {20: 0.525, 30: 0.654, 40: 0.687, 50: 0.707, 55: 0.731, 60: 0.735},
    "cadre": {20: 0.393, 25: 0.593, 30: 1.506, 35: 1.877, 40: 1.925, 55: 2.483, 60: 2.513},
}
# The category, the generation and the age of the first job. Then, in percent, the COR's net
# replacement rate in all and at the Cnav, and its return over wages. Assumption: the generation of
# 2000 starts work as that of 1990 does.
_CASES = (
    ("other", 1940, 18.25, 76.85, 52.24, 1.985),
    ("other", 1960, 19.25, 74.8, 53.04, 1.212),
    ("other", 1980, 22.5, 70.02, 51.75, 0.796),
    ("other", 2000, 22.5, 68.69, 52.24, 0.827),
    ("cadre", 2000, 22.75, None, None, 0.044),
)
# For the generation of 2000, its returns in the Cnav and in AGIRC-ARRCO.
_RETURNS_BY_SCHEME = {"other": (1.418, -0.577), "cadre": (0.848, -0.688)}
_NAMES = {"other": "Non-cadre", "cadre": "Cadre"}
_LAST_AGE = 67

_HEAD = (
    "| Case | Born | Age | Replacement rate | Of which Cnav "
    "| Return over wages | In the Cnav | In AGIRC-ARRCO |\n|---|---|---|---|---|---|---|---|\n"
)
_FOOT = """
Rates are in percent. Those of the COR (June 2026, read second-hand) are in brackets. Its
replacement rates are net of levies and ours are gross, so ours are lower: pay bears more levies
than a pension does. Each person has no child, and claims on the first 1 January that gives the full
rate, which can add a few extra quarters. Our returns are on gross pensions, and are the mean of a
woman's and a man's.
"""


def table():
    """A Markdown table, and the words that go under it."""
    inputs = prepare("france", None, {}, None, None)
    world = world_of(inputs, 1925, max(case[1] for case in _CASES) + 1 + MAX_AGE)
    return _HEAD + "".join(_row(inputs, world, *case) for case in _CASES) + _FOOT


def _row(inputs, world, category, born, start, *published):
    salaries, both = _salaries(world, category, born, start), []
    for sex in SEXES:
        person = person_of(inputs, salaries, Details(born, _LAST_AGE, sex=sex, category=category))
        pensions = career_in(world, inputs, person).pensions.filter(pl.col("route") != "reduced")
        both.append(pensions.filter(pl.col("age") == pl.col("age").min()))
    ours = [
        fmean(100 * each.filter(scheme=scheme)[column].item() for each in both)
        for column, schemes in (
            ("replacement_rate", ("total", "cnav")),
            ("return_over_wages", ("total", "cnav", "agirc-arrco")),
        )
        for scheme in schemes
    ]
    theirs = (*published, *(_RETURNS_BY_SCHEME[category] if born == 2000 else (None, None)))
    cells = map(_beside, ours, theirs, (".1f", ".1f", "z.2f", "z.2f", "z.2f"))
    return f"| {_NAMES[category]} | {born} | {both[0]['age'][0]} | {' | '.join(cells)} |\n"


def _salaries(world, category, born, start):
    ages, profile = np.arange(int(start), _LAST_AGE), _PAY[category]
    wages = np.array([world.wage_index(born + 1 + age) for age in ages])
    worked = (ages + 1 - start).clip(max=1)
    pay = np.interp(ages, [*profile], [*profile.values()]) * worked * _MEAN_EARNINGS * wages
    return pl.DataFrame({"year": born + 1 + ages, "salary": pay})


def _beside(ours, theirs, form):
    return format(ours, form) + ("" if theirs is None else f" ({theirs:{form}})")


if __name__ == "__main__":
    print(table())
