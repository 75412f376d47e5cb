"""The headline figures of a projection."""

from dataclasses import dataclass

import polars as pl

from microsim.language import warning
from microsim.scheme.formulas import closing_reserves

col = pl.col

_LONG_RUN_YEARS = 40
_SETTLED = 0.05  # How near its long-run mean the equilibrium yield of a mature scheme stays.
# A sum that is zero but for rounding is not a deficit.
_ROUNDING = 1e-9 * (col("contributions") + col("benefits"))
IN_DEFICIT = col("technical_result") < -_ROUNDING
_IN_OVERALL_DEFICIT = col("overall_result") < -_ROUNDING
IS_EXHAUSTED = col("reserves") < -_ROUNDING.cum_sum()


@dataclass(frozen=True)
class Findings:
    """What a board asks first. A date that is not reached, or a yield that has none, is None."""

    first_deficit: int | None
    """The first year with a negative technical result."""
    reserves_exhausted: int | None
    """The first year that ends with negative reserves."""
    long_run_from: int
    """The yields are means from this year on: the last 40 years, or the last half of the run."""
    real_yield: float | None
    """The yearly pension that one euro of contributions buys. A total of schemes has none."""
    equilibrium_yield: float | None
    """The real yield at which a year's contributions would just pay its benefits."""
    maturity: int | None
    """The year from which the equilibrium yield stays within 5% of that mean."""
    first_overall_deficit: int | None = None
    """The first year with a negative overall result, which also counts transfers and costs."""


def findings_of(years: pl.DataFrame) -> Findings:
    """The findings of a yearly table."""
    years = years.rechunk()  # Polars 1 rounds a mean by chunks, and a reloaded table has others.
    long_run = min(_LONG_RUN_YEARS, (years.height + 1) // 2)
    equilibrium = col("equilibrium_yield")
    is_settled = (
        (equilibrium / equilibrium.tail(long_run).mean() - 1).abs() <= _SETTLED
    ).fill_null(False)
    stays = is_settled.cast(pl.Int8).cum_min(reverse=True) == 1
    return Findings(
        **years.select(
            first_deficit=col("year").filter(IN_DEFICIT).min(),
            first_overall_deficit=col("year").filter(_IN_OVERALL_DEFICIT).min(),
            reserves_exhausted=col("year").filter(IS_EXHAUSTED).min(),
            long_run_from=col("year").tail(long_run).min(),
            real_yield=col("real_yield").tail(long_run).mean(),
            equilibrium_yield=equilibrium.tail(long_run).mean(),
            maturity=pl.when(is_settled.tail(long_run).all() & (long_run >= 10)).then(
                col("year").filter(stays).min()
            ),
        ).row(0, named=True)
    )


def has_transfers(years: pl.DataFrame) -> bool:
    """Whether contributions are not all that comes in, or benefits and costs all that goes out."""
    return bool(years.select((col("transfers").abs() > _ROUNDING).any()).item())


def has_two_deficits(years: pl.DataFrame) -> bool:
    """Whether "the first deficit" would mislead, unless it is said of which result."""
    findings = findings_of(years)
    return has_transfers(years) or findings.first_deficit != findings.first_overall_deficit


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
        warning(
            "The target count of contributors is not met in {count} of the years, from {first}: "
            "it falls faster than they leave, even with no entrants. "
            "The shortfall is largest in {year}, with {most:,.6g} contributors too many.",
            count=missed.height,
            first=missed["year"][0],
            year=year,
            most=most,
        )
    ]


def missed_balances(years: pl.DataFrame) -> list[str]:
    """Notes on the years in which no allowed correction reached a steering rule's target."""
    notes: list[str] = []
    reviews = years.filter(col("horizon_shortfall") > 0)
    if not reviews.is_empty():
        year, most = reviews.sort("horizon_shortfall").select("year", "horizon_shortfall").row(-1)
        notes.append(
            warning(
                "At {count} of its reviews, from {first}, the horizon rule "
                "cannot keep reserves above their floor, even with its largest correction. The "
                "shortfall is largest at the review of {year}: €{most:,.0f}.",
                count=reviews.height,
                first=reviews["year"][0],
                year=year,
                most=most,
            )
        )
    is_stopped = pl.any_horizontal(
        (col(f"{name}_rule") == "balance") & col(f"{name}_bound").is_not_null()
        for name in ("service_value", "call_rate")
    )
    deficits = years.filter(is_stopped & IN_DEFICIT)
    if not deficits.is_empty():
        year, result = deficits.sort("technical_result").select("year", "technical_result").row(0)
        notes.append(
            warning(
                "In {count} of the years, from {first}, no allowed value "
                "balances the year. The shortfall is largest in {year}: €{most:,.0f}.",
                count=deficits.height,
                first=deficits["year"][0],
                year=year,
                most=-result,
            )
        )
    return notes


def opens_with_reserves(years: pl.DataFrame) -> bool:
    """Whether there were reserves at the start. Only then can they run out."""
    income = closing_reserves(pl.lit(0.0), col("reserve_return"), col("overall_result"))
    return bool(years.select((col("reserves") - income > _ROUNDING).first()).item())


def at_prices_of(base: pl.DataFrame, other: pl.DataFrame, column: str) -> pl.Series:
    """Another scenario's amounts, deflated by its own prices and put back at the base's."""
    return other[column] * (base["price_index"] / other["price_index"])


def saving(base: pl.DataFrame, reform: pl.DataFrame) -> float:
    """The present value of the real change in technical results, at the base's real discount."""
    change = at_prices_of(base, reform, "technical_result") - base["technical_result"]
    return float((change / base["discount_index"]).sum())
