"""What a scheme gives each group of lives: returns, replacement and inequality."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from microsim.affiliates.tables.records import RECEIVED_COLUMNS
from microsim.analysis.groups import IS_WHOLE, cell_of, dimensions_in, sums_by, sums_by_cell
from microsim.analysis.indicators import ratio
from microsim.rights.lifetimes import TRIAL_COLUMNS
from microsim.vocabulary import SEXES, Floats, Integers

col = pl.col


TRIAL_SPREADS = (-0.02, 0.0, 0.02)
"""The trial discount rates are these, in logs, above the mean rate of the run."""

_FLOWS = [*TRIAL_COLUMNS, *RECEIVED_COLUMNS]


def measures_by(
    lives: pl.DataFrame, groupings: Sequence[Sequence[str]], mean_rate: float
) -> pl.DataFrame:
    """The measures of each group of each grouping.

    The trial rates of whole lives are spreads over wages, whose mean growth is then `mean_rate`.
    """
    dimensions = dimensions_in(groupings)
    lives = lives.with_columns(cell_of(lives, dimensions))
    cells = sums_by_cell(lives, dimensions, _amounts())
    pensions = (
        lives.select("indexed_pension", "weight", "cell")
        .drop_nulls()
        .sort("indexed_pension", maintain_order=True)
    )
    values, weights, codes = (column.to_numpy() for column in pensions)
    position = np.zeros(cells["cell"].to_numpy().max(initial=0) + 1, np.int64)
    position[cells["cell"].to_numpy()] = np.arange(cells.height)
    positions, tables = position[codes], []
    for by in groupings:
        sums = sums_by(cells, dimensions, by)
        numbered = sums.select(by).with_row_index("group")
        groups = (
            cells.join(numbered, on=by, how="left", maintain_order="left")["group"].to_numpy()
            if by
            else np.zeros(cells.height)
        )
        spread = inequality(values, weights, groups.astype(np.int64)[positions], sums.height)
        rates = pl.Series(_rate_of_return(sums.select(_FLOWS).to_numpy(), mean_rate)).fill_nan(None)
        tables.append(
            sums.select("by", *by, "people", **_ratios(), internal_rate_of_return=rates).hstack(
                spread
            )
        )
    table = pl.concat(tables, how="diagonal")
    if "affiliated" not in lives:
        return table
    return table.with_columns(
        return_over_wages=(1 + col("internal_rate_of_return")) / (1 + mean_rate) - 1
    )


def _amounts() -> dict[str, pl.Expr]:
    weight, pension, whole = col("weight"), col("indexed_pension"), col("weight") * IS_WHOLE
    retires = weight * col("first_pension").is_not_null()
    from_work = retires * col("last_salary").is_not_null() / col("wage_at_liquidation")
    # Generations are pooled by age, not by date: each one's flows are valued at its own birth.
    at_birth = [whole * (spread * (col("birth_year") - 2000)).exp() for spread in TRIAL_SPREADS] * 2
    return {
        "people": weight,
        "first_pensions": from_work * col("first_pension"),
        "last_salaries": from_work * col("last_salary"),
        "benefits": whole * col("benefits_pv"),
        "contributions": whole * col("contributions_pv"),
        "retiring": retires,
        "years": retires * col("years_retired"),
        **{f"pensions_{sex}": weight * pension * (col("sex") == sex) for sex in SEXES},
        **{
            f"pensioners_{sex}": weight * pension.is_not_null() * (col("sex") == sex)
            for sex in SEXES
        },
        **{name: col(name) * factor for name, factor in zip(_FLOWS, at_birth, strict=True)},
    }


def _ratios() -> dict[str, pl.Expr]:
    women, men = (ratio(col(f"pensions_{sex}"), col(f"pensioners_{sex}")) for sex in SEXES)
    return {
        "replacement_rate": ratio(col("first_pensions"), col("last_salaries")),
        "recovery_rate": ratio(col("benefits"), col("contributions")),
        "years_retired": ratio(col("years"), col("retiring")),
        "mean_pension": ratio(
            col("pensions_F") + col("pensions_M"), col("pensioners_F") + col("pensioners_M")
        ),
        "gender_gap": 1 - ratio(women, men),
    }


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


def inequality(ascending: Floats, weights: Floats, groups: Integers, count: int) -> pl.DataFrame:
    """A row for each of `count` groups, from values that are in order.

    A quantile is the lowest value at or below which lies a share of the weight. The Gini index is
    half the mean difference between two people, over the mean.
    """
    order = groups.astype(np.min_scalar_type(count)).argsort(kind="stable")
    values, weights, sizes = ascending[order], weights[order], np.bincount(groups, minlength=count)
    firsts, reached = sizes.cumsum() - sizes, np.r_[0, weights.cumsum()]
    before, whole = reached[firsts], reached[firsts + sizes] - reached[firsts]

    def quantile(share: float) -> Floats:
        position = np.searchsorted(reached[1:], before + whole * (share - 1e-9))
        return np.where(sizes > 0, np.append(values, np.nan)[position], np.nan)

    def total(amounts: Floats) -> Floats:
        return np.where(sizes > 0, np.add.reduceat(np.append(amounts, 0), firsts), np.nan)

    held, below = weights * values, reached[:-1] - before.repeat(sizes)
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {
            "median_pension": quantile(0.5),
            "gini": total(held * (2 * below + weights)) / (total(held) * whole) - 1,
            "decile_ratio": quantile(0.9) / quantile(0.1),
        }
    return pl.DataFrame(figures).select(pl.when(pl.all().is_finite()).then(pl.all()))
