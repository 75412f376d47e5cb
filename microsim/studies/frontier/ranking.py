"""From the runs of each candidate to those that no other beats, and the one to recommend."""

import math

import numpy as np
import polars as pl

from microsim.analysis import sampling
from microsim.analysis.trade import ROUNDING

col = pl.col

FIGURES = (
    *("safety", "safety_low", "safety_high", "floor_held"),
    *("pension", "pension_low", "pension_high", "worst_pension", "contribution_rate"),
)


def figures_of(runs: pl.DataFrame, floor: float, probability: float) -> pl.DataFrame:
    """The `FIGURES` of each candidate. A failed run has no values, and falls below the floor."""
    rows = [
        {"candidate": number, **_figures(theirs, floor, probability)}
        for (number,), theirs in runs.group_by("candidate", maintain_order=True)
    ]
    schema = {"candidate": pl.Int64} | dict.fromkeys(FIGURES, pl.Float64)
    return pl.DataFrame(rows, schema).fill_nan(None)


def _figures(runs: pl.DataFrame, floor: float, probability: float) -> dict[str, float | None]:
    lowest = np.sort(runs["lowest_reserve_years"].fill_null(-np.inf).to_numpy())
    safety = sampling.probability((lowest >= floor - ROUNDING)[:, None], 0, "safety")
    held = lowest[len(lowest) - math.ceil(probability * len(lowest) - 1e-9)]
    pensions = np.sort(runs["pension"].to_numpy())[:, None]
    median, error = (float(each[0]) for each in sampling.quantile(pensions, 0.5))
    return {
        **{name: float(safety[name][0]) for name in ("safety", "safety_low", "safety_high")},
        "floor_held": float(held) if np.isfinite(held) else None,
        "pension": median,
        "pension_low": median - sampling.Z * error,
        "pension_high": median + sampling.Z * error,
        "worst_pension": float(sampling.quantile(pensions, sampling.TAIL)[0][0]),
        "contribution_rate": runs.select(col("contribution_rate").median()).item(),
    }


def unbeaten(figures: pl.DataFrame) -> pl.Series:
    """Whether no other is as good on safety, pensions and contributions, and better on one.

    Of several that are equal on all three, only the first is unbeaten.
    """
    merits = figures.select("safety", "pension", -col("contribution_rate")).to_numpy()
    order, flags = np.arange(len(merits)), []
    for place, own in enumerate(merits):
        gains, noise = merits - own, ROUNDING * np.abs(own)
        is_ahead = (gains > noise).any(axis=1) | (order < place)
        is_beaten = ((gains >= -noise).all(axis=1) & is_ahead).any()
        flags.append(bool(np.isfinite(own).all() and not is_beaten))
    return pl.Series("unbeaten", flags)


def holds(probability: float, safety: str = "safety") -> pl.Expr:
    """Whether a share of the runs is enough. It is null where they were not run."""
    return col(safety) >= probability - ROUNDING


def contenders(candidates: pl.DataFrame, probability: float) -> pl.DataFrame:
    """Those that hold the floor and that no fresh paths have let down, best for pensions first."""
    standing = candidates.filter(
        holds(probability), holds(probability, "fresh_safety").fill_null(True)
    )
    merits = col("pension").round_sig_figs(9), "unbeaten", "safety"
    return standing.sort(merits, descending=True, maintain_order=True)


def nearest(candidates: pl.DataFrame) -> pl.DataFrame:
    """The candidate that holds the highest floor, on the worse of its sets of paths."""
    held = pl.min_horizontal("floor_held", "fresh_floor_held")
    ranked = candidates.drop_nulls("pension").sort(
        held, "safety", "pension", descending=True, nulls_last=True, maintain_order=True
    )
    return ranked.head(1)


def to_check(candidates: pl.DataFrame, probability: float) -> list[int]:
    """Those that need fresh paths next: the unbeaten ones, and whichever now leads.

    A leader that fails its check may have beaten a sound rule by luck, so that one gets its turn.
    """
    standing = contenders(candidates, probability)
    leader = (standing if standing.height else nearest(candidates))["candidate"].head(1).to_list()
    is_wanted = col("unbeaten") | col("candidate").is_in(leader)
    return candidates.filter(is_wanted, col("fresh_safety").is_null())["candidate"].to_list()
