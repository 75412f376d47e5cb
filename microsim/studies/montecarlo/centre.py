"""Whether the run without risks lies far from the median of the runs, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from microsim.analysis import sampling
from microsim.analysis.schemes import by_scheme
from microsim.analysis.steering import LABELS, lift
from microsim.language import joined, phrase
from microsim.scenario.schema.schemes import TOTAL
from microsim.scheme.formulas import closing_reserves
from microsim.vocabulary import Floats

col = pl.col

_FAR_IN_YEARS, _FAR_AS_A_SHARE = 0.25, 0.1
_WORTH_NAMING = 0.1  # The share of the gap that a cause must account for.
_VISIBLE_LIFT = 0.005
_MOST_RUNS = 10_000  # Causes are measured on the first runs, so that they fit in memory.
_DRIVERS = {
    "price_index": phrase("prices"),
    "wage_index": phrase("wages"),
    "life_expectancy": phrase("life expectancy"),
}


class _Cause(NamedTuple):
    words: str
    years: float = 0.0
    """What it adds to the gap, if that is measured."""


@dataclass(frozen=True)
class _Paths:
    """The years of one scheme of a scenario: without risks, and in each run."""

    central: pl.DataFrame
    runs: pl.LazyFrame

    def of(self, column: str | pl.Expr) -> Floats:
        """By run and year. The first row is the run without risks."""
        value = (col(column) if isinstance(column, str) else column).cast(pl.Float64).alias("value")
        runs = self.runs.filter(col("run") <= _MOST_RUNS).select("run", "year", value)
        both = self.central.select(value), runs.sort("run", "year").select("value").collect()
        return pl.concat(both).to_numpy().reshape(-1, self.central.height)


def distance_from_the_median(
    scheme: str,
    central: pl.DataFrame,
    runs: pl.LazyFrame,
    quantiles: pl.DataFrame,
    noise: pl.DataFrame,
) -> list[str]:
    """A paragraph, if the last reserves are far apart.

    `central` and `runs` have all the schemes of one scenario, and the other tables one of them.
    """
    paths = {
        name: _Paths(theirs, runs.filter(scheme=name) if name else runs)
        for name, theirs in by_scheme(central).items()
    }
    own = paths.get(scheme) or paths[""]
    year, alone = own.central["year", "reserve_years"].row(-1)
    at_the_end = {"year": year, "variable": "reserve_years"}
    median, error = quantiles.filter(**at_the_end)["q50", "q50_error"].row(0)
    if None in (alone, median, error):
        return []
    luck = float(noise.filter(**at_the_end)["luck_sd"].sum())  # The run without risks has its own.
    gap = median - alone
    if abs(gap) <= max(
        _FAR_IN_YEARS, _FAR_AS_A_SHARE * abs(alone), sampling.Z * np.hypot(error, luck)
    ):
        return []
    distance = phrase(
        "The run without risks lies far from the median: it has reserves of {alone:z.1f} years of "
        "benefits in {year}, and the median run {median:z.1f} (error {error:.1f}).",
        alone=alone,
        year=year,
        median=median,
        error=error,
    )
    causes: list[_Cause] = []
    for name, part in paths.items():
        if name != TOTAL and (part is own or scheme == TOTAL):
            causes += _bounds(part, own, "" if part is own else name, gap)
    causes += [*_returns(own, gap), *_off_centre(own)]
    said, explained = [distance, *(each.words for each in causes)], sum(c.years for c in causes)
    if not causes:
        said.append(phrase("The results do not show why."))
    elif 0 < explained / gap < 0.75:
        said.append(phrase("The results do not show what makes the rest of the gap."))
    return [joined(" ", said)]


def _bounds(part: _Paths, whole: _Paths, scheme: str, gap: float) -> Iterator[_Cause]:
    """The bounds of one scheme that are never caught up, and what they do to a whole's reserves."""
    for name, label in LABELS.items():
        lifts = np.nancumprod(part.of(lift(name)), axis=1, dtype=np.float64)
        alone, median = lifts[0, -1] - 1, np.median(lifts[1:, -1]) - 1
        if abs(median - alone) < _VISIBLE_LIFT or _is_caught_up(part, name):
            continue
        bound = "floor" if max(median, alone, key=abs) > 0 else "cap"
        fact = phrase(
            "{bound} on {label} binds in {share:.0%} of the runs and is never caught up. It moves "
            "that value by {median:+z.1%} in the median run, against {alone:+z.1%} without risks.",
            bound=phrase("A floor") if bound == "floor" else phrase("A cap"),
            label=phrase("{goal} in the scheme {name}", goal=label, name=scheme)
            if scheme
            else label,
            share=(part.of(col(f"{name}_bound") == bound)[1:] == 1).any(axis=1).mean(),
            median=median,
            alone=alone,
        )
        effect = _effect_of_lifts(part, whole, name, lifts)
        if effect is None:
            unknown = phrase("What that does to the reserves is not measured.")
            yield _Cause(joined(" ", [fact, unknown]))
        elif effect / gap >= _WORTH_NAMING:
            yield _measured(fact, effect)


