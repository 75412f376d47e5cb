"""The noise of a sample of agents: how far other draws would move a headline.

A few replications of a small sample measure it. Its variance goes as 1 / scale. Whole lives
measure it on subsamples of the run itself.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from microsim.affiliates.opening import opening_people
from microsim.analysis.findings import findings_of, has_two_deficits, opens_with_reserves, saving
from microsim.analysis.schemes import by_scheme, overall, stacked
from microsim.cohorts.stocks import share_of
from microsim.language import listed, phrase
from microsim.language.money import in_euros
from microsim.readers.inputs import Inputs
from microsim.rights.whole.subsamples import SUBSAMPLES
from microsim.scenario.schema.schemes import TOTAL
from microsim.scheme.formulas import closing_reserves
from microsim.vocabulary import Floats

Projector = Callable[[Inputs], pl.DataFrame]
"""A function that gives a scenario's yearly table."""

_REPLICATIONS = 6
_OPENING_AGENTS = 5000
_REACH = 2.57  # Student's, for 19 times in 20 with a standard deviation from six replications.
SUBSAMPLE_REACH = 2.36 / math.sqrt(SUBSAMPLES)  # The same, for the mean of the subsamples.


def small_scale(inputs: Inputs, agents: int) -> float:
    """The scenario's scale, or a lower one that opens with about so many agents."""
    return min(inputs.assumptions.scale, agents / max(opening_people(inputs), 1))


def _replicated(inputs: Inputs, years_of: Projector) -> tuple[list[pl.DataFrame], float]:
    """Small replications, and what turns their standard deviation into the run's margin."""
    scenario, scale, tables = inputs.assumptions, small_scale(inputs, _OPENING_AGENTS), []
    for number in range(1, _REPLICATIONS + 1):
        other = inputs.with_values(scale=scale, replication=scenario.replication + number)
        other.central = inputs.central or inputs
        tables.append(years_of(other))
    return tables, _REACH * math.sqrt(scale / scenario.scale)


def subsample_tables(years: pl.DataFrame, sums: Mapping[str, Floats]) -> list[pl.DataFrame]:
    """The yearly table that each subsample would give, under the run's own values.

    `sums` has each scheme's dues and pensions, by year and subsample.
    """
    tables = by_scheme(years)
    gaps = {}
    for name, theirs in sums.items():
        excess = share_of(theirs, theirs.mean(axis=-1, keepdims=True), 1.0) - 1
        gaps[name] = excess * tables[name].select("contributions", "benefits").to_numpy()[..., None]
    gaps.setdefault(TOTAL, sum(gaps.values()))
    return [
        stacked({name: _moved(table, *gaps[name][..., n].T) for name, table in tables.items()})
        for n in range(SUBSAMPLES)
    ]


def _moved(years: pl.DataFrame, contributions: Floats, benefits: Floats) -> pl.DataFrame:
    result, reserves = contributions - benefits, [0.0]
    for reserve_return, theirs in zip(years["reserve_return"], result, strict=True):
        reserves.append(closing_reserves(reserves[-1], reserve_return, theirs))
    gaps = {
        "contributions": contributions,
        "benefits": benefits,
        "reserves": np.array(reserves[1:]),
    }
    gaps |= dict.fromkeys(("technical_result", "overall_result"), result)
    return years.with_columns(pl.col(name) + pl.Series(gap) for name, gap in gaps.items())


def noise_of_run(
    inputs: Inputs, years: pl.DataFrame, years_of: Projector, sums: Mapping[str, Floats]
) -> list[str]:
    """A sentence on the margin of a sampled run's findings: one for each scheme, or none."""
    if inputs.assumptions.scale >= 1:
        return []
    tables, reach = (
        (subsample_tables(years, sums), SUBSAMPLE_REACH) if sums else _replicated(inputs, years_of)
    )
    others = [*map(by_scheme, tables)]
    said = [
        _noise(ours, [each[name] for each in others], reach)
        for name, ours in by_scheme(years).items()
    ]
    return said if any(said) else []


def _noise(years: pl.DataFrame, tables: list[pl.DataFrame], reach: float) -> str:
    margins = {
        name: reach * np.std([table[name].to_numpy() for table in tables], axis=0, ddof=1)
        for name in ("technical_result", "overall_result", "reserves")
    }
    if not margins["reserves"].any():
        return ""
    low, high = (
        years.with_columns(years[name] + sign * margin for name, margin in margins.items())
        for sign in (-1, 1)
    )
    final = phrase(
        "the final reserves within about {amount} of these",
        amount=in_euros(margins["reserves"][-1]),
    )
    return phrase(
        "This run is a sample. Other draws would put {parts}, 19 times in 20.",
        parts=listed([*_dates(low, high, years), final]),
    )


def _dates(low: pl.DataFrame, high: pl.DataFrame, years: pl.DataFrame) -> Iterator[str]:
    deficit = "first_overall_deficit" if has_two_deficits(years) else "first_deficit"
    events = {deficit: phrase("the first deficit")}
    if opens_with_reserves(years):
        events["reserves_exhausted"] = phrase("the end of the reserves")
    for name, event in events.items():
        first, last = (getattr(findings_of(each), name) for each in (low, high))
        if first is None:
            continue
        if last is None:
            yield phrase("{event} in {first} or later, if ever", event=event, first=first)
        elif first == last:
            yield phrase("{event} in the same year", event=event)
        else:
            yield phrase("{event} between {first} and {last}", event=event, first=first, last=last)


def noise_of_savings(scenarios: Sequence[Inputs], years_of: Projector) -> list[float]:
    """The margin of each reform's saving, 19 times in 20. It is 0 if everybody is simulated."""
    if scenarios[0].assumptions.scale >= 1:
        return [0.0] * (len(scenarios) - 1)
    (bases, reach), *others = (_replicated(each, years_of) for each in scenarios)
    savings = ([*map(saving, map(overall, bases), map(overall, theirs))] for theirs, _ in others)
    return [reach * float(np.std(each, ddof=1)) for each in savings]


def margin_of_saving(
    base: Sequence[pl.DataFrame], reform: Sequence[pl.DataFrame], inputs: Inputs
) -> float:
    """The same for whole lives, from the tables of the same subsamples under two scenarios."""
    if inputs.assumptions.scale >= 1 or not base:
        return 0.0
    return SUBSAMPLE_REACH * float(np.std([*map(saving, base, reform)], ddof=1))
