"""Groups of lives, and what a scheme gives each group: returns, replacement and inequality."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from microsim.affiliates.register import ENTRANT
from microsim.affiliates.state import TRIAL_COLUMNS
from microsim.analysis import weighted
from microsim.analysis.indicators import ratio
from microsim.analysis.weighted import total
from microsim.vocabulary import Floats

col = pl.col

DIMENSIONS = ("generation", "decade", "sex", "category", "status_at_start", "decile")
TRIAL_SPREADS = (-0.02, 0.0, 0.02)
"""The trial discount rates are these, in logs, above the mean rate of the run."""

IS_WHOLE = (col("status_at_start") == ENTRANT) & col("finished")
"""All of the life's flows lie within the run."""


def with_groups(lives: pl.DataFrame) -> pl.DataFrame:
    """The lives with their generation and their decile of income within it.

    Those who work are ranked by their mean pay, and the others, apart, by their opening points.
    Ties are broken by lot.
    """
    is_entrant = col("status_at_start") == ENTRANT
    works = is_entrant | ((col("status_at_start") == "contributor") & col("mean_pay").is_not_null())
    ranked = (
        lives.lazy()
        .select(
            "weight",
            "key",
            row=pl.int_range(pl.len()),
            peers=col("birth_year") * 2 + works,
            income=pl.when(works).then(col("mean_pay").fill_null(0)).otherwise("opening_points"),
        )
        .sort("income", "key")
    )
    rank = ((col("weight").cum_sum() - col("weight") / 2) / col("weight").sum()).over("peers")
    found = ranked.select("row", decile=(10 * rank).cast(pl.Int64) + 1).collect(engine="in-memory")
    deciles = np.empty(lives.height, np.int64)
    deciles[found["row"].to_numpy()] = found["decile"].to_numpy()
    born = col("birth_year")
    return lives.with_columns(generation=born, decade=born // 10 * 10, decile=deciles)


def measures_by(lives: pl.DataFrame, by: Sequence[str], mean_rate: float) -> pl.DataFrame:
    """The measures of each group. `lives` are in the order of their `indexed_pension`."""
    pension, whole = col("indexed_pension"), col("weight") * IS_WHOLE
    from_work = col("last_salary").is_not_null() & col("first_pension").is_not_null()
    of_sex = {sex: weighted.mean(pl.when(col("sex") == sex).then(pension)) for sex in "FM"}
    flows = [*TRIAL_COLUMNS, *(name.replace("paid", "received") for name in TRIAL_COLUMNS)]
    # Generations are pooled by age, not by date: each one's flows are valued at its own birth.
    at_birth = [whole * (spread * (col("birth_year") - 2000)).exp() for spread in TRIAL_SPREADS] * 2
    measures = {
        "people": col("weight").sum(),
        "replacement_rate": ratio(
            total(from_work * col("first_pension") / col("wage_at_liquidation")),
            total(from_work * col("last_salary") / col("wage_at_liquidation")),
        ),
        "recovery_rate": ratio(
            (whole * col("benefits_pv")).sum(), (whole * col("contributions_pv")).sum()
        ),
        "years_retired": weighted.mean(
            pl.when(col("first_pension").is_not_null()).then("years_retired")
        ),
        "mean_pension": weighted.mean(pension),
        "median_pension": weighted.quantile(pension, 0.5),
        "gini": weighted.gini(pension),
        "decile_ratio": ratio(weighted.quantile(pension, 0.9), weighted.quantile(pension, 0.1)),
        "gender_gap": 1 - ratio(of_sex["F"], of_sex["M"]),
    } | {name: (col(name) * factor).sum() for name, factor in zip(flows, at_birth, strict=True)}
    groups = aggregated(lives, by, measures)
    rates = _rate_of_return(groups.select(flows).to_numpy(), mean_rate)
    return groups.drop(flows).with_columns(internal_rate_of_return=pl.Series(rates).fill_nan(None))


def aggregated(lives: pl.DataFrame, by: Sequence[str], figures: dict[str, pl.Expr]) -> pl.DataFrame:
    """Some figures for each group, in order, with a column `by` that names the grouping."""
    frame = lives.lazy()
    groups = frame.group_by(by).agg(**figures).sort(by) if by else frame.select(**figures)
    return groups.with_columns(by=pl.lit(",".join(by) or "all")).collect(engine="in-memory")


def _rate_of_return(values: Floats, mean_rate: float) -> Floats:
    """The rate at which benefits are worth contributions, from their values at the trial rates.

    The log of their ratio is all but straight in the log of the rate, so a parabola gives its zero.
    """
    paid, received = np.split(values.T, 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        low, middle, high = np.log(received / paid)
        step = TRIAL_SPREADS[-1]
        slope, bend = (high - low) / (2 * step), (high - 2 * middle + low) / (2 * step**2)
        spread = 2 * middle / (np.sqrt(slope**2 - 4 * bend * middle) - slope)
    return np.asarray((1 + mean_rate) * np.exp(spread) - 1)
