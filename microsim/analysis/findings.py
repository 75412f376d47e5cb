"""The headline figures of a projection."""

from dataclasses import dataclass

import polars as pl

col = pl.col

_LONG_RUN_YEARS = 40
# A sum that is zero but for rounding is not a deficit.
_ROUNDING = 1e-9 * (col("contributions") + col("benefits"))


@dataclass(frozen=True)
class Findings:
    """What a board asks first. A date that is not reached, or a yield that has none, is None."""

    first_deficit: int | None
    """The first year with a negative technical result."""
    reserves_exhausted: int | None
    """The first year that ends with negative reserves."""
    long_run_from: int
    """The yields are means from this year on: the last 40 years, or the last half of the run."""
    real_yield: float
    equilibrium_yield: float | None


def findings_of(years: pl.DataFrame) -> Findings:
    """The findings of a yearly table."""
    long_run = min(_LONG_RUN_YEARS, (years.height + 1) // 2)
    return Findings(
        **years.select(
            first_deficit=col("year").filter(col("technical_result") < -_ROUNDING).min(),
            reserves_exhausted=col("year").filter(col("reserves") < -_ROUNDING.cum_sum()).min(),
            long_run_from=col("year").tail(long_run).min(),
            real_yield=col("real_yield").tail(long_run).mean(),
            equilibrium_yield=col("equilibrium_yield").tail(long_run).mean(),
        ).row(0, named=True)
    )


def missed_targets(years: pl.DataFrame) -> list[str]:
    """A note on the years in which the contributors could not fall as fast as their target."""
    excess = col("contributors") - col("target_contributors")
    missed = years.select("year", excess=excess).filter(
        col("excess") > 1e-6 * years["contributors"]
    )
    if missed.is_empty():
        return []
    year, most = missed.sort("excess").row(-1)
    return [
        f"The target count of contributors is not met in {missed.height} of the years, from "
        f"{missed['year'][0]}: it falls faster than they leave, even with no entrants. "
        f"The shortfall is largest in {year}, with {most:,.6g} contributors too many."
    ]
