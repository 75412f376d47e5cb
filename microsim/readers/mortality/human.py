"""Making a table look like human mortality, or saying why it cannot be that.

A stylised table, such as one where all die at 85, has few distinct rates and is left as it is.
"""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import expit, logit

from microsim.readers.mortality.life_table import HIGH_RATE, LifeTable
from microsim.readers.tables.account import Account
from microsim.vocabulary import AGES, MAX_AGE, Floats, Integers

_DISTINCT_RATES = 10
_VERY_OLD = 90  # From this age, small populations have years with no death.
_SPIKE = 4
_FITTED_AGES = 15
_SHARE_CUT_OFF = 0.05  # A table that ends with fewer alive loses under 0.1 year at 60.
_USUAL, _POSSIBLE = (12, 42), (5, 46)  # Years left at 60. TGF05 has 40 for those born in 2005.
_AS_GIVEN = "To use it all the same, set files.life_tables.as_given = true."


def looks_measured(q: Floats) -> bool:
    """Whether some rates vary as those of a real population do."""
    return len(np.unique(q[(q > 0) & (q < 1)])) >= _DISTINCT_RATES


def might_be_human(ages: Integers, q: Floats) -> bool:
    """Whether the rates around 80 are those of some population, past or projected."""
    old = q[(ages >= 75) & (ages <= 85)]
    return bool(len(old) and 0.02 <= np.median(old) <= 0.2)


def without_padding(rates: pl.DataFrame, account: Account) -> pl.DataFrame:
    """Without the zeros that fill the ages after a table's end, nor what follows them."""
    age, q, count = pl.col("age"), pl.col("q"), rates.height
    is_broken = (age >= _VERY_OLD) & ((q == 0) | (age.diff() > 1).fill_null(False))
    rates = rates.filter(~is_broken.cum_max().over("year"))
    rates = rates.filter(q.cum_max(reverse=True).over("year") > 0)
    if left_out := count - rates.height:
        account.warn(
            "{count:,} of the rates are left out at the oldest ages, from the first that is 0 "
            "or missing. Nobody would die at those ages otherwise.",
            count=left_out,
        )
    if len(zeros := rates.filter(q == 0, age >= 45)["age"]):
        account.warn(
            "some death rates are 0, between ages {first} and {last}: nobody dies there. "
            "If those zeros only fill empty cells, give the rates.",
            first=zeros.min(),
            last=zeros.max(),
        )
    return rates


def extended(table: LifeTable, account: Account) -> LifeTable:
    """With rates beyond a last age that many reach, as when a table ends with "85 and over"."""
    rates, ends = table.rates.copy(), []
    for row in rates:
        end = int((row >= 1).argmax())
        is_cut_off = np.prod(1 - row[min(60, end) : end]) > _SHARE_CUT_OFF
        fitted = AGES[max(end - _FITTED_AGES, table.first_age) : end]
        if is_cut_off and len(fitted) >= 5 and 0 < row[fitted].min() <= row[end - 1] < HIGH_RATE:
            # Kannisto's model: the logit of the hazard rises in a straight line with age.
            hazards = np.minimum(-np.log1p(-row[fitted]), 0.99)
            slope, level = np.polyfit(fitted, logit(hazards), 1)
            if slope > 0.03 and end < MAX_AGE:
                row[end:MAX_AGE] = -np.expm1(-expit(level + slope * AGES[end:MAX_AGE]))
                ends.append(end)
    if not ends:
        return table
    account.warn(
        "the table ends at age {age}, which many reach. From there, its rates are extended "
        "along a logistic curve that is fitted to the ages before. For true rates, give a "
        "longer table. For everybody to die at that age, "
        "set files.life_tables.as_given = true.",
        age=min(ends),
    )
    return replace(table, rates=rates, notes=())


def check_is_human(table: LifeTable, account: Account) -> None:
    """Refuse an impossible life expectancy or rates that fall with age. Warn of an unusual one."""
    age = max(table.first_age, 60)
    if age > 70:
        return
    left = np.cumprod(1 - table.rates[:, age:], axis=1).sum(axis=1) + 0.5
    years = float(max(left.min(), left.max(), key=lambda years: abs(years - np.mean(_USUAL))))
    causes = "Check which column is read, what the rates are out of, and what they measure."
    if not _POSSIBLE[0] <= years <= _POSSIBLE[1] - (age - 60):
        problem = f"it gives those aged {age} a life expectancy of {years:.1f} years"
        account.fault(f"{problem}, which no population has. {causes} {_AS_GIVEN}")
    elif any(map(_falls_with_age, table.rates)):
        problem = "its death rates fall at the oldest ages, as a count of deaths does"
        account.fault(f"{problem}. {causes} {_AS_GIVEN}")
    elif not _USUAL[0] <= np.median(left) + (age - 60) / 2 <= _USUAL[1]:
        account.warn(
            "it gives those aged {age} a life expectancy of {years:.1f} years, which is very "
            "unusual. Check what the rates are out of, and what they measure.",
            age=age,
            years=float(np.median(left)),
        )
    before, q, after = (table.rates[:, 54 + n : _VERY_OLD + n] for n in range(3))
    if len(odd := np.argwhere((q > _SPIKE * np.maximum(before, after)) & (before > 0))):
        account.warn(
            "its death rate at age {age} is over {times} times those on either side. Check it.",
            age=55 + int(odd[0, 1]),
            times=_SPIKE,
        )
    account.stop_if_faulty()


def _falls_with_age(q: Floats) -> bool:
    end = int((q >= 1).argmax())
    return bool(end >= _VERY_OLD + 5 and np.median(q[end - 10 : end]) < q[70])