def _is_caught_up(paths: _Paths, name: str) -> bool:
    return bool((paths.of(col(f"{name}_bound") == "catch_up") == 1).any())


def _effect_of_lifts(part: _Paths, whole: _Paths, name: str, lifts: Floats) -> float | None:
    """What they add to the gap, if the value multiplies all benefits or all contributions."""
    growths = part.of(f"{name}_growth"), part.of("pension_value_growth")
    benefits, share = whole.of("benefits"), 1 - 1 / lifts
    if name == "call_rate":
        saved = -part.of("contributions") * share
    elif name in ("service_value", "pension_value") and np.allclose(*growths, equal_nan=True):
        saved = part.of("benefits") * share
        benefits = benefits - saved
    else:
        return None
    reserves = _last_reserves(whole, whole.of("reserve_return"), saved)
    return _gap(whole.of("reserve_years")[:, -1]) - _gap(_in_years(reserves, benefits))


def _returns(paths: _Paths, gap: float) -> Iterator[_Cause]:
    returns = paths.of("reserve_return")
    reserves = _last_reserves(paths, returns[:1], 0.0)
    without = _gap(_in_years(reserves, paths.of("benefits")))
    effect = _gap(paths.of("reserve_years")[:, -1]) - without
    yearly = np.expm1(np.log1p(returns).mean(axis=1))
    if effect / gap >= _WORTH_NAMING:
        fact = phrase(
            "Returns vary between runs, and compound to {median:.2%} a year in the median one, "
            "against {alone:.2%} without risks.",
            median=np.median(yearly[1:]),
            alone=yearly[0],
        )
        yield _measured(fact, effect)


def _off_centre(paths: _Paths) -> Iterator[_Cause]:
    """What ends on the same side of the run without risks in clearly more than half of the runs."""
    for name, label in _DRIVERS.items():
        last = paths.of(name)[:, -1]
        gaps = last[1:] / last[0] - 1
        reach = max(0.25, 3 * 0.5 / np.sqrt(len(gaps)))  # Three errors of a share of one half.
        if abs((gaps > 0).mean() - 0.5) > reach and abs(np.median(gaps)) > _VISIBLE_LIFT:
            words = phrase(
                "The risks are not centred on the scenario: by then they move {label} by "
                "{gap:+.1%} in the median run.",
                label=label,
                gap=np.median(gaps),
            )
            yield _Cause(words)


def _measured(fact: str, effect: float) -> _Cause:
    share = phrase(
        "With all else as it was in each run, that accounts for about {years:.1f} years.",
        years=abs(effect),
    )
    return _Cause(joined(" ", [fact, share]), effect)


def _last_reserves(paths: _Paths, returns: Floats, saved: Floats | float) -> Floats:
    """Each run's accounts, closed again with these returns and with more in each year's result."""
    results, first_return = paths.of("overall_result"), paths.of("reserve_return")[:, 0]
    of_the_result = closing_reserves(0 * first_return, first_return, results[:, 0])
    reserves: Floats = (paths.of("reserves")[:, 0] - of_the_result) / (1 + first_return)
    for rate, result in zip(returns.T, (results + saved).T, strict=True):
        reserves = closing_reserves(reserves, rate, result)
    return reserves


def _in_years(reserves: Floats, benefits: Floats) -> Floats:
    return reserves / np.where(benefits[:, -1] > 0, benefits[:, -1], np.nan)


def _gap(values: Floats) -> float:
    return float(np.nanmedian(values[1:]) - values[0])
